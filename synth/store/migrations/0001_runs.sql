CREATE TABLE runs (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    command TEXT NOT NULL,
    name TEXT NOT NULL,
    status TEXT NOT NULL,
    message TEXT NOT NULL DEFAULT '',
    started TEXT NOT NULL,      -- ISO 8601, UTC
    finished TEXT,
    seed INTEGER,
    meets INTEGER,              -- set, like the next two, for a run that gives one design; NULL if it has no limit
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

CREATE VIEW widths AS
SELECT run_id, number, entry.key AS dimension, entry.value AS width
FROM iterations, json_each(iterations.widths) AS entry;

CREATE VIEW rates AS
SELECT run_id, number, entry.key AS requirement, entry.value AS ppm
FROM iterations, json_each(iterations.ppm) AS entry;

CREATE TABLE contents (
    sha256 TEXT PRIMARY KEY,
    data BLOB NOT NULL
);

CREATE TABLE files (
    run_id INTEGER NOT NULL REFERENCES runs (id) ON DELETE CASCADE,
    name TEXT NOT NULL,
    sha256 TEXT NOT NULL REFERENCES contents (sha256),
    PRIMARY KEY (run_id, name)
);

CREATE TABLE evaluations (
    function TEXT NOT NULL,
    arguments TEXT NOT NULL,    -- JSON array
    value NOT NULL,             -- a float or the text 'NaN'; untyped, since a REAL column drops the sign of zero
    PRIMARY KEY (function, arguments)
);

CREATE TABLE jobs (             -- runs that the service has accepted and not yet ended
    run_id INTEGER PRIMARY KEY REFERENCES runs (id) ON DELETE CASCADE
);
