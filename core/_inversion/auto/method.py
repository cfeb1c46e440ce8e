"""The steps of the method: learn the noise, fit γ freely, fit it as sums of peaks, and blend the fits."""

import math

import numpy as np

from ..._base.errors import InputError
from ..._base.records import ComplexVector, Vector
from ..._base.sample import Sample
from ..estimate import Estimate
from ..result import LambdaChoice
from ..settings import Settings
from .blend import blend
from .free_form import ROUNDED, FreeForm
from .noise import learn_noise
from .problem import condense
from .search import search
from .settle import settle
from .variants import STRIDE

# In ln τ: how far the grid reaches before and after the window. What lies further before it is part of R0 to any user.
_BEFORE, _AFTER = 1.5, 2.3
_STEP = 0.25
_FEWEST_STEPS, _MOST_STEPS = 8, 200
_NORMAL_95 = 1.96


def estimate(sample: Sample, settings: Settings) -> Estimate:
    omega, (start, end) = sample.omega, sample.window
    s = _grid(sample.window, settings)
    noise = learn_noise(sample, None if settings.weighting == "auto" else settings.weighting)
    terms = (settings.fit_r0, settings.fit_inductance, settings.fit_capacitance)
    fitter, pointed = settle(condense(sample, noise, terms), s[::STRIDE].copy(), settings.signed)
    free = [pointed, fitter.fit(ROUNDED, pointed)]
    # Peaks of a fixed shape have flanks that no limit on τ can cut off.
    covered = s[0] < start + _STEP and s[-1] > end - _STEP
    shaped = search(fitter, pointed, min(fit.deviance for fit in free)) if covered else []
    first, last = np.searchsorted(s, (start, end))
    answer = blend(free, shaped, s, slice(first, last) if last > first else slice(None), settings.signed)

    weighted = [pair for pair in zip(answer.weights.tolist(), answer.variants, strict=True) if pair[0] > 1e-9]
    series = np.maximum(np.sum([weight * v.series for weight, v in weighted], axis=0), 0) * fitter.problem.terms
    below = sum(weight * variant.below for weight, variant in weighted)
    r0 = max(float(series[0]) + below, 0.0) if settings.fit_r0 else 0.0
    inductance, elastance = float(series[1] / omega[-1]), float(series[2] * omega[0])

    def relaxation(at: Vector) -> ComplexVector:
        return sum((weight * v.relaxation(at) for weight, v in weighted), np.full(len(at), complex(series[0] - r0)))

    return Estimate(
        tau=np.exp(s),
        gamma=answer.gamma,
        gamma_low=np.maximum(answer.gamma - _NORMAL_95 * answer.spread, -np.inf if settings.signed else 0),
        gamma_high=answer.gamma + _NORMAL_95 * answer.spread,
        covariance=answer.covariance,
        stride=STRIDE,
        components=answer.components,
        r0=r0,
        r_pol=float(answer.gamma.sum() * (s[1] - s[0])),
        inductance=inductance,
        elastance=elastance,
        fitted=relaxation(omega) + r0 + 1j * (omega * inductance - elastance / omega),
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
    start = math.log(settings.tau_min) if settings.tau_min else window[0] - _BEFORE
    end = math.log(settings.tau_max) if settings.tau_max else window[1] + _AFTER
    if end < start + 1e-3:
        cause = f"The τ grid would run from {math.exp(start):.4g} s to {math.exp(end):.4g} s."
        field = "tau_min" if settings.tau_min else "tau_max"
        raise InputError(cause, field=field, remedy="Give both tau_min and tau_max, well apart, or neither.")
    steps = min(max(round((end - start) / _STEP), _FEWEST_STEPS), _MOST_STEPS)
    return np.linspace(start, end, steps * STRIDE + 1)


def _lambda_choice(fit: FreeForm) -> LambdaChoice:
    """The overall stiffness of ln γ. A fixed point finds it, so there is no curve to show."""
    chosen = fit.roughness**-0.5
    return LambdaChoice(
        rule="evidence", chosen=chosen, at_edge=False, lambdas=np.array([chosen]), criterion=np.array([fit.deviance])
    )
