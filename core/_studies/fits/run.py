"""The Monte-Carlo study of matched against mismatched parametric fits.

As in the paper, a realization is one noise vector, scaled to each level and added to each truth. It comes from its own
child of the seed, and a chunk returns every fit's values, so the rows do not depend on how the study was cut.
"""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from ..._base.records import ComplexVector, Matrix, Vector
from ..._base.sample import Sample
from ..._fitting.problem import Problem
from ..._fitting.search import paper_start
from ..._fitting.settings import FitSettings
from ..._models.discretization import paper_omega
from ..._models.simulation import add_noise
from .plan import FitStudyChunk, plan_fit_study
from .result import FitStudyRow
from .settings import FitStudySettings

_MEASURES = ("shape", "t0", "resistance", "residual", "converged", "at_bound")
_STORED = np.dtype("<f8")


def run_fit_study(settings: FitStudySettings | None = None) -> list[FitStudyRow]:
    """Run a fit study in this process: fit the right and the wrong model to simulated spectra.

    Parameters
    ----------
    settings
        `FitStudySettings`; by default the paper's study.

    Returns
    -------
    list of FitStudyRow
        One for each noise level, truth and fitted model.

    Examples
    --------
    >>> from drtlab.core import FitStudySettings, run_fit_study
    >>> rows = run_fit_study(FitStudySettings(truths=["rq"], noise=[1e-4], realizations=2))
    >>> [row.model for row in rows]
    ['rq', 'log-normal']
    """
    study = settings or FitStudySettings()
    return list(summarize_fit_study(study, (run_fit_study_chunk(study, chunk) for chunk in plan_fit_study(study))))


def run_fit_study_chunk(settings: FitStudySettings, chunk: FitStudyChunk) -> bytes:
    omega = paper_omega()
    exact = {truth: settings.process(truth).impedance(omega) for truth in settings.truths}
    alone = {"fit_r0": False, "fit_inductance": False, "fit_capacitance": False}
    fits = {
        model: FitSettings.model_validate({"model": model, "bounds": settings.bounds} | alone)
        for model in settings.models
    }
    measures = []
    for realization in range(chunk.start, chunk.stop):
        for truth, model in settings.pairs:
            rng = np.random.default_rng(np.random.SeedSequence(settings.seed, spawn_key=(realization,)))
            z = add_noise(exact[truth], settings.noise[chunk.level], rng, settings.noise_model)
            measures.append(_measure(omega, z, fits[model], settings))
    return np.array(measures, dtype=_STORED).tobytes()


def _measure(omega: Vector, z: ComplexVector, fit: FitSettings, study: FitStudySettings) -> tuple[float, ...]:
    # The true resistance is 1, which is the scale that the paper's bound of 1.1 refers to.
    problem = Problem.of(Sample(omega=omega, z=z, scale=1.0, index=np.arange(len(z))), fit, study.noise_model)
    solution = problem.solve(paper_start(problem))
    centre, shape = solution.nonlinear[0]
    t0 = math.exp(centre - (shape**2 if fit.model == "log-normal" else 0))
    residual = float(np.linalg.norm(solution.impedance(omega) - z))
    return shape, t0, solution.linear[0], residual, solution.converged, not solution.unbounded.all()


def summarize_fit_study(settings: FitStudySettings, partials: Iterable[bytes]) -> Iterator[FitStudyRow]:
    """`partials` are the chunks' results in the plan's order. Only one noise level is held at a time."""
    for noise, values in zip(settings.noise, _by_level(settings, partials), strict=True):
        for index, (truth, model) in enumerate(settings.pairs):
            mean = dict(zip(_MEASURES, values[:, index].mean(axis=0).tolist(), strict=True))
            std = dict(zip(_MEASURES, values[:, index].std(axis=0, ddof=1).tolist(), strict=True))
            yield FitStudyRow(
                truth=truth,
                model=model,
                noise=noise,
                realizations=settings.realizations,
                shape_mean=mean["shape"],
                shape_std=std["shape"],
                t0_mean=mean["t0"],
                t0_std=std["t0"],
                resistance_mean=mean["resistance"],
                resistance_std=std["resistance"],
                residual_mean=mean["residual"],
                residual_std=std["residual"],
                converged=mean["converged"],
                at_bound=mean["at_bound"],
            )


def _by_level(settings: FitStudySettings, partials: Iterable[bytes]) -> Iterator[Matrix]:
    shape = (settings.realizations, len(settings.pairs), len(_MEASURES))
    held = bytearray()
    for partial in partials:
        held += partial
        if len(held) >= math.prod(shape) * _STORED.itemsize:
            yield np.frombuffer(held, dtype=_STORED).reshape(shape)
            held = bytearray()
