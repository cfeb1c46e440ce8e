"""The rules that choose λ. Each takes a `Sweep`, and returns the curve that it looked at and the place it chose."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._base.records import Matrix, Vector
from .._checks.whiteness import cumulative_periodogram, white_line
from .solvers.solver import Solver

_TINY = 1e-300
# Norms within this share of those at the smallest λ, and changing by less than it per unit of ln λ.
_AT_REST = 0.1


class Sweep:
    """The solutions for one b at every λ, and what the rules ask of them, each computed once and only if asked for.

    `noise` is the standard deviation of the entries of b, or NaN where it is not known.
    """

    def __init__(self, solver: Solver, b: Vector, noise: float = np.nan) -> None:
        self.solver, self.b, self.noise = solver, b, noise
        self.lambdas = solver.lambdas
        path = solver.solve(b)
        self.x, self.converged = path.x, path.converged

    @cached_property
    def residuals(self) -> Matrix:
        return self.b - self.x @ self.solver.A.T

    @cached_property
    def residual_norm(self) -> Vector:
        return row_norms(self.residuals)

    @cached_property
    def penalty_norm(self) -> Vector:
        return row_norms(self.x @ self.solver.L.T)

    @cached_property
    def periodograms(self) -> Matrix:
        return cumulative_periodogram(self.residuals)

    @cached_property
    def freedom(self) -> Vector:
        return self.solver.freedom(self.x)


class Choice(NamedTuple):
    criterion: Vector
    position: int


def row_norms(rows: Matrix) -> Vector:
    return np.asarray(np.sqrt(np.vecdot(rows, rows)))


def ncp(sweep: Sweep) -> Choice:
    """The residual whose cumulative periodogram lies closest to the line of white noise.

    Not the smallest λ that passes the test: the constraint keeps the residual white even where x is all noise.
    """
    curves = sweep.periodograms
    return _lowest(row_norms(curves - white_line(curves.shape[1])))


def lcurve(sweep: Sweep) -> Choice:
    """The greatest curvature of ln ‖Lx‖ against ln ‖Ax − b‖, by central differences in ln λ.

    Under the constraint x comes to rest at small λ, where the least kink has a huge curvature. That is no corner.
    """
    points = np.log(np.array([sweep.lambdas, sweep.residual_norm, sweep.penalty_norm]) + _TINY)
    slopes = _differences(points[1:]) / _differences(points[0])
    (dx, dy), (ddx, ddy) = slopes, _differences(slopes) / _differences(points[0])
    speed = np.hypot(dx, dy)
    at_rest = (np.hypot(*(points[1:] - points[1:, :1])) < _AT_REST) & (speed < _AT_REST)
    moving = ~at_rest & (speed > 1e-6)  # below that, the curve's direction is rounding error
    curvature = np.divide(dx * ddy - ddx * dy, speed**3, out=np.zeros_like(speed), where=moving)
    return Choice(curvature, int(curvature.argmax()))


def gcv(sweep: Sweep) -> Choice:
    """The least m‖Ax − b‖² / (m − degrees of freedom)²."""
    m = len(sweep.b)
    return _lowest(m * (sweep.residual_norm / np.maximum(m - sweep.freedom, 1e-6)) ** 2)


def quasi_optimality(sweep: Sweep) -> Choice:
    """The deepest valley of ‖dx/d ln λ‖. Its ends do not count while there is a valley, for x comes to rest at both."""
    change = row_norms(_differences(sweep.x.T).T) / _differences(np.log(sweep.lambdas))
    rim = np.minimum(np.maximum.accumulate(change), np.maximum.accumulate(change[::-1])[::-1])
    depth = rim / (change + _TINY)
    return Choice(change, int(depth.argmax())) if (rim > change).any() else _lowest(change)


def discrepancy(sweep: Sweep) -> Choice:
    """The largest λ at which ‖Ax − b‖² is at most mσ². The curve is their ratio."""
    return _last_within_one((sweep.residual_norm / sweep.noise) ** 2 / len(sweep.b))


def upre(sweep: Sweep) -> Choice:
    """The least unbiased estimate of the predictive risk, ‖Ax − b‖²/σ² + 2·degrees of freedom − m."""
    return _lowest((sweep.residual_norm / sweep.noise) ** 2 + 2 * sweep.freedom - len(sweep.b))


def chi2(sweep: Sweep) -> Choice:
    """The largest λ at which the objective is at most σ²(m − unpenalized free directions). The curve is their ratio."""
    objective = (np.hypot(sweep.residual_norm, sweep.lambdas * sweep.penalty_norm) / sweep.noise) ** 2
    return _last_within_one(objective / np.maximum(len(sweep.b) - sweep.solver.nullity(sweep.x), 1))


def fixed(sweep: Sweep) -> Choice:
    """The sweep holds the one λ that was given."""
    return Choice(sweep.residual_norm, 0)


def _lowest(criterion: Vector) -> Choice:
    return Choice(criterion, int(criterion.argmin()))


def _last_within_one(ratio: Vector) -> Choice:
    return Choice(ratio, int(np.flatnonzero(ratio <= 1).max(initial=0)))


def _differences(values: Matrix) -> Matrix:
    """np.gradient along the last axis, without its overhead."""
    result = np.empty_like(values)
    result[..., 1:-1] = (values[..., 2:] - values[..., :-2]) / 2
    result[..., 0], result[..., -1] = values[..., 1] - values[..., 0], values[..., -1] - values[..., -2]
    return result
