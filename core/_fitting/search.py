"""Finds start values, and the number of processes, by adding one process at a time.

A new process starts either where a unit process best explains what the current fit cannot, or as one half of an
existing process. It is kept if it improves the Bayesian information criterion and lowers the residual by a tenth: on
measured cells every further process explains a little of the systematic error, so the criterion alone would not stop.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .._base.records import Matrix
from .._models.terms import ELASTANCE, INDUCTANCE
from .problem import Problem, Solution, orthonormal_basis, unit_responses
from .settings import START_SHAPE, FitModel

MOST_FOUND = 8
_SEARCH_POINTS = 300
_TRIAL_SHAPES: dict[FitModel, tuple[float, ...]] = {"rq": (0.5, 0.8, 0.97), "log-normal": (0.25, 0.7, 2.0)}
_REQUIRED_FALL = 0.9
# A weighted residual below this is the rounding of exact data, and calls for no further process.
_EXACT = 1e-8


def information(solution: Solution) -> float:
    """The Bayesian information criterion for Gaussian noise of unknown size. Lower is better, across weightings too."""
    size = len(solution.residual)
    parameters = 3 * solution.count + len(solution.problem.series)
    misfit = size * math.log(_mean_square(solution)) - 4 * float(np.log(solution.problem.weights).sum())
    return misfit + parameters * math.log(size)


def _mean_square(solution: Solution) -> float:
    return max(solution.squares / len(solution.residual), _EXACT**2)


def paper_start(problem: Problem) -> Matrix:
    """One process, with t0 = 1/ω at the peak of −Im Z."""
    shape = START_SHAPE[problem.model]
    log_t0 = -math.log(problem.omega[problem.z.imag.argmin()])
    return np.array([[log_t0 + (shape**2 if problem.model == "log-normal" else 0), shape]])


def solve_from(problem: Problem, start: Matrix) -> Solution:
    """The fit next to `start`. A process that is left without resistance cannot move, so it is searched for anew."""
    solution = problem.solve(start)
    alive = solution.linear[: solution.count] > 0
    return solution if alive.all() else search(problem, len(start), solution.nonlinear[alive])


def search(problem: Problem, count: int | None, known: Matrix | None = None) -> Solution:
    """The best fit found with `count` processes, or with as many as the data supports, building on those `known`."""
    stride = math.ceil(len(problem.omega) / _SEARCH_POINTS)
    thinned = replace(problem, omega=problem.omega[::stride], z=problem.z[::stride], weights=problem.weights[::stride])
    trials = _Trials(thinned)
    most = count or max(1, min(MOST_FOUND, (len(np.unique(thinned.omega)) - len(problem.series)) // 2))
    best = current = thinned.evaluate(np.empty((0, 2)) if known is None else known)
    # One failure does not end the search: two more processes may succeed where one did not.
    for added in range(current.count, most):
        current = min((thinned.solve(start, rough=True) for start in trials.starts(current)), key=lambda s: s.squares)
        if count or _is_better(current, best):
            best = current
        elif added > best.count:
            break
    return problem.solve(best.nonlinear) if count else without_needless_processes(problem.solve(best.nonlinear))


def _is_better(larger: Solution, smaller: Solution) -> bool:
    fall = _REQUIRED_FALL ** (2 * (larger.count - smaller.count))
    return information(larger) < information(smaller) and _mean_square(larger) < fall * _mean_square(smaller)


def without_needless_processes(solution: Solution) -> Solution:
    """A process that was added early may have lost its use to later ones."""
    problem = solution.problem
    while solution.count > 1:
        starts = (np.delete(solution.nonlinear, index, axis=0) for index in range(solution.count))
        nearest = sorted(starts, key=lambda start: problem.evaluate(start).squares)[:2]
        smaller = min((problem.solve(start, rough=True) for start in nearest), key=lambda s: s.squares)
        if _is_better(solution, smaller):
            break
        solution = problem.solve(smaller.nonlinear)
    return solution


def without_needless_terms(solution: Solution) -> Solution:
    """Drops L and C where the data does not show them."""
    for term in (ELASTANCE, INDUCTANCE):
        if term in solution.problem.series:
            others = tuple(other for other in solution.problem.series if other != term)
            smaller = replace(solution.problem, series=others).solve(solution.nonlinear)
            solution = min(smaller, solution, key=information)
    return solution


class _Trials:
    """Unit processes on a grid of centres and shapes, from which new processes start."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        first, last = -np.log(problem.omega[[-1, 0]])
        centres = np.linspace(first - 2, last + 2, math.ceil(2 * (last - first)) + 9)
        grid = np.stack(np.meshgrid(centres, _TRIAL_SHAPES[problem.model]), axis=-1).reshape(-1, 2)
        self.grid = np.clip(grid, problem.lower, problem.upper)
        columns = problem.weighted(unit_responses(problem.model, problem.omega, self.grid)[0])
        self.columns = columns / np.linalg.norm(columns, axis=0)

    def starts(self, current: Solution) -> Iterator[Matrix]:
        if not current.count:
            yield paper_start(self.problem)
        basis = orthonormal_basis(current.jacobian)
        unexplained = self.columns - basis @ (basis.T @ self.columns)
        gain = -(current.residual @ unexplained) / np.maximum(np.linalg.norm(unexplained, axis=0), 1e-8)
        for _ in range(3):
            chosen = self.grid[gain.argmax()]
            yield np.vstack([current.nonlinear, chosen])
            gain[np.abs(self.grid[:, 0] - chosen[0]) < 2] = -np.inf
        splits = (self._split(current.nonlinear, index) for index in range(current.count))
        yield from sorted(splits, key=lambda start: self.problem.evaluate(start).squares)[:2]

    def _split(self, nonlinear: Matrix, index: int) -> Matrix:
        """Two narrower processes in place of one, of about the same total variance in ln τ."""
        centre, shape = nonlinear[index]
        if self.problem.model == "rq":
            offset, narrower = 0.2 + 2 * (1 - shape), shape + (1 - shape) / 4
        else:
            offset, narrower = 0.1 + 0.6 * shape, 0.8 * shape
        halves = [[centre - offset, narrower], [centre + offset, narrower]]
        start: Matrix = np.vstack([np.delete(nonlinear, index, axis=0), halves])
        return start.clip(self.problem.lower, self.problem.upper)
