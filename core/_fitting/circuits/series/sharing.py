"""Parameters that have one value in all spectra.

Each Gauss–Newton step moves the shared coordinates alone, and then fits each spectrum's own ones again. That is
variable projection (Golub and Pereyra, 1973), whose cost grows only in proportion to the number of spectra.
"""

import math
from collections.abc import Sequence

import numpy as np

from ...._base.records import Matrix, Vector
from ..search import Solution, minima, rivals_of
from ..uncertainty import covariance_root, linearized

_MOST_STEPS, _HALVINGS, _LONGEST_STEP, _SETTLED = 40, 8, 1.0, 1e-4


def share(solutions: Sequence[Solution], common: list[int]) -> list[tuple[Solution, Matrix]]:
    """From separate fits to the joint one, in which the free coordinates `common` agree. Each comes with the root of
    its covariance."""
    limits = np.array([each.starts.limits[:, common] for each in solutions])
    low, high, scale = limits[:, 0].min(axis=0), limits[:, 1].max(axis=0), limits[0, 2]
    values = np.median([each.x[common] for each in solutions], axis=0)
    solutions, cost = _refitted(solutions, common, values)
    for _ in range(_MOST_STEPS):
        parts = [_Projection(each, common) for each in solutions]
        jacobian = np.vstack([part.jacobian for part in parts])
        gradient = jacobian.T @ np.concatenate([part.residual for part in parts])
        moving = ~(((values <= low) & (gradient < 0)) | ((values >= high) & (gradient > 0)))
        root = covariance_root(jacobian * moving)
        step = root @ (root.T @ (gradient * moving))
        if step @ gradient < _SETTLED:
            break
        step /= max(np.abs(step / scale).max() / _LONGEST_STEP, 1)
        for halving in range(_HALVINGS):
            moved = np.clip(values + step / 2**halving, low, high)
            trial, reached = _refitted(solutions, common, moved)
            if reached < cost:
                solutions, cost, values = trial, reached, moved
                break
        else:
            break
    parts = [_Projection(each, common) for each in solutions]
    root = covariance_root(np.vstack([part.jacobian for part in parts]))
    return [(each, part.root(root)) for each, part in zip(solutions, parts, strict=True)]


def _refitted(solutions: Sequence[Solution], common: list[int], values: Vector) -> tuple[list[Solution], float]:
    """With the shared coordinates held at `values`. The deviance lets each spectrum have a variance of its own."""
    refitted, deviance = [], 0.0
    for solution in solutions:
        held = solution.starts.holding(common, values)
        own = minima(held, solution.x[None], solution.points, 200, 1e-9)[0]
        joint = Solution(held, solution.points, own.x)
        refitted.append(solution._replace(x=own.x, rivals=rivals_of(joint, solution.rivals)))
        deviance += solution.points.values * math.log(own.chi2 + 1e-12)
    return refitted, deviance


class _Projection:
    """One spectrum's `jacobian` by the shared coordinates, less what its own coordinates can make up for."""

    def __init__(self, solution: Solution, common: list[int]) -> None:
        whole, self.residual = linearized(solution)
        self._common, self._own = common, [at for at in range(whole.shape[1]) if at not in common]
        own, shared = whole[:, self._own], whole[:, common]
        self._own_root = covariance_root(own)
        self._response = -self._own_root @ ((own @ self._own_root).T @ shared)
        self.jacobian = shared + own @ self._response

    def root(self, shared_root: Matrix) -> Matrix:
        root = np.zeros((len(self._own) + len(self._common),) * 2)
        root[np.ix_(self._own, self._own)] = self._own_root
        root[np.ix_(self._own, self._common)] = self._response @ shared_root
        root[np.ix_(self._common, self._common)] = shared_root
        return root
