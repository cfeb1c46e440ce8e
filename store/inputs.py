"""The bytes that were posted for a job."""

import zlib
from collections.abc import Sequence

import sqlalchemy as sa

from .errors import NotFound
from .schema import PIECE_BYTES, inputs

_PIECES = (
    sa.select(inputs.c.content, inputs.c.deflated)
    .where(inputs.c.job_number == sa.bindparam("job"))
    .order_by(inputs.c.position)
)


def deflate(content: bytes) -> list[bytes]:
    """The pieces to insert. It takes time, so call it before the transaction."""
    whole = memoryview(content)
    level = 1 if len(whole) > PIECE_BYTES // 16 else 6
    return [zlib.compress(whole[at : at + PIECE_BYTES], level) for at in range(0, len(whole) or 1, PIECE_BYTES)]


def insert_input(connection: sa.Connection, job_number: int, pieces: Sequence[bytes]) -> None:
    for position, piece in enumerate(pieces):
        row = {"job_number": job_number, "position": position, "content": piece, "deflated": True}
        connection.execute(inputs.insert(), row)


def read_input(connection: sa.Connection, job_number: int) -> bytes:
    """In one statement, which sees all pieces or none."""
    pieces = connection.execute(_PIECES, {"job": job_number}).all()
    if not pieces:
        raise NotFound("The job has just been deleted.")
    return b"".join(zlib.decompress(content) if deflated else content for content, deflated in pieces)
