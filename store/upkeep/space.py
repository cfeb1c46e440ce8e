"""What takes the database's space, deleting jobs by filter, and giving the freed space back to the disk."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import islice

import sqlalchemy as sa

from ..credentials import Caller
from ..database import Database
from ..errors import Conflict
from ..exports import NO_EXPORT
from ..jobs import JobFilter, conditions_of, visible_to
from ..packing import is_packed, pack
from ..schema import inputs, jobs, metadata, projects, results, users

_SHOWN_JOBS = 10
# Each transaction is kept short, since on SQLite every other writer waits for it.
_RESULTS_AT_ONCE = 200
_PAGES_AT_ONCE = 2000
_SPARE_PAGES = 256
_INCREMENTAL = 2


@dataclass(frozen=True, kw_only=True)
class Usage:
    """The jobs of one user in one project. `bytes` is what their inputs and results take as they are stored."""

    user: str
    project: str
    jobs: int
    bytes: int


@dataclass(frozen=True, kw_only=True)
class JobOutline:
    id: str
    name: str | None
    kind: str
    created_at: datetime


@dataclass(frozen=True, kw_only=True)
class CleanupPreview:
    """What would be deleted, and the `newest` ten of it. `confirmation` stands for exactly these jobs."""

    jobs: int
    bytes: int
    newest: list[JobOutline]
    confirmation: str


def _total(content: sa.Column[bytes]) -> sa.ColumnElement[int]:
    """Both databases know a length without reading the content."""
    of_job = sa.select(sa.func.sum(sa.func.length(content))).where(content.table.c.job_number == jobs.c.number)
    return sa.func.coalesce(of_job.scalar_subquery(), 0)


_JOB_BYTES = _total(inputs.c.content) + _total(results.c.document)


def usage(connection: sa.Connection, caller: Caller | None) -> list[Usage]:
    """Largest first: of the jobs that the caller sees, or with None of all."""
    query = (
        sa.select(users.c.name, projects.c.name, sa.func.count(), sa.func.sum(_JOB_BYTES))
        .select_from(jobs.join(users).join(projects))
        .where(visible_to(caller) if caller else NO_EXPORT)
        .group_by(users.c.name, projects.c.name)
    )
    rows = connection.execute(query)
    found = [Usage(user=user, project=project, jobs=count, bytes=int(size)) for user, project, count, size in rows]
    return sorted(found, key=lambda row: (-row.bytes, row.user, row.project))


def database_bytes(connection: sa.Connection) -> int:
    on_sqlite = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
    query = on_sqlite if connection.dialect.name == "sqlite" else "SELECT pg_database_size(current_database())"
    return int(connection.exec_driver_sql(query).scalar_one())


def _deletable(caller: Caller | None, wanted: JobFilter) -> list[sa.ColumnElement[bool]]:
    """Those that have ended, and that the caller could delete one by one."""
    conditions = [jobs.c.finished_at.is_not(None), visible_to(caller) if caller else NO_EXPORT, *conditions_of(wanted)]
    return [*conditions, jobs.c.owner_id == caller.user_id] if caller and not caller.admin else conditions


def _confirmation(numbers: Sequence[int]) -> str:
    """It begins with the newest job, so that jobs which are posted after the preview neither spoil it nor go."""
    return f"{max(numbers, default=0)}-{hashlib.sha256(repr(sorted(numbers)).encode()).hexdigest()[:8]}"


def preview_cleanup(connection: sa.Connection, caller: Caller | None, wanted: JobFilter) -> CleanupPreview:
    conditions = _deletable(caller, wanted)
    sizes = dict(connection.execute(sa.select(jobs.c.number, _JOB_BYTES).where(*conditions)).all())
    shown = jobs.c.number.in_(sorted(sizes)[-_SHOWN_JOBS:])
    newest = sa.select(*jobs.c["id", "name", "kind", "created_at"]).where(shown).order_by(jobs.c.number.desc())
    return CleanupPreview(
        jobs=len(sizes),
        bytes=sum(sizes.values()),
        newest=[JobOutline(**row) for row in connection.execute(newest).mappings()],
        confirmation=_confirmation(list(sizes)),
    )


def clean_up(database: Database, caller: Caller | None, wanted: JobFilter, confirmation: str) -> list[str]:
    """Delete the jobs that a preview showed, and return their ids."""
    newest = confirmation.partition("-")[0]
    last = int(newest) if newest.isdecimal() and len(newest) < 18 else 0
    query = sa.select(jobs.c.number, jobs.c.result_count).where(*_deletable(caller, wanted), jobs.c.number <= last)
    with database.read() as connection:
        counts = dict(connection.execute(query.order_by(jobs.c.number)).all())
    if _confirmation(list(counts)) != confirmation:
        cause = "These are not the jobs that the preview showed. Nothing was deleted."
        raise Conflict(cause, field="confirmation", remedy="Preview them again, and confirm with the same filter.")
    batches: list[list[int]] = []
    room = 0
    for number, count in counts.items():
        if room <= 0:
            batches.append([])
            room = _RESULTS_AT_ONCE
        batches[-1].append(number)
        room -= count + 1
    deleted: list[str] = []
    for batch in batches:
        with database.write() as connection:
            deleted += connection.scalars(jobs.delete().where(jobs.c.number.in_(batch)).returning(jobs.c.id))
    return deleted


def release_free_pages(database: Database) -> None:
    """Shrink an SQLite file a little, if it has room to spare. PostgreSQL's autovacuum reuses such room by itself."""
    if database.embedded:
        with database.read() as connection:
            mode, free = connection.exec_driver_sql("SELECT * FROM pragma_auto_vacuum, pragma_freelist_count").one()
        if mode == _INCREMENTAL and free > _SPARE_PAGES:
            database.maintain(f"PRAGMA incremental_vacuum({_PAGES_AT_ONCE})", "PRAGMA wal_checkpoint(PASSIVE)")


def compact(database: Database) -> None:
    """Pack the results that the first release stored, and write the database anew without its gaps."""
    with database.read() as connection:
        keys = iter(connection.execute(sa.select(results.c.job_number, results.c.position)).all())
    while batch := list(islice(keys, _RESULTS_AT_ONCE)):
        _pack_results(database, [tuple(key) for key in batch])
    if database.embedded:
        database.maintain(f"PRAGMA auto_vacuum = {_INCREMENTAL}", "VACUUM", "PRAGMA wal_checkpoint(TRUNCATE)")
    else:
        database.maintain(*(f"VACUUM (FULL, ANALYZE) {table}" for table in metadata.tables))


def _pack_results(database: Database, keys: Sequence[tuple[int, ...]]) -> None:
    query = results.select().where(sa.tuple_(results.c.job_number, results.c.position).in_(keys))
    with database.read() as connection:
        rows = connection.execute(query).all()
    packed = [{"job": job, "at": at, "document": pack(text)} for job, at, text in rows if not is_packed(text)]
    if packed:
        same = (results.c.job_number == sa.bindparam("job"), results.c.position == sa.bindparam("at"))
        with database.write() as connection:
            connection.execute(results.update().where(*same), packed)
