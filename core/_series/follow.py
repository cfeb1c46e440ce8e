"""From the inversions of a series to one set of processes in all of them."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .._base.records import Matrix
from .._inversion.cuts import EDGE
from .axis import Axis
from .member import Member
from .ranges import Measures, between_boundaries, between_valleys, steadied
from .result import ProcessValues, SeriesPoint
from .settings import TrendSettings
from .shared_shapes import by_shared_shapes
from .voting import place_processes

# An odd spectrum stands out from both neighbours by this share of a resistance, and by this many usual steps.
_ODD_SHARE, _ODD_STEPS = 0.1, 6.0


def follow(members: Sequence[Member | None], axis: Axis, settings: TrendSettings) -> list[SeriesPoint]:
    """A point for each spectrum. One that failed, or has no place on the axis, has no process."""
    # Every other cell runs backwards, so that neighbours stay alike where one cell ends and the next begins.
    runs = [[place for place in run[:: (-1) ** cell] if members[place]] for cell, run in enumerate(axis.runs())]
    order, cells = [place for run in runs for place in run], np.repeat(np.arange(len(runs)), [len(run) for run in runs])
    ordered = [member for place in order if (member := members[place])]
    measures = _measure(ordered, cells, settings) if ordered else Measures.empty((0, 0))
    rows = [row for row in range(len(measures.place)) if settings.boundaries or np.isfinite(measures.place[row]).any()]
    names = [*settings.names[: len(rows)]]
    for number in range(len(names) + 1, len(rows) + 1):
        names.append(next(name for name in (f"Process {number}" + "′" * n for n in range(20)) if name not in names))
    odd = _odd(np.vstack([measures.resistance, [member.r0 for member in ordered]]), cells)
    column_of = {place: column for column, place in enumerate(order)}
    return [
        SeriesPoint(
            along=axis.name,
            temperature_unit=axis.temperature_unit,
            position=axis.positions[place],
            group=axis.groups[place],
            processes={
                name: _values(measures, (row, column_of[place]), member) if member and place in column_of else None
                for name, row in zip(names, rows, strict=True)
            },
            odd=place in column_of and bool(odd[column_of[place]]),
        )
        for place, member in enumerate(members)
    ]


def _measure(members: Sequence[Member], cells: NDArray[np.intp], settings: TrendSettings) -> Measures:
    if settings.boundaries:
        return between_boundaries(members, settings.boundaries)
    has_tail = 2 * sum(member.tail_start is not None for member in members) > len(members)
    places, seen = place_processes(members, settings.processes)
    cut = between_valleys(members, places, has_tail, cells)
    measures = by_shared_shapes(members, cut) or cut
    # The middle of a process is steadier than its top, which lies at a like distance from it in like spectra.
    for middle, tops in zip(measures.place, seen if measures is cut else (), strict=False):
        middle += steadied(tops - middle, cells)
    return measures


def _values(measures: Measures, at: tuple[int, int], member: Member) -> ProcessValues | None:
    place, resistance, error = (
        float(table[at]) for table in (measures.place, measures.resistance, measures.resistance_error)
    )
    start, end = member.window
    if not (start - 2 * EDGE < place < end + 2 * EDGE and resistance):
        return None
    tau, place_error = math.exp(place), float(measures.place_error[at])
    return ProcessValues(
        tau=tau,
        tau_error=tau * place_error,
        resistance=resistance,
        resistance_error=error,
        capacitance=tau / resistance,
        capacitance_error=abs(tau / resistance) * math.hypot(place_error, error / resistance),
        tau_min=math.exp(measures.first[at]),
        tau_max=math.exp(measures.last[at]),
        at_edge=not start + EDGE < place < end - EDGE,
    )


def _odd(resistances: Matrix, cells: NDArray[np.intp]) -> NDArray[np.bool_]:
    """A step is not odd, since the spectra after it agree. The first and the last of a cell cannot be judged."""
    odd = np.zeros(len(cells), dtype=bool)
    sizes = np.abs(resistances)
    for size in sizes:
        steps = np.where(cells[1:] == cells[:-1], np.diff(np.log(size + 1e-300)), np.nan)
        if np.isfinite(steps).sum() > 3:
            limit = max(_ODD_SHARE, _ODD_STEPS * np.nanmedian(np.abs(steps - np.nanmedian(steps))))
            rise, fall = steps[:-1] - np.nanmedian(steps), np.nanmedian(steps) - steps[1:]
            notable = np.fmax(size[1:-1], size[2:]) > 0.03 * np.nansum(sizes, axis=0)[1:-1]
            odd[1:-1] |= notable & (rise * fall > 0) & (np.minimum(np.abs(rise), np.abs(fall)) > limit)
    return odd
