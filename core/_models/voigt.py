"""Chains of RC elements and series terms, in real arithmetic: real parts first, then imaginary parts."""

import numpy as np

from .._base.records import ComplexVector, Matrix, Vector
from .._kernels.compiled import compiled


@compiled
def responses(omega: Vector, tau: Vector, weights: Vector, terms: Matrix) -> Matrix:
    """A row for each RC element of unit resistance, with each point multiplied by its weight; then the rows `terms`."""
    m, n = len(omega), len(tau)
    rows = np.empty((n + len(terms), 2 * m))
    for j in range(n):
        real, imaginary = rows[j, :m], rows[j, m:]
        for i in range(m):
            phase = omega[i] * tau[j]
            part = weights[i] / (1 + phase * phase)
            real[i], imaginary[i] = part, -phase * part
    for j in range(len(terms)):
        for i in range(2 * m):
            rows[n + j, i] = terms[j, i]
    return rows


def stacked(z: ComplexVector) -> Vector:
    return np.concatenate((z.real, z.imag))


def unstacked(parts: Vector) -> ComplexVector:
    half = len(parts) // 2
    return parts[:half] + 1j * parts[half:]
