"""Which peaks γ has, and how it is shared out among them and the tail.

γ is cut at its valleys, which is as steady as γ itself. A sum of peaks of known shape also knows the flanks that run
under each neighbour, but may be wrong, so it corrects the cut as far as the evidence trusts it.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from .._base.records import Matrix, Vector
from .._kernels.linalg import combine, dot, times
from .estimate import Components, Estimate
from .peak_choice import TRUSTED, Landscape, choose_tops, distinct_tops
from .peak_search import above_chord

# The slopes of ln γ against ln τ that are assumed where a flank cannot be seen: of an arc, and of diffusion.
_ARC_SLOPE, _TAIL_SLOPE = 0.8, 0.5
# The tail begins where ln γ falls no faster than this, and not right at a shoulder. The lowest point itself may lie
# anywhere on a flat floor.
_TILT = 0.2
# In ln τ: by how much a cut may be misplaced, flanks included; and how far the top of a shoulder.
_CUT_ERROR, _SHOULDER_ERROR = 0.5, 0.3
# However well the shapes fit, this share of what they take across a cut is uncertain.
_SHAPE_ERROR = 0.15
# Shoulders are listed only if trusted shapes tell every resistance to within this share.
_VAGUE = 0.07


@dataclass(frozen=True, kw_only=True, eq=False)
class Part:
    """A peak or the tail: its `curve`, its `share` of a change in γ, and the nodes between its cuts. The variance of
    its resistance is at least `least_variance`, and the split from its neighbours adds `split_variance`. The errors
    are of ln τ and of the logarithm of the width. `top` is its node, where that is not the highest."""

    curve: Vector
    share: Vector
    nodes: slice
    split_variance: float
    least_variance: float = 0.0
    centre_error: float = 0.0
    width_error: float = 0.0
    top: int | None = None


def share_out(estimate: Estimate, land: Landscape) -> tuple[list[Part], Part | None]:
    """The peaks by ascending τ, and the tail."""
    tops, tail = choose_tops(estimate, land)
    parts, trust = _shared(estimate, land, tops, tail)
    vague = any(part.least_variance > (_VAGUE * land.step * part.curve.sum()) ** 2 for part in parts[: len(tops)])
    if (trust < TRUSTED or vague) and (fewer := distinct_tops(land, tops)) != tops:
        parts, _ = _shared(estimate, land, fewer, tail)
    return (parts[:-1], parts[-1]) if tail is not None else (parts, None)


def _shared(estimate: Estimate, land: Landscape, tops: list[int], tail: int | None) -> tuple[list[Part], float]:
    cuts, has_tail = _cut(land, tops, tail), tail is not None
    shaped = [(each.trust, parts) for each in estimate.sums if (parts := _by_shapes(land, each, cuts, has_tail))]
    trust = sum(weight for weight, _ in shaped)
    if not trust:
        return cuts, 0.0
    weights = np.array([1 - trust, *(weight for weight, _ in shaped)])
    rivals = zip(cuts, *(parts for _, parts in shaped), strict=True)
    return [_mixed(list(parts), weights, land.step) for parts in rivals], trust


def _mixed(parts: list[Part], weights: Vector, step: float) -> Part:
    """The first of `parts` is the cut."""
    curves, cut = np.array([part.curve for part in parts]), parts[0]
    areas = step * curves.sum(axis=1)
    area = dot(weights, areas)
    split, least, centre, width = combine(
        np.array([(p.split_variance, p.least_variance, p.centre_error, p.width_error) for p in parts]), weights
    ).tolist()
    return Part(
        curve=combine(curves, weights),
        share=combine(np.array([part.share for part in parts]), weights),
        nodes=cut.nodes,
        split_variance=split + dot(weights, (areas - area) ** 2) + (_SHAPE_ERROR * (area - areas[0])) ** 2,
        least_variance=least,
        centre_error=centre,
        width_error=width,
        top=cut.top if weights[0] > 0.5 else None,
    )


def _cut(land: Landscape, tops: list[int], tail: int | None) -> list[Part]:
    s, gamma, size, n = land.s, land.gamma, np.abs(land.gamma), len(land.s)
    marks, has_tail = tops if tail is None else [*tops, tail], tail is not None
    if not marks:
        return []
    valleys = (_valley(gamma[a : b + 1], land.step, b == tail) + a for a, b in pairwise(marks))
    bounds = [0, *valleys, n]
    shares = np.zeros((len(marks), n))
    for share, nodes in zip(shares, pairwise(bounds), strict=True):
        share[slice(*nodes)] = 1
    errors = [0.0, *(_CUT_ERROR * float(size[bound]) for bound in bounds[1:-1]), 0.0]

    def flank(node: int, slope: float, height: float = 1.0) -> Vector:
        """The share of γ that lies under a straight flank of ln γ from `node`."""
        line: Vector = height * size[node] * np.exp(-slope * np.abs(s - s[node]))
        return np.minimum(line / (size + 1e-300), 1)

    # Outside the window γ is a guess, of which a peak gets no more than a plain flank.
    first, last = land.node(land.start), land.node(land.end)
    if marks[0] > land.node(land.start + land.edge):
        shares[0, :first] *= flank(first, _ARC_SLOPE)[:first]
        errors[0] = _CUT_ERROR * float(size[first])
    if not has_tail and marks[-1] < land.node(land.end - land.edge):
        shares[-1, last:] *= flank(last, _ARC_SLOPE)[last:]
        errors[-1] = _CUT_ERROR * float(size[last])
    if has_tail and tops and gamma[tops[-1]] > 0:
        # The slope of ln γ at the cut lies between those of arc and tail, which tells their heights there.
        valley = bounds[-2]
        before, after = (math.log(size[land.node(s[valley] + side)] + 1e-300) for side in (-0.5, 0.5))
        of_tail = min(max((_ARC_SLOPE + after - before) / (_ARC_SLOPE + _TAIL_SLOPE), 0.3), 0.8)
        under = flank(valley, _TAIL_SLOPE, of_tail) * (gamma > 0) * (s < s[valley])
        over = flank(valley, _ARC_SLOPE, 1 - of_tail) * shares[-1]
        shares[-1] += under * shares[:-1].sum(axis=0) - over
        shares[:-1] *= 1 - under
        shares[-2] += over
    parts = []
    for k, (share, top) in enumerate(zip(shares, marks, strict=True)):
        # A shoulder is highest at a cut, and a plateau anywhere, which is not where they lie.
        off_top = abs(s[int((share * size).argmax())] - s[top]) > 0.5
        parts.append(
            Part(
                curve=share * gamma,
                share=share,
                nodes=slice(bounds[k], bounds[k + 1]),
                split_variance=errors[k] ** 2 + errors[k + 1] ** 2,
                centre_error=_SHOULDER_ERROR * off_top,
                top=top if off_top else None,
            )
        )
    return parts


def _valley(between: Vector, step: float, before_tail: bool) -> int:
    """The middle of the lowest stretch between the tops at the two ends, or of the sag before a shoulder."""
    if between[0] * between[-1] < 0:
        return int(np.cumsum(between * np.sign(between[0])).argmax()) + 1
    nodes = np.arange(len(between), dtype=float)
    depth = np.log(np.abs(between) + 1e-6 * np.abs(between).max() + 1e-300)
    if before_tail:
        depth += _TILT * step * nodes + np.maximum(1.5 - step * nodes, 0) ** 2
    elif depth.argmin() in (0, len(between) - 1):
        depth = above_chord(depth)
    # Single nodes of a flat floor take turns at being the lowest; their weighted mean stays in place.
    weights = np.exp(-6 * (depth - depth.min()))
    return min(max(round(dot(weights, nodes) / weights.sum()), 1), len(between) - 1)


def _by_shapes(land: Landscape, components: Components, cuts: list[Part], has_tail: bool) -> list[Part] | None:
    """None unless each peak has one component of its own, and no other lies in the window."""
    curves, sizes = components.curves, np.abs(components.curves)
    owners: Matrix = np.zeros((len(cuts), len(curves)))
    for k, top in enumerate(sizes.argmax(axis=1).tolist()):
        outside = not land.start - land.edge < land.s[top] < land.end + land.edge
        if has_tail and (top >= cuts[-1].nodes.start or (components.has_tail and k == len(curves) - 1)):
            owners[-1, k] = 1
        elif not (outside and max((cut.share[top] for cut in cuts), default=0) < 0.9999):
            peaks = cuts[: len(cuts) - has_tail]
            owner = next((j for j, cut in enumerate(peaks) if cut.nodes.start <= top < cut.nodes.stop), None)
            if owner is None or owners[owner].any() or cuts[owner].curve.sum() * curves[k, top] <= 0:
                return None
            owners[owner, k] = 1
    if not owners.any(axis=1).all():
        return None
    rest = land.gamma - curves.sum(axis=0)
    unexplained = np.abs(rest) + 1e-300
    parts = []
    for own, cut in zip(owners, cuts, strict=True):
        share = (combine(sizes, own) + cut.share * unexplained) / (sizes.sum(axis=0) + unexplained)
        centre_error, width_error = components.errors[own.argmax()].tolist()
        parts.append(
            Part(
                curve=combine(curves, own) + share * rest,
                share=share,
                nodes=cut.nodes,
                split_variance=0.0,
                least_variance=math.fabs(dot(own, times(components.covariance, own))),
                centre_error=centre_error,
                width_error=width_error,
            )
        )
    return parts
