"""Finished jobs as the source of a series, or as the input of another job."""

from collections.abc import Iterable, Sequence

import orjson

from drtlab.core._base.errors import InputError
from drtlab.core._base.records import to_json
from drtlab.reports._joined import Joined
from drtlab.store import inputs, jobs, results
from drtlab.store.credentials import Caller
from drtlab.store.database import Database
from drtlab.store.errors import Conflict
from drtlab.store.jobs import StoredJob

from .config import Limits
from .documents import Document
from .registry import KINDS
from .views import describe

_MEASURED = ("status", "frequency", "z_real", "z_imag", "unit", "notes", "metadata")
# Of stored results: more take over a tenth of a second to read.
_FEW_BYTES = 1_500_000


def document_of(job: StoredJob) -> Document:
    document: Document = orjson.loads(to_json(describe(job)))
    return document


def read_input(database: Database, job: StoredJob) -> bytes:
    with database.read() as connection:
        return inputs.read_input(connection, job.number)


def read_items(database: Database, job: StoredJob, index: int | None = None) -> Iterable[Document]:
    """All items of a job, or only the one at `index`."""
    if index is None:
        return map(orjson.loads, results.stream_results(database, job.number, job.result_count))
    with database.read() as connection:
        return [orjson.loads(results.read_result(connection, job.number, index))]


def find_sources(database: Database, limits: Limits, caller: Caller, ids: Sequence[str], field: str) -> list[StoredJob]:
    """Each job is taken once, and the caller must be allowed to see all. `field` is the parameter that named them."""
    with database.read() as connection:
        found = jobs.find_jobs(connection, caller, ids)
    kinds = sorted({job.kind for job in found})
    if len(kinds) > 1 or not KINDS[kinds[0]].kind.has_drt:
        cause = f"A series cannot be made of jobs of the kind {' and '.join(kinds)}."
        raise InputError(cause, field=field, remedy="Choose jobs of one kind, such as inversions.")
    if waiting := sum(not job.ended for job in found):
        raise Conflict(f"{waiting} of the {len(found)} jobs have not ended yet.", remedy="Ask again once they have.")
    count = sum(job.result_count for job in found)
    limits.check("max_spectra", count, "Too many spectra", field=field, remedy="Choose fewer jobs")
    if not count:
        raise Conflict("These jobs have no results.")
    return found


def are_many(database: Database, sources: Sequence[StoredJob]) -> bool:
    with database.read() as connection:
        return results.stored_bytes(connection, [job.number for job in sources]) > _FEW_BYTES


def joined_from(database: Database, sources: Sequence[StoredJob]) -> Joined:
    by_id = {job.id: job for job in sources}
    documents = {job.id: document_of(job) for job in sources}
    return Joined(documents, lambda job_id, index: read_items(database, by_id[job_id], index))


def copy_spectra(joined: Joined, limits: Limits) -> bytes:
    """The measured points as a JSON file. A job keeps it as its own input, and so outlives its sources."""
    copies, size = [], 0
    for item in joined.items():
        copies.append(to_json({name: item[name] for name in _MEASURED if name in item}))
        size += len(copies[-1])
        limits.check("max_request_mb", size / 1e6, "Too many MB of spectra", field="jobs", remedy="Choose fewer jobs")
    return b'{"items":[%b]}' % b",\n".join(copies)
