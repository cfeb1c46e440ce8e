"""The compiled active-set walk along a path of λ, on the normal equations (G + wH)x = c with w = λ².

For each w the free set is guessed from the last two solutions and factorized. Columns that come out negative are
dropped until x is feasible; from there on the steps are Lawson and Hanson's, which always descend, but several columns
may enter at once. G, H, X, the slopes and all work arrays come from `padded_zeros`.
"""

import math

from .._base.records import Matrix, Vector
from .compiled import compiled
from .nnls_factor import Indices, append, drop, factorize, solve, solve_transposed
from .simd import LANES, load, total, zeros

WORK_ROWS = 7
_ROUNDING = 4e-16


@compiled
def walk(
    G: Matrix,
    H: Matrix,
    band: int,
    c: Vector,
    weights: Vector,
    X: Matrix,
    slopes: Matrix,
    safety: Vector,
    R: Matrix,
    members: Indices,
    work: Matrix,
) -> None:
    """Fills row k of X with the x ≥ 0 that minimizes xᵀ(G + weights[k]·H)x − 2cᵀx. The weights descend.

    `safety[k]` stays zero unless the KKT conditions were met. Then it estimates the reciprocal condition of the free
    columns, scaled to a unit diagonal, by the least of the pivots and of the Rayleigh quotient of x.
    """
    n = len(c)
    inverse, y, z, column, scratch, norms, gains = work[0], work[1], work[2], work[3], work[4], work[5], work[6]
    for j in range(n):
        norms[j] = math.sqrt(G[j, j])
    for k in range(len(weights)):
        weight, x = weights[k], X[k]
        size, factorize_at = _guess_free_set(X, slopes, weights, k, n, members), 0
        for turn in range(3 * n + 10):
            if turn == factorize_at:
                factorize(R, inverse, G, H, band, weight, members, size, size)
                for i in range(size):
                    column[i] = c[members[i]]
                solve_transposed(R, inverse, size, column, y)
            _become_feasible(R, inverse, size, y, z, members, x, turn == factorize_at)
            unsettled = _find_gains(G, H, band, c, weight, x, norms, slopes[k], gains)
            before = size
            for j in range(n):
                # Neighbours are nearly the same column, so of each run only the best enters.
                if gains[j] > 0 and gains[j] >= gains[j + 1] and gains[j] >= gains[j - 1]:
                    for i in range(size):
                        column[i] = G[j, members[i]] + weight * H[j, members[i]]
                    append(R, inverse, size, y, column, G[j, j] + weight * H[j, j], c[j], scratch)
                    members[size] = j
                    size += 1
                    if size == len(members):
                        size, factorize_at = _close_gaps(inverse, members, size), turn + 1
                        break
            if factorize_at > turn:
                continue
            if size == before:
                fit = spread = 0.0
                for i in range(size):
                    if inverse[i] != 0:
                        j = members[i]
                        diagonal = G[j, j] + weight * H[j, j]
                        unsettled = min(unsettled, R[i, i] * R[i, i] / diagonal)
                        fit, spread = fit + c[j] * x[j], spread + diagonal * x[j] * x[j]
                safety[k] = fit / spread if fit < unsettled * spread else unsettled
            if size == before or inverse[before] == 0:
                break


@compiled
def _guess_free_set(X: Matrix, slopes: Matrix, weights: Vector, k: int, n: int, members: Indices) -> int:
    """Extrapolates each free variable's value, and each held one's slope per unit weight."""
    size = 0
    for j in range(n):
        free = k == 0 or X[k - 1, j] > 0
        if k > 1 and free and X[k - 2, j] > 0:
            free = 2 * X[k - 1, j] > X[k - 2, j]
        elif k > 1 and not free and X[k - 2, j] == 0:
            free = 2 * slopes[k - 1, j] * weights[k - 2] > slopes[k - 2, j] * weights[k - 1]
        if free:
            members[size] = j
            size += 1
    return size


@compiled
def _become_feasible(
    R: Matrix, inverse: Vector, size: int, y: Vector, z: Vector, members: Indices, x: Vector, afresh: bool
) -> None:
    """Drops slots until the solution z on the rest is positive, and leaves that in x.

    Unless `afresh`, x is feasible on entry and moves towards z only as far as it stays so.
    """
    dropped = True
    while dropped:
        solve(R, inverse, size, y, z)
        dropped, step, leaving = False, 2.0, size - 1
        for i in range(size):
            if z[i] <= 0 and inverse[i] != 0:
                dropped, old = True, x[members[i]]
                reach = old / (old - z[i]) if old > 0 else 0.0
                if afresh:
                    drop(R, inverse, size, y, i)
                elif not reach >= step:
                    step, leaving = reach, i
        if dropped and not afresh:
            for i in range(size):
                if inverse[i] != 0:
                    x[members[i]] += step * (z[i] - x[members[i]])
            drop(R, inverse, size, y, leaving)
    for j in range(len(x)):
        x[j] = 0.0
    for i in range(size):
        if inverse[i] != 0:
            x[members[i]] = z[i]


@compiled
def _find_gains(
    G: Matrix, H: Matrix, band: int, c: Vector, weight: float, x: Vector, norms: Vector, slopes: Vector, gains: Vector
) -> float:
    """For each variable held at zero, the downward slope of the objective and what freeing it alone would gain.

    A slope too small to tell from rounding gains nothing. For those, returns the least share that the penalty has of
    the diagonal, since it alone then keeps the variable from mattering.
    """
    n, magnitude, unsettled = len(c), 0.0, 1.0
    for j in range(n):
        magnitude += norms[j] * x[j]
    for j in range(n):
        gains[j] = 0.0
        if x[j] == 0:
            data = penalty = zeros()
            for i in range(0, n, LANES):
                data = data + load(G, (j, i)) * load(x, (i,))
            for i in range(max(j - band, 0) & -LANES, min(j + band + 1, n), LANES):
                penalty = penalty + load(H, (j, i)) * load(x, (i,))
            slopes[j] = slope = c[j] - total(data + weight * penalty)
            rounding, diagonal = _ROUNDING * (norms[j] * magnitude + abs(c[j])), G[j, j] + weight * H[j, j]
            if slope > rounding:
                gains[j] = slope / math.sqrt(diagonal)
            elif slope > -100 * rounding:
                unsettled = min(unsettled, weight * H[j, j] / diagonal)
    return unsettled if math.isfinite(magnitude) else 0.0


@compiled
def _close_gaps(values: Vector, members: Indices, size: int) -> int:
    """Keeps the members whose value is not zero, and returns their number."""
    kept = 0
    for i in range(size):
        if values[i] != 0:
            members[kept] = members[i]
            kept += 1
    return kept


@compiled
def trace_influence(
    G: Matrix,
    H: Matrix,
    band: int,
    weights: Vector,
    X: Matrix,
    traces: Vector,
    R: Matrix,
    members: Indices,
    inverse: Vector,
) -> None:
    """‖R⁻ᵀBᵀ‖² on the positive entries of each row of X, where G is followed by the columns of Bᵀ, and BᵀB = G.

    NaN where the factor is too poor for that.
    """
    n = len(G)
    rows = len(members) - n
    for k in range(len(weights)):
        for j in range(n):
            members[j] = j
        size = _close_gaps(X[k], members, n)
        for j in range(rows):
            members[size + j] = n + j
        factorize(R, inverse, G, H, band, weights[k], members, size, size + rows)
        squares, trace = zeros(), 0.0
        for i in range(size):
            for j in range(size, size + rows, LANES):
                squares = squares + load(R, (i, j)) * load(R, (i, j))
            j = members[i]
            if not R[i, i] * R[i, i] > 1e-11 * (G[j, j] + weights[k] * H[j, j]):
                trace = math.nan
        traces[k] = trace + total(squares)


@compiled
def fill_banded_gram(L: Matrix, H: Matrix) -> int:
    """Adds LᵀL to H, with no work for the zeros around a difference operator's band, and returns H's half-width.

    At a wide row it gives up, and returns the number of columns.
    """
    band = 0
    for r in range(len(L)):
        first, last = L.shape[1], -1
        for j in range(L.shape[1]):
            if L[r, j] != 0:
                first, last = min(first, j), j
        band = max(band, last - first)
        if band > LANES:
            return len(H)
        for i in range(first, last + 1):
            for j in range(first, last + 1):
                H[i, j] += L[r, i] * L[r, j]
    return band
