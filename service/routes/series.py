"""The spectra of one job or several as one series, such as ageing or temperature."""

from collections.abc import Sequence

from flask import Response
from pydantic import Field

from drtlab.core._base.options import Options
from drtlab.core._base.records import to_json
from drtlab.jobs.documents import JobIds, Tag
from drtlab.jobs.sources import are_many, find_sources, joined_from
from drtlab.reports._options import ExportOptions
from drtlab.reports._series_data import Series, series_of
from drtlab.store.credentials import Caller
from drtlab.store.database import Database
from drtlab.store.jobs import StoredJob

from ..context import services
from ..routing import Routes

routes = Routes()


class SeriesQuery(Options):
    job: JobIds
    along: Tag | None = Field(None, description=ExportOptions.model_fields["along"].description)
    choose_along: bool = Field(False, description="Without along, take a likely entry. The answer's along names it.")


@routes.add("GET", "/series", {200: Series})
def get_series(caller: Caller, query: SeriesQuery) -> Response:
    """The spectra of one job or several, with each peak followed along them"""
    app = services()
    sources = find_sources(app.database, app.config, caller, query.job, "job")
    if are_many(app.database, sources):
        with app.helpers.runner(caller.user_id, large=True) as run:
            series = run(_series_json, app.database, sources, query)
    else:
        with app.small_reports.turn(caller.user_id):
            series = _series_json(app.database, sources, query)
    return Response(series, mimetype="application/json")


def _series_json(database: Database, sources: Sequence[StoredJob], query: SeriesQuery) -> bytes:
    return to_json(series_of(joined_from(database, sources), query.along, query.choose_along))
