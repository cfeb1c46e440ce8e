"""Whose turn it is, by the time for which each user's work has really held a queue's workers.

This is start-time fair queuing. `used` adds up a user's seconds. A user who comes back after a pause starts from the
latest turn of anyone, so that nobody can save time up, and nobody pays today for last night.
"""

import sqlalchemy as sa

from .database import insert_or_update
from .schema import chunks, shares, users

_QUEUE = sa.bindparam("wanted", type_=sa.Text)
_THEIRS = (chunks.c.queue == _QUEUE) & (chunks.c.owner_id == users.c.id)
_WAITING = (
    sa.select(
        users.c.id,
        sa.select(sa.func.count()).where(chunks.c.status == "running", _THEIRS).scalar_subquery(),
        sa.select(shares.c.used).where(shares.c.queue == _QUEUE, shares.c.owner_id == users.c.id).scalar_subquery(),
        sa.select(sa.func.max(shares.c.last_turn)).where(shares.c.queue == _QUEUE).scalar_subquery(),
    )
    .select_from(users)
    .where(sa.select(chunks.c.id).where(chunks.c.status == "queued", _THEIRS).limit(1).scalar_subquery().is_not(None))
)
_TURN, _SECONDS = sa.bindparam("turn", type_=sa.Double), sa.bindparam("seconds", type_=sa.Double)
_CHARGE = (
    shares.update()
    .where(shares.c.queue == _QUEUE, shares.c.owner_id == sa.bindparam("owner"))
    .values(last_turn=_TURN, used=sa.case((shares.c.used > _TURN, shares.c.used), else_=_TURN) + _SECONDS)
)


def users_in_turn(connection: sa.Connection, queue: str) -> list[tuple[int, float]]:
    """Each user whose work waits, with the turn to `charge` it at. First comes who holds the fewest processes now,
    since running work is not yet paid for, and among those who has used the least time."""
    waiting = connection.execute(_WAITING, {"wanted": queue})
    order = sorted((running, max(used or 0, latest or 0), used or 0, user) for user, running, used, latest in waiting)
    return [(user, turn) for _, turn, _, user in order]


def charge(connection: sa.Connection, queue: str, owner_id: int, turn: float, seconds: float) -> None:
    if not connection.execute(_CHARGE, {"wanted": queue, "owner": owner_id, "turn": turn, "seconds": seconds}).rowcount:
        first = {"queue": queue, "owner_id": owner_id, "last_turn": turn, "used": turn + seconds}
        insert_or_update(connection, shares, first, {"used": shares.c.used + seconds})
