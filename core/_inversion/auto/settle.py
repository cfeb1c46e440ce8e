"""The problem that all fits share, settled by a first free-form fit: its weights allow for systematic errors, and its
series terms are those that the data shows."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..._base.records import ComplexVector, Vector
from ..._kernels.smoothing import local_average, local_mean
from ..._models.terms import R0, TERMS
from ..._models.voigt import unstacked
from .free_form import FreeForm, FreeFormFitter
from .problem import Problem
from .tuning import POINTED, SHARED_DRIFT, TERM_SIGNIFICANCE, UNSEEN_ERROR

_ROUNDS = 2


def settle(problem: Problem, fitter_for: Callable[[Problem], FreeFormFitter]) -> tuple[FreeFormFitter, FreeForm]:
    fitter = fitter_for(problem)
    fit = fitter.fit(POINTED)
    for _ in range(_ROUNDS):
        before = fitter.problem.weights
        weights = _allow_for_bias(problem, unstacked(fit.residual) / np.where(before > 0, before, 1))
        if (1.25 * weights >= before).all():
            break
        fitter = fitter_for(replace(problem, weights=weights))
        fit = fitter.fit(POINTED)
    least = TERM_SIGNIFICANCE * np.sqrt((fit.root[fit.term_part] ** 2).sum(axis=1))
    # R0 is hard to tell from γ below the window, so that even a large one may be uncertain: it goes only if it is nil.
    least[TERMS.index(R0)] = 1 / max(fitter.problem.weights.max(), 1e-300)
    terms = tuple(
        t for t, shown in zip(TERMS, fit.x[fit.term_part] > least, strict=True) if shown and t in problem.terms
    )
    if terms != problem.terms:
        fitter.problem = replace(fitter.problem, terms=terms)
        fit = fitter.fit(POINTED, fit)
    return fitter, fit


def _allow_for_bias(problem: Problem, residual: ComplexVector) -> Vector:
    """The weights, lowered where the residual shows a smooth error.

    An error that neighbours share does not average out, and what the fit has absorbed of it would show as ripple. So
    the variance is raised to the residual's local power at long wavelengths, where the information on γ lies. White
    noise leaves little there, since the fit takes it up.
    """
    whitened = residual * problem.weights
    power = local_mean(whitened.real.copy(), 2) ** 2 + local_mean(whitened.imag.copy(), 2) ** 2
    white = 2 * 19 / 81  # the squares of the triangle's weights, for both parts
    local = local_average(power, 4 + len(power) // 20) / white
    excess = UNSEEN_ERROR * np.maximum(local - 1, 0)
    # A smooth error in the slowest points is drift: each point saw another cell, and none is the right one. So all
    # share that error. Else the fit would give up the whole low-frequency end.
    precision = (problem.modulus * problem.weights) ** 2
    error = np.divide(local, precision, out=np.zeros(len(local)), where=(excess > 0) & (precision > 0))
    drift = error[: max(len(error) // 3, 1)].mean()
    weights: Vector = problem.weights / np.sqrt(np.maximum(1 + excess, SHARED_DRIFT * drift * precision))
    return weights
