"""Normalized cumulative periodograms, and the Kolmogorov–Smirnov test of whether a series is white noise."""

import math

import numpy as np
from numpy.typing import NDArray

from .._base.findings import Whiteness
from .._base.records import Matrix, Vector


def cumulative_periodogram(series: NDArray[np.float64]) -> NDArray[np.float64]:
    """Along the last axis, without the zero frequency. A constant series counts as white."""
    spectrum = np.fft.rfft(series)[..., 1:]
    power = np.cumsum(spectrum.real**2 + spectrum.imag**2, axis=-1)
    total = power[..., -1:]
    line = np.broadcast_to(white_line(power.shape[-1]), power.shape).copy()
    return np.divide(power, total, out=line, where=total > 0)


def white_line(count: int) -> Vector:
    return np.arange(1, count + 1) / count


def ks_bound(count: int, level: float) -> float:
    """The distance from the line that white noise exceeds with probability `level`, for `count` ordinates.

    Kolmogorov's limit, to its first term, with Stephens' correction for small samples.
    """
    root = math.sqrt(max(count - 1, 1))
    return math.sqrt(-0.5 * math.log(level / 2)) / (root + 0.12 + 0.11 / root)


def is_white(periodograms: Matrix, level: float) -> NDArray[np.bool_]:
    """Whether each row passes the test."""
    count = periodograms.shape[1]
    return np.asarray(np.abs(periodograms - white_line(count)).max(axis=1) <= ks_bound(count, level))


def whiteness(residual: Vector, level: float) -> Whiteness:
    """`residual` is weighted and in frequency order: the real parts, then the imaginary parts."""
    curve = cumulative_periodogram(residual)
    statistic = float(np.abs(curve - white_line(len(curve))).max())
    bound = ks_bound(len(curve), level)
    return Whiteness(passed=statistic <= bound, statistic=statistic, bound=bound, level=level, periodogram=curve)
