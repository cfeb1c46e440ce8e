"""The steps of the method: learn the noise, fit γ freely, fit it as sums of peaks, and blend the fits."""

import math

import numpy as np

from ..._base.errors import InputError
from ..._base.findings import LambdaChoice
from ..._base.records import ComplexVector, Vector
from ..._base.sample import Sample
from ..._models.terms import R0, TERMS, allowed_terms, series_impedance, unscaled
from ..estimate import Estimate
from ..settings import Settings
from .blend import blend
from .free_form import FreeForm
from .noise import learn_noise
from .problem import condense
from .search import search
from .settle import settle
from .tuning import GRID_AFTER, GRID_BEFORE, GRID_STEP, ROUNDED
from .variants import STRIDE

_FEWEST_STEPS, _MOST_STEPS = 8, 200
_NORMAL_95 = 1.96


def estimate(sample: Sample, settings: Settings) -> Estimate:
    omega, (start, end) = sample.omega, sample.window
    s = _grid(sample.window, settings)
    noise = learn_noise(sample, None if settings.weighting == "auto" else settings.weighting)
    fitter, pointed = settle(condense(sample, noise, allowed_terms(settings)), s[::STRIDE].copy(), settings.signed)
    free = [pointed, fitter.fit(ROUNDED, pointed)]
    # Peaks of a fixed shape have flanks that no limit on τ can cut off.
    covered = s[0] < start + GRID_STEP and s[-1] > end - GRID_STEP
    shaped = search(fitter, pointed, min(fit.deviance for fit in free)) if covered else []
    first, last = np.searchsorted(s, (start, end))
    answer = blend(free, shaped, s, slice(first, last) if last > first else slice(None), settings.signed)

    weighted = [pair for pair in zip(answer.weights.tolist(), answer.variants, strict=True) if pair[0] > 1e-9]
    scaled = np.maximum(np.sum([weight * v.amounts for weight, v in weighted], axis=0), 0)
    fitted = unscaled(omega, (scaled * [term in fitter.problem.terms for term in TERMS]).tolist())
    # What lies before the grid is part of R0 to any user.
    before_grid = sum(weight * variant.before_grid for weight, variant in weighted)
    amounts = {**fitted, R0: max(fitted[R0] + before_grid, 0.0) if settings.fit_r0 else 0.0}

    def relaxation(at: Vector) -> ComplexVector:
        offset = np.full(len(at), complex(fitted[R0] - amounts[R0]))
        return sum((weight * v.relaxation(at) for weight, v in weighted), offset)

    return Estimate(
        tau=np.exp(s),
        gamma=answer.gamma,
        gamma_low=np.maximum(answer.gamma - _NORMAL_95 * answer.spread, -np.inf if settings.signed else 0),
        gamma_high=answer.gamma + _NORMAL_95 * answer.spread,
        covariance=answer.covariance,
        stride=STRIDE,
        components=answer.components,
        amounts=amounts,
        r_pol=float(answer.gamma.sum() * (s[1] - s[0])),
        fitted=relaxation(omega) + series_impedance(omega, amounts),
        relaxation=relaxation,
        sigma=noise.sigma,
        noise=noise.level,
        noise_model=noise.model,
        freedom=float(sum(weight * variant.freedom for weight, variant in weighted)),
        lambda_choice=_lambda_choice(pointed),
        outliers=tuple(np.flatnonzero(noise.outlier).tolist()),
    )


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
