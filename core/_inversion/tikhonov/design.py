"""The weights and the grid of λ that an inversion and a study of the same cell share."""

import math

import numpy as np

from ..._base.findings import NoiseModel
from ..._base.records import ComplexVector, Vector

_PAPER_LAMBDAS = (10**-3.5, 10**1.5)


def noise_sizes(z: ComplexVector, noise_model: NoiseModel) -> Vector:
    """What the noise at each point is proportional to; one where |Z| is largest."""
    if noise_model == "constant":
        return np.ones(len(z))
    modulus = np.abs(z) / np.abs(z).max()
    # A point that drops to zero must not outweigh all the others.
    padded = np.pad(modulus, 1, mode="reflect")
    return np.asarray(np.maximum(modulus, 0.1 * np.minimum(padded[:-2], padded[2:])).clip(min=1e-12))


def lambda_grid(smallest: float | None, largest: float | None, count: int, sizes: Vector) -> Vector:
    """By default the paper's range, reaching higher where the weights are heavy. An end that is left open gives way to
    one that is given."""
    low, high = _PAPER_LAMBDAS
    span = high / low
    high = largest or high / math.sqrt(sizes.min())
    low = smallest or (low if 10 * low < high else high / span)
    if largest is None and high < 10 * low:
        high = low * span
    return np.geomspace(low, high, count)
