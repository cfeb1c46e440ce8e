"""The tail's share of γ, measured."""

import math
from typing import Literal

import numpy as np

from .._models.terms import ELASTANCE
from .peak_choice import Landscape
from .peaks import resistance_error
from .result import Tail, TailShape
from .sharing import Part

# A tail whose exponent is significantly above this is called blocking.
_BLOCKING = 0.6
# In ln τ: the least and the most of the window's slow end over which a power law is laid.
_SHORTEST, _LONGEST = 1.0, 4.6


def power_law_kind(exponent: float, error: float) -> Literal["diffusion", "blocking"]:
    return "blocking" if exponent - 2 * error > _BLOCKING else "diffusion"


def measure_tail(land: Landscape, part: Part) -> Tail:
    estimate, scale = land.estimate, land.estimate.sample.scale
    return Tail(
        **vars(estimate.tail if estimate.tail_fits else _nearest_power_law(land, part)),
        resistance=scale * land.area(part.curve),
        resistance_error=scale * resistance_error(land, part),
        tau_min=float(estimate.tau[part.nodes.start]),
        gamma=scale * part.curve,
    )


def _nearest_power_law(land: Landscape, part: Part) -> TailShape:
    """For a tail of no known shape. The errors tell how far its own impedance bends away from that law."""
    span = min(max(land.end - land.s[part.nodes.start] - 1, _SHORTEST), _LONGEST)
    log_s = np.linspace(-land.end, span - land.end, 9) + 0.5j * math.pi
    z = np.trapezoid(part.curve / (1 + np.outer(np.exp(log_s), np.exp(land.s))), dx=land.step)
    log_z = np.log(z + land.estimate.amounts.get(ELASTANCE, 0.0) * np.exp(-log_s) + 1e-300)
    # The slope of ln |Z| and the phase each tell the exponent.
    local = np.concatenate((-np.diff(log_z.real) / np.diff(log_s.real), -log_z.imag / (math.pi / 2)))
    n, n_error, middle = float(local.mean()), float(local.std()), float(log_s.real.mean())
    coefficient = land.estimate.sample.scale * math.exp(log_z.real.mean() + n * middle)
    return TailShape(
        kind=power_law_kind(n, n_error),
        coefficient=coefficient,
        coefficient_error=coefficient * n_error * math.hypot(middle, span / 2),
        exponent=n,
        exponent_error=n_error,
        tau=None,
        tau_error=None,
    )
