"""Levenberg–Marquardt within bounds, from many starts.

The damping does not follow the curvature, as Marquardt's does. In logarithms all coordinates have one scale already,
and an element that has hardly any effect yet must not be sent far away in one step.
"""

import math

import numpy as np

from ..._base.records import ComplexVector, Matrix, Vector
from ..._kernels.compiled import compiled
from ..._kernels.linalg import dot
from ..._models.network import IMPEDANCE, ROWS, Network, differentiate, evaluate

_LONGEST_STEP = 2.5


@compiled
def _solve(matrix: Matrix, vector: Vector) -> None:
    """By Cholesky's method on the lower triangle, in place. Rounding may leave NaN, which makes a step that fails."""
    n = len(vector)
    for i in range(n):
        for j in range(i + 1):
            rest = matrix[i, j]
            for k in range(j):
                rest -= matrix[i, k] * matrix[j, k]
            matrix[i, j] = math.sqrt(rest) if i == j else rest / matrix[j, j]
        for k in range(i):
            vector[i] -= matrix[i, k] * vector[k]
        vector[i] /= matrix[i, i]
    for i in range(n - 1, -1, -1):
        for k in range(i + 1, n):
            vector[i] -= matrix[k, i] * vector[k]
        vector[i] /= matrix[i, i]


@compiled
def descend(
    network: Network,
    starts: Matrix,
    limits: Matrix,
    log_omega: Vector,
    z: ComplexVector,
    weights: Vector,
    steps: int,
    tolerance: float,
) -> Vector:
    """Moves each row of `starts` to its minimum, and returns their χ². `limits` has three rows: the lower bounds, the
    upper bounds and the scale of each coordinate. A descent ends when χ² falls by less than the share `tolerance`."""
    n, count = starts.shape[1], len(z)
    work = np.empty((len(network.formula), ROWS, count), np.complex128)
    rows, curvature, damped = np.empty((n, 2 * count)), np.empty((n, n)), np.empty((n, n))
    residual, gradient, step, trial = np.empty(2 * count), np.empty(n), np.empty(n), np.empty(n)
    costs = np.empty(len(starts))
    for start in range(len(starts)):
        x, cost, damping, slow = starts[start], math.inf, 0.03, 0
        for j in range(n):
            x[j] = trial[j] = min(max(x[j], limits[0, j]), limits[1, j])
        for _ in range(steps):
            evaluate(network, trial, log_omega, math.pi / 2, work)
            for i in range(count):
                miss = z[i] - work[0, IMPEDANCE, i]
                residual[2 * i], residual[2 * i + 1] = weights[i] * miss.real, weights[i] * miss.imag
            reached = dot(residual, residual)
            if reached < cost:
                slow = slow + 1 if cost - reached < tolerance * reached else 0
                cost, damping = reached, max(damping / 4, 1e-9)
                for j in range(n):
                    x[j] = trial[j]
                if slow == 2:
                    break
                differentiate(network, work, weights, rows)
                for j in range(n):
                    gradient[j] = dot(rows[j], residual)
                    for k in range(j + 1):
                        curvature[j, k] = dot(rows[j], rows[k])
            elif cost == math.inf or damping > 1e14 or reached - cost < 1e-3 * tolerance * cost:
                break
            else:
                damping *= 6
            for j in range(n):
                for k in range(j + 1):
                    damped[j, k] = curvature[j, k]
                # In proportion to χ², so that it fades as the fit closes in.
                damped[j, j] += damping * cost / limits[2, j] ** 2 + 1e-13 * curvature[j, j]
                step[j] = gradient[j]
                if (x[j] <= limits[0, j] and step[j] < 0) or (x[j] >= limits[1, j] and step[j] > 0):
                    damped[j, j] = 1e100
            _solve(damped, step)
            longest = _LONGEST_STEP
            for j in range(n):
                longest = max(longest, abs(step[j]) / limits[2, j])
            for j in range(n):
                trial[j] = min(max(x[j] + step[j] * _LONGEST_STEP / longest, limits[0, j]), limits[1, j])
        costs[start] = cost
    return costs
