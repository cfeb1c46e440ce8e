"""Files that workers make, and that expire.

An export is a row of `jobs`, so that it has the turns, leases and retries of any work. It lies in a project without
members, which keeps it from every list and route of jobs.
"""

from collections.abc import Iterator
from datetime import UTC, datetime

import sqlalchemy as sa

from .database import Clock, Database, insert_or_update
from .errors import NotFound
from .schema import export_pieces, exports, jobs, projects

KIND = "export"
# No user can give this name to a project.
_PROJECT = "(exports)"

_PROJECT_ID = sa.select(projects.c.id).where(projects.c.name == _PROJECT)
NO_EXPORT = jobs.c.project_id.not_in(_PROJECT_ID)


def project_id(connection: sa.Connection) -> int:
    if connection.scalar(_PROJECT_ID) is None:
        row = {"name": _PROJECT, "private": True, "created_at": datetime.now(UTC)}
        insert_or_update(connection, projects, row, {"private": True}, key=("name",))
    found: int = connection.execute(_PROJECT_ID).scalar_one()
    return found


def insert_export(connection: sa.Connection, job_number: int, seconds: float) -> None:
    connection.execute(exports.insert().values(job_number=job_number, progress=0, expires_at=Clock() + seconds))


def keep(connection: sa.Connection, job_number: int, seconds: float) -> None:
    """For at least this long from now."""
    sooner = exports.update().where(exports.c.job_number == job_number, exports.c.expires_at < Clock() + seconds)
    connection.execute(sooner.values(expires_at=Clock() + seconds))


def set_progress(connection: sa.Connection, job_number: int, progress: float) -> None:
    connection.execute(exports.update().filter_by(job_number=job_number).values(progress=progress))


def progress_and_expiry(connection: sa.Connection, job_number: int) -> tuple[float, datetime]:
    query = sa.select(exports.c.progress, exports.c.expires_at).filter_by(job_number=job_number)
    if (row := connection.execute(query).first()) is None:
        raise gone()
    return row.progress, datetime.fromtimestamp(round(row.expires_at), UTC)


def count_unfinished(connection: sa.Connection, owner_id: int) -> int:
    theirs = (jobs.c.owner_id == owner_id, jobs.c.finished_at.is_(None))
    return connection.execute(sa.select(sa.func.count()).select_from(exports.join(jobs)).where(*theirs)).scalar_one()


def expire_beyond(connection: sa.Connection, owner_id: int, most_bytes: float) -> None:
    """Let the user's finished files expire at once, the least recently wanted first, until all their files fit."""
    size = sa.select(sa.func.sum(sa.func.length(export_pieces.c.content))).filter_by(job_number=jobs.c.number)
    theirs = (
        sa.select(jobs.c.number, jobs.c.finished_at, size.scalar_subquery())
        .select_from(exports.join(jobs))
        .where(jobs.c.owner_id == owner_id, exports.c.expires_at > Clock())
        .order_by(jobs.c.finished_at.is_not(None), exports.c.expires_at.desc())
    )
    for number, finished_at, stored in connection.execute(theirs).all():
        most_bytes -= stored or 0
        if finished_at and most_bytes < 0:
            connection.execute(exports.update().filter_by(job_number=number).values(expires_at=0))


def expired(connection: sa.Connection) -> list[int]:
    return list(connection.scalars(sa.select(exports.c.job_number).where(exports.c.expires_at < Clock())))


def store_piece(connection: sa.Connection, job_number: int, position: int, content: bytes) -> None:
    if position == 0:  # an earlier attempt may have left some
        connection.execute(export_pieces.delete().filter_by(job_number=job_number))
    connection.execute(export_pieces.insert(), {"job_number": job_number, "position": position, "content": content})


def stream_file(database: Database, job_number: int, size: int) -> Iterator[bytes]:
    position = 0
    while size > 0:
        with database.read() as connection:
            query = sa.select(export_pieces.c.content).filter_by(job_number=job_number, position=position)
            piece: bytes | None = connection.scalar(query)
        if piece is None:
            raise gone()
        yield piece
        position, size = position + 1, size - len(piece)


def gone() -> NotFound:
    return NotFound("There is no such export: it may have expired.", remedy="Ask for it again.")
