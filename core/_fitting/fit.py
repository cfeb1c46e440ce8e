"""Parametric fits: RQ or log-normal processes in series with R0, L and C."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .._base.errors import InputError
from .._base.findings import NoiseModel
from .._base.records import Vector
from .._base.sample import Sample, select_points
from .._base.spectrum import Spectrum
from .._checks.whiteness import whiteness
from .._models.terms import ELASTANCE, INDUCTANCE, R0
from .parameters import Parameters
from .problem import Problem, Solution
from .result import FitResult, FittedProcess
from .search import MOST_FOUND, information, search, solve_from, without_needless_processes, without_needless_terms
from .settings import START_SHAPE, FitSettings

_POOR_MISFIT = 0.05
_EXACT_MISFIT = 1e-7
_WHITENESS_LEVEL = 0.001
_GRID_STEP = 0.05


def fit(spectrum: Spectrum, settings: FitSettings | None = None) -> FitResult:
    """Fit processes of one model to a spectrum. No start values are needed, and the same input gives the same fit.

    Raises InputError where too few points are left for the parameters.
    """
    settings = settings or FitSettings()
    sample = select_points(spectrum, settings)
    weightings: tuple[NoiseModel, ...] = (
        ("modulus", "constant") if settings.weighting == "auto" else (settings.weighting,)
    )
    solutions = (_solve(Problem.of(sample, settings, weighting), settings) for weighting in weightings)
    solution = min(solutions, key=information)
    result = _describe(solution, sample, spectrum, settings)
    return replace(result, warnings=(*spectrum.notes, *_warnings(result, solution)))


def _solve(problem: Problem, settings: FitSettings) -> Solution:
    parameters, distinct = 3 * (settings.count or 1) + len(problem.series), len(np.unique(problem.omega))
    if parameters >= 2 * distinct:
        cause = f"{parameters} parameters need more than the {2 * distinct} values that {distinct} frequencies give."
        raise InputError(cause, field="processes", remedy="Fit fewer processes.")
    if not settings.start_tau:
        return without_needless_terms(search(problem, settings.count))
    shapes = settings.start_shape or (START_SHAPE[settings.model],) * len(settings.start_tau)
    return without_needless_terms(solve_from(problem, np.column_stack([np.log(settings.start_tau), shapes])))


def _describe(solution: Solution, sample: Sample, spectrum: Spectrum, settings: FitSettings) -> FitResult:
    parameters = Parameters(solution, sample.scale)
    processes = parameters.processes()
    r0, r0_error = parameters.series(R0)
    inductance, inductance_error = parameters.series(INDUCTANCE)
    elastance, elastance_error = parameters.series(ELASTANCE)
    z = spectrum.impedance
    fitted = sample.scale * solution.impedance(2 * np.pi * spectrum.frequency)
    residual = (z - fitted) / np.where(z == 0, sample.scale, np.abs(z))
    window = (float(1 / sample.omega[-1]), float(1 / sample.omega[0]))
    s = _drt_grid(window, processes)
    return FitResult._of(
        spectrum,
        sample,
        fitted,
        residual,
        converged=solution.converged,
        processes=processes,
        r0=r0,
        r0_error=r0_error,
        r_pol=math.fsum(process.resistance for process in processes),
        r_pol_error=parameters.r_pol_error(),
        inductance=inductance,
        inductance_error=inductance_error,
        capacitance=1 / elastance if elastance else None,
        capacitance_error=None if elastance_error is None else elastance_error / elastance**2,
        tau=np.exp(s),
        gamma=sum((_gamma(process, s) for process in processes), np.zeros(len(s))),
        misfit=float(np.sqrt(np.mean(np.abs(residual[sample.index]) ** 2))),
        noise=solution.noise,
        noise_model=solution.problem.noise_model,
        settings=settings,
    )


def _drt_grid(window: tuple[float, float], processes: tuple[FittedProcess, ...]) -> Vector:
    marks = np.log([*window, *(process.tau for process in processes)])
    return _GRID_STEP * np.arange((marks.min() - 1.5) // _GRID_STEP, (marks.max() + 1.5) // _GRID_STEP + 2)


def _gamma(process: FittedProcess, s: Vector) -> Vector:
    return process.resistance * replace(process, resistance=1.0).as_model().on_grid(s)


def _warnings(result: FitResult, solution: Solution) -> Iterator[str]:
    found, asked = len(result.processes), result.settings.count
    if not result.converged:
        yield "The fit did not converge. Fit fewer processes, or give start_tau."
    if asked and found < asked:
        yield f"Only {found} of the {asked} processes took any resistance; the others are left out."
    elif asked and (enough := without_needless_processes(solution).count) < asked:
        yield f"The data supports only {enough} of the {asked} processes."
    elif not found:
        yield "The spectrum shows no process beyond its series terms."
    elif not asked and found == MOST_FOUND:
        yield f"The search stops at {MOST_FOUND} processes, which suggests that the model does not suit this spectrum."
    white = result.misfit < _EXACT_MISFIT or whiteness(solution.residual, _WHITENESS_LEVEL).passed
    if not white and result.misfit > _POOR_MISFIT:
        yield (
            f"The model misses the data by {result.misfit:.0%} of |Z|, so its parameters mean little. "
            "Check the sign of Im Z, or leave out inductive loops and drift with f_min and f_max."
        )
    elif not white:
        yield "The residual is not white noise: the model misses something, and the standard errors are too small."
    for number, process in enumerate(result.processes, 1):
        for finding in _process_findings(process, result):
            yield f"Process {number} (τ = {process.tau:.3g} s) {finding}."


def _process_findings(process: FittedProcess, result: FitResult) -> Iterator[str]:
    symbols = {"tau": "τ", "resistance": "resistance", "shape": "β" if process.model == "rq" else "σ"}
    for name in process.at_bound:
        if name == "shape" and process.model == "rq" and process.shape == 1:
            yield "has β at its bound of 1: it is an ideal RC element, or sharper than any"
        else:
            hint = "; bounds=wide lifts the paper's bounds" if result.settings.paper_bounds else ""
            yield f"has its {symbols[name]} at a bound, {getattr(process, name):.3g}{hint}"
    error = process.resistance_error
    if not result.window[0] <= process.tau <= result.window[1]:
        yield "peaks outside the measured window, so its τ and resistance are extrapolated"
    elif "resistance" not in process.at_bound and (error is None or error > process.resistance / 2):
        yield "has a resistance that the data hardly determines; fewer processes may do"
