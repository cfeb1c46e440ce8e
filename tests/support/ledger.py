"""A look into a running server's database, past its API."""

import os
import signal
from contextlib import closing, contextmanager

import psutil
import sqlalchemy as sa

from drtlab.store.database import Database

from .processes import until

_TRIGGER = "CREATE TRIGGER note_ending AFTER UPDATE OF status ON jobs FOR EACH ROW WHEN (NEW.finished_at IS NOT NULL)"
_NOTE = "INSERT INTO endings VALUES (NEW.id)"
_ON_SQLITE = [f"{_TRIGGER} BEGIN {_NOTE}; END"]
_ON_POSTGRES = [
    f"CREATE FUNCTION note_ending() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN {_NOTE}; RETURN NULL; END'",
    f"{_TRIGGER} EXECUTE FUNCTION note_ending()",
]


class Ledger:
    """A trigger notes each ending of a job within its transaction. A log could not: kill -9 may come before the line.

    No connection stays open, since that would spare SQLite its recovery after a crash.
    """

    def __init__(self, place):
        self.place = place
        with self._opened() as database, database.write() as connection:
            connection.exec_driver_sql("CREATE TABLE endings (id TEXT)")
            for statement in _ON_SQLITE if database.embedded else _ON_POSTGRES:
                connection.exec_driver_sql(statement)

    def _opened(self):
        return closing(Database(self.place))

    def rows(self, query, **values):
        with self._opened() as database, database.read() as connection:
            return [tuple(row) for row in connection.execute(sa.text(query), values)]

    def value(self, query, **values):
        return self.rows(query, **values)[0][0]

    def endings(self, job):
        return self.value("SELECT count(*) FROM endings WHERE id = :id", id=job["id"])

    def chunks_done(self, job):
        return self.value("SELECT chunks_done FROM jobs WHERE id = :id", id=job["id"])

    def chunk_count(self, job):
        return self.value("SELECT chunk_count FROM jobs WHERE id = :id", id=job["id"])

    def sizes(self):
        """The number of rows in each table that holds a part of a job."""
        tables = ("jobs", "job_tags", "inputs", "chunks", "results")
        return {table: self.value(f"SELECT count(*) FROM {table}") for table in tables}

    @contextmanager
    def frozen(self, process):
        """Stop a process outside its transactions, as the others would rightly wait for the locks of one."""
        with self._opened() as database, database.write() as connection:
            if not database.embedded:
                connection.exec_driver_sql("LOCK TABLE chunks IN EXCLUSIVE MODE")
            os.kill(process.pid, signal.SIGSTOP)
            until(lambda: process.status() == psutil.STATUS_STOPPED, what="the process to stop")
            if not database.embedded:
                # A statement that waits for this lock would get its own as soon as we let go.
                connection.exec_driver_sql(
                    "SELECT pg_terminate_backend(pid) FROM pg_locks WHERE relation = 'chunks'::regclass AND NOT granted"
                )
        try:
            yield
        finally:
            if process.is_running():
                process.resume()
