"""The processes along a batch of inversions: as a series job has stored them, or else found now."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from drtlab.core._base.records import from_document
from drtlab.core._inversion.result import Result
from drtlab.core._series.axis import axis_of
from drtlab.core._series.follow import follow
from drtlab.core._series.member import Member
from drtlab.core._series.result import SeriesPoint, Trends
from drtlab.core._series.settings import TrendSettings
from drtlab.core._series.tracks import Track
from drtlab.core._series.trends import trends_of

from ._batch import Batch, metadata, peaks, succeeded
from ._points import Fade


def trends_in(batch: Batch[object]) -> Trends:
    """The batch must hold an inversion that succeeded."""
    if "trends" not in batch.found:
        batch.found["trends"] = _trends(batch)
    trends: Trends = batch.found["trends"]
    return trends


def _trends(batch: Batch[object]) -> Trends:
    facts, terms, stored, jobs = [], [], [], set()
    for item in batch.items():
        facts.append(metadata(item))
        tail = {name: value for name, value in (item.get("tail") or {}).items() if name != "gamma"}
        terms.append({"r0": item.get("r0"), "r0_error": item.get("r0_error"), "tail": tail})
        stored.append(from_document(SeriesPoint, item["series"]) if "series" in item else None)
        jobs.add(item.get("job"))
    settings = TrendSettings.model_construct(along=batch.options.along)
    axis, first = axis_of(facts, settings), next(filter(None, stored), None)
    points: Sequence[SeriesPoint | None] = stored
    if first is None or len(jobs) > 1:
        members = [Member.of(from_document(Result, item)) if succeeded(item) else None for item in batch.items()]
        points = follow(members, axis, settings)
    elif batch.options.along not in (None, first.along):
        points = [
            point and replace(point, along=axis.name, temperature_unit=axis.temperature_unit, position=position)
            for point, position in zip(stored, axis.positions, strict=True)
        ]
    return trends_of(points, terms)


def tail_fades(batch: Batch[object]) -> dict[int, Fade]:
    """By place: the range of τ over which plots of the series fade the tail out. Empty if they leave out all of it.

    One spectrum alone may take a small process for the start of its tail. If any did, all show the whole of γ up to
    their slowest process, as the trends count it.
    """
    starts = {place: item["tail"]["tau_min"] for place, item in enumerate(batch.items()) if item.get("tail")}
    fades: dict[int, tuple[float, float]] = {}
    for process in trends_in(batch).processes if starts else ():
        ranges = {place: (float(process.tau[place]), float(process.tau_max[place])) for place in starts}
        fades |= {place: ends for place, ends in ranges.items() if ends[0] < ends[1]}
    return dict(fades) if any(starts[place] < tau for place, (tau, _) in fades.items()) else {}


def as_tracks(batch: Batch[object], order: Sequence[int]) -> list[Track]:
    """In the `order` of these places. A track's `peaks` are the nearest that each spectrum lists, or −1."""
    listed = [np.log([peak["tau"] for peak in peaks(item)]) for item in batch.items()]
    tracks = []
    for process in trends_in(batch).processes:
        if places := [place for place in order if np.isfinite(process.tau[place])]:
            distances = (np.abs(listed[place] - np.log(process.tau[place])) for place in places)
            names = ("tau", "resistance", "resistance_error", "at_edge")
            tracks.append(
                Track(
                    name=process.name,
                    spectra=tuple(places),
                    peaks=tuple(int(each.argmin()) if len(each) else -1 for each in distances),
                    **{name: tuple(getattr(process, name)[places].tolist()) for name in names},
                )
            )
    return tracks
