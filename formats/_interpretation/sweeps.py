"""Where one sweep ends and the next begins.

Instruments' own counters fail to mark sweeps in some files, whereas the frequency always starts over. So the rows are
cut into runs in which it only falls or only rises, and a run is a new sweep if it covers ground that the last covered.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from drtlab.core._base.records import Vector

from .._errors import MAX_SPECTRA, too_large

Rows = NDArray[np.intp]

# Measured frequencies differ a little from the set ones.
_SAME = 1e-3
_NO_STEP = 1e-4
_REPEATS = "Frequencies repeat, but not as separate sweeps; all were read as one spectrum."
_THERE_AND_BACK = "The sweep runs in both directions; each direction was read as a spectrum."


def split_sweeps(frequency: Vector) -> tuple[list[Rows], str | None]:
    """The rows of each sweep, and a note if they could be divided otherwise."""
    everything = np.arange(len(frequency))
    if (frequency[1:] < frequency[:-1]).all() or (frequency[1:] > frequency[:-1]).all():
        return [everything], None
    valid = np.flatnonzero(np.isfinite(frequency) & (frequency != 0))
    x = np.log(np.abs(frequency[valid]))
    steps = np.diff(x)
    moves = np.flatnonzero(np.abs(steps) > _NO_STEP)
    rising = steps[moves] > 0
    turns = np.flatnonzero(rising[1:] != rising[:-1]) + 1
    # In shuffled rows, two steps in three turn round.
    if not len(turns) or _is_one_grid(x) or (len(turns) > 0.45 * len(moves) and not _is_periodic(x)):
        return [everything], _REPEATS if has_repeats(x) else None
    if len(turns) > 2 * MAX_SPECTRA:
        raise too_large(MAX_SPECTRA, "spectra")
    starts, turned_back = [0], False
    runs = _runs(steps, moves, turns)
    for before, start, end in zip(runs, runs[1:], [*runs[2:], len(x)], strict=False):
        last, run = x[before:start], x[start:end]
        if abs(run[0] - x[starts[-1]]) < _SAME or _overlap(last, run):
            starts.append(start)
            turned_back = turned_back or (last[-1] - last[0]) * (run[-1] - run[0]) < 0
    edges = [0, *valid[starts[1:]].tolist(), len(frequency)]
    return [everything[start:end] for start, end in pairwise(edges)], _THERE_AND_BACK if turned_back else None


def has_repeats(frequency: Vector) -> bool:
    return bool(np.count_nonzero(np.diff(np.sort(frequency)) == 0) > len(frequency) / 4)


def group_by(labels: Sequence[str]) -> list[Rows]:
    """The rows that share each label, in the order in which the labels first appear."""
    codes: dict[str, int] = {}
    coded = np.fromiter((codes.setdefault(label, len(codes)) for label in labels), np.intp, len(labels))
    if len(codes) > MAX_SPECTRA:
        raise too_large(MAX_SPECTRA, "spectra")
    return np.split(np.argsort(coded, kind="stable"), np.cumsum(np.bincount(coded))[:-1])


def is_one_sweep_with_lead_in(frequency: Vector) -> bool:
    sweeps, note = split_sweeps(frequency)
    return bool(np.isfinite(frequency).all()) and len(sweeps) <= (2 if note == _THERE_AND_BACK else 1)


def main_stretch(frequency: Vector) -> Rows:
    """The rows from the highest frequency to the lowest, or the other way round."""
    start, end = sorted((int(frequency.argmax()), int(frequency.argmin())))
    return np.arange(start, end + 1) if start < end else np.arange(len(frequency))


def _runs(steps: Vector, moves: Rows, turns: Rows) -> list[int]:
    """The first point of each run. The step that breaks a run belongs to neither it nor the next."""
    starts, broken_at = [0], -2
    single = set(turns[:-1][np.diff(turns) == 1].tolist())
    for turn in turns.tolist():
        if turn == broken_at + 1:
            continue
        broken_at, step = turn, int(moves[turn])
        # Where a sweep turns round, and measures the last frequency again, each direction gets one of the two points.
        repeated = turn not in single and turn < len(moves) - 1 and abs(steps[step - 1]) <= _NO_STEP
        starts.append(step if repeated else step + 1)
    return starts


def _is_one_grid(x: Vector) -> bool:
    """Whether the frequencies, in whatever order, are the even steps of a single sweep."""
    steps = np.diff(np.sort(x))
    return bool(steps.min() > 0.7 * steps.max())


def _is_periodic(x: Vector) -> bool:
    """Whether short sweeps follow each other, each from the first frequency on."""
    period = int((np.abs(x[1:] - x[0]) < _SAME).argmax()) + 1
    return period > 1 and bool((np.abs(x[period:] - x[:-period]) < _SAME).all())


def _overlap(one: Vector, other: Vector) -> bool:
    """Whether half of the shorter run lies in the other's range. A stray point or a range measured in two parts does
    not make a new sweep."""
    inside = (
        np.count_nonzero((a >= min(b[0], b[-1]) - _SAME) & (a <= max(b[0], b[-1]) + _SAME))
        for a, b in ((one, other), (other, one))
    )
    return bool(min(inside) >= max(3, min(len(one), len(other)) / 2))
