"""The noise and the outliers, learned from a pilot fit that asks only that the spectrum be causal and smooth.

The pilot is a ridge regression on RC elements of either sign. Each point is judged by its leave-one-out residual, so
that a wrong point cannot hide by pulling the fit towards itself.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._base.findings import NoiseModel
from .._base.records import ComplexVector, Matrix, Vector
from .._base.sample import Sample
from .._kernels.compiled import compiled
from .._kernels.linalg import combine, dot, inverse_root, products, times
from .._kernels.smoothing import local_mean, local_median
from .._models.terms import R0, TERMS, scaled_rows
from .._models.voigt import responses, stacked, unstacked

# No instrument is better than this share of |Z|, and the quadrature is no more exact.
_FLOOR = 3e-5
# Limits on |residual|²/σ², which is χ² with two degrees of freedom: exceeded once in 90 and once in 270,000 points.
_SUSPECT, _OUTLIER = 9.0, 25.0
# The fall in deviance for which the noise may vary along the frequency.
_PROFILE_GAIN = 6.0
_STEP = 0.5
_MARGIN = 1.5
_MOST_ELEMENTS = 100
_MEDIAN_CHI2 = 2 * math.log(2)
_ROUNDS = 8


@dataclass(frozen=True, kw_only=True, eq=False)
class Noise:
    """`sigma` is the standard deviation of each part of Z at every point: `level` under `model`, and varied along the
    frequency where the residuals demand it. `pilot` is the smooth fit."""

    model: NoiseModel
    level: float
    sigma: Vector
    outlier: NDArray[np.bool_]
    pilot: ComplexVector

    def typical(self, sample: Sample) -> Vector:
        """σ under the plain model, in which no stretch has been excused for being noisier."""
        return self.level * (sample.modulus if self.model == "modulus" else np.ones(len(sample.omega)))


@compiled
def _ridge(
    rows: Matrix, data: Vector, weights: Vector, prior: Vector, elements: int
) -> tuple[Vector, Vector, float, float]:
    """The fit, its variance at each value, and the sum of squares and the effective number of the RC elements, in
    units of their `prior` standard deviations. `weights` is 1/σ."""
    n, size = rows.shape
    weighted, columns, gradient = np.empty((n, size)), np.empty((size, n)), np.zeros(n)
    for j in range(n):
        for i in range(size):
            columns[i, j] = rows[j, i] * prior[j]
            weighted[j, i] = columns[i, j] * weights[i]
            gradient[j] += weighted[j, i] * weights[i] * data[i]
    precision = products(weighted, weighted, True)
    for j in range(n):
        precision[j, j] += 1
    root, _ = inverse_root(precision)
    x = times(root, combine(root, gradient))
    transposed, variance = np.empty((n, n)), np.empty(size)
    for j in range(n):
        for k in range(n):
            transposed[j, k] = root[k, j]
    whitened = products(columns, transposed, False)
    for i in range(size):
        variance[i] = dot(whitened[i], whitened[i])
    squares = count = 0.0
    for j in range(elements):
        squares += x[j] ** 2
        count += max(1 - dot(root[j], root[j]), 0.0)
    return times(columns, x), variance, squares, count


class _Pilot:
    def __init__(self, sample: Sample) -> None:
        omega, self.size = sample.omega, sample.modulus
        start, end = sample.window[0] - _MARGIN, sample.window[1] + _MARGIN
        s = np.linspace(start, end, min(math.ceil((end - start) / _STEP) + 1, _MOST_ELEMENTS))
        self.elements, ones = len(s), np.ones(len(omega))
        self.rows = responses(omega, np.exp(s), ones, scaled_rows(omega, ones))
        self.data = stacked(sample.z)
        # No resistance is far above the least |Z| at lower frequencies, however high an inductance takes |Z| later.
        resistive = np.minimum(self.size, 100 * np.minimum.accumulate(self.size))
        series = [10 * (resistive if term is R0 else self.size)[term.end] for term in TERMS]
        self.prior = np.concatenate((0.1 * np.interp(-s, np.log(omega), resistive), series))
        self.fitted = sample.z

    def squares(self, variance: Vector, shares: Vector) -> Vector:
        """Refits with each point's weight times `shares`. Returns |residual|², with expectation 2·`variance`."""
        both = np.concatenate((variance, variance))
        weights = np.concatenate((shares, shares)) / both
        fitted, spread, squares, count = _ridge(self.rows, self.data, np.sqrt(weights), self.prior, self.elements)
        self.prior[: self.elements] *= min(max(math.sqrt((squares + 0.1) / (count + 0.1)), 0.1), 3)
        self.fitted = unstacked(fitted)
        free = np.maximum(1 - weights * spread, 1e-6)
        parts = (self.data - fitted) ** 2 / (free * (free + spread / both))
        return parts[: len(variance)] + parts[len(variance) :]


def learn_noise(sample: Sample, weighting: NoiseModel | None) -> Noise:
    pilot = _Pilot(sample)
    m = len(sample.omega)
    floor = (_FLOOR * pilot.size) ** 2
    shapes: dict[NoiseModel, Vector] = {"modulus": pilot.size**2, "constant": np.ones(m)}
    if weighting:
        shapes = {weighting: shapes[weighting]}
    model = next(iter(shapes))
    variance, robust_weights = 1e-4 * shapes[model], np.ones(m)
    for _ in range(_ROUNDS):
        squares = pilot.squares(variance, robust_weights) + 0.1 * floor
        model = min(shapes, key=lambda name: _robust_deviance(squares, shapes[name]))
        before, variance = variance, np.maximum(_robust_variance(squares, shapes[model]), floor)
        weights_before, robust_weights = robust_weights, np.minimum(_SUSPECT * variance / squares, 1) ** 2
        if np.abs(np.log(variance / before)).max() < 1 and np.abs(robust_weights - weights_before).max() < 0.4:
            break
    # A point must also stand out from its neighbours: a whole stretch that is off is noisy, or badly fitted.
    ratio = squares / variance
    outlier = ratio > _OUTLIER * np.maximum(local_median(ratio, 4 + min(m // 40, 16)) / (2 * _MEDIAN_CHI2), 1)
    kept = np.where(outlier, 0.0, 1.0)
    if (robust_weights[~outlier] < 0.2).any() or (weights_before[outlier] > 0.05).any():
        squares = pilot.squares(np.maximum(variance, local_median(ratio, 2) * variance / _SUSPECT), kept) + 0.1 * floor
    relative = kept * squares / shapes[model] / 2
    level = float(relative.sum() / kept.sum())
    profile = _profile(relative / level, kept) if weighting is None else 1.0
    sigma = np.sqrt(np.maximum(level * shapes[model] * profile, floor))
    typical = float(np.sort(sigma**2 / shapes[model])[m // 2])
    return Noise(model=model, level=math.sqrt(typical), sigma=sigma, outlier=outlier, pilot=pilot.fitted)


def _robust_variance(squares: Vector, shape: Vector) -> Vector:
    middle = len(squares) // 2
    return shape * float(np.partition(squares / shape, middle)[middle] / _MEDIAN_CHI2)


def _robust_deviance(squares: Vector, shape: Vector) -> float:
    """Under Student's t with six degrees of freedom, so that outliers do not choose the noise model."""
    variance = _robust_variance(squares, shape)
    return float((2 * np.log(variance) + 8 * np.log1p(squares / (6 * variance))).sum())


def _profile(relative: Vector, kept: Vector) -> Vector | float:
    """The variance along the frequency over its mean, if the neighbours predict a point's clearly better than the
    mean does."""
    reach, prior_count = 4 + len(kept) // 20, 0.02
    total, count = (reach + 1) * local_mean(relative, reach), (reach + 1) * local_mean(kept, reach)
    predicted = (np.maximum(total - relative, 0) + prior_count) / (np.maximum(count - kept, 0) + prior_count)
    gain = 2 * np.sum(relative - kept * np.log(predicted) - relative / predicted)
    return (np.maximum(total, 0) + prior_count) / (count + prior_count) if gain > _PROFILE_GAIN else 1.0
