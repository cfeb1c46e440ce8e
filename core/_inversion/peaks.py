"""A peak's share of γ, measured."""

import math

import numpy as np

from .._base.records import Vector
from .peak_choice import Landscape
from .result import Peak
from .sharing import Part

_FULL_WIDTH = 2 * math.sqrt(2 * math.log(2))
# In ln τ: over what length a flank decays past the grid.
FLANK = 1.5
# A peak's range leaves out no more than this share of its area at an end that is no cut.
_OUTSIDE_RANGE = 0.005


def resistance_error(land: Landscape, part: Part, off_grid: float = 0.0) -> float:
    return math.sqrt(max(land.variance(part.share), part.least_variance) + part.split_variance + off_grid**2)


def measure(land: Landscape, part: Part) -> Peak:
    """In the spectrum's unit. A negative peak has a negative resistance and capacitance."""
    s, step, scale, size = land.s, land.step, land.estimate.sample.scale, np.abs(part.curve)
    area = land.area(part.curve) or 1e-100  # stays above zero in any unit
    top = int(size.argmax()) if part.top is None else part.top
    centre = float(s[top])
    if part.top is None and 0 < top < len(s) - 1:
        before, height, after = size[top - 1 : top + 2].tolist()
        centre += step * (after - before) / (2 * (2 * height - before - after) + 1e-300)
    width = step * max(_half_width(size[top:]) + _half_width(size[top::-1]), 1)

    # The errors are those of the area, and of the mean and variance under a gaussian about the peak's top.
    sigma, offset = width / _FULL_WIDTH, s - centre
    gaussian_width = max(0.7 * sigma, 1.2 * land.estimate.stride * step)
    widening = 1 + (sigma / gaussian_width) ** 2
    gaussian = part.share * np.exp(-0.5 * (offset / gaussian_width) ** 2) * (math.sqrt(widening) / area)
    centre_error = widening * math.sqrt(land.variance(gaussian * offset))
    spread_error = widening**2 * math.sqrt(land.variance(gaussian * (offset**2 - sigma**2 / widening)))
    width_error = _FULL_WIDTH * (math.sqrt(sigma**2 + spread_error) - sigma)
    area_error = resistance_error(land, part, FLANK * float(size[0] + size[-1]))
    # A top that was not measured is a guess.
    past = max(land.start - centre, centre - land.end, 0)
    centre_error = math.hypot(centre_error, min(part.centre_error, width), past)
    width_error = math.hypot(width_error, width * min(part.width_error, 1), past)

    first, last = np.searchsorted(np.cumsum(size), size.sum() * np.array([_OUTSIDE_RANGE, 1 - _OUTSIDE_RANGE])).tolist()
    tau, resistance = math.exp(centre), scale * area
    frequency, capacitance = 1 / (2 * math.pi * tau), tau / resistance
    return Peak(
        tau=tau,
        tau_error=tau * centre_error,
        frequency=frequency,
        frequency_error=frequency * centre_error,
        resistance=resistance,
        resistance_error=scale * area_error,
        capacitance=capacitance,
        capacitance_error=abs(capacitance) * math.hypot(centre_error, area_error / area),
        width=width / math.log(10),
        width_error=width_error / math.log(10),
        height=scale * float(part.curve[top]),
        at_edge=not land.start + land.edge < centre < land.end - land.edge,
        tau_min=min(math.exp(s[max(first, part.nodes.start)]), tau),
        tau_max=max(math.exp(s[min(last, part.nodes.stop, len(s) - 1)]), tau),
    )


def _half_width(flank: Vector) -> float:
    """In nodes, from the top at the start of `flank` to where it has fallen by half, or ends."""
    half = flank[0] / 2
    below = int((flank < half).argmax())
    if below == 0:
        return len(flank) - 1.0
    return below - float((half - flank[below]) / (flank[below - 1] - flank[below]))
