"""Dense algebra for matrices of about a hundred rows.

At this size BLAS threads cost more than they give, and their number changes the last bits of a result. These loops
use none.
"""

import math

import numpy as np

from ._compiled import compiled
from ._records import Matrix, Vector


@compiled
def products(a: Matrix, b: Matrix, symmetric: bool) -> Matrix:
    """a bᵀ, in blocks of 2 × 4 that stay in registers. A `symmetric` result takes half the work."""
    rows, columns = len(a), len(b)
    out = np.empty((rows, columns))
    for i in range(0, rows, 2):
        i1 = min(i + 1, rows - 1)
        for j in range(0, i1 + 1 if symmetric else columns, 4):
            j1, j2, j3 = min(j + 1, columns - 1), min(j + 2, columns - 1), min(j + 3, columns - 1)
            p0 = p1 = p2 = p3 = q0 = q1 = q2 = q3 = 0.0
            for k in range(a.shape[1]):
                p, q = a[i, k], a[i1, k]
                p0, p1, p2, p3 = p0 + p * b[j, k], p1 + p * b[j1, k], p2 + p * b[j2, k], p3 + p * b[j3, k]
                q0, q1, q2, q3 = q0 + q * b[j, k], q1 + q * b[j1, k], q2 + q * b[j2, k], q3 + q * b[j3, k]
            out[i, j], out[i, j1], out[i, j2], out[i, j3] = p0, p1, p2, p3
            out[i1, j], out[i1, j1], out[i1, j2], out[i1, j3] = q0, q1, q2, q3
    if symmetric:
        for i in range(rows):
            for j in range(i):
                out[j, i] = out[i, j]
    return out


@compiled
def dot(a: Vector, b: Vector) -> float:
    total = 0.0
    for k in range(len(a)):
        total += a[k] * b[k]
    return total


@compiled
def times(matrix: Matrix, vector: Vector) -> Vector:
    out = np.empty(len(matrix))
    for i in range(len(matrix)):
        out[i] = dot(matrix[i], vector)
    return out


@compiled
def combine(rows: Matrix, weights: Vector) -> Vector:
    """The weighted sum of the rows."""
    out = np.zeros(rows.shape[1])
    for i in range(len(rows)):
        weight = weights[i]
        for k in range(rows.shape[1]):
            out[k] += weight * rows[i, k]
    return out


@compiled
def inverse_root(matrix: Matrix) -> tuple[Matrix, float]:
    """S with S Sᵀ the inverse of a positive definite matrix, and the logarithm of that matrix's determinant.

    Cholesky elimination of [H | I] leaves [R | Sᵀ], whose rows are all of one length and so vectorize well. A pivot
    that rounding has wiped out is replaced by the rounding error.
    """
    n = len(matrix)
    length = np.uint64((n + 8) // 8 * 8)
    work, row, root = np.zeros((n + 4, 2 * n + 8)), np.empty(n + 8), np.zeros((n, n))
    log_determinant = 0.0
    for i in range(n):
        for j in range(n + 8):
            row[j] = 0.0
        for j in range(n - i):
            row[j] = matrix[i, i + j]
        row[n] = 1.0
        start = np.uint64(i)  # unsigned, so that no check for a negative index is compiled in
        for p in range(0, i, 4):
            a, b, c, d = work[p, i], work[p + 1, i], work[p + 2, i], work[p + 3, i]
            for j in range(length):
                k = start + j
                row[j] -= a * work[p, k] + b * work[p + 1, k] + c * work[p + 2, k] + d * work[p + 3, k]
        pivot = max(abs(row[0]), 1e-14 * matrix[i, i])
        log_determinant += math.log(pivot)
        scale = 1 / math.sqrt(pivot)
        for j in range(length):
            work[i, start + j] = scale * row[j]
        for j in range(i + 1):
            root[j, i] = work[i, n + j]
    return root, log_determinant


@compiled
def bounded_step(root: Matrix, descent: Vector, last: Vector) -> Vector:
    """The Newton step S Sᵀ·descent, held so that the final unknowns, whose values are `last`, stay non-negative.

    Holding one at zero conditions the Gaussian on it, which removes one direction from the whitened step.
    """
    n, count = len(root), len(last)
    whitened = combine(root, descent)
    directions = root[n - count :].copy()
    held = np.zeros(count)
    for _ in range(count):
        worst, excess = -1, 0.0
        for j in range(count):
            if held[j] == 0:
                beyond = (last[j] + dot(root[n - count + j], whitened)) / math.sqrt(dot(directions[j], directions[j]))
                if beyond < excess:
                    worst, excess = j, beyond
        if worst < 0:
            break
        held[worst] = 1
        along = directions[worst]
        length = math.sqrt(dot(along, along))
        for k in range(n):
            along[k] /= length
            whitened[k] -= excess * along[k]
        for j in range(count):
            if held[j] == 0:
                overlap = dot(directions[j], along)
                for k in range(n):
                    directions[j, k] -= overlap * along[k]
    step = times(root, whitened)
    for j in range(count):
        if held[j] == 1:
            step[n - count + j] = -last[j]
    return step
