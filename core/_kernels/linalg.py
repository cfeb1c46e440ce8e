"""Dense algebra for matrices of about a hundred rows.

At this size BLAS threads cost more than they give, and their number changes the last bits of a result. These loops
use none.
"""

import math

import numpy as np

from .._base.records import Matrix, Vector
from .compiled import compiled
from .simd import LANES, load, store, subtract_times, total, zeros


@compiled
def products(a: Matrix, b: Matrix, symmetric: bool) -> Matrix:
    """a bᵀ, in blocks of 2 × 4 that stay in registers. `symmetric` says that b is a, and halves the work."""
    rows, columns = len(a), len(b)
    a = _in_whole_lanes(a)
    b = a if symmetric else _in_whole_lanes(b)
    out = np.empty((rows, columns))
    for i in range(0, rows, 2):
        i1 = min(i + 1, rows - 1)
        for j in range(0, i1 + 1 if symmetric else columns, 4):
            j1, j2, j3 = min(j + 1, columns - 1), min(j + 2, columns - 1), min(j + 3, columns - 1)
            p0 = p1 = p2 = p3 = q0 = q1 = q2 = q3 = zeros()
            for k in range(0, a.shape[1], LANES):
                p, q = load(a, (i, k)), load(a, (i1, k))
                b0, b1, b2, b3 = load(b, (j, k)), load(b, (j1, k)), load(b, (j2, k)), load(b, (j3, k))
                p0, p1, p2, p3 = p0 + p * b0, p1 + p * b1, p2 + p * b2, p3 + p * b3
                q0, q1, q2, q3 = q0 + q * b0, q1 + q * b1, q2 + q * b2, q3 + q * b3
            out[i, j], out[i, j1], out[i, j2], out[i, j3] = total(p0), total(p1), total(p2), total(p3)
            out[i1, j], out[i1, j1], out[i1, j2], out[i1, j3] = total(q0), total(q1), total(q2), total(q3)
    if symmetric:
        for i in range(rows):
            for j in range(i):
                out[j, i] = out[i, j]
    return out


@compiled
def _in_whole_lanes(matrix: Matrix) -> Matrix:
    """A copy whose rows are contiguous, and filled up with zeros."""
    rows, columns = matrix.shape
    padded = np.zeros((rows, (columns + LANES - 1) // LANES * LANES))
    for i in range(rows):
        for k in range(columns):
            padded[i, k] = matrix[i, k]
    return padded


@compiled
def dot(a: Vector, b: Vector) -> float:
    summed, rest, whole = zeros(), 0.0, len(a) & -LANES
    for k in range(0, whole, LANES):
        summed = summed + load(a, (k,)) * load(b, (k,))
    for k in range(whole, len(a)):
        rest += a[k] * b[k]
    return total(summed) + rest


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
    length = (n + 2 * LANES) & -(2 * LANES)
    work, root = np.zeros((n, n + length + LANES)), np.zeros((n, n))
    log_determinant = 0.0
    for i in range(n):
        row = work[i, i:]
        for j in range(n - i):
            row[j] = matrix[i, i + j]
        row[n] = 1.0
        for j in range(i, i + length, 2 * LANES):
            left, right = load(work, (i, j)), load(work, (i, j + LANES))
            for p in range(max(j - n, 0), i):  # row p ends at column n + p
                left = subtract_times(left, work[p, i], load(work, (p, j)))
                right = subtract_times(right, work[p, i], load(work, (p, j + LANES)))
            store(work, (i, j), left)
            store(work, (i, j + LANES), right)
        pivot = max(abs(row[0]), 1e-14 * matrix[i, i])
        log_determinant += math.log(pivot)
        scale = 1 / math.sqrt(pivot)
        for j in range(i, i + length, LANES):
            store(work, (i, j), scale * load(work, (i, j)))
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


@compiled
def nonnegative_solution(gram: Matrix, gradient: Vector) -> Vector:
    """The x ≥ 0 with the least x·gram·x − 2·gradient·x, by Lawson and Hanson's active set. It works on the normal
    equations, so it is for screening: quick, and good to a few digits."""
    n = len(gradient)
    x, free, count = np.zeros(n), np.zeros(n, dtype=np.intp), 0
    for _ in range(3 * n):
        best, steepest = -1, 1e-3
        for j in range(n):
            slope = (gradient[j] - dot(gram[j], x)) / math.sqrt(gram[j, j] + 1e-300)
            if x[j] == 0 and slope > steepest:
                best, steepest = j, slope
        if best < 0:
            break
        free[count] = best
        count += 1
        share = 0.0
        while share < 1:
            block, part = np.empty((count, count)), np.empty(count)
            for i in range(count):
                part[i] = gradient[free[i]]
                for j in range(count):
                    block[i, j] = gram[free[i], free[j]] * (1 + 1e-11 * (i == j))
            root = inverse_root(block)[0]
            target, share, blocking, kept = times(root, combine(root, part)), 1.0, -1, 0
            for i in range(count):
                if target[i] <= 0 and x[free[i]] <= share * (x[free[i]] - target[i]):
                    share, blocking = x[free[i]] / (x[free[i]] - target[i] + 1e-300), i
            for i in range(count):
                j = free[i]
                x[j] = 0.0 if i == blocking else max(x[j] + share * (target[i] - x[j]), 0.0)
                if x[j] > 0:
                    free[kept] = j
                    kept += 1
            count = kept
        if x[best] == 0:  # rounding has stopped the descent
            break
    return x
