"""Copies of the embedded database, made and put back while it serves."""

import os
import shutil
import sqlite3
import tempfile
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

from drtlab.core._base.errors import InputError

from .database import Database
from .errors import Conflict, UnusableDatabase
from .migrate import migrate


def back_up(database: Database, target: Path) -> None:
    """One consistent moment of the database. `target` appears only once it is whole, and is never overwritten."""
    source = _file_of(database)
    if not source.exists():
        raise InputError(f"There is no database at {source}.", remedy="Give the server's --data-dir.")
    if target.exists():
        raise Conflict(f"{target} exists already.", remedy="Give a new file name.")
    with tempfile.TemporaryDirectory(dir=target.parent, prefix=".drtlab-") as folder:
        copy = Path(folder, "copy")
        copy.touch(mode=0o600)
        with closing(sqlite3.connect(source, timeout=60)) as live:
            live.execute("VACUUM INTO ?", (str(copy),))
        with copy.open("r+b") as file:
            os.fsync(file.fileno())
        copy.rename(target)


def restore(database: Database, backup: Path) -> Path | None:
    """Replace the database's content in one transaction. Returns the file in which the old content was saved."""
    live_file = _file_of(database)
    with tempfile.TemporaryDirectory(dir=live_file.parent, prefix=".drtlab-") as folder:
        copy = Path(shutil.copyfile(backup, Path(folder, "copy")))
        _check(copy, backup)
        upgraded = Database(copy)
        try:
            migrate(upgraded)
        finally:
            upgraded.close()
        saved = _set_aside(database, live_file) if live_file.exists() else None
        with closing(sqlite3.connect(copy)) as source, closing(sqlite3.connect(live_file, timeout=60)) as live:
            source.backup(live)
    return saved


def _set_aside(database: Database, live_file: Path) -> Path:
    saved = live_file.with_name(f"before-restore-{datetime.now(UTC):%Y%m%dT%H%M%S%fZ}.sqlite")
    try:
        back_up(database, saved)
    except sqlite3.OperationalError:
        raise
    except sqlite3.DatabaseError:
        # Too damaged to read, which is just when a restore is needed.
        for suffix in ("", "-wal", "-shm"):
            if (part := Path(f"{live_file}{suffix}")).exists():
                part.rename(f"{saved}{suffix}")
    return saved


def _check(copy: Path, backup: Path) -> None:
    try:
        with closing(sqlite3.connect(copy)) as connection:
            (state,) = connection.execute("PRAGMA integrity_check(1)").fetchone()
            connection.execute("SELECT version_num, number FROM alembic_version, jobs LIMIT 1")
    except sqlite3.DatabaseError as error:
        state = str(error)
    if state != "ok":
        raise UnusableDatabase(f"{backup} is not a whole drtlab backup: {state}.", remedy="Nothing was changed.")


def _file_of(database: Database) -> Path:
    if not database.embedded:
        raise UnusableDatabase(
            "This is for the embedded database.", remedy="For PostgreSQL use pg_dump and pg_restore."
        )
    return Path(str(database.url.database))
