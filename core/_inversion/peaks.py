"""The processes in a distribution: γ shared out among its significant peaks, and each share measured."""

import math
from dataclasses import dataclass

import numpy as np

from .._base.records import Matrix, Vector
from .._base.sample import Sample
from .._kernels.linalg import combine, dot, times
from .._kernels.smoothing import coarsen
from .estimate import Estimate
from .peak_search import find_basins, significant_tops
from .result import Peak

_FULL_WIDTH = 2 * math.sqrt(2 * math.log(2))
# A peak this near an end of the window, in ln τ, has a flank that was not measured.
_EDGE = 0.5
# An instrument's smooth errors reach this share of |Z|, and can pass for a process.
_SMALLEST = 0.003
# Smoothing can leave side lobes of this share of a peak, this far from it in ln τ.
_SIDE_LOBE, _SIDE_LOBE_REACH = 0.04, 2.8
# In ln τ: how far a cut between two peaks may be misplaced, and over what length a flank decays past the grid.
_CUT_ERROR, _FLANK = 0.3, 1.5


def find_peaks(sample: Sample, estimate: Estimate) -> tuple[Peak, ...]:
    """In ascending τ and in the spectrum's unit. A negative peak has a negative resistance and capacitance."""
    s, gamma, stride = np.log(estimate.tau), estimate.gamma, estimate.stride
    step, coarse, window = float(s[1] - s[0]), coarsen(gamma, stride), sample.window
    tops = [stride * top for top in significant_tops(s[::stride], coarse, estimate.covariance, window)]
    basins = find_basins(gamma, tops)
    peaks = [_measure(s, estimate, part, window, sample.scale) for part in _parts(estimate, basins, tops, step)]
    size = sample.scale * np.interp([-math.log(peak.tau) for peak in peaks], np.log(sample.omega), sample.modulus)
    real = [peak for peak, z in zip(peaks, size, strict=True) if not _is_ripple(peak, peaks, z)]
    return tuple(sorted(real, key=lambda peak: peak.tau))


def _is_ripple(peak: Peak, peaks: list[Peak], modulus: float) -> bool:
    near = [other for other in peaks if abs(math.log(other.tau / peak.tau)) < _SIDE_LOBE_REACH]
    return abs(peak.resistance) <= max(_SMALLEST * modulus, _SIDE_LOBE * max(abs(other.resistance) for other in near))


@dataclass(frozen=True, eq=False)
class _Part:
    """A peak's `curve`, its `share` of a change in γ, and what the sharing leaves uncertain: the variance of its
    resistance, and the standard deviations of ln τ and of the logarithm of its width. `top` is its node, where
    that is not the highest."""

    curve: Vector
    share: Vector
    variance: float
    centre_error: float = 0.0
    width_error: float = 0.0
    top: int | None = None


def _parts(estimate: Estimate, basins: list[slice], tops: list[int], step: float) -> list[_Part]:
    """Where the method has components, one or more in each basin, overlapping peaks reach under each other as those
    do. Else γ is cut."""
    gamma, components = estimate.gamma, estimate.components
    inside = np.zeros((len(basins), len(gamma)))
    for row, basin in zip(inside, basins, strict=True):
        row[basin] = 1
    if components is not None and len(components.curves):
        curves, sizes = components.curves, np.abs(components.curves)
        owners = inside[:, sizes.argmax(axis=1)] * (np.sign(gamma[tops])[:, None] == np.sign(curves.sum(axis=1)))
        owners = np.ascontiguousarray(owners)
        if owners.any(axis=1).all():
            rest = gamma - curves.sum(axis=0)
            unexplained = np.abs(rest) + 1e-300
            shares = [
                (combine(sizes, own) + row * unexplained) / (sizes.sum(axis=0) + unexplained)
                for own, row in zip(owners, inside, strict=True)
            ]
            return [
                _Part(
                    combine(curves, own) + share * rest,
                    share,
                    _variance(own, components.covariance),
                    *components.errors[(own * sizes.sum(axis=1)).argmax()].tolist(),
                )
                for own, share in zip(owners, shares, strict=True)
            ]
    parts = []
    for row, basin, top in zip(inside, basins, tops, strict=True):
        # A shoulder is highest at the cut, which is not where it lies.
        highest = basin.start + int(np.abs(gamma[basin]).argmax())
        at_cut = highest in (basin.start, basin.stop - 1) and 0 < highest < len(gamma) - 1
        variance = _CUT_ERROR**2 * float(gamma[basin.start] ** 2 + gamma[basin.stop - 1] ** 2)
        parts.append(_Part(row * gamma, row, variance, centre_error=_CUT_ERROR * at_cut, top=top if at_cut else None))
    return parts


def _measure(s: Vector, estimate: Estimate, part: _Part, window: tuple[float, float], scale: float) -> Peak:
    step, size = float(s[1] - s[0]), np.abs(part.curve)
    area = step * float(part.curve.sum()) or 1e-100  # stays above zero in any unit
    top = int(size.argmax()) if part.top is None else part.top
    centre = float(s[top])
    if part.top is None and 0 < top < len(s) - 1:
        before, height, after = size[top - 1 : top + 2].tolist()
        centre += step * (after - before) / (2 * (2 * height - before - after) + 1e-300)
    width = step * max(_half_width(size[top:]) + _half_width(size[top::-1]), 1)

    # The errors are those of the area, and of the mean and variance under a gaussian about the peak's top.
    stride, covariance = estimate.stride, estimate.covariance
    sigma, weights = width / _FULL_WIDTH, stride * step * part.share[::stride]
    gaussian_width = max(0.7 * sigma, 1.2 * stride * step)
    offset = s[::stride] - centre
    widening = 1 + (sigma / gaussian_width) ** 2
    gaussian = weights * np.exp(-0.5 * (offset / gaussian_width) ** 2) * (math.sqrt(widening) / area)
    centre_error = widening * math.sqrt(_variance(gaussian * offset, covariance))
    spread_error = widening**2 * math.sqrt(_variance(gaussian * (offset**2 - sigma**2 / widening), covariance))
    width_error = _FULL_WIDTH * (math.sqrt(sigma**2 + spread_error) - sigma)
    off_grid = _FLANK * float(size[0] + size[-1])
    area_error = math.sqrt(max(_variance(weights, covariance), part.variance) + off_grid**2)
    # A top that was not measured is a guess.
    past = max(window[0] - centre, centre - window[1], 0)
    centre_error = math.hypot(centre_error, min(part.centre_error, width), past)
    width_error = math.hypot(width_error, width * min(part.width_error, 1), past)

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
        at_edge=not window[0] + _EDGE < centre < window[1] - _EDGE,
    )


def _half_width(flank: Vector) -> float:
    """In nodes, from the top at the start of `flank` to where it has fallen by half, or ends."""
    half = flank[0] / 2
    below = int((flank < half).argmax())
    if below == 0:
        return len(flank) - 1.0
    return below - float((half - flank[below]) / (flank[below - 1] - flank[below]))


def _variance(weights: Vector, covariance: Matrix) -> float:
    return abs(dot(weights, times(covariance, weights)))
