import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from synth.errors import InputError
from synth.store import Store, connection
from tests.store.support import SETTINGS, TEXT, iteration, result, source

ROOT = Path(__file__).parents[2]
RELEASED = sorted(Path(__file__).parent.glob("schema_*.sql"))
PRELUDE = "import os, sys; from synth.store import Store; from tests.store.support import *\n"


def script(path, sql):
    with closing(sqlite3.connect(path)) as db:
        db.executescript(sql)


def python(code, path):
    command = [sys.executable, "-c", PRELUDE + code, str(path)]
    return subprocess.Popen(command, cwd=ROOT, stdin=subprocess.PIPE, stdout=subprocess.PIPE)


def newer(path):
    Store(path).close()
    script(path, "PRAGMA user_version = 999")


def damaged(path):
    Store(path).close()
    path.write_bytes(path.read_bytes()[:100] + b"\xff" * 8092)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda path: path.write_text(TEXT * 10), "not a tolsynth database"),
        (lambda path: path.write_text("x"), "not a tolsynth database"),
        (lambda path: script(path, "CREATE TABLE runs (id, kilometres)"), "not a tolsynth database"),
        (lambda path: script(path, "PRAGMA journal_mode = WAL; CREATE TABLE t (x)"), "not a tolsynth database"),
        (lambda path: script(path, "PRAGMA application_id = 5"), "not a tolsynth database"),
        (newer, "newer tolsynth .schema 999"),
        (damaged, "is damaged"),
    ],
    ids=["text", "one byte", "other tables", "other with a log", "other application", "newer", "damaged"],
)
def test_a_file_that_is_not_ours_is_refused_untouched(tmp_path, make, message):
    path = tmp_path / "other.db"
    make(path)
    before = path.read_bytes()
    with pytest.raises(InputError, match=f"other.db: .*{message}"):
        Store(path)
    assert path.read_bytes() == before
    assert list(tmp_path.iterdir()) == [path]


def test_a_folder_or_a_missing_one_is_refused(tmp_path):
    with pytest.raises(InputError, match="not a tolsynth database"):
        Store(tmp_path)
    with pytest.raises(InputError, match="folder that does not exist"):
        Store(tmp_path / "absent" / "runs.db")


def test_reading_creates_nothing(tmp_path):
    with pytest.raises(InputError, match="no such database"):
        Store(tmp_path / "runs.db", create=False)
    assert list(tmp_path.iterdir()) == []


def test_a_lock_held_too_long_is_explained(tmp_path, monkeypatch):
    monkeypatch.setattr(connection, "BUSY_SECONDS", 0.01)
    with Store(tmp_path / "runs.db") as store, closing(sqlite3.connect(store.path)) as other:
        other.execute("BEGIN IMMEDIATE")
        with pytest.raises(InputError, match="locked by another program"):
            store.begin("analyze", source(), SETTINGS)


def test_processes_create_and_write_one_database_together(tmp_path):
    code = """
print(flush=True); sys.stdin.read()
with Store(sys.argv[1]) as store:
    for _ in range(15):
        recorder = store.begin("optimize", source(), SETTINGS)
        recorder.iteration(iteration(0))
        recorder.finish(result())
"""
    writers = [python(code, tmp_path / "runs.db") for _ in range(3)]
    for writer in writers:
        writer.stdout.readline()
    for writer in writers:
        writer.stdin.close()
    assert [writer.wait() for writer in writers] == [0, 0, 0]
    with Store(tmp_path / "runs.db") as store:
        assert [(run.status, run.iterations) for run in store.runs()] == [("analysed", 1)] * 45


def test_a_sudden_death_loses_no_iteration(tmp_path):
    code = """
recorder = Store(sys.argv[1]).begin("optimize", source(), SETTINGS)
recorder.iteration(iteration(0)); recorder.iteration(iteration(1))
os._exit(9)
"""
    assert python(code, tmp_path / "runs.db").wait() == 9
    with Store(tmp_path / "runs.db") as store:
        assert store.summary(1).status == "unfinished"
        assert store.iterations(1) == [iteration(0), iteration(1)]


def test_every_schema_has_a_specimen():
    assert len(RELEASED) == len(connection.MIGRATIONS)


@pytest.mark.parametrize("specimen", RELEASED, ids=lambda path: path.stem)
def test_a_released_database_opens_whole_and_carries_on(tmp_path, specimen):
    script(tmp_path / "runs.db", specimen.read_text(encoding="utf-8"))
    with Store(tmp_path / "runs.db") as store:
        assert [run.status for run in store.runs()] == ["unfinished", "optimal", "optimal", "optimal"]
        assert store.run(1).source == source()
        assert store.run(1).outcome.dimensions["bore"].width == 0.1
        assert store.run(2).outcome.strategies["rss"].cost.total == 3.25
        assert store.run(3).outcome.points[0].ppm == 11
        assert store.iterations(4) == [iteration(0)]
        assert store.evaluations("deflection") == [((1.0, 0.1), 0.30000000000000004)]
        recorder = store.begin("analyze", source(), SETTINGS)
        recorder.finish(result())
        assert store.run(5).outcome == result(run_id=5)


def test_a_migration_applies_whole_or_not_at_all(tmp_path, monkeypatch):
    script(tmp_path / "runs.db", RELEASED[-1].read_text(encoding="utf-8"))
    shutil.copy(tmp_path / "runs.db", tmp_path / "copy.db")
    step = tmp_path / "next.sql"
    monkeypatch.setattr(connection, "MIGRATIONS", [*connection.MIGRATIONS, step])

    step.write_text("ALTER TABLE runs ADD COLUMN owner TEXT; ALTER TABLE absent ADD COLUMN x;")
    with pytest.raises(sqlite3.OperationalError):
        Store(tmp_path / "runs.db")
    step.write_text("ALTER TABLE runs ADD COLUMN owner TEXT;")
    for name in ("runs.db", "copy.db"):
        with Store(tmp_path / name) as store, store.connection.reading() as db:
            assert db.execute("SELECT count(*) FROM runs WHERE owner IS NULL").fetchone() == (4,)
            assert db.execute("PRAGMA user_version").fetchone() == (len(connection.MIGRATIONS),)
