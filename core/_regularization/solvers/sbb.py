"""The subspace Barzilai–Borwein method of Kim, Sra and Dhillon: projected gradient steps, whose length comes from the
last gradient within the variables that the constraint does not hold, and shrinks when a run of steps fails to descend.

It needs only products with K, but their number grows with the condition of K: at small λ it does not converge.
"""

import numpy as np

from ..._base.records import Matrix, Vector
from ..._kernels.compiled import compiled
from .solver import IterativeSolver

_STEPS = 10_000
_TOLERANCE = 1e-10
_RUN = 100
_SHRINK = 0.9


class SubspaceBarzilaiBorwein(IterativeSolver):
    def minimize(self, K: Matrix, c: Vector, start: Vector) -> tuple[Vector, bool]:
        x, best = start.copy(), start.copy()
        converged = _descend(K, c, x, best)
        return (x if converged else best), converged


@compiled
def _multiply(K: Matrix, v: Vector, product: Vector) -> None:
    for i in range(len(v)):
        product[i] = 0.0
    for j in range(len(v)):
        value = v[j]
        if value != 0:
            for i in range(len(v)):
                product[i] += value * K[j, i]


@compiled
def _descend(K: Matrix, c: Vector, x: Vector, best: Vector) -> bool:
    """Moves x until its projected gradient vanishes. `best` keeps the lowest point, as the steps are not monotone."""
    n = len(c)
    gradient, last, image = np.zeros(n), np.zeros(n), np.zeros(n)
    damping, lowest, lowest_before_run = 1.0, np.inf, np.inf
    for step in range(_STEPS):
        _multiply(K, x, gradient)
        objective = largest = 0.0
        for i in range(n):
            objective += x[i] * (gradient[i] - 2 * c[i])
            gradient[i] -= c[i]
            if x[i] == 0 and gradient[i] > 0:
                gradient[i] = last[i] = 0.0
            largest = max(largest, abs(gradient[i]))
        if largest <= _TOLERANCE:
            return True
        if objective < lowest:
            lowest = objective
            for i in range(n):
                best[i] = x[i]
        if step % _RUN == 0:
            if lowest >= lowest_before_run:
                damping *= _SHRINK
            lowest_before_run = lowest
        _multiply(K, last, image)
        length = curvature = image_length = 0.0
        for i in range(n):
            length += last[i] ** 2
            curvature += last[i] * image[i]
            if gradient[i] != 0:
                image_length += image[i] ** 2
        stride = 1 / n  # safe for any K with a unit diagonal
        if curvature > 0 and image_length > 0:
            stride = length / curvature if step % 2 else curvature / image_length
        for i in range(n):
            x[i] = max(x[i] - damping * stride * gradient[i], 0.0)
            last[i] = gradient[i]
    return False
