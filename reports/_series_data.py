"""A series as the data that a plot needs: every DRT on one grid, and each peak followed along them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from drtlab.core._base.findings import Level, Reason
from drtlab.core._base.records import Vector, from_document
from drtlab.core._inversion.result import Result
from drtlab.core._series.names import usual_axis, varying_entries
from drtlab.core._series.result import Trends
from drtlab.core._series.tracks import Track

from ._batch import Batch, Document, circuit_values, peaks, succeeded
from ._joined import HOURS, NUMBER_IN_NAME, Joined
from ._options import ExportOptions
from ._points import Fitted, hidden_part
from ._trends import tail_fades, trends_in

_MOST_OVERLAID, _MOST_NAMED = 30, 7
# The longer a series, the coarser its common grid, so that the answer stays at a few megabytes.
_GAMMA_VALUES, _FEWEST_NODES, _MOST_NODES = 300_000, 120, 400
_SIGNIFICANT_DIGITS = 5
_IMPEDANCE = ("frequency", "z_real", "z_imag", "fit_real", "fit_imag")


@dataclass(frozen=True, kw_only=True, eq=False)
class SeriesImpedance:
    """Data and fit at the points that were not excluded, by ascending frequency."""

    frequency: Vector
    z_real: Vector
    z_imag: Vector
    fit_real: Vector
    fit_imag: Vector


@dataclass(frozen=True, kw_only=True)
class SeriesParameter:
    """A parameter or a time constant of a circuit."""

    name: str
    unit: str
    value: float
    error: float | None


@dataclass(frozen=True, kw_only=True, eq=False)
class SeriesSpectrum:
    """Item `index` of `job`. One that failed has its `error` and no numbers. Fits of the first release lack `verdict`.

    `metadata` joins the file's and the caller's. `position` is its entry `along` if that is a quantity, and else the
    spectrum's number. `gamma` is on the series' `tau`, and null past the spectrum's own grid, and `gamma_tail` is
    the part of it that plots leave out as the tail. At most 30 spectra,
    evenly spread, have `impedance`. `reasons` are
    all that are not good, and `reason` is the gravest.
    """

    job: str
    index: int
    error: str | None
    metadata: dict[str, Any]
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
    reasons: tuple[Reason, ...] = ()
    gamma_tail: Vector | None = None
    impedance: SeriesImpedance | None = None
    parameters: list[SeriesParameter] | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Series:
    """Curves are rounded, for plotting. The tracks' `spectra` index `spectra`, and run in the order of `position`.
    Inversions also have `trends`, with capacitances, ranges and activation energies. `varying` names the entries of the
    metadata that could be the axis."""

    kind: str
    along_is_quantity: bool
    tau: Vector
    spectra: list[SeriesSpectrum]
    tracks: list[Track]
    along: str | None = None
    trends: Trends | None = None
    varying: tuple[str, ...] = ()


def series_of(joined: Joined, along: str | None, choose_along: bool) -> Series:
    from ._kinds import KINDS  # loads Matplotlib
    from ._positions import positions_of, tracks_of

    kind, items = joined.as_job()["kind"], [_slim(item) for item in joined.items()]
    varying = varying_entries([item["metadata"] for item in items if succeeded(item)])
    if choose_along and not along and not any(item.get("series", {}).get("along") for item in items):
        along = _likely_axis(varying, len(items))
    options, whole = ExportOptions(along=along), KINDS[kind].record
    batch: Batch[Fitted] = Batch({}, lambda: items, options, whole)
    positions = positions_of(batch)
    fades = {}
    if issubclass(whole, Result) and positions.usable.any():
        batch.found["trends"] = trends_in(Batch({}, joined.items, options, whole))
        fades = tail_fades(batch)
    overlaid = set(positions.spread(_MOST_OVERLAID).tolist())
    tau = _common_grid([item["tau"] for item in items if succeeded(item)])
    spectra = []
    for item, position in zip(items, positions.values.tolist(), strict=True):
        numbers: dict[str, Any] = {}
        if succeeded(item):
            gamma = np.interp(np.log(tau), np.log(item["tau"]), item["gamma"], np.nan, np.nan)
            numbers = {
                name: item[name] for name in ("verdict", "reason", "reasons", "unit", "r0", "r_pol", "misfit", "window")
            }
            numbers |= {"peak_count": len(item["peaks"]), "gamma": _rounded(gamma)}
            numbers["parameters"] = item["parameters"] or None
            if "gamma_tail" in item:
                tail = np.interp(np.log(tau), np.log(item["tau"]), item["gamma_tail"], 0, 0)
                numbers["gamma_tail"] = _rounded(hidden_part(tau, tail, fades.get(item["index"])))
        if item["index"] in overlaid:
            numbers["impedance"] = _impedance(*joined.read(item["job"], item["index_in_job"]))
        about = {"job": item["job"], "index": item["index_in_job"], "error": item["error"], "position": position}
        spectra.append(SeriesSpectrum(**about, metadata=item["metadata"], **numbers))
    tracks = tracks_of(batch, positions)
    return Series(
        kind=kind,
        along_is_quantity=positions.is_quantity,
        tau=tau,
        spectra=spectra,
        tracks=tracks,
        along=positions.key,
        trends=batch.found.get("trends"),
        varying=tuple(varying),
    )


def _likely_axis(varying: Mapping[str, Sequence[Any]], count: int) -> str | None:
    """Without a usual quantity, a few spectra are best told apart by name, and many by a number."""
    others = (NUMBER_IN_NAME, HOURS, "file", "label") if count > _MOST_NAMED else ("file", "label")
    columns = ((key, varying[key]) for key in others if key in varying)
    telling = (key for key, values in columns if len({repr(each) for each in values} - {"None"}) == len(values))
    return usual_axis(varying) or next(telling, None)


def _slim(item: Document) -> Document:
    """What a series needs of an item, small enough to hold thousands."""
    kept = (
        "index",
        "job",
        "index_in_job",
        "status",
        "error",
        "metadata",
        "unit",
        "r0",
        "r_pol",
        "misfit",
        "window",
        "series",
    )
    slim = {name: item[name] for name in kept if name in item}
    if succeeded(item):
        slim |= {name: np.array(item[name], dtype=float) for name in ("tau", "gamma")}
        if item.get("tail"):
            slim["tail"] = {"tau_min": item["tail"]["tau_min"]}
            slim["gamma_tail"] = np.array(item["tail"]["gamma"], dtype=float)
        verdict = item.get("verdict") or {}
        reasons = [from_document(Reason, each) for each in verdict.get("reasons", ()) if each["level"] != "good"]
        slim |= {"peaks": peaks(item), "verdict": verdict.get("level")}
        slim["parameters"] = [
            SeriesParameter(name=name, unit=unit, value=value, error=error)
            for (name, unit), (value, error) in circuit_values(item).items()
        ]
        slim |= {"reasons": tuple(reasons), "reason": next(iter(reasons), None)}
    return slim


def _common_grid(grids: Sequence[Vector]) -> Vector:
    if not grids:
        return np.empty(0)
    nodes = min(max(_GAMMA_VALUES // len(grids), _FEWEST_NODES), _MOST_NODES)
    return np.geomspace(min(grid[0] for grid in grids), max(grid[-1] for grid in grids), nodes)


def _rounded(values: Vector) -> Vector:
    largest = np.max(np.abs(values), where=np.isfinite(values), initial=0) or 1
    return np.round(values, _SIGNIFICANT_DIGITS - 1 - int(np.floor(np.log10(largest))))


def _impedance(item: Document) -> SeriesImpedance:
    order = np.argsort(item["frequency"], kind="stable")
    order = order[~np.isin(order, item["excluded"])]
    return SeriesImpedance(**{name: np.array(item[name], dtype=float)[order] for name in _IMPEDANCE})
