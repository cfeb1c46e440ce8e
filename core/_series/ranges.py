"""Each process measured over its own range of τ, in every spectrum.

The places of the cuts are steadied along the series. The values are not: each is an area of one spectrum's γ.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from .._base.records import Matrix, Vector
from .._inversion.cuts import between, cut_shares, valley
from .member import Member, common_shift

_TAIL = -1
# The errors of neighbouring nodes of γ mostly cancel in an area; this share of their sum does not.
_COHERENT = 0.25


@dataclass(frozen=True, kw_only=True, eq=False)
class Measures:
    """A row for each process and a column for each member, NaN where it is absent. `place` is ln τ, and the range of
    the process runs from `first` to `last`."""

    resistance: Matrix
    resistance_error: Matrix
    place: Matrix
    place_error: Matrix
    first: Matrix
    last: Matrix

    @classmethod
    def empty(cls, shape: tuple[int, ...]) -> "Measures":
        return cls(**{name: np.full(shape, np.nan) for name in cls.__dataclass_fields__})

    def take(
        self, process: int, column: int, member: Member, share: Vector, variance: float, ends: Sequence[float]
    ) -> None:
        at, weights = (process, column), np.abs(share * member.gamma) + 1e-300
        self.resistance[at] = member.area(share * member.gamma)
        noise = _COHERENT * member.area(share * member.deviation)
        self.resistance_error[at] = math.sqrt(variance + noise**2)
        # Squares give the top more say than the flanks, whose ends are the least certain.
        self.place[at] = np.sum(weights**2 * member.s) / np.sum(weights**2) if weights.max() > 1e-150 else np.mean(ends)
        self.place_error[at] = min(self.resistance_error[at] / (abs(self.resistance[at]) + 1e-300), 1)
        self.first[at], self.last[at] = ends


def steadied(values: Vector, cells: NDArray[np.intp]) -> Vector:
    """A running median and then a running mean along each cell, with the gaps filled from it or from the others."""
    if np.isnan(values).all():
        return np.zeros(len(values))
    out = np.full(len(values), np.nanmedian(values))
    for cell in np.unique(cells):
        places = np.flatnonzero(cells == cell)
        known = places[np.isfinite(values[places])]
        if len(known) < 5:
            out[places] = np.median(values[known]) if len(known) else out[places]
            continue
        windows = np.lib.stride_tricks.sliding_window_view(values[known], 5)
        medians = np.pad(np.median(windows, axis=1), 2, mode="edge")
        smooth = np.convolve(np.pad(medians, 3, mode="edge"), np.array([1, 2, 3, 4, 3, 2, 1]) / 16, "valid")
        out[places] = np.interp(places, known, smooth)
    return out


def between_valleys(members: Sequence[Member], places: Matrix, has_tail: bool, cells: NDArray[np.intp]) -> Measures:
    """`cells` tells for each member to which cell it belongs."""
    orders = [_order(member, own, has_tail) for member, own in zip(members, places.T, strict=True)]
    valleys: dict[tuple[int, int], Vector] = defaultdict(lambda: np.full(len(members), np.nan))
    for column, (member, order) in enumerate(zip(members, orders, strict=True)):
        for (fast, start), (slow, end) in pairwise(order):
            inside = (start <= member.s) & (member.s <= end)
            if slow == _TAIL and member.tail_start and member.tail_start > start:
                valleys[fast, slow][column] = member.tail_start
            elif slow != _TAIL and inside.sum() > 2:
                valleys[fast, slow][column] = valley(member.s[inside], member.gamma[inside], False)
    shifts = {pair: common_shift(own, members) for pair, own in valleys.items()}
    steady = {
        pair: steadied(own - shifts[pair], cells) + shifts[pair]
        for pair, own in valleys.items()
        if np.isfinite(own).any()
    }
    measures = Measures.empty(places.shape)
    for column, (member, order) in enumerate(zip(members, orders, strict=True)):
        cuts = []
        for (fast, start), (slow, end) in pairwise(order):
            cut = steady[fast, slow][column] if (fast, slow) in steady else (start + end) / 2
            margin = min((end - start) / 4, 0.5)
            cuts.append(min(max(cut, start + margin), end - margin))
        tops = [(process, at) for process, at in order if process != _TAIL]
        if tops:
            shares, variances = cut_shares(member.s, member.gamma, [at for _, at in tops], cuts, member.window)
            ends = [min(member.window[0], tops[0][1]), *cuts, max(member.window[1], tops[-1][1])]
            for k, (process, _) in enumerate(tops):
                measures.take(process, column, member, shares[k], variances[k], ends[k : k + 2])
    return measures


def _order(member: Member, places: Vector, has_tail: bool) -> list[tuple[int, float]]:
    order = sorted(((k, at) for k, at in enumerate(places.tolist()) if math.isfinite(at)), key=lambda pair: pair[1])
    last = order[-1][1] if order else -math.inf
    # What one spectrum takes for a tail may be a process that leaves the window.
    if last < member.window[1] - 1 and (has_tail or (member.tail_start or -math.inf) > last):
        order.append((_TAIL, member.window[1] + 1))
    return order


def between_boundaries(members: Sequence[Member], boundaries: Sequence[float]) -> Measures:
    """The user's ranges, with any tail in them. They are exact by definition, so the errors are of the noise alone."""
    measures = Measures.empty((len(boundaries) - 1, len(members)))
    for column, member in enumerate(members):
        for process, share in enumerate(between(member.s, boundaries)):
            if share.any():
                measures.take(process, column, member, share, 0.0, boundaries[process : process + 2])
    return measures
