"""Non-negative Tikhonov least squares along a path of λ: minimize ‖Ax − b‖² + λ²‖Lx‖² over x ≥ 0.

AᵀA and LᵀL are formed once. The path is walked from large λ to small by an active-set method (Lawson and Hanson,
"Solving Least Squares Problems", ch. 23) that starts each solve from the last and updates a Cholesky factor. Normal
equations square the condition number, so a λ whose optimality conditions they cannot settle is solved again by QR.
"""

from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import ArrayLike

from ..._base.records import Matrix, Vector
from ..._kernels.nnls_shift import LANCZOS_ROWS, MOST_STEPS
from ..._kernels.nnls_walk import WORK_ROWS, fill_banded_gram, trace_influence, walk
from ..._kernels.simd import LANES, padded_zeros
from ..operators import binary_scale, checked_lambdas, checked_operator, checked_system, column_scales
from .lawson_hanson import lawson_hanson_path

# Relative to A, a larger λ changes nothing in double precision, and its square must stay finite.
_LARGEST_LAMBDA = 1e100
# Above this reciprocal condition, the normal equations give x to about six digits or more.
_LEAST_SAFETY = 1e-7


def nnls_path(A: ArrayLike, b: ArrayLike, L: ArrayLike, lambdas: ArrayLike) -> Matrix:
    """Minimize ‖Ax − b‖² + λ²‖Lx‖² with x ≥ 0, for many λ.

    Parameters
    ----------
    A, b
        The matrix and the right-hand side.
    L
        The operator of the penalty. A and L may have any number of rows and any rank.
    lambdas
        In any order. Above about 1e14·‖A‖/‖L‖, the data is lost in rounding.

    Returns
    -------
    numpy.ndarray
        One row x for each λ, in the order given. If the minimizer is not unique, it is one of them.

    Examples
    --------
    >>> import numpy as np
    >>> from drtlab.core import nnls_path
    >>> nnls_path(np.eye(2), [2, -1], np.eye(2), [0, 1]).round(6).tolist()
    [[2.0, 0.0], [1.0, 0.0]]
    """
    matrix, data = checked_system(A, b)
    return NonNegativePath(matrix, checked_operator(L, matrix.shape[1]), checked_lambdas(lambdas)).solve(data)


class NonNegativePath:
    """What all right-hand sides share. A solution does not depend on those before it."""

    def __init__(self, A: Matrix, L: Matrix, lambdas: Vector) -> None:
        (self._A, self._scale), (self._L, operator_scale) = _safe_to_square(A), _safe_to_square(L)
        self._order = (-lambdas).argsort(kind="stable")
        with np.errstate(over="ignore"):
            self._lambdas = np.minimum(lambdas[self._order] / self._scale * operator_scale, _LARGEST_LAMBDA)
        self._weights = self._lambdas**2
        n = A.shape[1]
        self._G, self._H = padded_zeros(2, n, n)
        np.matmul(self._A.T, self._A, out=self._G[:, :n])
        self._band = fill_banded_gram(self._L, self._H)
        if self._band == n:
            np.matmul(self._L.T, self._L, out=self._H[:, :n])

    def solve(self, b: Vector) -> Matrix:
        b, data_scale = _safe_to_square(b)
        n, count = len(self._G), len(self._weights)
        slots = n + 2 * LANES
        (padded, slopes), safety = padded_zeros(2, count, n), np.zeros(count)
        ends = list(accumulate([slots + LANES, WORK_ROWS, MOST_STEPS, LANCZOS_ROWS]))
        memory, members = padded_zeros(ends[-1], max(slots, MOST_STEPS)), np.zeros(slots, dtype=np.intp)
        R, *work = (memory[start:end] for start, end in pairwise([0, *ends]))
        walk(self._G, self._H, self._band, b @ self._A, self._weights, padded, slopes, safety, R, members, *work)
        X, doubtful = padded[:, :n], ~(safety > _LEAST_SAFETY)
        if doubtful.any():
            X[doubtful] = lawson_hanson_path(self._A, b, self._L, self._lambdas[doubtful])
        solutions = np.empty((count, n))
        solutions[self._order] = X
        solutions *= data_scale / self._scale
        return solutions

    def freedom(self, solutions: Matrix) -> Vector:
        """For each λ, the trace of A_F(A_FᵀA_F + λ²L_FᵀL_F)⁺A_Fᵀ, where F are the positive entries of its solution."""
        X, traces = solutions[self._order], np.empty(len(solutions))
        n, width = len(self._G), len(self._G) + len(self._triangle)
        work = (padded_zeros(n + LANES, width), np.zeros(width, dtype=np.intp), padded_zeros(2, n))
        G, H = self._widened
        trace_influence(G, H, self._band, self._weights, X, traces, *work)
        for k in np.flatnonzero(np.isnan(traces)):
            stacked = np.vstack([self._triangle, self._lambdas[k] * self._L])[:, X[k] > 0]
            U, values, _ = np.linalg.svd(stacked / column_scales(stacked), full_matrices=False)
            traces[k] = np.sum(U[: len(self._triangle), values > 1e-14 * values.max(initial=0)] ** 2)
        return traces[np.argsort(self._order)]

    @cached_property
    def _widened(self) -> tuple[Matrix, Matrix]:
        n, rows = len(self._G), len(self._triangle)
        G, H = padded_zeros(2, n, n + rows)
        G[:, :n], G[:, n : n + rows], H[:, :n] = self._G[:, :n], self._triangle.T, self._H[:, :n]
        return G, H

    @cached_property
    def _triangle(self) -> Matrix:
        return np.asarray(np.linalg.qr(self._A, mode="r"))


def _safe_to_square(values: Matrix) -> tuple[Matrix, float]:
    """The values and what they were divided by, which in all but extreme cases is one and costs no copy."""
    if 1e-18 < np.vdot(values, values) < 1e20:
        return values, 1.0
    scale = binary_scale(values)
    return values / scale, scale
