-- A database of schema 1, with invented figures. It stands for users' files: never regenerate it.
PRAGMA application_id = 1416588371;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE contents (
    sha256 TEXT PRIMARY KEY,
    data BLOB NOT NULL
);
INSERT INTO "contents" VALUES('4ec4f311cdf1705493b3518816e657a2055875734aa265e23751af821551b2fd',X'77696474682C636F73740A302E312C320A');
CREATE TABLE evaluations (
    function TEXT NOT NULL,
    arguments TEXT NOT NULL,    -- JSON array
    value NOT NULL,             -- a float or the text 'NaN'; untyped, since a REAL column drops the sign of zero
    PRIMARY KEY (function, arguments)
);
INSERT INTO "evaluations" VALUES('deflection','[1.0, 0.1]',3.00000000000000044408e-01);
CREATE TABLE files (
    run_id INTEGER NOT NULL REFERENCES runs (id) ON DELETE CASCADE,
    name TEXT NOT NULL,
    sha256 TEXT NOT NULL REFERENCES contents (sha256),
    PRIMARY KEY (run_id, name)
);
INSERT INTO "files" VALUES(1,'quotes.csv','4ec4f311cdf1705493b3518816e657a2055875734aa265e23751af821551b2fd');
INSERT INTO "files" VALUES(2,'quotes.csv','4ec4f311cdf1705493b3518816e657a2055875734aa265e23751af821551b2fd');
INSERT INTO "files" VALUES(3,'quotes.csv','4ec4f311cdf1705493b3518816e657a2055875734aa265e23751af821551b2fd');
INSERT INTO "files" VALUES(4,'quotes.csv','4ec4f311cdf1705493b3518816e657a2055875734aa265e23751af821551b2fd');
CREATE TABLE iterations (
    run_id INTEGER NOT NULL REFERENCES runs (id) ON DELETE CASCADE,
    number INTEGER NOT NULL,
    production REAL,
    scrap REAL,
    loss REAL,
    total REAL,
    meets INTEGER NOT NULL,
    ppm TEXT NOT NULL,          -- JSON by requirement; the view `rates` has a row for each
    widths TEXT NOT NULL,       -- JSON by dimension; the view `widths` has a row for each
    PRIMARY KEY (run_id, number)
);
INSERT INTO "iterations" VALUES(1,0,3.0,0.25,0.0,3.25,1,'{"play":11.0}','{"bore":0.1,"pin":0.1}');
INSERT INTO "iterations" VALUES(4,0,3.0,0.25,0.0,3.25,1,'{"play":11.0}','{"bore":0.1,"pin":0.1}');
CREATE TABLE jobs (             -- runs that the service has accepted and not yet ended
    run_id INTEGER PRIMARY KEY REFERENCES runs (id) ON DELETE CASCADE
);
CREATE TABLE runs (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    command TEXT NOT NULL,
    name TEXT NOT NULL,
    status TEXT NOT NULL,
    message TEXT NOT NULL DEFAULT '',
    started TEXT NOT NULL,      -- ISO 8601, UTC
    finished TEXT,
    seed INTEGER,
    meets INTEGER,              -- this column and the next two are set for a run that gives one design
    total_cost REAL,
    system_ppm REAL,
    currency TEXT NOT NULL DEFAULT '',
    settings TEXT NOT NULL,     -- JSON
    versions TEXT NOT NULL,     -- JSON
    plugins TEXT NOT NULL,      -- JSON: names only, never loaded from here
    overrides TEXT NOT NULL,    -- JSON: [dotted key, value] pairs, in order
    notes TEXT NOT NULL,        -- JSON: how the input was read
    file TEXT NOT NULL,
    problem TEXT NOT NULL,      -- TOML
    outcome_kind TEXT,
    outcome TEXT                -- JSON, as printed by --json
);
INSERT INTO "runs" VALUES(1,'optimize','Pin in a bore','optimal','','2026-12-21T12:07:59.617+00:00','2026-12-21T12:07:59.631+00:00',7,1,3.25,11.0,'EUR','{"name":"Pin in a bore","seed":7}','{"tolsynth":"0.1.0","python":"3.11.7","numpy":"2.4.6","scipy":"1.17.1"}','[]','[["analysis.seed",7]]','[]','pin.toml','name = "Pin in a bore"
[dimensions]
bore = { nominal = 10.1, width = 0.1, cost = { model = "reciprocal", b = 0.2 } }
pin = { nominal = 10, width = 0.1, cost = { model = "reciprocal", b = 0.1 } }
[requirements.play]
expr = "bore - pin"
min = 0
max_ppm = 100
','Result','{"run_id":1,"name":"Pin in a bore","units":"","currency":"EUR","status":"optimal","message":"","solver":null,"seed":7,"meets":true,"cost":{"production":3.0,"scrap":0.25,"loss":0.0,"total":3.25},"dimensions":{"bore":{"nominal":10.1,"lower":10.049999999999999,"upper":10.15,"width":0.1,"process":null,"sigma":0.016666666666666666,"inertia":null,"callout":"10.1 ±0.05","cost":2.0,"production":"normal, centred","free":true,"at_bound":null},"pin":{"nominal":10.0,"lower":9.95,"upper":10.05,"width":0.1,"process":null,"sigma":0.016666666666666666,"inertia":null,"callout":"10 ±0.05","cost":1.0,"production":"normal, centred","free":true,"at_bound":null}},"requirements":{"play":{"ppm":11.0,"ppm_interval":[11.0,11.0],"method":"form","note":"","calls":3,"meets":true,"max_ppm":100.0,"min":0.0,"max":null,"cpk":null,"min_cpk":null,"scrap":0.0,"value":null,"elasticities":{"bore":9.4,"pin":9.4},"contributions":{"bore":0.5,"pin":0.5},"p10":null,"check":null,"findings":[]}},"system_ppm":11.0,"system_ppm_interval":[11.0,11.0],"system_max_ppm":null,"warnings":[],"notes":[],"iterations":0,"before":{"run_id":null,"name":"Pin in a bore","units":"","currency":"EUR","status":"analysed","message":"","solver":null,"seed":7,"meets":true,"cost":{"production":3.0,"scrap":0.25,"loss":0.0,"total":3.25},"dimensions":{"bore":{"nominal":10.1,"lower":10.049999999999999,"upper":10.15,"width":0.1,"process":null,"sigma":0.016666666666666666,"inertia":null,"callout":"10.1 ±0.05","cost":2.0,"production":"normal, centred","free":true,"at_bound":null},"pin":{"nominal":10.0,"lower":9.95,"upper":10.05,"width":0.1,"process":null,"sigma":0.016666666666666666,"inertia":null,"callout":"10 ±0.05","cost":1.0,"production":"normal, centred","free":true,"at_bound":null}},"requirements":{"play":{"ppm":11.0,"ppm_interval":[11.0,11.0],"method":"form","note":"","calls":3,"meets":true,"max_ppm":100.0,"min":0.0,"max":null,"cpk":null,"min_cpk":null,"scrap":0.0,"value":null,"elasticities":{"bore":9.4,"pin":9.4},"contributions":{"bore":0.5,"pin":0.5},"p10":null,"check":null,"findings":[]}},"system_ppm":11.0,"system_ppm_interval":[11.0,11.0],"system_max_ppm":null,"warnings":[],"notes":[],"iterations":0,"before":null,"rounded":null,"binding":[],"obstacles":[],"bound":null,"gap":null},"rounded":null,"binding":[],"obstacles":[],"bound":null,"gap":null}');
INSERT INTO "runs" VALUES(2,'compare','Pin in a bore','optimal','','2026-12-21T12:07:59.632+00:00','2026-12-21T12:07:59.633+00:00',7,NULL,NULL,NULL,'','{"name":"Pin in a bore","seed":7}','{"tolsynth":"0.1.0","python":"3.11.7","numpy":"2.4.6","scipy":"1.17.1"}','[]','[["analysis.seed",7]]','[]','pin.toml','name = "Pin in a bore"
[dimensions]
bore = { nominal = 10.1, width = 0.1, cost = { model = "reciprocal", b = 0.2 } }
pin = { nominal = 10, width = 0.1, cost = { model = "reciprocal", b = 0.1 } }
[requirements.play]
expr = "bore - pin"
min = 0
max_ppm = 100
','Comparison','{"run_id":2,"name":"Pin in a bore","units":"","currency":"","status":"optimal","subject":"strategies","strategies":{"rss":{"run_id":null,"name":"Pin in a bore","units":"","currency":"EUR","status":"analysed","message":"","solver":null,"seed":7,"meets":true,"cost":{"production":3.0,"scrap":0.25,"loss":0.0,"total":3.25},"dimensions":{"bore":{"nominal":10.1,"lower":10.049999999999999,"upper":10.15,"width":0.1,"process":null,"sigma":0.016666666666666666,"inertia":null,"callout":"10.1 ±0.05","cost":2.0,"production":"normal, centred","free":true,"at_bound":null},"pin":{"nominal":10.0,"lower":9.95,"upper":10.05,"width":0.1,"process":null,"sigma":0.016666666666666666,"inertia":null,"callout":"10 ±0.05","cost":1.0,"production":"normal, centred","free":true,"at_bound":null}},"requirements":{"play":{"ppm":11.0,"ppm_interval":[11.0,11.0],"method":"form","note":"","calls":3,"meets":true,"max_ppm":100.0,"min":0.0,"max":null,"cpk":null,"min_cpk":null,"scrap":0.0,"value":null,"elasticities":{"bore":9.4,"pin":9.4},"contributions":{"bore":0.5,"pin":0.5},"p10":null,"check":null,"findings":[]}},"system_ppm":11.0,"system_ppm_interval":[11.0,11.0],"system_max_ppm":null,"warnings":[],"notes":[],"iterations":0,"before":null,"rounded":null,"binding":[],"obstacles":[],"bound":null,"gap":null}},"savings":{},"skipped":{},"warnings":[]}');
INSERT INTO "runs" VALUES(3,'front','Pin in a bore','optimal','','2026-12-21T12:07:59.633+00:00','2026-12-21T12:07:59.634+00:00',7,NULL,NULL,NULL,'','{"name":"Pin in a bore","seed":7}','{"tolsynth":"0.1.0","python":"3.11.7","numpy":"2.4.6","scipy":"1.17.1"}','[]','[["analysis.seed",7]]','[]','pin.toml','name = "Pin in a bore"
[dimensions]
bore = { nominal = 10.1, width = 0.1, cost = { model = "reciprocal", b = 0.2 } }
pin = { nominal = 10, width = 0.1, cost = { model = "reciprocal", b = 0.1 } }
[requirements.play]
expr = "bore - pin"
min = 0
max_ppm = 100
','Front','{"run_id":3,"name":"Pin in a bore","units":"","currency":"","status":"optimal","requirement":"play","points":[{"ppm":11.0,"result":{"run_id":null,"name":"Pin in a bore","units":"","currency":"EUR","status":"analysed","message":"","solver":null,"seed":7,"meets":true,"cost":{"production":3.0,"scrap":0.25,"loss":0.0,"total":3.25},"dimensions":{"bore":{"nominal":10.1,"lower":10.049999999999999,"upper":10.15,"width":0.1,"process":null,"sigma":0.016666666666666666,"inertia":null,"callout":"10.1 ±0.05","cost":2.0,"production":"normal, centred","free":true,"at_bound":null},"pin":{"nominal":10.0,"lower":9.95,"upper":10.05,"width":0.1,"process":null,"sigma":0.016666666666666666,"inertia":null,"callout":"10 ±0.05","cost":1.0,"production":"normal, centred","free":true,"at_bound":null}},"requirements":{"play":{"ppm":11.0,"ppm_interval":[11.0,11.0],"method":"form","note":"","calls":3,"meets":true,"max_ppm":100.0,"min":0.0,"max":null,"cpk":null,"min_cpk":null,"scrap":0.0,"value":null,"elasticities":{"bore":9.4,"pin":9.4},"contributions":{"bore":0.5,"pin":0.5},"p10":null,"check":null,"findings":[]}},"system_ppm":11.0,"system_ppm_interval":[11.0,11.0],"system_max_ppm":null,"warnings":[],"notes":[],"iterations":0,"before":null,"rounded":null,"binding":[],"obstacles":[],"bound":null,"gap":null}}],"warnings":[]}');
INSERT INTO "runs" VALUES(4,'optimize','Pin in a bore','unfinished','','2026-12-21T12:07:59.635+00:00',NULL,7,NULL,NULL,NULL,'','{"name":"Pin in a bore","seed":7}','{"tolsynth":"0.1.0","python":"3.11.7","numpy":"2.4.6","scipy":"1.17.1"}','[]','[["analysis.seed",7]]','[]','pin.toml','name = "Pin in a bore"
[dimensions]
bore = { nominal = 10.1, width = 0.1, cost = { model = "reciprocal", b = 0.2 } }
pin = { nominal = 10, width = 0.1, cost = { model = "reciprocal", b = 0.1 } }
[requirements.play]
expr = "bore - pin"
min = 0
max_ppm = 100
',NULL,NULL);
CREATE VIEW widths AS
SELECT run_id, number, entry.key AS dimension, entry.value AS width
FROM iterations, json_each(iterations.widths) AS entry;
CREATE VIEW rates AS
SELECT run_id, number, entry.key AS requirement, entry.value AS ppm
FROM iterations, json_each(iterations.ppm) AS entry;
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('runs',4);
COMMIT;
