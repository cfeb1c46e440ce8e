"""A Cholesky factor RᵀR = K[F, F] of K = G + wH, to which columns are added and from which they are dropped.

H is zero further than `band` from its diagonal. Slot i of the factor holds column `members[i]` of K, and `inverse[i]`
is 1/R[i, i]. Dropping a column leaves its slot in place with an inverse of zero, which makes it count for nothing in
any solve. Work goes by four rows and eight columns at a time; what that computes below the diagonal or past the last
slot is only ever multiplied by zero.
"""

import math

import numpy as np
from numpy.typing import NDArray

from .._base.records import Matrix, Vector
from .compiled import compiled
from .simd import LANES, load, store, subtract_times, total, zeros

Indices = NDArray[np.intp]
# An index under this mask is known not to count from the end, so no test for that is compiled in.
_NOT_NEGATIVE = 2**31 - 1


@compiled
def inverse_root(pivot: float, diagonal: float) -> float:
    """Zero, which drops the column, where the pivot is mostly rounding error."""
    return 1 / math.sqrt(pivot) if pivot > 1e-14 * diagonal else 0.0


@compiled
def factorize(
    R: Matrix,
    inverse: Vector,
    G: Matrix,
    H: Matrix,
    band: int,
    weight: float,
    members: Indices,
    size: int,
    width: int,
    y: Vector,
) -> None:
    """The slots from `size` to `width` are right-hand sides: they end as R⁻ᵀ times their columns. So does y."""
    j = 0
    while j < width:
        source, run = members[j], 1
        while run < LANES and j + run < width and members[j + run] == source + run:
            run += 1
        for i in range(min(size, (j + run + 3) & -4)):
            row = members[i]
            entries = load(G, (row, source))
            if np.uint64(row - source + band) < np.uint64(2 * band + LANES):
                entries = entries + weight * load(H, (row, source))
            store(R, (i, j), entries)
        j += run
    for i in range(size):
        store(R, (i, width), zeros())
        inverse[i], R[i, width] = R[i, i], y[i]
    for i in range(size, size + 3):
        inverse[i] = math.inf

    for i in range(0, size, 4):
        i &= _NOT_NEGATIVE
        d0 = d1 = d2 = d3 = r01 = r02 = r03 = r12 = r13 = r23 = 0.0
        for j in range(i, width + 1, LANES):
            a0, a1, a2, a3 = load(R, (i, j)), load(R, (i + 1, j)), load(R, (i + 2, j)), load(R, (i + 3, j))
            for p in range(i):
                above = load(R, (p, j))
                a0 = subtract_times(a0, R[p, i], above)
                a1 = subtract_times(a1, R[p, i + 1], above)
                a2 = subtract_times(a2, R[p, i + 2], above)
                a3 = subtract_times(a3, R[p, i + 3], above)
            if j == i:
                store(R, (i, j), a0)
                store(R, (i + 1, j), a1)
                store(R, (i + 2, j), a2)
                store(R, (i + 3, j), a3)
                d0 = inverse_root(R[i, i], inverse[i])
                r01, r02, r03 = d0 * R[i, i + 1], d0 * R[i, i + 2], d0 * R[i, i + 3]
                d1 = inverse_root(R[i + 1, i + 1] - r01 * r01, inverse[i + 1])
                r12, r13 = d1 * (R[i + 1, i + 2] - r01 * r02), d1 * (R[i + 1, i + 3] - r01 * r03)
                d2 = inverse_root(R[i + 2, i + 2] - r02 * r02 - r12 * r12, inverse[i + 2])
                r23 = d2 * (R[i + 2, i + 3] - r02 * r03 - r12 * r13)
                d3 = inverse_root(R[i + 3, i + 3] - r03 * r03 - r13 * r13 - r23 * r23, inverse[i + 3])
                inverse[i], inverse[i + 1], inverse[i + 2], inverse[i + 3] = d0, d1, d2, d3
            a0 = d0 * a0
            a1 = d1 * (a1 - r01 * a0)
            a2 = d2 * (a2 - r02 * a0 - r12 * a1)
            store(R, (i, j), a0)
            store(R, (i + 1, j), a1)
            store(R, (i + 2, j), a2)
            store(R, (i + 3, j), d3 * (a3 - r03 * a0 - r13 * a1 - r23 * a2))
    for i in range(size):
        y[i], R[i, width] = R[i, width], 0.0


@compiled
def solve_transposed(R: Matrix, inverse: Vector, size: int, v: Vector, y: Vector) -> None:
    """y ← R⁻ᵀv, which uses up v."""
    for i in range(0, size, 4):
        i &= _NOT_NEGATIVE
        y0 = inverse[i] * v[i]
        y1 = inverse[i + 1] * (v[i + 1] - y0 * R[i, i + 1])
        y2 = inverse[i + 2] * (v[i + 2] - y0 * R[i, i + 2] - y1 * R[i + 1, i + 2])
        y3 = inverse[i + 3] * (v[i + 3] - y0 * R[i, i + 3] - y1 * R[i + 1, i + 3] - y2 * R[i + 2, i + 3])
        y[i], y[i + 1], y[i + 2], y[i + 3] = y0, y1, y2, y3
        for j in range((i + 4) & -LANES, size, LANES):
            rest = subtract_times(subtract_times(load(v, (j,)), y0, load(R, (i, j))), y1, load(R, (i + 1, j)))
            store(v, (j,), subtract_times(subtract_times(rest, y2, load(R, (i + 2, j))), y3, load(R, (i + 3, j))))


@compiled
def solve(R: Matrix, inverse: Vector, size: int, y: Vector, z: Vector) -> None:
    """z ← R⁻¹y."""
    last = (size - 1) & -LANES
    for j in range(0, size, LANES):
        store(z, (j,), zeros())
    for i in range((size - 1) & -4, -1, -4):
        i &= _NOT_NEGATIVE
        s0 = s1 = s2 = s3 = zeros()
        for j in range(last, i + 4 - LANES, -LANES):
            known = load(z, (j,))
            s0, s1 = s0 + load(R, (i, j)) * known, s1 + load(R, (i + 1, j)) * known
            s2, s3 = s2 + load(R, (i + 2, j)) * known, s3 + load(R, (i + 3, j)) * known
        z3 = inverse[i + 3] * (y[i + 3] - total(s3))
        z2 = inverse[i + 2] * (y[i + 2] - total(s2) - R[i + 2, i + 3] * z3)
        z1 = inverse[i + 1] * (y[i + 1] - total(s1) - R[i + 1, i + 3] * z3 - R[i + 1, i + 2] * z2)
        z0 = inverse[i] * (y[i] - total(s0) - R[i, i + 3] * z3 - R[i, i + 2] * z2 - R[i, i + 1] * z1)
        z[i], z[i + 1], z[i + 2], z[i + 3] = z0, z1, z2, z3


@compiled
def drop(R: Matrix, inverse: Vector, size: int, y: Vector, slot: int) -> None:
    """Rotates the slot's row into the rows below it, and y = R⁻ᵀc along with them.

    The row is left unnormalized, by the factor √growth, so that no row has to wait for the square root of the last.
    """
    inverse[slot] = 0.0
    growth, root, inverse_of_root, spare = 1.0, 1.0, 1.0, y[slot]
    for i in range(slot + 1, size):
        i &= _NOT_NEGATIVE
        if inverse[i] == 0:
            continue
        share = R[slot, i] * inverse[i]
        growth += share * share
        next_root = math.sqrt(growth)
        next_inverse = 1 / next_root
        cosine, sine = root * next_inverse, share * inverse_of_root * next_inverse
        root, inverse_of_root = next_root, next_inverse
        for j in range(i & -LANES, size, LANES):
            row, leaving = load(R, (i, j)), load(R, (slot, j))
            store(R, (slot, j), subtract_times(leaving, share, row))
            store(R, (i, j), cosine * row + sine * leaving)
        inverse[i] *= cosine
        y[i], spare = cosine * y[i] + sine * spare, spare - share * y[i]


@compiled
def append(
    R: Matrix, inverse: Vector, size: int, y: Vector, column: Vector, diagonal: float, rhs: float, scratch: Vector
) -> None:
    """Fills the slot `size`. `column` holds the new column of K at the other slots, and is used up."""
    solve_transposed(R, inverse, size, column, scratch)
    pivot = diagonal
    for i in range(size):
        R[i, size] = scratch[i]
        pivot -= scratch[i] * scratch[i]
        rhs -= scratch[i] * y[i]
    scale = inverse_root(pivot, diagonal)
    R[size, size], y[size] = pivot * scale, rhs * scale
    inverse[size], inverse[size + 1], inverse[size + 2], inverse[size + 3] = scale, 0.0, 0.0, 0.0
