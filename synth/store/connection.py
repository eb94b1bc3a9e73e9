"""Opening a database safely, bringing it up to date, and transactions that threads and processes can share."""

from __future__ import annotations

import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from sqlite_utils import Database

from synth.errors import InputError

APPLICATION_ID = int.from_bytes(b"TolS")
MIGRATIONS = sorted((Path(__file__).parent / "migrations").glob("*.sql"))
"""The schema version is the number of these that have been applied. A released one is never edited."""
BUSY_SECONDS = 60.0
SMALLEST_DATABASE_BYTES = 512
ANOTHER_FILE = "Name another file with --db."


class Connection:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._lock = threading.RLock()
        with self._explained():
            version = self._inspect()
            raw = sqlite3.connect(path, timeout=BUSY_SECONDS, check_same_thread=False)
            self._db = Database(raw, execute_plugins=False)
        try:
            self._prepare(version)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        with self._lock:
            self._db.close()

    @contextmanager
    def reading(self) -> Iterator[Database]:
        with self._lock, self._explained():
            yield self._db

    @contextmanager
    def writing(self) -> Iterator[Database]:
        """One transaction. It takes the write lock at once, because SQLite does not wait to upgrade a read lock."""
        with self.reading() as db:
            try:
                db.execute("BEGIN IMMEDIATE")
                yield db
                db.conn.commit()
            except BaseException:
                db.conn.rollback()
                raise

    def _inspect(self) -> int:
        """The schema version, found without changing the file."""
        if not self.path.parent.is_dir():
            raise self._refusal("is in a folder that does not exist", "Create the folder. " + ANOTHER_FILE)
        if not self.path.exists():
            return 0
        # SQLite would take a file of one byte for an empty database.
        if not self.path.is_file() or 0 < self.path.stat().st_size < SMALLEST_DATABASE_BYTES:
            raise self._foreign()
        # Closing a writable connection folds a pending log into the file; a read-only one leaves a new log behind.
        mode = "ro" if Path(f"{self.path}-wal").exists() else "rw"
        uri = f"{self.path.resolve().as_uri()}?mode={mode}"
        with closing(sqlite3.connect(uri, uri=True, timeout=BUSY_SECONDS)) as raw:
            return self._version(raw)

    def _version(self, raw: sqlite3.Connection) -> int:
        application, version, objects = raw.execute(
            "SELECT *, (SELECT count(*) FROM sqlite_master) FROM pragma_application_id, pragma_user_version"
        ).fetchone()
        if application != APPLICATION_ID and (application or version or objects):
            raise self._foreign()
        if version > len(MIGRATIONS):
            cause = f"was written by a newer tolsynth (schema {version}; this one reads up to {len(MIGRATIONS)})"
            raise self._refusal(cause, "Upgrade tolsynth, or name another file with --db.")
        return int(version)

    def _prepare(self, version: int) -> None:
        with self.reading() as db:
            self._enable_wal()
            db.execute("PRAGMA synchronous = NORMAL")
            db.execute("PRAGMA foreign_keys = ON")
        if version < len(MIGRATIONS):
            with self.writing() as db:
                # Another process may have migrated since the first look.
                for migration in MIGRATIONS[self._version(db.conn) :]:
                    db.executescript(migration.read_text(encoding="utf-8"))
                db.execute(f"PRAGMA application_id = {APPLICATION_ID}")
                db.execute(f"PRAGMA user_version = {len(MIGRATIONS)}")

    def _enable_wal(self) -> None:
        """SQLite's own timeout does not cover two processes that change the journal mode together."""
        deadline = time.monotonic() + BUSY_SECONDS
        while True:
            try:
                return self._db.enable_wal()
            except sqlite3.OperationalError as error:
                if _code(error) != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                    raise
                time.sleep(0.01)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise self._refusal(f"cannot be used ({error.strerror})", ANOTHER_FILE) from error
        except sqlite3.DatabaseError as error:
            match _code(error):
                case sqlite3.SQLITE_NOTADB:
                    raise self._foreign() from error
                case sqlite3.SQLITE_CORRUPT:
                    raise self._refusal("is damaged", "Restore a copy, or name another file with --db.") from error
                case sqlite3.SQLITE_BUSY:
                    raise self._refusal("is locked by another program", "Close that program.") from error
                case sqlite3.SQLITE_CANTOPEN | sqlite3.SQLITE_READONLY | sqlite3.SQLITE_FULL | sqlite3.SQLITE_IOERR:
                    raise self._refusal(f"cannot be used ({error})", ANOTHER_FILE) from error
            raise

    def _foreign(self) -> InputError:
        return self._refusal("is not a tolsynth database, and was left as it is", ANOTHER_FILE)

    def _refusal(self, cause: str, remedy: str) -> InputError:
        return InputError(cause, file=str(self.path), remedy=remedy)


def _code(error: sqlite3.Error) -> int:
    """The primary result code, without its extension."""
    return getattr(error, "sqlite_errorcode", 0) & 0xFF
