"""The spectra of one job or several as one series, such as ageing or temperature: to plot, and as files."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property

import numpy as np
import orjson
from flask import Response
from pydantic import Field

from drtlab.core._base.errors import InputError
from drtlab.core._base.findings import Level, Reason
from drtlab.core._base.options import Options
from drtlab.core._base.records import Vector, from_document, to_json
from drtlab.core._inversion.result import Result
from drtlab.jobs.documents import Document, Tag
from drtlab.jobs.registry import KINDS
from drtlab.jobs.views import describe
from drtlab.reports._batch import Batch, metadata, peaks, succeeded
from drtlab.reports._options import ExportOptions
from drtlab.reports._series import Track
from drtlab.store import jobs, results
from drtlab.store.credentials import Caller
from drtlab.store.errors import Conflict
from drtlab.store.jobs import StoredJob

from ..context import services
from ..responses import json_response
from ..routing import Routes
from .results import download, exporting

routes = Routes()

# Entries of metadata that a series gains from comparing its members.
_HOURS, _NUMBER_IN_NAME = "hours since first", "number in name"
_NUMBER = re.compile(r"((?:(?<![^\W_])-)?[0-9]+(?:\.[0-9]+)?)")
_MOST_JOBS = 5000
_MOST_OVERLAID = 30
# The longer a series, the coarser its common grid, so that the answer stays at a few megabytes.
_GAMMA_VALUES, _FEWEST_NODES, _MOST_NODES = 300_000, 120, 400
_SIGNIFICANT_DIGITS = 5
_IMPEDANCE = ("frequency", "z_real", "z_imag", "fit_real", "fit_imag")


class _Jobs(Options):
    job: tuple[Tag, ...] = Field(
        min_length=1, max_length=_MOST_JOBS, description="The ids of inversions, or of fits, in the series' order."
    )


class SeriesQuery(_Jobs):
    along: Tag | None = Field(None, description=ExportOptions.model_fields["along"].description)


class SeriesExport(ExportOptions, _Jobs):
    pass


@dataclass(frozen=True, kw_only=True, eq=False)
class SeriesImpedance:
    """Data and fit at the points that were not excluded, by ascending frequency."""

    frequency: Vector
    z_real: Vector
    z_imag: Vector
    fit_real: Vector
    fit_imag: Vector


@dataclass(frozen=True, kw_only=True, eq=False)
class SeriesSpectrum:
    """Item `index` of `job`. One that failed has its `error` and no numbers, and one of a fit has no `verdict`.

    `metadata` joins the file's and the caller's. `position` is its entry `along` if that is a quantity, and else the
    spectrum's number. `gamma` is on the series' `tau`, and null past the spectrum's own grid. At most 30 spectra,
    evenly spread, have `impedance`. `reason` is the gravest behind a verdict that is not good.
    """

    job: str
    index: int
    error: str | None
    metadata: Document
    position: float | None
    verdict: Level | None = None
    reason: Reason | None = None
    unit: str | None = None
    r0: float | None = None
    r_pol: float | None = None
    misfit: float | None = None
    peak_count: int | None = None
    window: tuple[float, float] | None = None
    gamma: Vector | None = None
    impedance: SeriesImpedance | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Series:
    """Curves are rounded, for plotting. The tracks' `spectra` index `spectra`, and run in the order of `position`."""

    kind: str
    along_is_quantity: bool
    tau: Vector
    spectra: list[SeriesSpectrum]
    tracks: list[Track]


@routes.add("GET", "/series", {200: Series})
def get_series(caller: Caller, query: SeriesQuery) -> Response:
    """The spectra of one job or several, with each peak followed along them"""
    joined = _Joined(_find_jobs(caller, query.job))
    with exporting:
        return json_response(_series(joined, query.along))


@routes.add("GET", "/series/export", {200: ["*/*"]})
def export_series(caller: Caller, query: SeriesExport) -> Response:
    """A series as a table, a figure or an archive"""
    from drtlab.reports._export import export_job

    joined = _Joined(_find_jobs(caller, query.job))

    def items() -> Iterator[Document]:
        return (item for item in joined.items() if query.index in (None, item["index"]))

    with exporting:
        export = export_job(joined.as_job(), items, query, None)
    return download(export.content, export.media_type, export.file_name)


def _find_jobs(caller: Caller, ids: Sequence[str]) -> list[StoredJob]:
    with services().database.read() as connection:
        found = [jobs.find_job(connection, caller, job_id) for job_id in dict.fromkeys(ids)]
    kinds = sorted({job.kind for job in found})
    if len(kinds) > 1 or not KINDS[kinds[0]].kind.has_drt:
        cause = f"A series cannot be made of jobs of the kind {' and '.join(kinds)}."
        raise InputError(cause, field="job", remedy="Choose inversions alone, or fits alone.")
    if waiting := sum(not job.ended for job in found):
        raise Conflict(f"{waiting} of the {len(found)} jobs have not ended yet.", remedy="Ask again once they have.")
    count = sum(job.result_count for job in found)
    services().config.check("max_spectra", count, "Too many spectra", field="job", remedy="Choose fewer jobs")
    if not count:
        raise Conflict("These jobs have no results.")
    return found


@dataclass(frozen=True)
class _Joined:
    """Several jobs as one."""

    jobs: list[StoredJob]

    def as_job(self) -> Document:
        name = self.jobs[0].name if len(self.jobs) == 1 else "series"
        origins = [{"id": job.id, "name": job.name, **vars(describe(job).provenance)} for job in self.jobs]
        return {"kind": self.jobs[0].kind, "name": name, "provenance": orjson.loads(to_json({"jobs": origins}))}

    def items(self) -> Iterator[Document]:
        """Counted through, each with where it came from and with all that is known about it as its metadata."""
        for place, (job, item) in enumerate(self._stored()):
            facts = self._facts(job, item)
            if self._start is not None and (moment := _moment(facts)) is not None:
                facts.setdefault(_HOURS, round((moment - self._start) / 3600, 5))
            yield item | {"index": place, "job": job.id, "index_in_job": item["index"], "metadata": facts}

    def _stored(self) -> Iterator[tuple[StoredJob, Document]]:
        for job in self.jobs:
            yield from ((job, orjson.loads(item)) for item in results.stream_results(services().database, job.number))

    def _facts(self, job: StoredJob, item: Document) -> Document:
        facts = dict(metadata(item))
        named: Document = {"file": job.name or job.id} if len(self.jobs) > 1 else {}
        if job.id in self._numbers_in_names:
            named[_NUMBER_IN_NAME] = self._numbers_in_names[job.id]
        for key, value in (*job.request["metadata"].items(), *named.items()):
            while key in facts:
                key = f"{key} (job)"
            facts[key] = value
        return facts

    @cached_property
    def _numbers_in_names(self) -> dict[str, float]:
        """By job, if the names differ in one number alone, as cell_25C.dta and cell_-10C.dta do."""
        parts = [_NUMBER.split(job.name or "") for job in self.jobs]
        if len({tuple(each[::2]) for each in parts}) > 1:
            return {}
        varying = [column for column in zip(*(each[1::2] for each in parts), strict=True) if len(set(column)) > 1]
        if len(varying) != 1:
            return {}
        return {job.id: float(text) for job, text in zip(self.jobs, varying[0], strict=True)}

    @cached_property
    def _start(self) -> float | None:
        """The earliest time of measurement, if there are several."""
        moments = {moment for stored in self._stored() if (moment := _moment(self._facts(*stored))) is not None}
        return min(moments) if len(moments) > 1 else None


def _moment(facts: Document) -> float | None:
    with suppress(KeyError, TypeError, ValueError):
        time = datetime.fromisoformat(facts["time"])
        return time.replace(tzinfo=time.tzinfo or UTC).timestamp()
    return None


def _slim(item: Document) -> Document:
    """What a series needs of an item, small enough to hold thousands."""
    kept = ("index", "job", "index_in_job", "status", "error", "metadata", "unit", "r0", "r_pol", "misfit", "window")
    slim = {name: item[name] for name in kept if name in item}
    if succeeded(item):
        slim |= {name: np.array(item[name], dtype=float) for name in ("tau", "gamma")}
        verdict = item.get("verdict", {})
        grave = (each for each in verdict.get("reasons", ()) if each["level"] == verdict["level"] != "good")
        slim |= {"peaks": peaks(item), "verdict": verdict.get("level")}
        slim["reason"] = next((from_document(Reason, each) for each in grave), None)
    return slim


def _series(joined: _Joined, along: str | None) -> Series:
    from drtlab.reports._positions import positions_of, tracks_of

    kind, items = joined.jobs[0].kind, [_slim(item) for item in joined.items()]
    job_numbers = {job.id: job.number for job in joined.jobs}
    batch: Batch[Result] = Batch({}, lambda: items, ExportOptions(along=along), KINDS[kind].kind.record())
    positions = positions_of(batch)
    overlaid = set(positions.spread(_MOST_OVERLAID).tolist())
    tau = _common_grid([item["tau"] for item in items if succeeded(item)])
    spectra = []
    for item, position in zip(items, positions.values.tolist(), strict=True):
        numbers: Document = {}
        if succeeded(item):
            gamma = np.interp(np.log(tau), np.log(item["tau"]), item["gamma"], np.nan, np.nan)
            numbers = {name: item[name] for name in ("verdict", "reason", "unit", "r0", "r_pol", "misfit", "window")}
            numbers |= {"peak_count": len(item["peaks"]), "gamma": _rounded(gamma)}
        if item["index"] in overlaid:
            numbers["impedance"] = _impedance(job_numbers[item["job"]], item["index_in_job"])
        about = {"job": item["job"], "index": item["index_in_job"], "error": item["error"], "position": position}
        spectra.append(SeriesSpectrum(**about, metadata=item["metadata"], **numbers))
    tracks = tracks_of(batch, positions)
    return Series(kind=kind, along_is_quantity=positions.is_quantity, tau=tau, spectra=spectra, tracks=tracks)


def _common_grid(grids: Sequence[Vector]) -> Vector:
    if not grids:
        return np.empty(0)
    nodes = min(max(_GAMMA_VALUES // len(grids), _FEWEST_NODES), _MOST_NODES)
    return np.geomspace(min(grid[0] for grid in grids), max(grid[-1] for grid in grids), nodes)


def _rounded(values: Vector) -> Vector:
    largest = np.max(np.abs(values), where=np.isfinite(values), initial=0) or 1
    return np.round(values, _SIGNIFICANT_DIGITS - 1 - int(np.floor(np.log10(largest))))


def _impedance(job_number: int, index: int) -> SeriesImpedance:
    with services().database.read() as connection:
        item = orjson.loads(results.read_result(connection, job_number, index))
    order = np.argsort(item["frequency"], kind="stable")
    order = order[~np.isin(order, item["excluded"])]
    return SeriesImpedance(**{name: np.array(item[name], dtype=float)[order] for name in _IMPEDANCE})
