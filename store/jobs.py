"""Jobs. Every way from a caller to a job leads through `visible_to`."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa

from .credentials import COMMAND_LINE, Caller
from .errors import NotFound
from .exports import NO_EXPORT
from .schema import chunks, job_tags, jobs, members, projects, tokens, users

ACTIVE = ("queued", "running")
# In a search. Lists show an id by its first 6 or 8 characters, and a shorter word is more often a cell's name.
_ID_WORD = re.compile("id:([0-9a-f]+)|([0-9a-f]{6,32})")
_SHORT_ID = re.compile("[0-9a-f]{4,5}")


@dataclass(frozen=True, kw_only=True)
class StoredJob:
    """A row of `jobs`, with the names that it points to. `request` holds what was asked, and never changes."""

    number: int
    id: str
    kind: str
    status: str
    owner_id: int
    project_id: int
    token_id: int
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
    labels: dict[str, Any] | None
    changes: list[dict[str, Any]]
    owner: str
    owner_display_name: str | None
    project: str
    token_name: str
    token_made_by: str | None

    @property
    def ended(self) -> bool:
        return self.status not in ACTIVE

    @property
    def tags(self) -> list[str]:
        return list((self.labels or self.request)["tags"])

    @property
    def metadata(self) -> dict[str, Any]:
        return dict((self.labels or self.request)["metadata"])

    @property
    def note(self) -> str | None:
        return (self.labels or {}).get("note")


@dataclass(frozen=True, kw_only=True)
class JobFilter:
    status: str | None = None
    verdict: str | None = None
    kind: str | None = None
    project: str | None = None
    user: str | None = None
    tags: Sequence[str] = ()
    since: datetime | None = None
    until: datetime | None = None
    search: str | None = None


_JOBS = sa.select(
    *(column for column in jobs.c if column.name in StoredJob.__dataclass_fields__),
    users.c.name.label("owner"),
    users.c.display_name.label("owner_display_name"),
    # Not a join: PostgreSQL would lose a job that is moved while this query waits for its lock.
    sa.select(projects.c.name).where(projects.c.id == jobs.c.project_id).scalar_subquery().label("project"),
    tokens.c.name.label("token_name"),
    tokens.c.made_by.label("token_made_by"),
).select_from(jobs.join(users).join(tokens, tokens.c.id == jobs.c.token_id))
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


def visible_to(caller: Caller) -> sa.ColumnElement[bool]:
    in_own_project = jobs.c.project_id.in_(sa.select(members.c.project_id).where(members.c.user_id == caller.user_id))
    if caller.only_project is None:
        return in_own_project
    return (jobs.c.token_id == caller.token_id) & (NO_EXPORT if caller.outlives_user else in_own_project)


def _first(connection: sa.Connection, query: sa.Executable, **values: object) -> StoredJob | None:
    row = connection.execute(query, values).mappings().first()
    return StoredJob(**row) if row else None


def find_jobs(connection: sa.Connection, caller: Caller, ids: Sequence[str], *, lock: bool = False) -> list[StoredJob]:
    """Each once, in the order given. The caller must be allowed to see all."""
    if lock:
        _lock_jobs(connection, jobs.c.id.in_([text for text in ids if is_id(text)]), visible_to(caller))
    found = jobs_by_id(connection, ids, visible_to(caller))
    if len(found) < len(set(ids)):
        raise NotFound(
            "There is no such job in the projects that you can see.",
            remedy="If a colleague sent you the link or id, ask them to share the job in a project that you belong to. "
            "Otherwise the id is wrong, or the job was deleted.",
        )
    return found


def _lock_jobs(connection: sa.Connection, *conditions: sa.ColumnElement[bool]) -> None:
    """In one order, so that two selections cannot wait for each other."""
    connection.execute(sa.select(jobs.c.number).where(*conditions).order_by(jobs.c.number).with_for_update()).all()


def find_job(connection: sa.Connection, caller: Caller, job_id: str) -> StoredJob:
    return find_jobs(connection, caller, [job_id])[0]


def is_id(text: str) -> bool:
    """Other text is never sent: PostgreSQL would fail on a NUL in it."""
    return bool(re.fullmatch("[0-9a-f]{32}", text))


def conditions_of(wanted: JobFilter) -> list[sa.ColumnElement[bool]]:
    conditions = []
    if wanted.status:
        conditions.append(jobs.c.status == wanted.status)
    if wanted.verdict:
        conditions.append(jobs.c.verdict == wanted.verdict)
    if wanted.kind:
        conditions.append(jobs.c.kind == wanted.kind)
    if wanted.project:
        named = sa.select(projects.c.id).where(projects.c.name == wanted.project)
        conditions.append(jobs.c.project_id == named.scalar_subquery())
    if wanted.user:
        conditions.append(jobs.c.owner_id == sa.select(users.c.id).filter_by(name=wanted.user).scalar_subquery())
    for tag in wanted.tags:
        conditions.append(jobs.c.number.in_(sa.select(job_tags.c.job_number).where(job_tags.c.tag == tag)))
    if wanted.since:
        conditions.append(jobs.c.created_at >= wanted.since)
    if wanted.until:
        conditions.append(jobs.c.created_at < wanted.until)
    return [*conditions, *map(_has_word, (wanted.search or "").casefold().split())]


def _has_word(word: str) -> sa.ColumnElement[bool]:
    in_text = jobs.c.search_text.contains(word, autoescape=True)
    start = _ID_WORD.fullmatch(word)
    return in_text | jobs.c.id.startswith(start[1] or start[2]) if start else in_text


def search_text(*parts: object) -> str:
    words = (str(part) for part in parts if part is not None)
    return " ".join(dict.fromkeys(words)).replace("\0", " ").casefold()


def list_jobs(
    connection: sa.Connection, caller: Caller, wanted: JobFilter, *, before: int | None, limit: int
) -> list[StoredJob]:
    """Newest first."""
    conditions = [visible_to(caller), *conditions_of(wanted)]
    if before is not None:
        conditions.append(jobs.c.number < before)
    # The page is chosen among bare numbers, which the indexes hold; only its own rows are then read and joined.
    page = sa.select(jobs.c.number).where(*conditions).order_by(jobs.c.number.desc()).limit(limit).correlate(None)
    query = _JOBS.where(jobs.c.number.in_(page)).order_by(jobs.c.number.desc())
    found = [StoredJob(**row) for row in connection.execute(query).mappings()]
    if not found and _SHORT_ID.fullmatch(wanted.search or ""):  # the first release's command looks a job up so
        return list_jobs(connection, caller, replace(wanted, search=f"id:{wanted.search}"), before=before, limit=limit)
    return found


def job_by_number(connection: sa.Connection, number: int, *, lock: bool = False) -> StoredJob | None:
    """Whoever changes both a job and its chunks locks the job first, so that no two can wait for each other."""
    return _first(connection, _LOCKED if lock else _BY_NUMBER, number=number)


def job_by_id(connection: sa.Connection, job_id: str) -> StoredJob | None:
    return _first(connection, _BY_ID, id=job_id)


def jobs_by_id(connection: sa.Connection, ids: Sequence[str], *conditions: sa.ColumnElement[bool]) -> list[StoredJob]:
    """Those that exist, each once and in the order given."""
    rows = connection.execute(_JOBS.where(jobs.c.id.in_([text for text in ids if is_id(text)]), *conditions)).mappings()
    found = {row["id"]: StoredJob(**row) for row in rows}
    return [found[job_id] for job_id in dict.fromkeys(ids) if job_id in found]


def lock_owner(connection: sa.Connection, owner_id: int) -> None:
    """Until the transaction ends, so that one user's requests cannot race each other."""
    connection.execute(sa.select(users.c.id).filter_by(id=owner_id).with_for_update(key_share=True))


def job_by_key(connection: sa.Connection, idempotency_digest: str) -> StoredJob | None:
    return _first(connection, _BY_KEY, digest=idempotency_digest)


def count_active(connection: sa.Connection, owner_id: int) -> int:
    return connection.execute(_COUNT_ACTIVE, {"owner": owner_id}).scalar_one()


def count_by_status(connection: sa.Connection) -> dict[str, int]:
    query = sa.select(jobs.c.status, sa.func.count()).where(NO_EXPORT).group_by(jobs.c.status)
    return dict(connection.execute(query).all())


def insert_job(connection: sa.Connection, columns: Mapping[str, object], tags: Sequence[str] = ()) -> int:
    fresh = {"status": "queued", "created_at": datetime.now(UTC), "chunks_done": 0, "attempts": 0, "workers": []}
    number: int = connection.execute(_INSERT, {**fresh, **columns}).scalar_one()
    if tags:
        connection.execute(job_tags.insert(), [{"job_number": number, "tag": tag} for tag in set(tags)])
    return number


def update_job(connection: sa.Connection, number: int, **columns: object) -> None:
    connection.execute(_UPDATE, {"job": number, **columns})


def change(caller: Caller | None, field: str, old: object, new: object) -> dict[str, Any]:
    """An entry of a job's `changes`."""
    who = {"by": caller.user, "by_name": caller.display_name} if caller else {"by": COMMAND_LINE, "by_name": None}
    return {"at": datetime.now(UTC).isoformat(), **who, "field": field, "old": old, "new": new}


def store_edits(connection: sa.Connection, edited: Sequence[StoredJob]) -> None:
    """Of jobs that are locked."""
    if not edited:
        return
    connection.execute(_UPDATE, [_edited_columns(job) for job in edited])
    connection.execute(job_tags.delete().where(job_tags.c.job_number.in_([job.number for job in edited])))
    if tags := [{"job_number": job.number, "tag": tag} for job in edited for tag in set(job.tags)]:
        connection.execute(job_tags.insert(), tags)


def _edited_columns(job: StoredJob) -> dict[str, object]:
    # The file's name may be just what was wrong, so a job that is renamed is no longer found by it.
    is_renamed = any(entry["field"] == "name" for entry in job.changes)
    file_name = None if is_renamed else job.request["file_name"]
    words = search_text(job.name, file_name, *job.tags, *job.metadata.values(), job.note)
    own = {name: getattr(job, name) for name in ("name", "project_id", "labels", "changes")}
    return {"job": job.number, "search_text": words, **own}


def moved(job: StoredJob, caller: Caller | None, project: str, project_id: int) -> StoredJob:
    changes = [*job.changes, change(caller, "project", job.project, project)]
    return replace(job, project=project, project_id=project_id, changes=changes)


def move_all(connection: sa.Connection, caller: Caller | None, from_id: int, project: str, project_id: int) -> int:
    """Every job of one project to another. Returns how many."""
    _lock_jobs(connection, jobs.c.project_id == from_id)
    count, some = 0, _JOBS.where(jobs.c.project_id == from_id).limit(500)
    while rows := connection.execute(some).mappings().all():
        store_edits(connection, [moved(StoredJob(**row), caller, project, project_id) for row in rows])
        count += len(rows)
    return count


def end_job(connection: sa.Connection, number: int, status: str, **columns: object) -> None:
    """Its chunks go, so a worker that still holds one finds nothing to commit to."""
    update_job(connection, number, status=status, finished_at=datetime.now(UTC), **columns)
    connection.execute(_DROP_CHUNKS, {"job": number})


def delete_job(connection: sa.Connection, number: int) -> None:
    connection.execute(jobs.delete().where(jobs.c.number == number))
