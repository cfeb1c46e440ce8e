"""Solutions of (K − δH)x = c from the factor RᵀR = K, so that λ which share a free set share one factorization.

With u = Rx the system is (I − δT)u = y, where T = R⁻ᵀHR⁻¹ and y = R⁻ᵀc. Lanczos' basis of T does not depend on δ, so
each further δ adds only a step or two to it. `basis` holds R⁻¹ times each of its vectors, and the rows of `lanczos`
are named below.
"""

import math

from .._base.records import Matrix, Vector
from .compiled import compiled
from .linalg import dot
from .nnls_factor import Indices, solve, solve_transposed
from .simd import LANES, load, store, total, zeros

MOST_STEPS = 40
LANCZOS_ROWS = 9
_CURRENT, _PREVIOUS, _NEXT, _PRODUCT, _SPREAD, _DIAGONAL, _BESIDE, _PIVOTS, _AMOUNTS = range(LANCZOS_ROWS)


@compiled
def start_basis(inverse: Vector, size: int, y: Vector, lanczos: Matrix) -> None:
    for row in (_CURRENT, _PREVIOUS, _SPREAD):
        for i in range(lanczos.shape[1]):
            lanczos[row, i] = 0.0
    current = lanczos[_CURRENT]
    for i in range(size):
        current[i] = y[i] if inverse[i] != 0 else 0.0
    length = lanczos[_BESIDE, 0] = math.sqrt(dot(current, current))
    for i in range(size):
        current[i] /= length


@compiled
def solve_shifted(
    R: Matrix,
    inverse: Vector,
    members: Indices,
    size: int,
    H: Matrix,
    band: int,
    shift: float,
    tolerance: float,
    basis: Matrix,
    lanczos: Matrix,
    steps: int,
    z: Vector,
) -> int:
    """Fills z, by slot, to a residual of `tolerance`·‖y‖. The basis has `steps` vectors on entry. Returns how many it
    has then, or zero if it did not converge."""
    diagonal, beside, pivots, amounts = lanczos[_DIAGONAL], lanczos[_BESIDE], lanczos[_PIVOTS], lanczos[_AMOUNTS]
    # Elimination of the tridiagonal I − δT. What it passes on to the next row is also the residual.
    passed, lost, count = beside[0], 0.0, 0
    while not abs(passed) <= tolerance * beside[0]:
        if count == MOST_STEPS:
            return 0
        if count == steps:
            _extend(R, inverse, members, size, H, band, basis[count], lanczos, count)
            steps += 1
        pivots[count] = 1 - shift * diagonal[count] - lost
        amounts[count], coupling = passed / pivots[count], shift * beside[count + 1]
        passed, lost = coupling * amounts[count], coupling * coupling / pivots[count]
        count += 1
    for step in range(count - 2, -1, -1):
        amounts[step] += shift * beside[step + 1] * amounts[step + 1] / pivots[step]
    for i in range(0, size, LANES):
        summed = zeros()
        for step in range(count):
            summed = summed + amounts[step] * load(basis, (step, i))
        store(z, (i,), summed)
    return steps


@compiled
def _extend(
    R: Matrix, inverse: Vector, members: Indices, size: int, H: Matrix, band: int, z: Vector, lanczos: Matrix, step: int
) -> None:
    current, previous, following = lanczos[_CURRENT], lanczos[_PREVIOUS], lanczos[_NEXT]
    product, spread = lanczos[_PRODUCT], lanczos[_SPREAD]
    solve(R, inverse, size, current, z)
    for i in range(size):
        if inverse[i] != 0:
            spread[members[i]] = z[i]
    for i in range(size):
        row, summed = members[i], zeros()
        for j in range(max(row - band, 0), min(row + band + 1, len(H)), LANES):
            summed = summed + load(H, (row, j)) * load(spread, (j,))
        product[i] = total(summed)
    solve_transposed(R, inverse, size, product, following)
    own, before = dot(following[:size], current[:size]), lanczos[_BESIDE, step]
    for i in range(size):
        following[i] -= own * current[i] + before * previous[i]
    length = math.sqrt(dot(following[:size], following[:size]))
    scale = 1 / length if length > 0 else 0.0
    for i in range(size):
        previous[i], current[i] = current[i], scale * following[i]
    lanczos[_DIAGONAL, step], lanczos[_BESIDE, step + 1] = own, length
