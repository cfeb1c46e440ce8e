"""What a job holds: its items and its input."""

import io

import orjson
from flask import Response
from pydantic import Field

from drtlab.jobs.documents import Tag
from drtlab.jobs.sources import read_input
from drtlab.reports._names import safe_name
from drtlab.store import jobs, results
from drtlab.store.credentials import Caller
from drtlab.store.jobs import StoredJob

from ..context import services
from ..openapi_bodies import ResultItem
from ..responses import Page, Paging, download, page_response
from ..routing import Routes

routes = Routes()

_ALWAYS = ("index", "status", "error")


class ResultQuery(Paging):
    fields: tuple[Tag, ...] = Field(
        (), max_length=100, description="Only these fields, beside index, status and error."
    )


@routes.add("GET", "/jobs/{id}/results", {200: Page[ResultItem]})
def list_results(caller: Caller, job: StoredJob, query: ResultQuery) -> Response:
    """A job's results, so far

    One item for each spectrum of an inversion or fit, and for each combination of a study. The cursor is an index.
    """
    with services().database.read() as connection:
        found = results.read_results(connection, job.number, start=query.cursor or 0, limit=query.limit + 1)
        if not found:  # which must not pass for the end of the list if the job has just been deleted
            jobs.find_job(connection, caller, job.id)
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
    return download(io.BytesIO(read_input(services().database, job)), "application/octet-stream", name)
