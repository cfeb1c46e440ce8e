"""The linear Kramers–Kronig test (Boukamp, 1995).

A chain of RC elements of either sign, with R0, L and C, obeys the Kramers–Kronig relations and can follow any spectrum
that does. What it cannot follow did not come from one linear, unchanging system. The number of elements is the one
with the lowest Bayesian information criterion. The elements stay inside the window, and C positive: else they would
imitate drift.
"""

import math

import numpy as np

from .._base.records import ComplexVector, Vector
from .._kernels.linalg import bounded_step, combine, dot, inverse_root, products, times
from .._models.terms import TERMS, scaled_rows
from .._models.voigt import responses, stacked, unstacked

_PER_DECADE = (1.0, 1.5, 2.2, 3.2, 4.5)
_MOST_ELEMENTS = 100


def consistent_fit(omega: Vector, z: ComplexVector, weights: Vector) -> tuple[ComplexVector, int]:
    """The nearest spectrum that obeys the relations, and its number of elements. `omega` ascends."""
    start, end = -math.log(omega[-1]), -math.log(omega[0])
    points = int(np.count_nonzero(weights))
    most = min(max(2 * points * 3 // 4 - len(TERMS), 2), _MOST_ELEMENTS)
    counts = sorted({min(math.ceil(density * (end - start) / math.log(10)) + 1, most) for density in _PER_DECADE})
    data, terms, ones = stacked(z * weights), scaled_rows(omega, weights), np.ones(len(omega))
    best, best_tau, best_x = math.inf, np.empty(0), np.zeros(len(TERMS))
    for count in counts:
        tau = np.exp(start + (end - start) / (count - 1) * np.arange(count))
        rows = responses(omega, tau, weights, terms)
        gram = products(rows, rows, True)
        gram.flat[:: len(gram) + 1] *= 1 + 1e-12
        root, _ = inverse_root(gram)
        x = bounded_step(root, times(rows, data), np.zeros(1))
        residual = data - combine(rows, x)
        criterion = 2 * points * math.log(
            dot(residual, residual) + 1e-14 * dot(data, data) + 1e-300
        ) + count * math.log(2 * points)
        if criterion < best:
            best, best_tau, best_x = criterion, tau, x
    return unstacked(combine(responses(omega, best_tau, ones, scaled_rows(omega, ones)), best_x)), len(best_tau)
