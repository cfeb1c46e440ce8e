"""Which of the significant tops of γ are processes, and whether its slow end is a tail."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from .._base.records import Matrix, Vector
from .._kernels.linalg import dot, times
from .._kernels.smoothing import coarsen
from .._models.terms import ELASTANCE
from .cuts import EDGE, above_chord
from .estimate import Components, Estimate
from .peak_search import find_basins, significant_tops

# An instrument's smooth errors reach this share of |Z|, and can pass for a process.
_SMALLEST = 0.003
# Smoothing can leave side lobes of this share of a peak, this far from it in ln τ.
_SIDE_LOBE, _SIDE_LOBE_REACH = 0.04, 2.8
# A process that peaks before the window is listed if this share of |Z| lies inside.
_SMALLEST_FAST = 0.1
# Sums of peaks overrule the look of γ if they are trusted this far.
TRUSTED = 0.6
# Two tops are distinct if γ between them falls below this share of the lower one, or below this share of the straight
# line of ln γ that joins them.
_VALLEY, _SAG = 0.8, 0.62
# A tail: at the end of the window, ln(−Im Z) still rises with this slope against ln τ, or its slope grows by this
# much, which that of an arc never does. And γ either keeps this share of its height across that end, or has a top this
# near it, which is then part of the tail.
_OPEN_SLOPE, _UPTURN, _LASTING, _TAIL_REACH = 0.25, 0.05, 0.7, 1.3


@dataclass(frozen=True, eq=False)
class Landscape:
    """γ of an estimate on s = ln τ, beside the window from `start` to `end`. A top within `edge` of either has a flank
    that was not measured."""

    estimate: Estimate
    s: Vector
    gamma: Vector
    step: float
    start: float
    end: float
    edge: float = EDGE

    @classmethod
    def of(cls, estimate: Estimate) -> "Landscape":
        s = np.log(estimate.tau)
        return cls(estimate, s, estimate.gamma, float(s[1] - s[0]), *estimate.sample.window)

    def node(self, at: float) -> int:
        return min(max(round((at - self.s[0]) / self.step), 0), len(self.s) - 1)

    def area(self, curve: Vector) -> float:
        return self.step * float(curve.sum() - (curve[0] + curve[-1]) / 2)

    def modulus(self, at: float) -> float:
        return float(np.interp(-at, np.log(self.estimate.sample.omega), self.estimate.sample.modulus))

    @cached_property
    def covariance(self) -> Matrix:
        """Of `coarse`."""
        return self.estimate.covariance[:-1, :-1].copy()

    @cached_property
    def coarse(self) -> Vector:
        return coarsen(self.gamma, self.estimate.stride)

    def variance(self, weights: Vector) -> float:
        """Of the integral of γ times `weights`."""
        stride = self.estimate.stride
        coarse = stride * self.step * weights[::stride]
        return abs(dot(coarse, times(self.covariance, coarse)))

    def reactance(self, at: Vector) -> Vector:
        """−Im Z of γ and the capacitor, at ω = exp(−at)."""
        stride = self.estimate.stride
        kernel = stride * self.step / (2 * np.cosh(np.subtract.outer(at, self.s[::stride])))
        return times(kernel, self.coarse) + self.estimate.amounts.get(ELASTANCE, 0.0) * np.exp(at)


def choose_tops(estimate: Estimate, land: Landscape) -> tuple[list[int], int | None]:
    """The nodes of the processes, ascending, and a node past them that lies in the tail, if there is one."""
    s, stride = land.s, estimate.stride
    tops = [stride * top for top in significant_tops(s[::stride], land.coarse, land.covariance, (land.start, land.end))]
    basins = dict(zip(tops, find_basins(land.gamma, tops), strict=True))
    areas = {top: land.step * abs(float(land.gamma[basin].sum())) for top, basin in basins.items()}
    of_tail = _tops_of_tail(estimate, land, areas)

    def is_process(top: int) -> bool:
        # The flanks of two peaks can add up to a shoulder, above all beside a loop.
        if sum(each.trust for each in estimate.sums if _lacks(each, basins[top])) > TRUSTED:
            return False
        near = [
            areas[other] for other in tops if abs(s[other] - s[top]) < _SIDE_LOBE_REACH and other not in (of_tail or ())
        ]
        if s[top] < land.start - land.edge:
            inside = land.step * abs(land.gamma[land.node(land.start) : basins[top].stop].sum())
            return bool(inside > _SMALLEST_FAST * land.modulus(land.start))
        return areas[top] > max(_SMALLEST * land.modulus(s[top]), _SIDE_LOBE * max(near))

    tops = _with_arcs(land, [top for top in tops if top not in (of_tail or ()) and is_process(top)])
    if of_tail is None:
        return tops, None
    last = max(tops, default=-1)
    return tops, min([*(top for top in of_tail if top > last), max(land.node(land.end + 1), min(last + 1, len(s) - 1))])


def _lacks(components: Components, basin: slice) -> bool:
    return not any(basin.start <= top < basin.stop for top in np.abs(components.curves).argmax(axis=1).tolist())


def _tops_of_tail(estimate: Estimate, land: Landscape, areas: dict[int, float]) -> list[int] | None:
    """None if there is no tail."""
    if estimate.tail is None:
        return None
    s, gamma, end, tops = land.s, land.gamma, land.end, list(areas)
    slow = [top for top in tops if s[top] > end - _TAIL_REACH]
    if any(gamma[top] < 0 for top in slow):
        return None
    explained = []
    tailed = [each for each in estimate.sums if each.has_tail]
    if estimate.tail.tau and sum(each.trust for each in tailed) > 0.2:
        # Restricted diffusion is a row of spikes, which are no processes.
        *peaks, tail = tailed[0].curves
        centres = [s[np.abs(curve).argmax()] for curve in peaks]
        explained = [t for t in tops if tail[t] > gamma[t] / 2 and all(abs(s[t] - centre) > 1 for centre in centres)]
        # In spheres or cylinders they lie elsewhere, but are as small beside the reactance.
        sizes = land.reactance(s[tops]) > 0.9 * np.array([areas[top] for top in tops])
        explained += [
            t for t, small in zip(tops, sizes, strict=True) if small and s[t] > math.log(estimate.tail.tau) - 5.5
        ]
    near_end = np.exp(-2 * (s - end) ** 2)
    present = land.step * dot(near_end, gamma) > 2.5 * math.sqrt(land.variance(near_end))
    lasting = present and gamma[land.node(end + 1)] > _LASTING * gamma[land.node(end - 1)]
    before, _, at_end = np.diff(np.log(np.abs(land.reactance(end + np.linspace(-1.5, 0, 4))) + 1e-300)) / 0.5
    is_open = at_end > _OPEN_SLOPE or (lasting and at_end > before + _UPTURN)
    return [*slow, *explained] if explained or (is_open and (slow or lasting)) else None


def _with_arcs(land: Landscape, tops: list[int]) -> list[int]:
    """Adds an arc that shows in the Nyquist plot although γ is flat under it, in the place of a top at the edge."""
    first, last = land.node(land.start), land.node(land.end)
    inner = [top for top in tops if land.s[top] > land.start + land.edge]
    nodes = np.arange(first, last + 1, land.estimate.stride)
    reactance = land.reactance(land.s[nodes])
    highest = np.flatnonzero((reactance[1:-1] > reactance[:-2]) & (reactance[1:-1] >= reactance[2:])) + 1
    if not len(highest):
        return tops
    arc = int(highest[0])
    rising = np.flatnonzero(np.diff(reactance[arc:]) > 0)
    lowest = arc + int(rising[0]) if len(rising) else len(nodes) - 1
    top, weights = int(nodes[arc]), 1 / (2 * np.cosh(land.s - land.s[nodes[arc]]))
    clear = reactance[arc] > max(_SMALLEST * land.modulus(land.s[top]), 5 * math.sqrt(land.variance(weights)))
    if not clear or any(other <= nodes[lowest] for other in inner) or land.s[top] < land.start + 2 * land.edge:
        return tops
    return [top, *inner]


def distinct_tops(land: Landscape, tops: list[int]) -> list[int]:
    """Without those that no clear valley parts from a higher one. Whether such a shoulder is significant changes from
    one sweep to the next, and its neighbour's resistance would jump with it."""
    tops, size = list(tops), np.abs(land.gamma)
    while True:
        pairs = [pair for pair in pairwise(tops) if land.gamma[pair[0]] * land.gamma[pair[1]] > 0]
        floors = {pair: _floor(size[pair[0] : pair[1] + 1]) for pair in pairs}
        shallowest = max(floors, key=floors.__getitem__, default=None)
        if shallowest is None or floors[shallowest] < 1:
            return tops
        tops.remove(
            min(shallowest, key=lambda top: (land.start + land.edge < land.s[top] < land.end - land.edge, size[top]))
        )


def _floor(between: Vector) -> float:
    """Below one if the two tops at the ends of `between` are distinct."""
    sag = math.exp(above_chord(np.log(between + 1e-300)).min())
    return min(float(between.min() / min(between[0], between[-1])) / _VALLEY, sag / _SAG)
