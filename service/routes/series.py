"""The spectra of one job or several as one series, such as ageing or temperature: to plot, and as files."""

from flask import Response
from pydantic import Field

from drtlab.core._base.options import Options
from drtlab.jobs.documents import JobIds, Tag
from drtlab.jobs.sources import join_jobs
from drtlab.reports._options import ExportOptions
from drtlab.reports._series_data import Series, series_of
from drtlab.store.credentials import Caller

from ..context import services
from ..responses import json_response
from ..routing import Routes
from .results import export_response, exporting

routes = Routes()


class _Jobs(Options):
    job: JobIds


class SeriesQuery(_Jobs):
    along: Tag | None = Field(None, description=ExportOptions.model_fields["along"].description)


class SeriesExport(ExportOptions, _Jobs):
    pass


@routes.add("GET", "/series", {200: Series})
def get_series(caller: Caller, query: SeriesQuery) -> Response:
    """The spectra of one job or several, with each peak followed along them"""
    joined = join_jobs(services().database, services().config, caller, query.job, "job")
    with exporting:
        return json_response(series_of(joined, query.along))


@routes.add("GET", "/series/export", {200: ["*/*"]})
def export_series(caller: Caller, query: SeriesExport) -> Response:
    """A series as a table, a figure or an archive"""
    joined = join_jobs(services().database, services().config, caller, query.job, "job")
    return export_response(joined.as_job(), joined.items, query, None)
