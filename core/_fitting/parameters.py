"""The parameters of a solved fit in the spectrum's own units, with their standard errors."""

import math

import numpy as np

from .._models.terms import Term
from .problem import Solution
from .result import FittedProcess

# A process below this share of the largest |Z| is absent.
_NEGLIGIBLE = 1e-15


class Parameters:
    """Errors come from the covariance σ²(JᵀJ)⁻¹ of the parameters that are not at a bound, σ from the residual."""

    def __init__(self, solution: Solution, scale: float) -> None:
        self._solution, self._scale, self._unbounded = solution, scale, solution.unbounded
        self._present = [index for index in range(solution.count) if solution.linear[index] > _NEGLIGIBLE]
        jacobian = solution.jacobian
        norms = np.maximum(np.linalg.norm(jacobian, axis=0), 1e-100)
        _, singular, right = np.linalg.svd(jacobian / norms, full_matrices=False)
        # The covariance is root·rootᵀ. Directions that the data does not see are kept apart.
        seen = singular > 1e-12
        self._root = np.zeros((len(self._unbounded), int(seen.sum())))
        self._root[self._unbounded] = solution.noise * right[seen].T / singular[seen] / norms[:, None]
        self._determined = self._unbounded.copy()
        self._determined[self._unbounded] = np.linalg.norm(right[~seen], axis=0) < 1e-6

    def _error(self, gradient: dict[int, float]) -> float | None:
        """Of a quantity with this derivative by each parameter. Parameters at a bound count as exact."""
        moving = [index for index in gradient if self._unbounded[index]]
        if not moving or not self._determined[moving].all():
            return None
        return float(np.linalg.norm(np.array([gradient[index] for index in moving]) @ self._root[moving]))

    def series(self, term: Term) -> tuple[float, float | None]:
        if term not in self._solution.problem.series:
            return 0.0, None
        index = self._solution.count + self._solution.problem.series.index(term)
        return float(self._solution.linear[index]) * self._scale, self._error({index: self._scale})

    def r_pol_error(self) -> float | None:
        return self._error(dict.fromkeys(self._present, self._scale))

    def processes(self) -> tuple[FittedProcess, ...]:
        return tuple(sorted(map(self._process, self._present), key=lambda process: process.tau))

    def _process(self, index: int) -> FittedProcess:
        solution = self._solution
        centre, shape = map(float, solution.nonlinear[index])
        at_centre = len(solution.linear) + 2 * index
        at_shape = at_centre + 1
        tau, size = math.exp(centre), float(solution.linear[index])
        frequency, capacitance = 1 / (2 * math.pi * tau), tau / (size * self._scale)
        if solution.problem.model == "rq":
            t0, t0_gradient = tau, {at_centre: tau}
        else:
            t0 = tau * math.exp(-(shape**2))
            t0_gradient = {at_centre: t0, at_shape: -2 * shape * t0}
        places = {"tau": at_centre, "resistance": index, "shape": at_shape}
        return FittedProcess(
            model=solution.problem.model,
            tau=tau,
            tau_error=self._error({at_centre: tau}),
            frequency=frequency,
            frequency_error=self._error({at_centre: frequency}),
            resistance=size * self._scale,
            resistance_error=self._error({index: self._scale}),
            shape=shape,
            shape_error=self._error({at_shape: 1}),
            capacitance=capacitance,
            capacitance_error=self._error({at_centre: capacitance, index: -capacitance / size}),
            t0=t0,
            t0_error=self._error(t0_gradient),
            at_bound=tuple(name for name, place in places.items() if not self._unbounded[place]),
        )
