"""Which bumps of γ are more than ripple.

γ is looked at through Gaussian filters from narrow to wide, and a feature counts only where it is significant under the
covariance (the idea of SiZer: Chaudhuri and Marron, 1999). A peak is a rise followed by a fall. A shoulder is a concave
stretch that a convex one parts from its neighbours.
"""

import math
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from .._base.records import Matrix, Vector
from .._kernels.compiled import compiled
from .cuts import above_chord

# Standard deviations of the filters, in ln τ.
_SCALES = (0.25, 0.45, 0.8)
# In ln τ: how far past the window a feature can be seen.
_REACH = 0.5
# In standard deviations: what γ itself, its slope and its concavity must exceed. The sag between two bends that are
# each significant need only be twice as likely as not.
_PRESENT, _SLOPE, _BEND, _SAG = 2.0, 2.5, 2.0, 0.45


@compiled
def _scores(gamma: Vector, covariance: Matrix, filters: Matrix) -> Matrix:
    """The output of each filter at each node, in its own standard deviations."""
    n, reach = len(gamma), filters.shape[1] // 2
    out = np.empty((len(filters), n))
    for f in range(len(filters)):
        for i in range(n):
            start, end = max(i - reach, 0), min(i + reach + 1, n)
            taps = filters[f, start - i + reach :]
            value, variance = 0.0, 1e-300
            for a in range(end - start):
                row, total = covariance[start + a, start:], 0.0
                for b in range(end - start):
                    total += taps[b] * row[b]
                value += taps[a] * gamma[start + a]
                variance += taps[a] * total
            out[f, i] = value / math.sqrt(abs(variance))
    return out


@lru_cache(maxsize=64)
def _filters(width: float, most: int) -> Matrix:
    """For the value, the slope and the concavity. `width` is in nodes."""
    reach = min(math.ceil(3.5 * width), most)
    u = np.arange(-reach, reach + 1) / width
    gaussian = np.exp(-(u**2) / 2)
    return np.array([gaussian, u * gaussian, (np.sum(u**2 * gaussian) / gaussian.sum() - u**2) * gaussian])


def significant_tops(
    s: Vector, gamma: Vector, covariance: Matrix, window: tuple[float, float], strictness: float = 1.0
) -> list[int]:
    """The nodes, ascending, at which γ has a peak or a shoulder of either sign.

    `s` and `window` are in ln τ. `strictness` multiplies every threshold.
    """
    step, n = float(s[1] - s[0]), len(s)
    # Past the window, γ is the prior's doing, however certain that is of itself.
    unseen = (s < window[0] - _REACH) | (s > window[1] + _REACH)
    scores = np.empty((len(_SCALES), 3, n))
    for rows, scale in zip(scores, _SCALES, strict=True):
        filters = _filters(max(scale / step, 0.8), n)
        rows[:] = _scores(gamma, covariance, filters) / strictness
        reach = filters.shape[1] // 2
        rows[2, :reach] = rows[2, n - reach :] = 0  # the grid's own ends are no bend
    scores[:, 1:, unseen] = 0
    tops = _positive_tops(gamma, scores)
    return sorted(tops + _positive_tops(-gamma, -scores)) if gamma.min() < 0 else tops


def _positive_tops(gamma: Vector, scores: NDArray[np.float64]) -> list[int]:
    values, slopes, concavities = scores.transpose(1, 0, 2)
    present, convex = (values.max(axis=0) > _PRESENT).tolist(), (concavities.min(axis=0) < -_SAG).tolist()
    tops: list[int] = []

    def is_new(start: int, end: int, top: int) -> bool:
        alone = not any(start - 1 <= other <= end + 1 for other in tops)
        return alone and gamma[top] > 0 and any(present[start : end + 1])

    for concavity in concavities:
        for start, end in _concave_stretches(concavity.tolist()):
            top = _top(gamma, start, end, cut_short=not concavity[max(start - 1, 0) : end + 2].all())
            if is_new(start, end, top) and all(any(convex[min(top, other) : max(top, other)]) for other in tops):
                tops.append(top)
    for slope in slopes:
        for start, end in _rises_then_falls(slope):
            top = start + int(gamma[start : end + 1].argmax())
            if is_new(start, end, top) and all(_parted(gamma, top, other) for other in tops):
                tops.append(top)
    return sorted(tops)


def _parted(gamma: Vector, one: int, other: int) -> bool:
    """Whether γ sags between two nodes."""
    return bool(above_chord(gamma[min(one, other) : max(one, other) + 1]).min() < -0.02 * min(gamma[one], gamma[other]))


def _top(gamma: Vector, start: int, end: int, cut_short: bool) -> int:
    """The maximum in a concave stretch, or the middle of a shoulder. A stretch that is `cut_short` by the end of what
    can be seen is no shoulder, but leads to a maximum further on."""
    top = start + int(gamma[start : end + 1].argmax())
    if top in (start, end) and not cut_short:
        return (start + end) // 2
    direction = -1 if top > 0 and gamma[top - 1] > gamma[top] else 1
    while 0 <= top + direction < len(gamma) and gamma[top + direction] > gamma[top]:
        top += direction
    return top


def _concave_stretches(scores: list[float]) -> list[tuple[int, int]]:
    """First and last node of each significantly concave stretch. Two are one unless it is convex between them."""
    found: list[tuple[int, int]] = []
    start, parted, joined = 0, True, False
    for i, score in enumerate(scores):
        if score <= 0:
            start, parted, joined = i + 1, parted or score < -_SAG, False
        elif joined or score > _BEND:
            found.append((start if parted else found.pop()[0], i))
            parted, joined = False, True
    return found


def _rises_then_falls(scores: Vector) -> list[tuple[int, int]]:
    """From the last node of each significant rise to the first of the next fall. γ is zero beyond the grid."""
    nodes = np.flatnonzero(np.abs(scores) > _SLOPE)
    marks = [(0, True), *zip(nodes.tolist(), (scores[nodes] > 0).tolist(), strict=True), (len(scores) - 1, False)]
    return [(a, b) for (a, rising), (b, still) in pairwise(marks) if rising and not still] if len(nodes) else []


def find_basins(gamma: Vector, tops: list[int]) -> list[slice]:
    """The nodes that belong to each top: up to the valley or the bend before the next, and no further than where γ
    has died away."""
    size = np.abs(gamma)
    cuts = [0]
    for left, right in pairwise(tops):
        between = size[left : right + 1]
        cut = int(between.argmin())
        if cut in (0, right - left):
            cut = int(above_chord(between).argmin())
        cuts.append(left + max(cut, 1))
    return [
        slice(top + 1 - _extent(size[start : top + 1][::-1]), top + _extent(size[top:end]))
        for top, start, end in zip(tops, cuts, [*cuts[1:], len(gamma)], strict=False)
    ]


def _extent(flank: Vector) -> int:
    """How many nodes pass before a flank, having fallen low, rises again."""
    again = np.flatnonzero((flank[1:] > flank[:-1]) & (flank[:-1] < 0.2 * flank[:1]))
    return int(again[0]) + 1 if len(again) else max(len(flank), 1)
