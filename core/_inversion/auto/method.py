"""The steps of the method: screen the data, fit γ freely, fit it as sums of peaks, and blend the fits."""

import math
from dataclasses import replace

import numpy as np

from ..._base.errors import InputError
from ..._base.findings import LambdaChoice
from ..._base.records import ComplexVector, Vector
from ..._base.sample import Sample
from ..._checks.screening import Screening, screen
from ..._kernels.linalg import combine, dot
from ..._models.terms import R0, TERMS, allowed_terms, series_impedance, unscaled
from ..._models.voigt import stacked
from ..estimate import Estimate
from ..settings import Settings
from .blend import blend
from .elements import exponent_of, impedance
from .free_form import FreeForm, FreeFormFitter
from .problem import Problem, condense
from .records import lead_of, tail_of
from .search import search
from .settle import settle
from .shaped import Shaped
from .shapes import CENTRE, LEAD, POWER_LAW, SIZE
from .tuning import GRID_AFTER, GRID_BEFORE, GRID_STEP, ROUNDED
from .variants import STRIDE, Grid

_FEWEST_STEPS, _MOST_STEPS = 8, 200
_NORMAL_95 = 1.96
# The share of R0 that may be a flank before the grid, and how far in ln τ the grid is lengthened for that at most.
_FLANK_IN_R0, _LONGEST_LEAD_IN = 0.005, 7.0


def estimate(sample: Sample, settings: Settings) -> Estimate:
    found = screen(sample, settings, loops=settings.signed or (settings.automatic and settings.find_loops))
    return _estimate(sample.part(found.kept), settings, found)


def _estimate(sample: Sample, settings: Settings, found: Screening) -> Estimate:
    noise = found.noise
    omega, (start, end), s = sample.omega, sample.window, _grid(sample.window, settings)
    # Any sign anywhere is the last resort: it rings, and its R0 is uncertain.
    signed = settings.signed and not found.loops and not found.positive_suffices
    problem = condense(sample, noise, allowed_terms(settings))
    fitter, pointed = settle(problem, lambda p: FreeFormFitter(p, s[::STRIDE].copy(), signed, found))
    free = [pointed, fitter.fit(ROUNDED, pointed)]
    least = min(fit.deviance for fit in free)
    # Peaks of a fixed shape have flanks that no limit on τ can cut off.
    covered = s[0] < start + GRID_STEP and s[-1] > end - GRID_STEP
    shaped = search(fitter, pointed, least, settings.automatic) if covered else []
    best = min(shaped, key=lambda fit: fit.deviance, default=None)
    if found.lead and best and LEAD not in best.families and best.deviance < least:
        return _estimate(sample, settings, replace(found, lead=None, in_leads=0.0))
    shaped = [fit for fit in shaped if (LEAD in fit.families) == bool(found.lead)]
    whiteness = _whiteness(problem, fitter.problem, best)
    lead_in = _lead_in(best, s) if best and best.deviance < least and whiteness > 0.9 and not settings.tau_min else 0
    s = np.append(s[0] - (s[1] - s[0]) * np.arange(lead_in, 0, -1), s)
    answer = blend(free, shaped, Grid(s, sample.window, lead_in), signed, whiteness)

    weighted = [pair for pair in zip(answer.weights.tolist(), answer.variants, strict=True) if pair[0] > 1e-9]
    fitted = np.maximum(sum(w * v.amounts for w, v in weighted), 0) * [term in fitter.problem.terms for term in TERMS]
    off_grid = sum(w * v.off_grid for w, v in weighted) * np.array([term in problem.terms for term in TERMS])
    series, lead = unscaled(omega, fitted.tolist()), lead_of(answer, sample.scale)

    def whole(at: Vector) -> ComplexVector:
        return sum((weight * v.impedance(at) for weight, v in weighted), series_impedance(at, series))

    tail, tail_fits = tail_of(shaped, min(least, best.deviance) if best else least, sample.scale)
    low = answer.gamma - _NORMAL_95 * answer.spread
    return Estimate(
        sample=sample,
        tau=np.exp(s),
        gamma=answer.gamma,
        gamma_low=low if signed or found.loops else np.maximum(low, 0),
        gamma_high=answer.gamma + _NORMAL_95 * answer.spread,
        covariance=answer.covariance,
        stride=STRIDE,
        sums=answer.sums,
        amounts=unscaled(omega, (fitted + off_grid).tolist()),
        leads=(lead,) if lead else (),
        tail=tail,
        tail_fits=tail_fits,
        r_pol=float(np.trapezoid(answer.gamma, s)),
        impedance=whole,
        sigma=noise.sigma,
        noise=noise.level,
        noise_model=noise.model,
        freedom=float(sum(weight * variant.freedom for weight, variant in weighted)),
        lambda_choice=_lambda_choice(pointed),
        outliers=tuple(np.flatnonzero(noise.outlier).tolist()),
    )


def _whiteness(problem: Problem, settled: Problem, best: Shaped | None) -> float:
    """From 0 to 1: how nearly noise is the only error. It is if no weights were lowered, or if `best` needs none."""
    points = np.count_nonzero(problem.weights)
    kept = float(np.sum((settled.weights / np.maximum(problem.weights, 1e-100)) ** 2)) / points
    if best and kept < 1:
        z = impedance(best.families, best.signs, best.elements, problem.omega)
        residual = problem.data - stacked(z * problem.weights) - combine(problem.term_rows, best.amounts)
        kept = max(kept, 0.8 * 2 * points / (dot(residual, residual) + 1e-300))
    return min(max((kept - 0.3) / 0.4, 0), 1)


def _lead_in(fit: Shaped, s: Vector) -> int:
    """How many more nodes the grid needs before its start, so that no peak's flank adds a noticeable share to R0."""
    r0, reach = float(fit.amounts[TERMS.index(R0)]), 0.0
    for family, peak in zip(fit.families, fit.elements, strict=True):
        if family in POWER_LAW and r0 > 0 and peak[CENTRE] > s[0] + GRID_BEFORE:
            beta = exponent_of(family, peak)
            share = math.log(math.sin(math.pi * beta) / (math.pi * beta) / (_FLANK_IN_R0 * r0) + 1e-300) + peak[SIZE]
            reach = max(reach, share / beta - (peak[CENTRE] - s[0]))
    return STRIDE * round(reach / GRID_STEP) if reach < _LONGEST_LEAD_IN else 0


def _grid(window: tuple[float, float], settings: Settings) -> Vector:
    """The fine nodes, in ln τ."""
    start = math.log(settings.tau_min) if settings.tau_min else window[0] - GRID_BEFORE
    end = math.log(settings.tau_max) if settings.tau_max else window[1] + GRID_AFTER
    if end < start + 1e-3:
        cause = f"The τ grid would run from {math.exp(start):.4g} s to {math.exp(end):.4g} s."
        field = "tau_min" if settings.tau_min else "tau_max"
        raise InputError(cause, field=field, remedy="Give both tau_min and tau_max, well apart, or neither.")
    steps = min(max(round((end - start) / GRID_STEP), _FEWEST_STEPS), _MOST_STEPS)
    return np.linspace(start, end, steps * STRIDE + 1)


def _lambda_choice(fit: FreeForm) -> LambdaChoice:
    """The overall stiffness of ln γ. A fixed point finds it, so there is no curve to show."""
    chosen = fit.roughness**-0.5
    return LambdaChoice(
        rule="evidence", chosen=chosen, at_edge=False, lambdas=np.array([chosen]), criterion=np.array([fit.deviance])
    )
