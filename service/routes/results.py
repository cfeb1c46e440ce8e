"""What a job holds: its items, its input, and files made of them."""

import io
import threading
from collections.abc import Callable, Iterable
from functools import partial
from typing import IO

import orjson
from flask import Response, send_file
from pydantic import Field

from drtlab.core._base.records import to_json
from drtlab.jobs.documents import Tag
from drtlab.jobs.sources import read_items
from drtlab.jobs.views import describe
from drtlab.reports._batch import Document
from drtlab.reports._names import safe_name
from drtlab.reports._options import ExportOptions
from drtlab.store import jobs, results
from drtlab.store.errors import Conflict
from drtlab.store.jobs import StoredJob

from ..context import services
from ..openapi_bodies import ResultItem
from ..responses import Page, Paging, page_response
from ..routing import Routes

routes = Routes()

_ALWAYS = ("index", "status", "error")
# Exports compute in this process; more at once would only slow every other request.
exporting = threading.Semaphore(2)


class ResultQuery(Paging):
    fields: tuple[Tag, ...] = Field(
        (), max_length=100, description="Only these fields, beside index, status and error."
    )


@routes.add("GET", "/jobs/{id}/results", {200: Page[ResultItem]})
def list_results(job: StoredJob, query: ResultQuery) -> Response:
    """A job's results, so far

    One item for each spectrum of an inversion or fit, and for each combination of a study. The cursor is an index.
    """
    with services().database.read() as connection:
        found = results.read_results(connection, job.number, start=query.cursor or 0, limit=query.limit + 1)
    following = found.popitem()[0] if len(found) > query.limit else None
    if not query.fields:
        return page_response([orjson.Fragment(document) for document in found.values()], following)
    kept = {*_ALWAYS, *query.fields}
    items = map(orjson.loads, found.values())
    return page_response([{name: value for name, value in item.items() if name in kept} for item in items], following)


@routes.add("GET", "/jobs/{id}/input", {200: ["application/octet-stream"]})
def get_input(job: StoredJob) -> Response:
    """The bytes that were posted, unchanged"""
    name = "".join(safe_name(job.request["file_name"], f"input-{job.id}"))
    return _download(io.BytesIO(read_input(job)), "application/octet-stream", name)


@routes.add("GET", "/jobs/{id}/export", {200: ["*/*"]})
def export_results(job: StoredJob, query: ExportOptions) -> Response:
    """A job's results as a table, a figure or an archive"""
    if not job.ended:
        raise Conflict("The job has not ended yet.", remedy="Wait for it, as with ?wait=60 on the job.")
    if not job.result_count:
        raise Conflict(f"The job has no results: its status is {job.status}.")
    items = partial(read_items, services().database, job, query.index)
    return export_response(orjson.loads(to_json(describe(job))), items, query, partial(read_input, job))


def export_response(
    job: Document, items: Callable[[], Iterable[Document]], options: ExportOptions, content: Callable[[], bytes] | None
) -> Response:
    from drtlab.reports._export import export_job

    with exporting:
        export = export_job(job, items, options, content)
    return _download(export.content, export.media_type, export.file_name)


def read_input(job: StoredJob) -> bytes:
    with services().database.read() as connection:
        return jobs.read_input(connection, job.number)


def _download(content: IO[bytes], media_type: str, name: str) -> Response:
    response = send_file(content, as_attachment=True, download_name=name, conditional=False)
    response.content_type = media_type
    return response
