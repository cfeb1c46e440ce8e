"""One interface for all solvers of min ‖Ax − b‖² + λ²‖Lx‖², and the two active-set solvers."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..._base.records import Matrix, Vector
from .lawson_hanson import lawson_hanson_path
from .nnls import NonNegativePath


@dataclass(frozen=True, eq=False)
class Path:
    """One row of `x` for each λ. A variable that the constraint holds is exactly zero."""

    x: Matrix
    converged: NDArray[np.bool_]

    @classmethod
    def exact(cls, x: Matrix) -> "Path":
        return cls(x, np.ones(len(x), dtype=bool))


class Solver(ABC):
    """Made once for A, L and ascending λ, then applied to any number of b, each on its own."""

    constrained = True

    def __init__(self, A: Matrix, L: Matrix, lambdas: Vector) -> None:
        self.A, self.L, self.lambdas = A, L, lambdas

    @abstractmethod
    def solve(self, b: Vector) -> Path: ...

    def freedom(self, x: Matrix) -> Vector:
        """For each λ, the trace of the map from b to Ax, which is linear as long as the free set stays."""
        return self._non_negative.freedom(x)

    def nullity(self, x: Matrix) -> NDArray[np.intp]:
        """For each λ, the number of directions within the free set that L does not penalize."""
        basis = self._null_space
        held = (x == 0) & self.constrained
        overlaps = np.linalg.eigvalsh((held[:, None, :] * basis) @ basis.T)
        return np.asarray((overlaps < 1e-12).sum(axis=1))

    @cached_property
    def _null_space(self) -> Matrix:
        _, values, rows = np.linalg.svd(self.L)
        return np.asarray(rows[np.count_nonzero(values > 1e-12 * values.max(initial=0)) :])

    @cached_property
    def _non_negative(self) -> NonNegativePath:
        return NonNegativePath(self.A, self.L, self.lambdas)


class WarmActiveSet(Solver):
    def solve(self, b: Vector) -> Path:
        return Path.exact(self._non_negative.solve(b))


class LawsonHanson(Solver):
    def solve(self, b: Vector) -> Path:
        return Path.exact(lawson_hanson_path(self.A, b, self.L, self.lambdas))


class IterativeSolver(Solver):
    """Works on the normal equations, scaled to a unit diagonal and a right-hand side of at most one."""

    @abstractmethod
    def minimize(self, K: Matrix, c: Vector, start: Vector) -> tuple[Vector, bool]:
        """The x ≥ 0 that minimizes xᵀKx − 2cᵀx, and whether it was reached. `start` solves the next larger λ."""

    @cached_property
    def _grams(self) -> tuple[Matrix, Matrix]:
        return self.A.T @ self.A, self.L.T @ self.L

    def solve(self, b: Vector) -> Path:
        G, H = self._grams
        c = b @ self.A
        path = Path.exact(np.zeros((len(self.lambdas), len(c))))
        if not (c > 0).any():
            return path
        x = np.zeros(len(c))
        for k in reversed(range(len(self.lambdas))):
            K = G + self.lambdas[k] ** 2 * H
            norms = np.sqrt(np.where(K.diagonal() > 0, K.diagonal(), 1))
            size = np.abs(c / norms).max()
            scaled, path.converged[k] = self.minimize(K / np.outer(norms, norms), c / norms / size, x * norms / size)
            path.x[k] = x = scaled * size / norms
        return path
