"""Running statistics of a series."""

from functools import lru_cache

import numpy as np

from .._base.records import Vector
from .compiled import compiled


@compiled
def local_mean(values: Vector, reach: int) -> Vector:
    """Under a triangle that covers `reach` points on each side, and counts nothing past the ends. Its weights sum to
    one, and the middle one is 1/(reach + 1). Two running sums make the time independent of the reach."""
    n, width = len(values), reach + 1
    first, out = np.empty(n + reach), np.empty(n)
    total = 0.0
    for i in range(n + reach):
        total += (values[i] if i < n else 0.0) - (values[i - width] if i >= width else 0.0)
        first[i] = total
    total = 0.0
    for i in range(n + reach):
        total += first[i] - (first[i - width] if i >= width else 0.0)
        if i >= reach:
            out[i - reach] = total / width**2
    return out


def local_average(values: Vector, reach: int) -> Vector:
    """As `local_mean`, but near the ends over the points that there are."""
    return local_mean(values, reach) / _coverage(len(values), reach)


@lru_cache(maxsize=64)
def _coverage(count: int, reach: int) -> Vector:
    return local_mean(np.ones(count), reach)


def local_median(values: Vector, reach: int) -> Vector:
    """Over 2·reach + 1 points, which near the ends are the first or the last ones."""
    n = len(values)
    width = min(2 * reach + 1, n)
    starts = np.minimum(np.maximum(np.arange(n) - reach, 0), n - width)
    return np.sort(values[starts[:, None] + np.arange(width)])[:, width // 2]


def coarsen(values: Vector, stride: int) -> Vector:
    """The mean about every stride-th node, from the first to the last. It keeps the area under the values."""
    return local_mean(values, stride - 1)[::stride].copy()
