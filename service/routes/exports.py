"""Results as files. A small one is made at once, and a large one by the workers."""

import io

from flask import Response
from pydantic import Field

from drtlab.core._base.errors import InputError
from drtlab.jobs.documents import JobIds, Tag
from drtlab.jobs.exports import (
    KEPT_SECONDS,
    ExportState,
    Order,
    describe_export,
    find_export,
    finished_file,
    order_for_job,
    queue_export,
)
from drtlab.jobs.sources import find_sources
from drtlab.reports._options import ExportOptions
from drtlab.store import exports, jobs
from drtlab.store.credentials import Caller
from drtlab.store.errors import TooMany
from drtlab.store.jobs import StoredJob

from ..context import services
from ..responses import download, json_response, no_content
from ..routing import PREFIX, Routes
from ..waiting import LOOK_AGAIN_SECONDS, Wait, wait_for

routes = Routes()

_FILE = {200: ["*/*"]}
# An export that only a waiting request wants is dropped this long after that request's last sign of life.
_UNATTENDED_SECONDS = 2 * LOOK_AGAIN_SECONDS + 1


class SeriesExport(ExportOptions):
    job: JobIds


class ExportRequest(ExportOptions):
    job: Tag | None = Field(None, description="The id of the job to export.")
    series: JobIds | None = Field(None, description="Or the ids of jobs to export as one series.")

    def _check_together(self) -> None:
        super()._check_together()
        if (self.job is None) == (self.series is None):
            raise InputError("An export is of one job or of one series.", field="job", remedy="Give job or series.")


@routes.add("GET", "/jobs/{id}/export", _FILE)
def export_results(caller: Caller, job: StoredJob, query: ExportOptions) -> Response:
    """A job's results as a table, a figure or an archive"""
    return _file_now(caller, order_for_job(job, query))


@routes.add("GET", "/series/export", _FILE)
def export_series(caller: Caller, query: SeriesExport) -> Response:
    """A series as a table, a figure or an archive"""
    return _file_now(caller, _series_order(caller, query.job, query, "job"))


@routes.add("POST", "/exports", {200: ["*/*"], 202: ExportState})
def start_export(caller: Caller, body: ExportRequest) -> Response:
    """Ask for an export without waiting for a large one

    A small export is the answer itself. For a large one the answer is 202, and the export can be followed and fetched.
    """
    app = services()
    if body.series:
        order = _series_order(caller, body.series, body, "series")
    else:
        with app.database.read() as connection:
            order = order_for_job(jobs.find_job(connection, caller, body.job or ""), body)
    if small := _small_file(caller, order):
        return small
    export = _queue(caller, order, KEPT_SECONDS)
    response = _state(export, 202)
    response.location = f"{PREFIX}/exports/{export.id}"
    return response


@routes.add("GET", "/exports/{export}", {200: ExportState})
def get_export(caller: Caller, export: str, query: Wait) -> Response:
    """How far a large export is"""
    return _state(wait_for(_find(caller, export), query.wait), 200)


@routes.add("GET", "/exports/{export}/file", _FILE)
def get_export_file(caller: Caller, export: str) -> Response:
    """The file of a large export that is ready"""
    return _stored_file(_find(caller, export))


@routes.add("DELETE", "/exports/{export}", {204: None})
def withdraw_export(caller: Caller, export: str) -> Response:
    """Stop a large export, or remove its file before it expires"""
    services().lifecycle.delete(_find(caller, export).number)
    return no_content()


def _series_order(caller: Caller, ids: tuple[str, ...], options: ExportOptions, field: str) -> Order:
    return Order(find_sources(services().database, services().config, caller, ids, field), options, as_series=True)


def _file_now(caller: Caller, order: Order) -> Response:
    if small := _small_file(caller, order):
        return small
    export = _queue(caller, order, _UNATTENDED_SECONDS)

    def still_wanted() -> None:
        with services().database.write() as connection:
            exports.keep(connection, export.number, _UNATTENDED_SECONDS)

    if not (export := wait_for(export, KEPT_SECONDS, still_wanted)).ended:
        raise TooMany("The server is too busy to wait for this export.", remedy="Ask again, or use POST /exports.")
    return _stored_file(_find(caller, export.id))


def _small_file(caller: Caller, order: Order) -> Response | None:
    app = services()
    with app.database.read() as connection:
        if order.is_large(connection):
            return None
    with app.small_reports.turn(caller.user_id):
        made = order.make(app.database)
    return download(made.content, made.media_type, made.file_name)


def _queue(caller: Caller, order: Order, keep_seconds: float) -> StoredJob:
    export = queue_export(services().database, caller, order, keep_seconds)
    services().waker.wake("bulk")
    return export


def _find(caller: Caller, export_id: str) -> StoredJob:
    with services().database.read() as connection:
        return find_export(connection, caller, export_id)


def _state(export: StoredJob, status: int) -> Response:
    with services().database.read() as connection:
        return json_response(describe_export(connection, export), status)


def _stored_file(export: StoredJob) -> Response:
    with services().database.read() as connection:
        file = finished_file(connection, export)
    response = download(io.BytesIO(), file["media_type"], file["file_name"])
    response.response = exports.stream_file(services().database, export.number, file["bytes"])
    # By this, a client knows a file that broke off from a whole one.
    response.content_length = file["bytes"]
    return response
