"""Bounded least squares for a sum of processes and series terms, by variable projection.

Z is linear in the resistances, R0, L and 1/C. For given centres (ln τ) and shapes these are solved for exactly, under
their bounds, so that the optimizer moves two parameters a process, needs no start for the rest, and is blind to their
scale. Its Jacobian is the model's derivative with the free linear columns projected out (Kaufman's approximation).
"""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, optimize

from .._base.errors import InputError
from .._base.findings import NoiseModel
from .._base.records import ComplexVector, Matrix, Vector
from .._base.sample import Sample
from .._models.discretization import stack
from .._models.distributions import normal_rule
from .._models.formulas import relaxation
from .._models.terms import Term, allowed_terms
from .settings import FitModel, FitSettings

# How far past the measured window a process may lie, in ln τ: far enough to act as a constant-phase element.
_REACH = math.log(1e4)
_TAU_LIMITS = (math.log(1.001e-18), math.log(0.999e15))
_AT_BOUND = 1e-6


def unit_responses(model: FitModel, omega: Vector, nonlinear: Matrix) -> ComplexVector:
    """For each row (centre, shape): Z of a unit resistance, and its derivatives by both. Shape (3, ω, process)."""
    responses = np.empty((3, len(omega), len(nonlinear)), dtype=complex)
    if model == "rq":
        centres, betas = nonlinear.T
        log_phase = np.add.outer(np.log(omega), centres) + 0.5j * np.pi
        z, slope = relaxation(np.exp(betas * log_phase))
        responses[0], responses[1], responses[2] = z, betas * slope, log_phase * slope
        return responses
    for column, (centre, sigma) in enumerate(nonlinear):
        nodes, weights = normal_rule(sigma)
        z, slope = relaxation(1j * np.multiply.outer(omega, np.exp(centre + sigma * nodes)))
        responses[:, :, column] = z @ weights, slope @ weights, slope @ (nodes * weights)
    return responses


def orthonormal_basis(columns: Matrix) -> Matrix:
    return np.linalg.qr(columns)[0]


@dataclass(frozen=True, kw_only=True, eq=False)
class Solution:
    """`nonlinear` has a row (centre, shape) for each process. `linear` holds their resistances, then the series terms.

    `residual` is the weighted fit − data. `columns` and `slopes` are its derivatives by the linear parameters and by
    the flattened nonlinear ones. `free` marks the linear parameters that are not at a bound.
    """

    problem: "Problem"
    nonlinear: Matrix
    linear: Vector
    free: NDArray[np.bool_]
    columns: Matrix
    slopes: Matrix
    residual: Vector
    converged: bool = True

    @property
    def count(self) -> int:
        return len(self.nonlinear)

    @property
    def squares(self) -> float:
        return float(self.residual @ self.residual)

    @property
    def unbounded(self) -> NDArray[np.bool_]:
        """Which parameters the data sets rather than a bound: the linear ones, then the flattened nonlinear ones."""
        inside = (self.nonlinear > self.problem.lower) & (self.nonlinear < self.problem.upper)
        return np.concatenate([self.free, (inside & (self.linear[: self.count, None] > 0)).ravel()])

    @property
    def jacobian(self) -> Matrix:
        return np.hstack([self.columns, self.slopes])[:, self.unbounded]

    @property
    def noise(self) -> float:
        return math.sqrt(self.squares / max(len(self.residual) - int(self.unbounded.sum()), 1))

    def impedance(self, omega: Vector) -> ComplexVector:
        z: ComplexVector = self.problem.responses(omega, self.nonlinear)[0] @ self.linear
        return z


@dataclass(frozen=True, kw_only=True, eq=False)
class Problem:
    """In the order and scale of a `Sample`. `lower` and `upper` bound (centre, shape) of every process."""

    model: FitModel
    omega: Vector
    z: ComplexVector
    noise_model: NoiseModel
    weights: Vector
    series: tuple[Term, ...]
    lower: Vector
    upper: Vector
    resistance_max: float

    @classmethod
    def of(cls, sample: Sample, settings: FitSettings, noise_model: NoiseModel) -> Self:
        """The paper's bounds, τ ≤ 100 s and R ≤ 1.1, become τ ≤ 1/min ω and R ≤ 1.1·max |Z|."""
        first, last = -np.log(sample.omega[[-1, 0]])
        earliest = math.log(settings.tau_min) if settings.tau_min else first - _REACH
        latest = math.log(settings.tau_max) if settings.tau_max else last + (0 if settings.paper_bounds else _REACH)
        earliest, latest = np.clip([earliest, latest], *_TAU_LIMITS)
        if earliest >= latest:
            raise InputError(
                f"The bounds on τ give an empty range: from {math.exp(earliest):.3g} to {math.exp(latest):.3g} s.",
                field="tau_min" if settings.tau_min else "tau_max",
                remedy=f"The measured range is {math.exp(first):.3g} to {math.exp(last):.3g} s.",
            )
        weights = np.ones(len(sample.z))
        if noise_model == "modulus":  # the median keeps a single point near zero from taking all the weight
            weights /= np.maximum(ndimage.median_filter(np.abs(sample.z), 3, mode="nearest"), 1e-15)
        largest = 1.1 if settings.paper_bounds else math.inf
        return cls(
            model=settings.model,
            omega=sample.omega,
            z=sample.z,
            noise_model=noise_model,
            weights=weights,
            series=allowed_terms(settings),
            lower=np.array([earliest, settings.shape_range[0]]),
            upper=np.array([latest, settings.shape_range[1]]),
            resistance_max=settings.resistance_max / sample.scale if settings.resistance_max else largest,
        )

    def responses(self, omega: Vector, nonlinear: Matrix) -> tuple[ComplexVector, ComplexVector]:
        """Z's derivatives by the linear parameters, and those of unit processes by the flattened nonlinear ones."""
        responses = unit_responses(self.model, omega, nonlinear)
        columns = np.column_stack([responses[0], *(term.impedance(omega) for term in self.series)])
        return columns, responses[1:].transpose(1, 2, 0).reshape(len(omega), -1)

    def weighted(self, columns: ComplexVector) -> Matrix:
        return stack(columns * self.weights[:, None], "A3")

    def evaluate(self, nonlinear: Matrix) -> Solution:
        """The best linear parameters for these centres and shapes."""
        columns, slopes = map(self.weighted, self.responses(self.omega, nonlinear))
        data = stack(self.z * self.weights, "A3")
        norms = np.linalg.norm(columns, axis=0)
        upper = np.concatenate([np.full(len(nonlinear), self.resistance_max), np.full(len(self.series), np.inf)])
        scaled = _bounded_least_squares(columns / norms, data, upper * norms)
        linear = scaled / norms
        return Solution(
            problem=self,
            nonlinear=nonlinear,
            linear=linear,
            free=(scaled > 0) & (linear < upper * (1 - _AT_BOUND)),
            columns=columns,
            slopes=slopes * np.repeat(linear[: len(nonlinear)], 2),
            residual=columns @ linear - data,
        )

    def solve(self, start: Matrix, *, rough: bool = False) -> Solution:
        """The local minimum next to `start`. A rough solve serves to compare starts."""
        latest = self.evaluate(np.clip(start, self.lower, self.upper))

        def at(x: Vector) -> Solution:
            nonlocal latest
            if not np.array_equal(x, latest.nonlinear.ravel()):
                latest = self.evaluate(x.reshape(-1, 2).copy())
            return latest

        def residual(x: Vector) -> Vector:
            return at(x).residual

        def projected_slopes(x: Vector) -> Matrix:
            point = at(x)
            basis = orthonormal_basis(point.columns[:, point.free])
            return point.slopes - basis @ (basis.T @ point.slopes)

        if not (latest.residual @ latest.slopes).any():  # an exact fit, or every resistance is zero
            return latest
        found = optimize.least_squares(
            residual,
            latest.nonlinear.ravel(),
            projected_slopes,
            bounds=(np.tile(self.lower, len(start)), np.tile(self.upper, len(start))),
            x_scale=np.tile([1.0, 0.2], len(start)),
            ftol=1e-3 if rough else 1e-12,
            xtol=1e-10,
            gtol=1e-15,
            max_nfev=30 if rough else 400,
        )
        # The optimizer stays strictly inside its bounds, however hard a parameter presses on one.
        nonlinear = found.x.reshape(-1, 2)
        for bound in (self.lower, self.upper):
            nonlinear = np.where(np.abs(nonlinear - bound) < _AT_BOUND, bound, nonlinear)
        return replace(at(nonlinear.ravel()), converged=found.success)


def _bounded_least_squares(matrix: Matrix, data: Vector, upper: Vector) -> Vector:
    if not len(upper):
        return np.zeros(0)
    x = optimize.nnls(matrix, data, maxiter=100 * len(upper))[0]
    return x if (x <= upper).all() else optimize.lsq_linear(matrix, data, (0, upper), method="bvls").x
