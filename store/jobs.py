"""Jobs and their inputs. `find_job` and `list_jobs` are the only ways from a caller to a job, and share one test of
who may see it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache
from typing import Any

import sqlalchemy as sa

from .credentials import Caller
from .errors import NotFound
from .schema import chunks, inputs, job_tags, jobs, members, projects, tokens, users

ACTIVE = ("queued", "running")


@dataclass(frozen=True, kw_only=True)
class StoredJob:
    """A row of `jobs`, with the names that it points to. `request` holds what was asked, and never changes."""

    number: int
    id: str
    kind: str
    status: str
    owner_id: int
    project_id: int
    name: str | None
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    chunk_count: int
    chunks_done: int
    result_count: int
    failed_count: int
    attempts: int
    verdict: str | None
    error: str | None
    request: dict[str, Any]
    workers: list[dict[str, Any]]
    replay: dict[str, Any] | None
    owner: str
    project: str
    token_name: str

    @property
    def ended(self) -> bool:
        return self.status not in ACTIVE


@dataclass(frozen=True, kw_only=True)
class JobFilter:
    status: str | None = None
    kind: str | None = None
    project: str | None = None
    tags: Sequence[str] = ()
    since: datetime | None = None
    until: datetime | None = None
    search: str | None = None


_JOBS = sa.select(
    *(column for column in jobs.c if column.name in StoredJob.__dataclass_fields__),
    users.c.name.label("owner"),
    projects.c.name.label("project"),
    tokens.c.name.label("token_name"),
).select_from(jobs.join(users).join(projects).join(tokens, tokens.c.id == jobs.c.token_id))
_BY_NUMBER = _JOBS.where(jobs.c.number == sa.bindparam("number"))
_BY_ID = _JOBS.where(jobs.c.id == sa.bindparam("id"))
_LOCKED = _BY_NUMBER.with_for_update(of=jobs)
_BY_KEY = _JOBS.where(jobs.c.idempotency_digest == sa.bindparam("digest"))
_INSERT = jobs.insert().returning(jobs.c.number)
_UPDATE = jobs.update().where(jobs.c.number == sa.bindparam("job"))
_DROP_CHUNKS = chunks.delete().where(chunks.c.job_number == sa.bindparam("job"))
_COUNT_ACTIVE = sa.select(sa.func.count()).where(
    jobs.c.status.in_([sa.literal(status) for status in ACTIVE]), jobs.c.owner_id == sa.bindparam("owner")
)


@cache
def _visible(limited: bool) -> sa.ColumnElement[bool]:
    in_own_project = jobs.c.project_id.in_(
        sa.select(members.c.project_id).where(members.c.user_id == sa.bindparam("user_id"))
    )
    return in_own_project & (jobs.c.token_id == sa.bindparam("token_id")) if limited else in_own_project


def _identity(caller: Caller) -> dict[str, int]:
    return {"user_id": caller.user_id, "token_id": caller.token_id}


def _first(connection: sa.Connection, query: sa.Executable, **values: object) -> StoredJob | None:
    row = connection.execute(query, values).mappings().first()
    return StoredJob(**row) if row else None


def find_job(connection: sa.Connection, caller: Caller, job_id: str) -> StoredJob:
    query = _BY_ID.where(_visible(caller.only_project is not None))
    job = re.fullmatch("[0-9a-f]{32}", job_id) and _first(connection, query, id=job_id, **_identity(caller))
    if not job:
        raise NotFound("There is no such job.", remedy="Check the id, and that this token may see its project.")
    return job


def list_jobs(
    connection: sa.Connection, caller: Caller, wanted: JobFilter, *, before: int | None, limit: int
) -> list[StoredJob]:
    """Newest first."""
    conditions = [_visible(caller.only_project is not None)]
    if before is not None:
        conditions.append(jobs.c.number < before)
    if wanted.status:
        conditions.append(jobs.c.status == wanted.status)
    if wanted.kind:
        conditions.append(jobs.c.kind == wanted.kind)
    if wanted.project:
        named = sa.select(projects.c.id).where(projects.c.name == wanted.project)
        conditions.append(jobs.c.project_id == named.scalar_subquery())
    for tag in wanted.tags:
        conditions.append(jobs.c.number.in_(sa.select(job_tags.c.job_number).where(job_tags.c.tag == tag)))
    if wanted.since:
        conditions.append(jobs.c.created_at >= wanted.since)
    if wanted.until:
        conditions.append(jobs.c.created_at < wanted.until)
    for word in (wanted.search or "").casefold().split():
        conditions.append(jobs.c.search_text.contains(word, autoescape=True))
    # The page is chosen among bare numbers, which the indexes hold; only its own rows are then read and joined.
    page = sa.select(jobs.c.number).where(*conditions).order_by(jobs.c.number.desc()).limit(limit).correlate(None)
    query = _JOBS.where(jobs.c.number.in_(page)).order_by(jobs.c.number.desc())
    return [StoredJob(**row) for row in connection.execute(query, _identity(caller)).mappings()]


def job_by_number(connection: sa.Connection, number: int, *, lock: bool = False) -> StoredJob | None:
    """Whoever changes both a job and its chunks locks the job first, so that no two can wait for each other."""
    return _first(connection, _LOCKED if lock else _BY_NUMBER, number=number)


def job_by_id(connection: sa.Connection, job_id: str) -> StoredJob | None:
    return _first(connection, _BY_ID, id=job_id)


def job_by_key(connection: sa.Connection, idempotency_digest: str) -> StoredJob | None:
    return _first(connection, _BY_KEY, digest=idempotency_digest)


def count_active(connection: sa.Connection, owner_id: int) -> int:
    return connection.execute(_COUNT_ACTIVE, {"owner": owner_id}).scalar_one()


def count_by_status(connection: sa.Connection) -> dict[str, int]:
    return dict(connection.execute(sa.select(jobs.c.status, sa.func.count()).group_by(jobs.c.status)).all())


def insert_job(connection: sa.Connection, columns: Mapping[str, object], tags: Sequence[str], content: bytes) -> int:
    fresh = {"status": "queued", "created_at": datetime.now(UTC), "chunks_done": 0, "attempts": 0, "workers": []}
    number: int = connection.execute(_INSERT, {**fresh, **columns}).scalar_one()
    connection.execute(inputs.insert(), {"job_number": number, "content": content})
    if tags:
        connection.execute(job_tags.insert(), [{"job_number": number, "tag": tag} for tag in set(tags)])
    return number


def update_job(connection: sa.Connection, number: int, **columns: object) -> None:
    connection.execute(_UPDATE, {"job": number, **columns})


def end_job(connection: sa.Connection, number: int, status: str, **columns: object) -> None:
    """Its chunks go, so a worker that still holds one finds nothing to commit to."""
    update_job(connection, number, status=status, finished_at=datetime.now(UTC), **columns)
    connection.execute(_DROP_CHUNKS, {"job": number})


def delete_job(connection: sa.Connection, number: int) -> None:
    connection.execute(jobs.delete().where(jobs.c.number == number))


def read_input(connection: sa.Connection, number: int) -> bytes:
    content: bytes | None = connection.scalar(sa.select(inputs.c.content).where(inputs.c.job_number == number))
    if content is None:
        raise NotFound("The job has just been deleted.")
    return content
