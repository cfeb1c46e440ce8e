"""Exports of stored jobs: what is asked for, whether it is large, and handing a large one to the workers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, cast
from uuid import uuid4

import orjson
import sqlalchemy as sa

from drtlab.core._base.errors import InputError
from drtlab.core._base.records import from_document, to_json
from drtlab.reports._options import ExportOptions
from drtlab.store import chunks, credentials, exports, jobs, results
from drtlab.store.credentials import Caller
from drtlab.store.database import Database
from drtlab.store.errors import Conflict, NotFound, TooMany
from drtlab.store.jobs import StoredJob

from .documents import Document
from .sources import document_of, joined_from, read_input, read_items

if TYPE_CHECKING:
    from drtlab.reports._export import Export

KEPT_SECONDS = 3600
_MOST_UNFINISHED = 20
# Of stored results, for about a second of work: where every number is written, and where they are only read.
_SMALL_BYTES_WRITTEN, _SMALL_BYTES_READ = 1_500_000, 8_000_000
_SHORT_TABLES = ("summary", "peaks", "processes", "trends", "arrhenius")


@dataclass(frozen=True, kw_only=True)
class ExportState:
    """A file that is being made, or waits to be fetched until `expires_at`."""

    id: str
    status: Literal["queued", "running", "succeeded", "failed"]
    progress: float
    error: str | None
    file_name: str | None
    bytes: int | None
    expires_at: datetime


@dataclass(frozen=True)
class Order:
    """One job's own export, or that of one job or several as a series."""

    sources: Sequence[StoredJob]
    options: ExportOptions
    as_series: bool

    def is_large(self, connection: sa.Connection) -> bool:
        options = self.options
        if options.format == "zip" and sum(job.request["input_bytes"] for job in self.sources) > _SMALL_BYTES_READ:
            return True
        if options.index is not None and not self.as_series:
            return False
        is_long_table = options.table not in _SHORT_TABLES and (options.table or options.format == "xlsx")
        writes_all = options.index is None and (is_long_table or options.format == "zip")
        size = results.stored_bytes(connection, [job.number for job in self.sources])
        return size > (_SMALL_BYTES_WRITTEN if writes_all else _SMALL_BYTES_READ)

    def make(self, database: Database, on_progress: Callable[[float], None] = lambda _: None) -> "Export":
        from drtlab.reports._export import export_job

        if self.as_series:
            joined = joined_from(database, self.sources)
            return export_job(joined.as_job(), joined.items, self.options, None, on_progress)
        (job,) = self.sources
        items = partial(read_items, database, job, self.options.index)
        return export_job(document_of(job), items, self.options, partial(read_input, database, job), on_progress)


def order_for_job(job: StoredJob, options: ExportOptions) -> Order:
    if not job.ended:
        raise Conflict("The job has not ended yet.", remedy="Wait for it, as with ?wait=60 on the job.")
    if not job.result_count:
        raise Conflict(f"The job has no results: its status is {job.status}.")
    return Order([job], options, as_series=False)


def stored_order(connection: sa.Connection, export: StoredJob) -> Order:
    sources = jobs.jobs_by_id(connection, export.request["jobs"])
    if len(sources) < len(export.request["jobs"]):
        raise NotFound("The job was deleted before its export was made.")
    return Order(sources, from_document(ExportOptions, export.request["options"]), export.request["as_series"])


def queue_export(database: Database, caller: Caller, order: Order, keep_seconds: float) -> StoredJob:
    """The same order gives the same export for as long as that exists, unless it failed."""
    request = {
        "jobs": [job.id for job in order.sources],
        "options": order.options.model_dump(mode="json", include=set(ExportOptions.model_fields)),
        "as_series": order.as_series,
    }
    # A file also holds the jobs' names and labels.
    key = credentials.digest(f"export {caller.token_id}: {request} {[document_of(job) for job in order.sources]}")
    with database.write() as connection:
        jobs.lock_owner(connection, caller.user_id)
        if earlier := jobs.job_by_key(connection, key):
            if earlier.status != "failed":
                exports.keep(connection, earlier.number, KEPT_SECONDS if earlier.ended else keep_seconds)
                return earlier
            jobs.delete_job(connection, earlier.number)
        if exports.count_unfinished(connection, caller.user_id) >= _MOST_UNFINISHED:
            cause = f"Too many unfinished exports: the limit is {_MOST_UNFINISHED} for each user."
            raise TooMany(cause, remedy="Ask again when some are done.")
        columns = {"id": uuid4().hex, "kind": exports.KIND, "idempotency_digest": key, "request": request}
        placed = {"owner_id": caller.user_id, "token_id": caller.token_id, "project_id": exports.project_id(connection)}
        counts = {"chunk_count": 1, "result_count": 0, "failed_count": 0}
        number = jobs.insert_job(connection, columns | placed | counts | {"search_text": ""})
        exports.insert_export(connection, number, keep_seconds)
        chunks.insert_chunks(connection, number, caller.user_id, "bulk", [b""], closing=False)
        return cast(StoredJob, jobs.job_by_number(connection, number))


def find_export(connection: sa.Connection, caller: Caller, export_id: str) -> StoredJob:
    """Only for the token that asked for it, and only while that still sees all its jobs."""
    export = jobs.job_by_id(connection, export_id) if jobs.is_id(export_id) else None
    if export is None or (export.kind, export.token_id) != (exports.KIND, caller.token_id):
        raise exports.gone()
    jobs.find_jobs(connection, caller, export.request["jobs"])
    return export


def describe_export(connection: sa.Connection, export: StoredJob) -> ExportState:
    progress, expires_at = exports.progress_and_expiry(connection, export.number)
    file = finished_file(connection, export) if export.status == "succeeded" else {}
    return ExportState(
        id=export.id,
        status=cast(Any, export.status),
        progress=1.0 if file else progress,
        error=export.error,
        file_name=file.get("file_name"),
        bytes=file.get("bytes"),
        expires_at=expires_at,
    )


def finished_file(connection: sa.Connection, export: StoredJob) -> Document:
    """Its `file_name`, `media_type` and `bytes`. Raises what a worker found wrong with the order."""
    if not export.ended:
        raise Conflict("The export is not ready yet.", remedy="Wait for it, as with ?wait=60 on the export.")
    if not export.result_count:
        raise Conflict(f"The export failed. {export.error}", remedy="The server's log has the details.")
    outcome: Document = orjson.loads(results.read_result(connection, export.number, 0))
    if "cause" in outcome:
        raise (NotFound if outcome["missing"] else InputError)(
            outcome["cause"], field=outcome["field"], remedy=outcome["remedy"]
        )
    return outcome


def refusal_document(error: InputError) -> bytes:
    return to_json(vars(error) | {"missing": isinstance(error, NotFound)})
