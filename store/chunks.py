"""The work queue: chunks, and the leases under which workers hold them."""

import math
import secrets
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

import sqlalchemy as sa

from . import shares
from .database import Clock, Database
from .schema import chunks, jobs

# The chunk that summarizes a job. It is blocked until the others are done.
CLOSING = -1


@dataclass(frozen=True, kw_only=True)
class Lease:
    chunk_id: int
    job_number: int
    position: int
    attempt: int
    lease: str


@dataclass(frozen=True, kw_only=True)
class Claim(Lease):
    owner_id: int
    payload: bytes
    turn: float


_FIRST_QUEUED = (
    sa.select(chunks.c.id)
    .filter_by(status="queued", queue=sa.bindparam("wanted"), owner_id=sa.bindparam("owner"))
    .order_by(chunks.c.precedence, chunks.c.job_number, chunks.c.position)
    .limit(1)
    .with_for_update(skip_locked=True)
    .correlate(None)
    .scalar_subquery()
)
_LEASE_COLUMNS = (
    chunks.c.id.label("chunk_id"),
    chunks.c.job_number,
    chunks.c.position,
    chunks.c.attempt,
    chunks.c.lease,
)
_LEASE_END = Clock() + sa.bindparam("seconds", type_=sa.Double)
_CLAIM = (
    chunks.update()
    .where(chunks.c.id == _FIRST_QUEUED)
    .values(status="running", attempt=chunks.c.attempt + 1, lease=sa.bindparam("secret"), lease_until=_LEASE_END)
    .returning(*_LEASE_COLUMNS, chunks.c.owner_id, chunks.c.payload)
)
# This holds a chunk's lock already, so it must not wait for the job's. Whoever has that starts or ends the job.
_UNSTARTED = sa.select(jobs.c.number).where(jobs.c.number == sa.bindparam("job"), jobs.c.status == "queued")
_START_JOB = (
    jobs.update()
    .where(jobs.c.number == _UNSTARTED.with_for_update(skip_locked=True).correlate(None).scalar_subquery())
    .values(status="running", started_at=sa.bindparam("now"))
)
_HELD = chunks.update().where(chunks.c.id == sa.bindparam("chunk"), chunks.c.lease == sa.bindparam("secret"))
_RENEW = _HELD.values(lease_until=_LEASE_END)
_FINISH = _HELD.values(status="done", lease=None, lease_until=None, payload=b"", partial=sa.bindparam("output"))
_RELEASE = _HELD.values(status="queued", lease=None, lease_until=None)
_OVERDUE = chunks.c.lease_until < Clock()
_ANY_QUEUED = sa.select(sa.exists().where(chunks.c.status == "queued", chunks.c.queue == sa.bindparam("wanted")))


def insert_chunks(
    connection: sa.Connection, job_number: int, owner_id: int, queue: str, payloads: Sequence[bytes], *, closing: bool
) -> None:
    """One user's jobs run one after another, oldest first, but a job overtakes those of a larger order of size."""
    precedence = 0 if len(payloads) == 1 else max(math.ceil(math.log10(len(payloads) / 3)), 1)
    common = {"job_number": job_number, "owner_id": owner_id, "queue": queue, "attempt": 0, "precedence": precedence}
    rows = [{**common, "position": at, "status": "queued", "payload": payload} for at, payload in enumerate(payloads)]
    if closing:
        rows.append({**common, "position": CLOSING, "status": "blocked", "payload": b""})
    connection.execute(chunks.insert(), rows)


def any_queued(connection: sa.Connection, queue: str) -> bool:
    return bool(connection.scalar(_ANY_QUEUED, {"wanted": queue}))


def claim(connection: sa.Connection, queue: str, *, seconds: float) -> Claim | None:
    """The next chunk of the user whose turn it is."""
    for owner_id, turn in shares.users_in_turn(connection, queue):
        values = {"wanted": queue, "owner": owner_id, "secret": secrets.token_hex(16), "seconds": seconds}
        if row := connection.execute(_CLAIM, values).mappings().first():
            connection.execute(_START_JOB, {"job": row["job_number"], "now": datetime.now(UTC)})
            return Claim(**row, turn=turn)
    return None


def _if_held(connection: sa.Connection, update: sa.Update, held: Lease, **values: object) -> bool:
    return connection.execute(update, {"chunk": held.chunk_id, "secret": held.lease, **values}).rowcount == 1


def renew(connection: sa.Connection, held: Lease, seconds: float) -> bool:
    return _if_held(connection, _RENEW, held, seconds=seconds)


def finish(connection: sa.Connection, held: Lease, partial: bytes | None) -> bool:
    """False if the lease is no longer the current one: the caller must then store nothing."""
    return _if_held(connection, _FINISH, held, output=partial)


def release(connection: sa.Connection, held: Lease) -> bool:
    return _if_held(connection, _RELEASE, held)


def release_if_expired(connection: sa.Connection, held: Lease) -> bool:
    return _if_held(connection, _RELEASE.where(_OVERDUE), held)


def move_to_bulk(connection: sa.Connection, held: Claim, kind: str) -> bool:
    """At no cost of an attempt. Its owner's other work of this kind goes along, since that would overrun too."""
    if not _if_held(connection, _RELEASE.values(queue="bulk", attempt=chunks.c.attempt - 1), held):
        return False
    alike = sa.exists().where(jobs.c.number == chunks.c.job_number, jobs.c.kind == kind)
    waiting = sa.select(chunks.c.id).filter_by(status="queued", queue="quick", owner_id=held.owner_id).where(alike)
    free = waiting.with_for_update(skip_locked=True).correlate(None)
    connection.execute(chunks.update().where(chunks.c.id.in_(free)).values(queue="bulk"))
    return True


def unblock_closing(connection: sa.Connection, job_number: int) -> None:
    closing = chunks.update().filter_by(job_number=job_number, position=CLOSING, status="blocked")
    connection.execute(closing.values(status="queued"))


def expired(connection: sa.Connection) -> list[Lease]:
    query = sa.select(*_LEASE_COLUMNS).where(chunks.c.status == "running", _OVERDUE)
    return [Lease(**row) for row in connection.execute(query).mappings()]


def count_waiting(connection: sa.Connection) -> dict[str, int]:
    query = sa.select(chunks.c.queue, sa.func.count()).where(chunks.c.status == "queued").group_by(chunks.c.queue)
    return dict(connection.execute(query).all())


def stream_partials(database: Database, job_number: int, count: int, page: int = 200) -> Iterator[bytes]:
    """In plan order, a page at a time, so that neither memory nor a transaction grows with the job."""
    query = sa.select(chunks.c.partial).where(chunks.c.job_number == job_number).order_by(chunks.c.position)
    for start in range(0, count, page):
        with database.read() as connection:
            partials = connection.scalars(query.where(chunks.c.position.between(start, start + page - 1))).all()
        yield from partials
