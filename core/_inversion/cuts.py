"""γ cut at its valleys. Loads no compiled code, so that a series can be cut anywhere."""

import math
from collections.abc import Sequence

import numpy as np

from .._base.records import Matrix, Vector

# In ln τ: a top this near an end of the window has a flank that was not measured.
EDGE = 0.5
# The slopes of ln γ against ln τ that are assumed where a flank cannot be seen: of an arc, and of diffusion.
_ARC_SLOPE, _TAIL_SLOPE = 0.8, 0.5
# The tail begins where ln γ falls no faster than this, and not right at a shoulder. The lowest point itself may lie
# anywhere on a flat floor.
_TILT = 0.2
# In ln τ: by how much a cut may be misplaced, flanks included.
_CUT_ERROR = 0.5


def above_chord(values: Vector) -> Vector:
    """The height of each value above the straight line from the first to the last."""
    first, last = float(values[0]), float(values[-1])
    return values - first - (last - first) / max(len(values) - 1, 1) * np.arange(len(values), dtype=float)


def valley(s: Vector, gamma: Vector, before_tail: bool) -> float:
    """The middle, in s = ln τ, of the lowest stretch between tops at the two ends, or of the sag before a shoulder."""
    if gamma[0] * gamma[-1] < 0:
        last = int(np.cumsum(gamma * np.sign(gamma[0])).argmax())
        return float(s[last : last + 2].mean())
    depth = np.log(np.abs(gamma) + 1e-6 * np.abs(gamma).max() + 1e-300)
    if before_tail:
        depth += _TILT * (s - s[0]) + np.maximum(1.5 - (s - s[0]), 0) ** 2
    elif depth.argmin() in (0, len(s) - 1):
        depth = above_chord(depth)
    # Single nodes of a flat floor take turns at being the lowest; their weighted mean stays in place.
    weights = np.exp(-6 * (depth - depth.min()))
    return float(np.sum(weights * s) / weights.sum())


def between(s: Vector, cuts: Sequence[float]) -> Matrix:
    """For each two neighbouring `cuts`, the share of each of the uniform nodes `s` that lies between them."""
    past: Matrix = np.clip((s - np.array(cuts)[:, None]) / (s[1] - s[0]) + 0.5, 0, 1)
    return past[:-1] - past[1:]


def cut_shares(
    s: Vector, gamma: Vector, tops: Sequence[float], cuts: Sequence[float], window: tuple[float, float]
) -> tuple[Matrix, Vector]:
    """Each peak's share of γ, and the variance that the cuts give its area. All places are in ln τ.

    A cut follows each of the `tops` but the last. If that has one too, a further row is the tail's.
    """
    size, has_tail = np.abs(gamma), len(cuts) == len(tops)
    shares = between(s, [-math.inf, *cuts, math.inf] if tops else [-math.inf, math.inf])
    heights = np.interp([window[0], *cuts, window[1]], s, size)

    def flank(start: float, slope: float, height: float) -> Vector:
        """The share of γ that lies under a straight flank of ln γ."""
        line: Vector = height * np.exp(-slope * np.abs(s - start))
        return np.minimum(line / (size + 1e-300), 1)

    # Outside the window γ is a guess, of which a peak gets no more than a plain flank.
    closed = not tops or tops[0] > window[0] + EDGE, not has_tail and tops[-1] < window[1] - EDGE
    heights[[0, -1]] *= closed
    if closed[0]:
        shares[0] *= np.where(s < window[0], flank(window[0], _ARC_SLOPE, heights[0]), 1)
    if closed[1]:
        shares[-1] *= np.where(s > window[1], flank(window[1], _ARC_SLOPE, heights[-1]), 1)
    if has_tail and tops and np.interp(tops[-1], s, gamma) > 0:
        # The slope of ln γ at the cut lies between those of arc and tail, which tells their heights there.
        before, after = np.log(np.interp([cuts[-1] - 0.5, cuts[-1] + 0.5], s, size) + 1e-300).tolist()
        of_tail = min(max((_ARC_SLOPE + after - before) / (_ARC_SLOPE + _TAIL_SLOPE), 0.3), 0.8)
        under = flank(cuts[-1], _TAIL_SLOPE, of_tail * heights[-2]) * (gamma > 0)
        over = flank(cuts[-1], _ARC_SLOPE, (1 - of_tail) * heights[-2]) * shares[-1]
        shares[-1] += under * shares[:-1].sum(axis=0) - over
        shares[:-1] *= 1 - under
        shares[-2] += over
    return shares, _CUT_ERROR**2 * (heights[:-1] ** 2 + heights[1:] ** 2)
