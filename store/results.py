"""The items of jobs, each one JSON document."""

from collections.abc import Iterator, Mapping

import sqlalchemy as sa

from .database import Database
from .errors import NotFound
from .schema import results

_LAST_POSITION = 2**31 - 1
_PAGE = (
    sa.select(results.c.position, results.c.document)
    .where(results.c.job_number == sa.bindparam("job"), results.c.position >= sa.bindparam("start"))
    .order_by(results.c.position)
    .limit(sa.bindparam("limit"))
)


def insert_results(connection: sa.Connection, job_number: int, documents: Mapping[int, bytes]) -> None:
    if documents:
        rows = [{"job_number": job_number, "position": at, "document": text} for at, text in documents.items()]
        connection.execute(results.insert(), rows)


def read_results(connection: sa.Connection, job_number: int, *, start: int, limit: int) -> dict[int, bytes]:
    values = {"job": job_number, "start": min(start, _LAST_POSITION), "limit": limit}
    return dict(connection.execute(_PAGE, values).all())


def read_result(connection: sa.Connection, job_number: int, index: int) -> bytes:
    document = read_results(connection, job_number, start=index, limit=1).get(index)
    if document is None:
        raise NotFound(f"The job has no item {index}.", field="index", remedy="Items are counted from 0.")
    return document


def stream_results(database: Database, job_number: int, page: int = 50) -> Iterator[bytes]:
    """A page at a time, so that neither memory nor a transaction grows with the job."""
    start = 0
    while True:
        with database.read() as connection:
            documents = read_results(connection, job_number, start=start, limit=page)
        yield from documents.values()
        if len(documents) < page:
            return
        start = max(documents) + 1
