"""Connections and transactions that behave alike on SQLite and PostgreSQL."""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

import orjson
import sqlalchemy as sa
from sqlalchemy.ext.compiler import compiles

from .errors import UnusableDatabase

_PATIENCE_SECONDS = 30
_POSTGRES_DISK_FULL = "53100"
# A host that loses power closes no connection. By the system's defaults, a query would wait two hours for it.
_POSTGRES_TIMEOUTS = {
    "connect_timeout": 5,
    "keepalives_idle": 15,
    "keepalives_interval": 5,
    "keepalives_count": 3,
    "tcp_user_timeout": 1000 * _PATIENCE_SECONDS,
}

# What is raised while the database is down, busy or full: worth another try, unlike a fault in a statement.
# PostgreSQL's InternalError covers a transaction that it ended for idling, and a server that has become read-only.
OUTAGES = (sa.exc.OperationalError, sa.exc.InterfaceError, sa.exc.InternalError, sa.exc.TimeoutError)


class Clock(sa.FunctionElement[float]):
    """Seconds since 1970 as the database sees them, so that leases do not depend on the workers' clocks."""

    type = sa.Double()
    inherit_cache = True


@compiles(Clock, "sqlite")
def _sqlite_clock(*_: Any, **__: Any) -> str:
    return "((julianday('now') - 2440587.5) * 86400.0)"


@compiles(Clock, "postgresql")
def _postgres_clock(*_: Any, **__: Any) -> str:
    return "CAST(EXTRACT(EPOCH FROM clock_timestamp()) AS DOUBLE PRECISION)"


class Database:
    """At a URL, or in an SQLite file.

    `durable=False` does not wait for SQLite's commits to reach the disk: a power cut may then undo the last ones,
    whole. That suits workers, whose undone chunks run again, but not the API, whose 202 is a promise."""

    def __init__(self, place: str | Path, *, durable: bool = True) -> None:
        self.url = sa.URL.create("sqlite", database=str(place)) if isinstance(place, Path) else _parse(place)
        self.embedded = self.url.get_backend_name() == "sqlite"
        self._durable = durable
        self.engine = sa.create_engine(
            self.url,
            json_serializer=lambda value: orjson.dumps(value).decode(),
            json_deserializer=orjson.loads,
            hide_parameters=True,
            pool_size=8,
            max_overflow=8,
            pool_timeout=_PATIENCE_SECONDS,
            pool_use_lifo=True,
            pool_pre_ping=not self.embedded,
            connect_args={"timeout": _PATIENCE_SECONDS} if self.embedded else _POSTGRES_TIMEOUTS,
        )
        sa.event.listen(self.engine, "connect", self._prepare_sqlite if self.embedded else _prepare_postgres)
        # SQLite makes writers poll for its one lock, which starves some. A process's own threads queue here instead.
        self._writer = threading.Lock()

    def __str__(self) -> str:
        return self.url.set(query={}).render_as_string(hide_password=True)

    def read(self) -> sa.Connection:
        return self.engine.connect()

    @contextmanager
    def write(self) -> Iterator[sa.Connection]:
        """One transaction. On SQLite it takes the write lock at once, as a later upgrade could not wait for it."""
        with self._turn_to_write() if self.embedded else nullcontext(), self.engine.begin() as connection:
            if self.embedded:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection

    def close(self) -> None:
        self.engine.dispose()

    @contextmanager
    def _turn_to_write(self) -> Iterator[None]:
        # Without a limit, each thread would wait out the patience of all those before it.
        if not self._writer.acquire(timeout=_PATIENCE_SECONDS):
            raise sa.exc.TimeoutError("database is locked")
        try:
            yield
        finally:
            self._writer.release()

    def _prepare_sqlite(self, connection: sqlite3.Connection, _record: object) -> None:
        connection.isolation_level = None
        connection.execute("PRAGMA journal_mode = WAL")
        connection.execute(f"PRAGMA synchronous = {'FULL' if self._durable else 'NORMAL'}")
        connection.execute("PRAGMA foreign_keys = ON")
        connection.execute(f"PRAGMA journal_size_limit = {2**26}")


def _prepare_postgres(connection: Any, _record: object) -> None:
    # A worker that freezes inside a transaction must not keep its row locks for ever.
    connection.execute(f"SET idle_in_transaction_session_timeout = '{_PATIENCE_SECONDS}s'")
    connection.commit()


def _parse(text: str) -> sa.URL:
    remedy = "DRTLAB_DATABASE_URL is postgresql://USER:PASSWORD@HOST/NAME or sqlite:///PATH."
    try:
        url = sa.make_url(text)
    except (sa.exc.ArgumentError, ValueError):
        raise UnusableDatabase("The database URL cannot be read.", remedy=remedy) from None
    if url.get_backend_name() in ("postgresql", "postgres"):
        return url.set(drivername="postgresql+psycopg")
    if url.drivername != "sqlite" or url.database in (None, "", ":memory:"):
        raise UnusableDatabase("The database must be PostgreSQL or an SQLite file.", remedy=remedy)
    return url


def is_disk_full(error: BaseException) -> bool:
    cause = getattr(error, "orig", error)
    return getattr(cause, "sqlite_errorname", None) == "SQLITE_FULL" or (
        getattr(cause, "sqlstate", None) == _POSTGRES_DISK_FULL
    )


def describe_outage(error: BaseException) -> str:
    """The driver's own first line, without the statement."""
    return str(getattr(error, "orig", error)).partition("\n")[0]
