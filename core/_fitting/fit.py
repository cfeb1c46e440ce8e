"""Parametric fits: RQ or log-normal processes in series with R0, L and C."""

import math
from dataclasses import replace

import numpy as np

from .._base.errors import InputError
from .._base.findings import NoiseModel
from .._base.records import Vector
from .._base.sample import select_points
from .._base.settings import ByName, settings_of
from .._base.spectrum import Spectrum, one_spectrum
from .._checks.examination import Examination
from .._checks.screening import set_aside
from .._checks.verdict import judge
from .._models.terms import ELASTANCE, INDUCTANCE, R0
from .parameters import Parameters
from .problem import Problem, Solution
from .result import FitResult, FittedProcess
from .search import information, search, solve_from, without_needless_terms
from .settings import START_SHAPE, FitSettings
from .verdict import reasons

_GRID_STEP = 0.05


def fit(spectrum: Spectrum, settings: FitSettings | ByName | None = None) -> FitResult:
    """Fit RQ or log-normal processes, in series with R0, L and C, to one spectrum.

    No start values are needed, and the same input gives the same fit.

    Parameters
    ----------
    spectrum
        One spectrum, from `read_spectra`, `Spectrum` or `simulate`.
    settings
        `FitSettings`, or a dict of them. The default is as many RQ processes as the data supports.

    Returns
    -------
    FitResult
        The processes with their errors, their DRT, and a verdict.

    Raises
    ------
    InputError
        If too few points are left for the parameters.

    Examples
    --------
    >>> import drtlab
    >>> fitted = drtlab.fit(drtlab.simulate("RQ-A", noise=0.001, rng=0))
    >>> [round(process.shape, 2) for process in fitted.processes]
    [0.8, 0.8]
    """
    spectrum, settings = one_spectrum(spectrum, "fit"), settings_of(settings, FitSettings)
    whole = select_points(spectrum, settings)
    sample, outliers = set_aside(whole, settings)
    used = sample.part(np.isin(np.arange(len(sample.z)), outliers, invert=True))
    weightings: tuple[NoiseModel, ...] = (
        ("modulus", "constant") if settings.weighting == "auto" else (settings.weighting,)
    )
    solutions = (_solve(Problem.of(used, settings, weighting), settings) for weighting in weightings)
    solution = min(solutions, key=information)
    data = Examination(
        spectrum=spectrum,
        settings=settings,
        whole=whole,
        sample=sample,
        outliers=outliers,
        fitted=solution.impedance(2 * np.pi * spectrum.frequency),
        noise=solution.noise,
        noise_model=solution.problem.noise_model,
    )
    return _describe(solution, data, settings)


def _solve(problem: Problem, settings: FitSettings) -> Solution:
    parameters, distinct = 3 * (settings.count or 1) + len(problem.series), len(np.unique(problem.omega))
    if parameters >= 2 * distinct:
        cause = f"{parameters} parameters need more than the {2 * distinct} values that {distinct} frequencies give."
        raise InputError(cause, field="processes", remedy="Fit fewer processes.")
    if not settings.start_tau:
        return without_needless_terms(search(problem, settings.count))
    shapes = settings.start_shape or (START_SHAPE[settings.model],) * len(settings.start_tau)
    return without_needless_terms(solve_from(problem, np.column_stack([np.log(settings.start_tau), shapes])))


def _describe(solution: Solution, data: Examination, settings: FitSettings) -> FitResult:
    sample, spectrum = data.sample, data.spectrum
    parameters = Parameters(solution, sample.scale)
    processes = parameters.processes()
    r0, r0_error = parameters.series(R0)
    inductance, inductance_error = parameters.series(INDUCTANCE)
    elastance, elastance_error = parameters.series(ELASTANCE)
    window = (float(1 / sample.omega[-1]), float(1 / sample.omega[0]))
    s = _drt_grid(window, processes)
    own = list(reasons(solution, processes, data, settings))
    return FitResult._of(
        spectrum,
        data.whole,
        data.used,
        sample.scale * data.fitted,
        verdict=judge(data, own),
        warnings=[reason.message for reason in own],
        window=window,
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
        noise=solution.noise,
        noise_model=solution.problem.noise_model,
        settings=settings,
    )


def _drt_grid(window: tuple[float, float], processes: tuple[FittedProcess, ...]) -> Vector:
    marks = np.log([*window, *(process.tau for process in processes)])
    return _GRID_STEP * np.arange((marks.min() - 1.5) // _GRID_STEP, (marks.max() + 1.5) // _GRID_STEP + 2)


def _gamma(process: FittedProcess, s: Vector) -> Vector:
    return process.resistance * replace(process, resistance=1.0).as_model().on_grid(s)
