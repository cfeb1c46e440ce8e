"""Tikhonov least squares with no constraint, by the generalized SVD.

An orthonormal basis Q of the stacked [A; L] splits as Q_A = U·diag(c)·Wᵀ and Q_L = V·diag(s)·Wᵀ with c² + s² = 1. In
the basis W the problem is diagonal, so every λ is a filter c/(c² + λ²s²) on Uᵀb.
"""

import numpy as np

from ..._base.records import Matrix, Vector
from ..operators import binary_scale, column_scales
from .solver import Path, Solver


class GeneralizedSvd(Solver):
    constrained = False

    def __init__(self, A: Matrix, L: Matrix, lambdas: Vector) -> None:
        super().__init__(A, L, lambdas)
        balance = binary_scale(A) / binary_scale(L)
        stacked = np.vstack([A, balance * L])
        scales = column_scales(stacked)
        Q, values, rows = np.linalg.svd(stacked / scales, full_matrices=False)
        rounding = np.finfo(float).eps * len(values)
        seen = values > rounding * values[0]
        Q_A, Q_L = Q[: len(A), seen], Q[len(A) :, seen]
        U, c, Wt = np.linalg.svd(Q_A, full_matrices=False)
        W, strong = Wt.T, c > 0.5**0.5
        # Cosines near one are too close to tell their vectors apart; their sines are not.
        W[:, strong] = W[:, strong] @ np.linalg.svd(Q_L @ W[:, strong])[2].T
        images = Q_A @ W[:, strong]
        c[strong] = np.linalg.norm(images, axis=0)
        U[:, strong] = images / c[strong]
        s = np.linalg.norm(Q_L @ W, axis=0)
        s[s < rounding] = 0
        kept = c > rounding
        c, s = c[kept], s[kept]
        self._U = np.ascontiguousarray(U[:, kept])
        self._basis = (W[:, kept].T / values[seen]) @ rows[seen] / scales
        self._filters = c / (c**2 + np.outer(lambdas / balance, s) ** 2)
        self._freedom: Vector = self._filters @ c

    def solve(self, b: Vector) -> Path:
        return Path.exact((self._filters * (b @ self._U)) @ self._basis)

    def freedom(self, x: Matrix) -> Vector:
        return self._freedom
