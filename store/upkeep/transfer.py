"""Copying a whole installation from SQLite to PostgreSQL."""

import hashlib
from collections.abc import Iterable, Sequence

import orjson
import sqlalchemy as sa

from ..database import Database
from ..errors import Conflict, UnusableDatabase
from ..migrate import migrate
from ..schema import metadata

# A row may hold megabytes.
_ROWS_AT_ONCE = 40


def copy_to_postgres(source: Database, target: Database) -> dict[str, int]:
    """Returns the number of rows in each table. The copy is committed only once it has been read back and compared."""
    migrate(target)
    # The source's write lock keeps anything from being added there, and so from being left behind.
    with source.write() as old, target.write() as new:
        new.exec_driver_sql("SET LOCAL idle_in_transaction_session_timeout = 0")
        new.exec_driver_sql(f"LOCK TABLE {', '.join(metadata.tables)} IN EXCLUSIVE MODE")
        if any(new.scalar(sa.select(sa.exists().select_from(table))) for table in metadata.sorted_tables):
            raise Conflict(f"{target} is in use already.", remedy="Give an empty database. Nothing was changed.")
        for table in metadata.sorted_tables:
            for rows in old.execute(table.select()).mappings().partitions(_ROWS_AT_ONCE):
                new.execute(table.insert(), [dict(row) for row in rows])
            _continue_numbering(old, new, table)
        return {table.name: _verified_count(old, new, table) for table in metadata.sorted_tables}


def _continue_numbering(old: sa.Connection, new: sa.Connection, table: sa.Table) -> None:
    if (column := table.autoincrement_column) is not None:
        # SQLite also remembers the numbers of rows that were deleted.
        ever = old.scalar(sa.text("SELECT seq FROM sqlite_sequence WHERE name = :name"), {"name": table.name})
        if last := ever or old.scalar(sa.select(sa.func.max(column))):
            new.execute(sa.select(sa.func.setval(sa.func.pg_get_serial_sequence(table.name, column.name), last)))


def _verified_count(old: sa.Connection, new: sa.Connection, table: sa.Table) -> int:
    query = table.select().execution_options(yield_per=_ROWS_AT_ONCE)
    original, copy = (_count_and_checksum(connection.execute(query)) for connection in (old, new))
    if original != copy:
        cause = f"The copy of the table {table.name} differs from its source."
        raise UnusableDatabase(cause, remedy="The copy was discarded, and the source is unchanged.")
    return copy[0]


def _count_and_checksum(rows: Iterable[Sequence[object]]) -> tuple[int, int]:
    """A sum, since the two databases sort text differently."""
    count = checksum = 0
    for row in rows:
        text = orjson.dumps(list(row), default=lambda content: hashlib.sha256(content).hexdigest())
        count, checksum = count + 1, checksum + int.from_bytes(hashlib.sha256(text).digest())
    return count, checksum
