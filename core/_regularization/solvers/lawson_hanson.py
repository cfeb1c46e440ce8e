"""Non-negative Tikhonov least squares by SciPy's Lawson–Hanson solver, which works by QR on the stacked [λL; A]."""

import numpy as np

from ..._base.records import Matrix, Vector
from ..operators import column_scales

_KKT_TOLERANCE = 1e-10
_RIDGES = (1e-12, 1e-10, 1e-8, 1e-6)


def lawson_hanson_path(A: Matrix, b: Vector, L: Matrix, lambdas: Vector) -> Matrix:
    """Each λ from a cold start."""
    n = A.shape[1]
    if len(A) > n + 1:
        triangle = np.asarray(np.linalg.qr(np.column_stack([A, b]), mode="r"))
        A, b = triangle[:, :n], triangle[:, n]
    data = np.concatenate([np.zeros(len(L)), b])
    sizes = np.abs(A).max(axis=0)
    X = np.empty((len(lambdas), n))
    for x, value in zip(X, lambdas, strict=True):
        stacked = np.vstack([value * L, A])
        scales = column_scales(stacked)
        x[:] = _solve_checked(stacked / scales, data, sizes / scales) / scales
    return X


def _solve_checked(matrix: Matrix, data: Vector, sizes: Vector) -> Vector:
    """Where columns depend on each other, SciPy can take rounding error for a direction and return a huge x, or stop
    early. The KKT conditions show both, and the faintest ridge that restores them is the cure. It is measured by
    the `sizes` of A's columns, so that a large λ does not make it heavy."""
    from scipy.optimize import nnls

    def violation(x: Vector) -> float:
        slopes = (data - matrix @ x) @ matrix
        return float(np.where(x > 0, np.abs(slopes), slopes).max())

    n = matrix.shape[1]
    allowed = _KKT_TOLERANCE * float(np.linalg.norm(data))
    best: Vector = nnls(matrix, data, maxiter=100 * n)[0]
    for ridge in _RIDGES:
        if violation(best) <= allowed:
            break
        x = nnls(np.vstack([matrix, np.diag(ridge * sizes)]), np.pad(data, (0, n)), maxiter=100 * n)[0]
        best = min(best, x, key=violation)
    return best
