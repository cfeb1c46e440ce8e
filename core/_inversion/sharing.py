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
from .cuts import cut_shares, valley
from .estimate import Components, Estimate
from .peak_choice import TRUSTED, Landscape, choose_tops, distinct_tops

# In ln τ: by how much the top of a shoulder may be misplaced.
_SHOULDER_ERROR = 0.3
# However well the shapes fit, this share of what they take across a cut is uncertain.
_SHAPE_ERROR = 0.15
# Shoulders are listed only if trusted shapes tell every resistance to within this share.
_VAGUE = 0.07
# In ln τ: a shape this far past the last peak is no part of it, but mends the shape of the tail.
_RIPPLE_DISTANCE = 2.0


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
    s, gamma = land.s, land.gamma
    marks = tops if tail is None else [*tops, tail]
    if not marks:
        return []
    cuts = [valley(s[a : b + 1], gamma[a : b + 1], b == tail) for a, b in pairwise(marks)]
    shares, variances = cut_shares(s, gamma, s[tops].tolist(), cuts, (land.start, land.end))
    bounds = [
        0,
        *(min(max(land.node(cut), a + 1), b) for cut, (a, b) in zip(cuts, pairwise(marks), strict=True)),
        len(s),
    ]
    parts = []
    for share, variance, top, nodes in zip(shares, variances.tolist(), marks, pairwise(bounds), strict=True):
        # A shoulder is highest at a cut, and a plateau anywhere, which is not where they lie.
        off_top = abs(s[int((share * np.abs(gamma)).argmax())] - s[top]) > 0.5
        parts.append(
            Part(
                curve=share * gamma,
                share=share,
                nodes=slice(*nodes),
                split_variance=variance,
                centre_error=_SHOULDER_ERROR * off_top,
                top=top if off_top else None,
            )
        )
    return parts


def _by_shapes(land: Landscape, components: Components, cuts: list[Part], has_tail: bool) -> list[Part] | None:
    """None unless each peak has one component of its own, and no other lies in the window."""
    curves, sizes = components.curves, np.abs(components.curves)
    owners: Matrix = np.zeros((len(cuts), len(curves)))
    last_top = land.s[np.abs(cuts[-2].curve).argmax()] if len(cuts) > 1 else math.inf
    for k, top in enumerate(sizes.argmax(axis=1).tolist()):
        outside = not land.start - land.edge < land.s[top] < land.end + land.edge
        is_ripple = components.has_tail and land.s[top] > last_top + _RIPPLE_DISTANCE
        if has_tail and (top >= cuts[-1].nodes.start or is_ripple or (components.has_tail and k == len(curves) - 1)):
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
