"""The least χ² of one circuit, and the other minima that come near it."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..._base.records import Matrix, Vector
from .descent import descend
from .model import Model
from .notation.circuit import IN_SERIES
from .points import Measurement, Points
from .relaxations import in_order, log_tau_of
from .starts import Starts

# While minima are looked for, no point is trusted to better than this share of |Z|: narrow valleys are slow to follow.
SEARCH_ERROR = 0.002
# χ² per value below which nothing but noise is left.
AT_NOISE = 1.4
_MOST_ROUNDS, _IDLE_ROUNDS, _POLISHED = 14, 5, 5
# In coordinates.
_SAME_WITHIN = 0.1
# In units of the variance of one value: minima this near the best cannot be told from it, and
# this much is forgiven to one whose arcs stand in the string's order.
RIVAL_WITHIN, _ORDER_BONUS = 9.0, 4.0


class Minimum(NamedTuple):
    chi2: float
    x: Vector


class Solution(NamedTuple):
    """`rivals` fit about as well as `x`. `points` has the weights that were used in the end."""

    starts: Starts
    points: Points
    x: Vector
    rivals: Sequence[Vector] = ()


def minima(starts: Starts, rows: Matrix, points: Points, steps: int, tolerance: float) -> list[Minimum]:
    """From each row, the best first."""
    rows = np.array(rows, order="C")
    network = starts.model.network
    costs = descend(network, rows, starts.limits, points.log_omega, points.z, points.weights, steps, tolerance)
    return [Minimum(float(costs[at]), rows[at]) for at in np.argsort(costs, kind="stable")]


def _distinct(found: Sequence[Minimum], share: float, like: Sequence[list[int]]) -> list[Minimum]:
    """Of minima that ascend in χ², those that differ in it or in their values, but for an exchange of like parts."""
    values = np.array([each.x for each in found])
    for places in like:
        values[:, places] = np.sort(values[:, places], axis=1)
    kept = [0]
    for at in range(1, len(found)):
        alike = [other for other in kept if found[at].chi2 <= (1 + share) * found[other].chi2]
        if not alike or np.abs(values[alike] - values[at]).max(axis=1).min() > _SAME_WITHIN:
            kept.append(at)
        if len(kept) == _POLISHED:
            break
    return [found[at] for at in kept]


def explore(starts: Starts, known: Sequence[Vector] = ()) -> list[Minimum]:
    """Random starts, then variations of the best until they bring nothing. The stream of numbers is always the same."""
    points, size, random = starts.points, len(starts.model.free), np.random.default_rng(0)
    if not size:
        return minima(starts, np.empty((1, 0)), points, 1, 0.0)
    rows = np.vstack([starts.drawn(6 + size, random), *known])
    found: list[Minimum] = []
    like = starts.model.exchangeable()
    # Parts of different kinds can take each other's roles. The more there are, the longer it takes to see all ways.
    kinds = {
        part.shape for part in starts.model.circuit.walk() if part.size > 1 and part.kind not in ("CPE", IN_SERIES)
    }
    idle, patience = 0, min(max(len(kinds) - 1, 1), _IDLE_ROUNDS)
    for _ in range(_MOST_ROUNDS):
        rough = _distinct(minima(starts, rows, points.thinned if size < 16 else points, 30 + size, 3e-3), 0.02, like)
        promising = [each.x for each in rough if each.chi2 <= 3 * rough[0].chi2]
        before = found[0].chi2 if found else math.inf
        polished = minima(starts, np.array(promising), points, 150, 1e-5)
        found = _distinct(sorted([*found, *polished], key=lambda each: each.chi2), 1e-4, like)
        idle = idle + 1 if found[0].chi2 > 0.98 * before else 0
        if idle >= (patience if found[0].chi2 < AT_NOISE * points.values else _IDLE_ROUNDS):
            break
        best_or_next = found[idle % 2 % len(found)].x
        rows = np.vstack([starts.varied(best_or_next, 2 + size, random), starts.drawn(2 + idle * size, random)])
    return found


def solve(model: Model, measurement: Measurement, known: Sequence[Vector] = ()) -> Solution:
    starts = Starts(model, measurement.allowing(SEARCH_ERROR))
    given = {
        at: model.constraints.start[place] for at, place in enumerate(model.free) if place in model.constraints.start
    }
    if not given:
        return settle(starts, measurement, explore(starts, known))
    # Start values choose the minimum, so only the other parameters are drawn.
    rows = starts.drawn(10 + 4 * len(model.free), np.random.default_rng(0))
    rows[:, list(given)] = list(given.values())
    found = minima(starts, rows[:1] if len(given) == len(model.free) else rows, starts.points, 200, 1e-5)
    chosen = settle(starts, measurement, found[:1])
    return chosen._replace(rivals=rivals_of(chosen, [each.x for each in explore(starts)]))


def settle(starts: Starts, measurement: Measurement, found: Sequence[Minimum]) -> Solution:
    """Finishes the best minima under the final weights, and chooses one."""
    model, points = starts.model, measurement.points
    miss = np.abs(model.response(found[0].x, points.log_omega)[0] - points.z) ** 2 / 2
    # What the circuit misses beyond the noise is an error in proportion to |Z|, whatever the noise is like.
    if np.mean(miss / points.sigma**2) > 2 * AT_NOISE:
        points = measurement.allowing(math.sqrt(np.mean(np.maximum(miss - points.sigma**2, 0) / points.modulus**2)))
    near = [each.x for each in found if each.chi2 <= 1.5 * found[0].chi2]
    final = minima(starts, np.array(near), points, 400, 1e-9)
    variance = final[0].chi2 / max(points.values - len(model.free), 1)
    best = final[0].x
    if close := [each for each in final[1:] if each.chi2 < final[0].chi2 + _ORDER_BONUS * variance]:
        best = min([final[0], *close], key=lambda each: _disorder(model, ordered(model, each.x))).x
    chosen = Solution(starts, points, ordered(model, best))
    return chosen._replace(rivals=rivals_of(chosen, [each.x for each in final if each.x is not best]))


def rivals_of(solution: Solution, others: Sequence[Vector]) -> list[Vector]:
    if not others:
        return []
    starts, points = solution.starts, solution.points
    chi2 = minima(starts, solution.x[None], points, 1, 0.0)[0].chi2
    limit = chi2 * (1 + RIVAL_WITHIN / max(points.values - len(solution.x), 1))
    return [
        ordered(starts.model, each.x, solution.x)
        for each in minima(starts, np.array(others), points, 100, 1e-7)
        if each.chi2 < limit
    ]


def ordered(model: Model, x: Vector, near: Vector | None = None) -> Vector:
    """With like parts in ascending τ, or else matched to those of `near`."""
    like = None if near is None else model.circuit.at(model.expanded(near))
    names, given = list(model.circuit.parameters), model.constraints
    circuit = model.circuit.at(model.expanded(x))
    free = in_order(circuit, (), like).coordinates
    # Constraints that like parts have in common, as a tie between their exponents, allow the exchange.
    if not given.start and model.expanded(model.reduced(free)) == free:
        within = all(free[place] >= low for place, low in given.lower.items())
        if within and all(free[place] <= high for place, high in given.upper.items()):
            return model.reduced(free)
    return model.reduced(in_order(circuit, {names[place] for place in given.named}, like).coordinates)


def _disorder(model: Model, x: Vector) -> int:
    parts = model.circuit.at(model.expanded(x)).chain
    times = [log_tau_of(part) for part in parts if len(part.parameters) > 1 and not part.is_inductive]
    return sum(first > second for first, second in pairwise(times))
