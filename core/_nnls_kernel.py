"""The compiled active-set walk along a path of λ, on the normal equations."""

import math

import numpy as np
from numpy.typing import NDArray

from ._compiled import compiled
from ._nnls_factor import SMALLEST_PIVOT, drop, factorize, solve, solve_transposed
from ._records import Matrix, Vector

_ROUNDING = 2e-15
_TRUSTED_PIVOT = 1e-10


@compiled
def walk(G: Matrix, H: Matrix, c: Vector, weights: Vector, X: Matrix, trusted: NDArray[np.bool_]) -> None:
    """Fills row k of X with the x ≥ 0 that minimizes xᵀ(G + weights[k]·H)x − 2cᵀx."""
    n = len(c)
    R = np.zeros((n, n))
    members = np.arange(n)
    y, z, w, g = np.zeros(n), np.zeros(n), np.zeros(n), np.zeros(n)
    size = n
    for k in range(len(weights)):
        weight, x = weights[k], X[k]
        if not factorize(R, G, H, weight, members, size):
            size = 0
        for i in range(size):
            y[i] = c[members[i]]
        solve_transposed(R, size, y)
        while True:
            solve(R, size, y, z)
            before = size
            for i in range(size - 1, -1, -1):
                if z[i] <= 0:
                    drop(R, y, members, size, i)
                    size -= 1
            if size == before:
                break
        for _ in range(5 * n + 10):
            for j in range(n):
                x[j] = 0.0
            for i in range(size):
                x[members[i]] = z[i]
            best, entering, doubtful = 0.0, -1, False
            for j in range(n):
                if x[j] == 0:
                    total, magnitude = c[j], abs(c[j])
                    for i in range(n):
                        term = (G[j, i] + weight * H[j, i]) * x[i]
                        total -= term
                        magnitude += abs(term)
                    diagonal = G[j, j] + weight * H[j, j]
                    if total > _ROUNDING * magnitude:
                        if total * total > best * diagonal:
                            best, entering = total * total / diagonal, j
                    elif total > -100 * _ROUNDING * magnitude and weight * H[j, j] < _TRUSTED_PIVOT * diagonal:
                        doubtful = True
                    g[j] = total
            if entering < 0:
                for i in range(size):
                    m = members[i]
                    doubtful |= R[i, i] ** 2 < _TRUSTED_PIVOT * (G[m, m] + weight * H[m, m])
                trusted[k] = not doubtful
                break
            for i in range(size):
                w[i] = G[entering, members[i]] + weight * H[entering, members[i]]
            solve_transposed(R, size, w)
            pivot = diagonal = G[entering, entering] + weight * H[entering, entering]
            for i in range(size):
                R[i, size] = w[i]
                pivot -= w[i] * w[i]
            if not pivot > SMALLEST_PIVOT * diagonal:
                break
            R[size, size] = math.sqrt(pivot)
            y[size] = g[entering] / R[size, size]
            members[size] = entering
            size += 1
            while True:
                solve(R, size, y, z)
                step, leaving = 2.0, -1
                for i in range(size):
                    if z[i] <= 0:
                        old = x[members[i]]
                        ratio = old / (old - z[i]) if old > 0 else 0.0
                        if ratio < step:
                            step, leaving = ratio, i
                if leaving < 0:
                    break
                for i in range(size):
                    x[members[i]] += step * (z[i] - x[members[i]])
                drop(R, y, members, size, leaving)
                size -= 1
