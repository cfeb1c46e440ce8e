"""The items of jobs, each one JSON document."""

from collections.abc import Iterator, Mapping, Sequence

import sqlalchemy as sa

from .database import Database
from .errors import NotFound
from .packing import unpack
from .schema import results

_LAST_POSITION = 2**31 - 1
_PAGE = (
    sa.select(results.c.position, results.c.document)
    .where(results.c.job_number == sa.bindparam("job"), results.c.position >= sa.bindparam("start"))
    .order_by(results.c.position)
    .limit(sa.bindparam("limit"))
)


def insert_results(connection: sa.Connection, job_number: int, packed: Mapping[int, bytes]) -> None:
    """The documents come packed, which takes too long for a transaction."""
    if packed:
        rows = [{"job_number": job_number, "position": at, "document": text} for at, text in packed.items()]
        connection.execute(results.insert(), rows)


def read_results(connection: sa.Connection, job_number: int, *, start: int, limit: int) -> dict[int, bytes]:
    values = {"job": job_number, "start": min(start, _LAST_POSITION), "limit": limit}
    return {position: unpack(stored) for position, stored in connection.execute(_PAGE, values).all()}


def read_result(connection: sa.Connection, job_number: int, index: int) -> bytes:
    document = read_results(connection, job_number, start=index, limit=1).get(index)
    if document is None:
        raise NotFound(f"The job has no item {index}.", field="index", remedy="Items are counted from 0.")
    return document


def stored_bytes(connection: sa.Connection, job_numbers: Sequence[int]) -> int:
    query = sa.select(sa.func.sum(sa.func.length(results.c.document))).where(results.c.job_number.in_(job_numbers))
    return connection.scalar(query) or 0


def stream_results(database: Database, job_number: int, count: int, page: int = 50) -> Iterator[bytes]:
    """All `count` items or an error. A page at a time, so that neither memory nor a transaction grows with the job."""
    start = 0
    while count > 0:
        with database.read() as connection:
            documents = read_results(connection, job_number, start=start, limit=min(page, count))
        if not documents:
            raise NotFound("The job was deleted while its results were being read.")
        yield from documents.values()
        start, count = max(documents) + 1, count - len(documents)
