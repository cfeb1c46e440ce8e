"""Connections and transactions that behave alike on SQLite and PostgreSQL."""

import sqlite3
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from functools import cache
from pathlib import Path
from typing import Any

import orjson
import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.ext.compiler import compiles

from .errors import UnusableDatabase

_PATIENCE_SECONDS = 30
_POSTGRES_DISK_FULL = "53100"
_OLDEST_SQLITE = (3, 35)  # for RETURNING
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
        self._place, self._durable = place, durable
        if self.embedded:
            _check_sqlite_version()
        # Left to a server that is not UTF8, the driver fails before that can be checked.
        on_postgres = _POSTGRES_TIMEOUTS | {"client_encoding": "utf8"}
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
            connect_args={"timeout": _PATIENCE_SECONDS} if self.embedded else on_postgres,
        )
        sa.event.listen(self.engine, "connect", self._prepare_sqlite if self.embedded else _prepare_postgres)
        # SQLite makes writers poll for its one lock, which starves some. A process's own threads queue here instead.
        self._writer = threading.Lock()

    def __str__(self) -> str:
        return self.url.set(query={}).render_as_string(hide_password=True)

    def __reduce__(self) -> tuple[object, ...]:
        """Sent to another process, it is that process's own connection to the same place."""
        return _opened_once, (self._place,)

    def read(self) -> sa.Connection:
        return self.engine.connect()

    @contextmanager
    def write(self) -> Iterator[sa.Connection]:
        """One transaction. On SQLite it takes the write lock at once, as a later upgrade could not wait for it."""
        with self._turn_to_write() if self.embedded else nullcontext(), self.engine.begin() as connection:
            if self.embedded:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection

    def maintain(self, *statements: str) -> None:
        """For statements that cannot be part of a transaction."""
        with self.engine.connect() as connection:
            if self.embedded:
                driver: Any = connection.connection.driver_connection
                driver.executescript(";".join(statements))  # `execute` takes one step of a pragma, and stops
            else:
                connection.execution_options(isolation_level="AUTOCOMMIT")
                for statement in statements:
                    connection.exec_driver_sql(statement)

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
        if connection.execute("PRAGMA page_count").fetchone() == (0,):
            # Lets the file shrink. It can be set only before anything is written, or by a VACUUM.
            connection.execute("PRAGMA auto_vacuum = INCREMENTAL")
        connection.execute("PRAGMA journal_mode = WAL")
        connection.execute(f"PRAGMA synchronous = {'FULL' if self._durable else 'NORMAL'}")
        connection.execute("PRAGMA foreign_keys = ON")
        connection.execute(f"PRAGMA journal_size_limit = {2**26}")


@cache
def _opened_once(place: str | Path) -> Database:
    return Database(place)


def _check_sqlite_version() -> None:
    if sqlite3.sqlite_version_info < _OLDEST_SQLITE:
        found, needed = (".".join(map(str, version)) for version in (sqlite3.sqlite_version_info, _OLDEST_SQLITE))
        raise UnusableDatabase(
            f"This Python has SQLite {found}, and drtlab needs {needed} or later.",
            remedy="Use a Python with a newer SQLite, such as one from conda or uv, or set DRTLAB_DATABASE_URL to a "
            "PostgreSQL database.",
        )


def _prepare_postgres(connection: Any, _record: object) -> None:
    if (encoding := connection.info.parameter_status("server_encoding")) != "UTF8":
        connection.close()
        raise UnusableDatabase(
            f"The PostgreSQL database has the encoding {encoding}, and drtlab needs UTF8.",
            remedy="Make one with: CREATE DATABASE name ENCODING 'UTF8' LOCALE 'C' TEMPLATE template0.",
        )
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
        if "@" in f"{url.host}{url.database}":  # the rest of a password, which errors would then show
            raise UnusableDatabase("The database URL cannot be read.", remedy="In the password, write @ as %40.")
        return url.set(drivername="postgresql+psycopg")
    if url.drivername != "sqlite" or url.database in (None, "", ":memory:"):
        raise UnusableDatabase("The database must be PostgreSQL or an SQLite file.", remedy=remedy)
    return url


def insert_or_update(
    connection: sa.Connection,
    table: sa.Table,
    row: Mapping[str, object],
    changes: Mapping[str, object],
    key: Sequence[str] = (),
) -> None:
    """Insert `row`, or make `changes` to the one that has its `key`, by default the primary one."""
    insert = (sqlite.insert if connection.dialect.name == "sqlite" else postgresql.insert)(table).values(dict(row))
    connection.execute(insert.on_conflict_do_update(index_elements=key or table.primary_key, set_=dict(changes)))


def is_disk_full(error: BaseException) -> bool:
    cause = getattr(error, "orig", error)
    return getattr(cause, "sqlite_errorname", None) == "SQLITE_FULL" or (
        getattr(cause, "sqlstate", None) == _POSTGRES_DISK_FULL
    )


def describe_outage(error: BaseException) -> str:
    """The driver's own first line, without the statement."""
    return str(getattr(error, "orig", error)).partition("\n")[0]
