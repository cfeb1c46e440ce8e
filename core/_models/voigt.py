"""Chains of RC elements with a series R0, L and C, in real arithmetic: real parts first, then imaginary parts."""

import numpy as np

from .._base.records import ComplexVector, Matrix, Vector
from .._kernels.compiled import compiled

SERIES = 3


@compiled
def responses(omega: Vector, tau: Vector, weights: Vector) -> Matrix:
    """A row for each RC element of unit resistance, then for R0, L and 1/C, each of modulus one where it is largest.

    `omega` ascends, and each point is multiplied by its weight.
    """
    m, n = len(omega), len(tau)
    rows = np.zeros((n + SERIES, 2 * m))
    for j in range(n):
        real, imaginary = rows[j, :m], rows[j, m:]
        for i in range(m):
            phase = omega[i] * tau[j]
            part = weights[i] / (1 + phase * phase)
            real[i], imaginary[i] = part, -phase * part
    for i in range(m):
        rows[n, i] = weights[i]
        rows[n + 1, m + i] = weights[i] * omega[i] / omega[m - 1]
        rows[n + 2, m + i] = -weights[i] * omega[0] / omega[i]
    return rows


def stacked(z: ComplexVector) -> Vector:
    return np.concatenate((z.real, z.imag))


def unstacked(parts: Vector) -> ComplexVector:
    half = len(parts) // 2
    return parts[:half] + 1j * parts[half:]
