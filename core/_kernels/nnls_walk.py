"""The compiled active-set walk along a path of λ, on the normal equations (G + wH)x = c with w = λ².

For each w the free set is guessed from the last two solutions and factorized. Columns that come out negative are
dropped until x is feasible; from there on the steps are Lawson and Hanson's, which always descend, but several columns
may enter at once. Where the free set is expected to stay, the last factor is tried first.

G, H, X, the slopes and all work arrays come from `padded_zeros`.
"""

import math

from .._base.records import Matrix, Vector
from .compiled import compiled
from .linalg import dot
from .nnls_factor import Indices, append, drop, factorize, solve
from .nnls_shift import solve_shifted, start_basis
from .simd import LANES, load, total, zeros

WORK_ROWS = 7
_ROUNDING = 4e-16
# A new factorization is the quickest way for so few columns, or to drop so many.
_FEW, _MANY = 72, 8
# Of a solution from another weight's factor: its relative residual; and the least safety and the least share of that
# weight at which it is tried, since the factor's rounding errors grow as the share falls.
_SHIFTED_RESIDUAL, _SHIFTED_SAFETY, _LEAST_SHARE = 1e-11, 1e-6, 1e-3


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
    basis: Matrix,
    lanczos: Matrix,
) -> None:
    """Fills row k of X with the x ≥ 0 that minimizes xᵀ(G + weights[k]·H)x − 2cᵀx. The weights descend.

    `safety[k]` stays zero unless the KKT conditions were met. Then it estimates the reciprocal condition of the free
    columns, scaled to a unit diagonal, by the least of the pivots and of the Rayleigh quotient of x.
    """
    n = len(c)
    inverse, y, z, column, scratch, norms, gains = work[0], work[1], work[2], work[3], work[4], work[5], work[6]
    for j in range(n):
        norms[j] = math.sqrt(G[j, j])
    size = factorized = steps = 0
    for k in range(len(weights)):
        weight, x = weights[k], X[k]
        stays, share = _guess_free_set(X, slopes, weights, k, n, gains), weight / weights[factorized]
        if stays and size > _FEW and share > _LEAST_SHARE and share * safety[factorized] > _SHIFTED_SAFETY:
            if steps == 0:
                start_basis(inverse, size, y, lanczos)
            shift, tolerance = weights[factorized] - weight, share * _SHIFTED_RESIDUAL
            steps = solve_shifted(R, inverse, members, size, H, band, shift, tolerance, basis, lanczos, steps, z)
            if steps and _spread(z, inverse, members, size, x):
                unsettled = _find_gains(G, H, band, c, weight, x, norms, slopes[k], gains)
                if dot(gains, gains) == 0:
                    safety[k] = min(unsettled, share * safety[factorized])
                    continue
                for j in range(n):
                    gains[j] += x[j]
        for j in range(n):
            members[j] = j
        size, factorize_at, factorized, steps = _close_gaps(gains, members, n), 0, k, 0
        for turn in range(3 * n + 10):
            if turn == factorize_at:
                for i in range(size):
                    y[i] = c[members[i]]
                factorize(R, inverse, G, H, band, weight, members, size, size, y)
            if not _become_feasible(R, inverse, size, y, z, members, x, turn == factorize_at):
                size, factorize_at = _close_gaps(inverse, members, size), turn + 1
                continue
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
def _guess_free_set(X: Matrix, slopes: Matrix, weights: Vector, k: int, n: int, free: Vector) -> bool:
    """Extrapolates each free variable's value, and each held one's slope per unit weight. Marks in `free` those that
    come out so, and tells whether they are those of the last two solutions."""
    last, before = max(k - 1, 0), max(k - 2, 0)
    now, then, slope_now, slope_then = X[last], X[before], slopes[last], slopes[before]
    weight_now, weight_then, changes = weights[last], weights[before], 0
    for j in range(n):
        was, was_before = now[j] > 0, (then[j] > 0) | (k < 2)
        enters = ~was_before & (2 * slope_now[j] * weight_then > slope_then[j] * weight_now)
        will_be = (k == 0) | (2 * now[j] > then[j] if was else enters)
        if was and not will_be:
            # Values can fall much faster than the end of their run moves, so it moves no further than the last time.
            depth = _depth(now, j, n)
            will_be = depth > max(_depth(then, j, n) - depth, 1)
        free[j] = will_be
        changes += (was != will_be) | (was != was_before)
    return changes == 0


@compiled
def _depth(x: Vector, j: int, n: int) -> int:
    """How far from j the nearest variable is that is held at zero, or the end."""
    depth = 1
    while depth <= j and j + depth < n and x[j - depth] > 0 and x[j + depth] > 0:
        depth += 1
    return depth


@compiled
def _spread(z: Vector, inverse: Vector, members: Indices, size: int, x: Vector) -> bool:
    """From the slots to the variables. Tells whether all of them are positive."""
    for j in range(len(x)):
        x[j] = 0.0
    positive = True
    for i in range(size):
        if inverse[i] != 0:
            x[members[i]] = z[i]
            positive &= z[i] > 0
    return positive


@compiled
def _become_feasible(
    R: Matrix, inverse: Vector, size: int, y: Vector, z: Vector, members: Indices, x: Vector, afresh: bool
) -> bool:
    """Drops slots until the solution z on the rest is positive, and leaves that in x.

    Unless `afresh`, x is feasible on entry and moves towards z only as far as it stays so. Returns False if it
    has only marked the slots as dropped, and left the factor unusable.
    """
    dropped = True
    while dropped:
        solve(R, inverse, size, y, z)
        negative = 0
        for i in range(size):
            negative += z[i] < 0
        if afresh and negative > _MANY:
            for i in range(size):
                inverse[i] *= z[i] > 0
            return False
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
    _spread(z, inverse, members, size, x)
    return True


@compiled
def _find_gains(
    G: Matrix, H: Matrix, band: int, c: Vector, weight: float, x: Vector, norms: Vector, slopes: Vector, gains: Vector
) -> float:
    """For each variable held at zero, the downward slope of the objective and what freeing it alone would gain.

    A slope too small to tell from rounding gains nothing. For those, returns the least share that the penalty has of
    the diagonal, since it alone then keeps the variable from mattering.
    """
    n, magnitude, unsettled = len(c), dot(norms[: len(c)], x[: len(c)]), 1.0
    first, end = 0, n
    while first < end and x[first] == 0:
        first += 1
    while first < end and x[end - 1] == 0:
        end -= 1
    for j in range(n):
        gains[j] = 0.0
        if x[j] == 0:
            data = penalty = zeros()
            for i in range(first & -LANES, end, LANES):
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
    work: Matrix,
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
        factorize(R, work[0], G, H, band, weights[k], members, size, size + rows, work[1])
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
            first, last = min(first, j if L[r, j] != 0 else L.shape[1]), max(last, j if L[r, j] != 0 else -1)
        band = max(band, last - first)
        if band > LANES:
            return len(H)
        for i in range(first, last + 1):
            for j in range(first, last + 1):
                H[i, j] += L[r, i] * L[r, j]
    return band
