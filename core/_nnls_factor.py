"""A Cholesky factor RᵀR = K[F, F] of K = G + wH, to which columns are added and from which they are dropped.

R is the upper triangle of a row-major work array, and `members[:size]` lists F in the factor's order.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ._compiled import compiled
from ._records import Matrix, Vector

Indices = NDArray[np.intp]

# A pivot below this share of its diagonal entry is mostly rounding error.
SMALLEST_PIVOT = 1e-13


@compiled
def factorize(R: Matrix, G: Matrix, H: Matrix, weight: float, members: Indices, size: int) -> bool:
    """False where a pivot is too small."""
    for i in range(size):
        row = R[i, i:size]
        m = members[i]
        for j in range(size - i):
            row[j] = G[m, members[i + j]] + weight * H[m, members[i + j]]
        diagonal = row[0]
        for p in range(i):
            above = R[p, i:size]
            factor = above[0]
            for j in range(size - i):
                row[j] -= factor * above[j]
        if not row[0] > SMALLEST_PIVOT * diagonal:
            return False
        inverse = 1 / math.sqrt(row[0])
        for j in range(size - i):
            row[j] *= inverse
    return True


@compiled
def solve_transposed(R: Matrix, size: int, v: Vector) -> None:
    """v ← R⁻ᵀv."""
    for i in range(size):
        value = v[i] / R[i, i]
        v[i] = value
        row, rest = R[i, i + 1 : size], v[i + 1 : size]
        for j in range(size - i - 1):
            rest[j] -= value * row[j]


@compiled
def solve(R: Matrix, size: int, y: Vector, z: Vector) -> None:
    """z ← R⁻¹y."""
    for i in range(size - 1, -1, -1):
        row, rest = R[i, i + 1 : size], z[i + 1 : size]
        total = y[i]
        for j in range(size - i - 1):
            total -= row[j] * rest[j]
        z[i] = total / R[i, i]


@compiled
def drop(R: Matrix, y: Vector, members: Indices, size: int, position: int) -> None:
    """Takes out one column and restores the triangle by Givens rotations, which y = R⁻ᵀc follows."""
    for i in range(size):
        for j in range(max(position, i - 1), size - 1):
            R[i, j] = R[i, j + 1]
    for i in range(position, size - 1):
        members[i] = members[i + 1]
        radius = math.sqrt(R[i, i] ** 2 + R[i + 1, i] ** 2)
        cosine, sine = R[i, i] / radius, R[i + 1, i] / radius
        for j in range(i, size - 1):
            upper, lower = R[i, j], R[i + 1, j]
            R[i, j], R[i + 1, j] = cosine * upper + sine * lower, cosine * lower - sine * upper
        y[i], y[i + 1] = cosine * y[i] + sine * y[i + 1], cosine * y[i + 1] - sine * y[i]
