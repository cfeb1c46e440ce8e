"""The fitted lead and tail as the records of a result, in the spectrum's unit."""

import math

import numpy as np

from ..._base.records import Matrix, Vector
from ..result import Lead, TailShape
from ..tail import power_law_kind
from . import tuning
from .blend import Blend
from .elements import exponent_of
from .shaped import Shaped
from .shapes import CENTRE, FORM, LEAD, RESTRICTED_TAIL, SIZE, WIDTH


def lead_of(answer: Blend, scale: float) -> Lead | None:
    leads = [(weight, *v.lead) for weight, v in zip(answer.weights.tolist(), answer.variants, strict=True) if v.lead]
    if not leads:
        return None
    mean: Vector = np.sum([weight * element for weight, element, _ in leads], axis=0)
    root = np.hstack([math.sqrt(weight) * np.column_stack((own, element - mean)) for weight, element, own in leads])
    resistance, tau, n = scale * math.exp(mean[SIZE]), math.exp(mean[CENTRE]), exponent_of(LEAD, mean)
    return Lead(
        resistance=resistance,
        resistance_error=resistance * _error(root, {SIZE: 1}),
        inductance=resistance * tau,
        inductance_error=resistance * tau * _error(root, {SIZE: 1, CENTRE: 1}),
        exponent=n,
        exponent_error=_error(root, {WIDTH: n * (1 - n)}),
    )


def tail_of(shaped: list[Shaped], least_deviance: float, scale: float) -> tuple[TailShape | None, bool]:
    """From the best fit that has a tail, and whether that is about as good as any other fit."""
    fit = min((fit for fit in shaped if fit.has_tail), key=lambda fit: fit.deviance, default=None)
    if fit is None:
        return None, False
    family, tail = fit.families[-1], fit.elements[-1]
    excess = max(fit.deviance - least_deviance, 0)
    root = fit.element_roots[-1] * math.sqrt(1 + excess / 4)
    n, restricted = exponent_of(family, tail), family == RESTRICTED_TAIL
    by_width = n / (1 + math.exp(tail[WIDTH]))
    n_error = _error(root, {WIDTH: by_width})
    coefficient, tau = scale * math.exp(tail[SIZE] - n * tail[CENTRE]), math.exp(tail[CENTRE] + min(tail[FORM], 30))
    shape = TailShape(
        kind="restricted-diffusion" if restricted else power_law_kind(n, n_error),
        coefficient=coefficient,
        coefficient_error=coefficient * _error(root, {SIZE: 1, WIDTH: -tail[CENTRE] * by_width}),
        exponent=n,
        exponent_error=n_error,
        tau=tau if restricted else None,
        tau_error=tau * _error(root, {FORM: 1}) if restricted else None,
    )
    return shape, excess < tuning.TAIL_OUT_OF_REACH


def _error(root: Matrix, gradient: dict[int, float]) -> float:
    return math.sqrt(float(np.sum(sum(slope * root[row] for row, slope in gradient.items()) ** 2)))
