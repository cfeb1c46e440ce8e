"""What a watcher remembers of each file. Losing it costs time but doubles no job, as keys follow from the files."""

import os
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from drtlab.core._base.errors import InputError

from ._errors import UnavailableError

# Size and time of change, which are only ever compared for equality: a share's clock may be wrong.
Stamp = str


class Seen(NamedTuple):
    """A file as it was when it was dealt with. Without a `job`, it was there before the first start, or the server
    refused it under the settings that `refused_with` identifies. `written_to` identifies where its results went."""

    stamp: Stamp
    digest: str | None = None
    job: str | None = None
    refused_with: str | None = None
    written_to: str | None = None


class State:
    """A SQLite file that one watcher at a time holds, and that a kill at any moment leaves whole."""

    def __init__(self, path: Path) -> None:
        self.path = path
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with self._explained():
            self._database = sqlite3.connect(path, timeout=1)
            self._database.executescript(
                "PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL;"
                "BEGIN EXCLUSIVE;"
                f"CREATE TABLE IF NOT EXISTS files (name BLOB PRIMARY KEY, {', '.join(Seen._fields)}) WITHOUT ROWID;"
                "CREATE INDEX IF NOT EXISTS by_digest ON files (digest);"
                "COMMIT;"
            )
            self.is_new = not self._database.execute("PRAGMA user_version").fetchone()[0]
            rows = self._database.execute("SELECT * FROM files")
            self.files = {os.fsdecode(row[0]): Seen(*row[1:]) for row in rows}

    def close(self) -> None:
        self._database.close()

    def remember(self, files: Mapping[str, Seen], *, instead_of: str | None = None) -> None:
        rows = [(os.fsencode(name), *seen) for name, seen in files.items()]
        with self._explained(), self._database:
            self._database.executemany(f"REPLACE INTO files VALUES (?{', ?' * len(Seen._fields)})", rows)
            if instead_of is not None:
                self._database.execute("DELETE FROM files WHERE name = ?", [os.fsencode(instead_of)])
                del self.files[instead_of]
            if self.is_new:
                self._database.execute("PRAGMA user_version = 1")
        self.files.update(files)
        self.is_new = False

    def posted_as(self, digest: str) -> list[str]:
        """The names under which this content has a job."""
        with self._explained():
            rows = self._database.execute("SELECT name FROM files WHERE digest = ? AND job IS NOT NULL", [digest])
            return [os.fsdecode(name) for (name,) in rows]

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            if getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_BUSY:
                raise UnavailableError(f"Another `drtlab watch` is running on the state file {self.path}.") from None
            cause = f"The state file {self.path} cannot be used: {error}."
            raise InputError(cause, field="state", remedy="Give another; no job is doubled by that.") from None
