"""The impedance of any circuit and its derivatives, from a table of its nodes, so that no circuit needs compiling.

A pass from the elements to the root gives each node's impedance. A pass back gives ∂Z/∂(that impedance), which is
unchanged through a series connection and is multiplied by (Z_parent/Z_branch)² through a parallel one.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from .._base.records import ComplexVector, Matrix, Vector
from .._kernels.compiled import compiled
from .elements import LINE, PARALLEL, POWER, RELAXATION, SERIES, TRANSMISSIVE
from .formulas import diffusion, inverse, relaxation, skewed_relaxation

for _formula in (diffusion, inverse, relaxation, skewed_relaxation):
    register_jitable(error_model="numpy")(_formula)

ARGUMENTS = 4
# A node's rows in the workspace, after those of ∂(its impedance)/∂(each argument).
IMPEDANCE, _SENSITIVITY, ROWS = 4, 5, 6


class Network(NamedTuple):
    """A row for each node, the root first and every parent before its children. A node's argument is its `constant`,
    plus `factor` times the `coordinate` of that number, unless that is −1."""

    formula: NDArray[np.int64]
    parent: NDArray[np.int64]
    coordinate: NDArray[np.int64]
    factor: Matrix
    constant: Matrix


@compiled
def evaluate(network: Network, x: Vector, log_omega: Vector, angle: float, work: ComplexVector) -> None:
    """Fills `work`, of shape (nodes, ROWS, points), at s = ω·exp(i·angle)."""
    count, arguments = len(log_omega), np.empty(ARGUMENTS)
    for node in range(len(work)):
        for i in range(count):
            work[node, IMPEDANCE, i] = 0
    for node in range(len(work) - 1, -1, -1):
        for k in range(ARGUMENTS):
            at = network.coordinate[node, k]
            arguments[k] = network.constant[node, k] + (network.factor[node, k] * x[at] if at >= 0 else 0.0)
        formula, size, log_tau, n, m = (
            network.formula[node],
            math.exp(arguments[0]),
            arguments[1],
            arguments[2],
            arguments[3],
        )
        phase = complex(math.cos(n * angle), math.sin(n * angle))
        parent = network.parent[node]
        in_parallel = parent >= 0 and network.formula[parent] == PARALLEL
        for i in range(count):
            z = work[node, IMPEDANCE, i]
            if formula == PARALLEL:
                z = inverse(z)
            elif formula == LINE:
                shape, slope = diffusion(cmath.sqrt(size * inverse(z)), False)
                work[node, 0, i] = size * (shape + 0.5 * slope)
                work[node, 1, i] = -0.5 * size * slope * inverse(z)  # by the wall's impedance
                z = size * shape
            elif formula != SERIES:
                log_s = complex(log_omega[i] + log_tau, angle)
                u = phase * math.exp(n * log_s.real) if n != 0 else phase
                if formula == POWER:
                    shape = slope = u
                elif formula == RELAXATION and m == 1 and network.coordinate[node, 3] < 0:
                    shape, slope = relaxation(u)
                elif formula == RELAXATION:
                    shape, slope, by_m = skewed_relaxation(u, m)
                    work[node, 3, i] = size * by_m
                else:
                    shape, slope = diffusion(u, formula == TRANSMISSIVE)
                z = size * shape
                work[node, 0, i], work[node, 1, i], work[node, 2, i] = z, size * n * slope, size * slope * log_s
            work[node, IMPEDANCE, i] = z
            if parent >= 0:
                work[parent, IMPEDANCE, i] += inverse(z) if in_parallel else z


@compiled
def differentiate(network: Network, work: ComplexVector, weights: Vector, rows: Matrix) -> None:
    """After `evaluate`: a row of weights × ∂Z/∂x for each coordinate, with real and imaginary parts in turn."""
    for j in range(len(rows)):
        for i in range(rows.shape[1]):
            rows[j, i] = 0.0
    for node in range(len(work)):
        parent = network.parent[node]
        formula = network.formula[parent]
        for i in range(len(weights)):
            sensitivity = complex(weights[i], 0.0)
            if parent >= 0:
                sensitivity = work[parent, _SENSITIVITY, i]
                if formula == PARALLEL:
                    share = work[parent, IMPEDANCE, i] * inverse(work[node, IMPEDANCE, i])
                    sensitivity *= share * share
                elif formula == LINE:
                    sensitivity *= work[parent, 1, i]
            work[node, _SENSITIVITY, i] = sensitivity
        for k in range(ARGUMENTS):
            at, factor = network.coordinate[node, k], network.factor[node, k]
            if at >= 0:
                for i in range(len(weights)):
                    slope = work[node, _SENSITIVITY, i] * work[node, k, i]
                    rows[at, 2 * i] += factor * slope.real
                    rows[at, 2 * i + 1] += factor * slope.imag


def response(
    network: Network, x: Vector, log_omega: Vector, angle: float = math.pi / 2
) -> tuple[ComplexVector, ComplexVector]:
    """Z at s = ω·exp(i·angle), and a row of ∂Z/∂x for each coordinate."""
    work = np.empty((len(network.formula), ROWS, len(log_omega)), complex)
    rows = np.empty((len(x), 2 * len(log_omega)))
    evaluate(network, x, log_omega, angle, work)
    differentiate(network, work, np.ones(len(log_omega)), rows)
    return work[0, IMPEDANCE], rows.view(complex)
