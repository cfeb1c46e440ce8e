"""One combination of a study as a linear system with a known answer."""

import math
from dataclasses import dataclass

import numpy as np

from ..._base.errors import InputError
from ..._base.options import SystemName
from ..._base.records import ComplexVector, Matrix, Vector
from ..._inversion.tikhonov.design import lambda_grid, noise_sizes
from ..._models.discretization import discretize, kernel_matrix, stack
from ..._models.processes import Mixture
from ..._models.simulation import add_noise
from ..._models.terms import ELASTANCE, INDUCTANCE, R0, scaled_columns
from ..._regularization.operators import difference_operator
from .settings import Cell, Combination, StudySettings


@dataclass(frozen=True, kw_only=True, eq=False)
class Case:
    """`z` and `sigma`, the noise of each entry of b, are in units of `scale`, the largest |Z|, and so is x.

    The error is judged on the nodes `tau`, where x[nodes]·`to_gamma` should be `gamma`.
    """

    A: Matrix
    L: Matrix
    lambdas: Vector
    system: SystemName
    omega: Vector
    scale: float
    z: ComplexVector
    sizes: Vector
    sigma: float
    tau: Vector
    gamma: Vector
    nodes: slice
    to_gamma: Vector

    def draw(self, seed: int, realization: int) -> Vector:
        """b."""
        return stack(self.noisy(seed, realization), self.system)

    def noisy(self, seed: int, realization: int) -> ComplexVector:
        """z/sizes. Every combination sees the same draws, as in the paper, which makes their comparison sharper."""
        rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(realization,)))
        return add_noise(self.z / self.sizes, self.sigma, rng)


def build_case(settings: StudySettings, combination: Combination) -> Case:
    truth, system, quadrature = combination.truth, combination.system, combination.quadrature
    omega = _omega(settings, truth)
    tau, nodes, gamma = true_gamma(settings, truth, system)
    if isinstance(truth, Cell):
        z = _cell_impedance(truth, omega)
        series = stack(scaled_columns(omega), system)
        A = np.hstack([stack(kernel_matrix(omega, tau, quadrature), system), series[:, series.any(axis=0)]])
        unit = np.ones(len(tau))
    else:
        z = truth.impedance(omega)
        paper = discretize(omega, system, quadrature, tau_min=tau[0], tau_max=tau[-1], size=len(tau))
        A, unit = paper.matrix, paper.gamma(np.ones(len(tau)))
    scale = float(np.abs(z).max())
    sizes = noise_sizes(z, settings.noise_model)
    return Case(
        A=A / np.resize(sizes, len(A))[:, None],
        L=np.pad(difference_operator(len(tau), combination.order), ((0, 0), (0, A.shape[1] - len(tau)))),
        lambdas=lambda_grid(settings.lambda_min, settings.lambda_max, settings.lambda_count, sizes),
        system=system,
        omega=omega,
        scale=scale,
        z=z / scale,
        sizes=sizes,
        sigma=combination.noise / (scale if settings.noise_model == "constant" else 1),
        tau=tau[nodes],
        gamma=gamma,
        nodes=nodes,
        to_gamma=scale * unit[nodes],
    )


def true_gamma(settings: StudySettings, truth: Mixture | Cell, system: SystemName) -> tuple[Vector, slice, Vector]:
    """The grid, the nodes of it that are judged, and γ on those.

    A cell is judged within its measured window alone, for past it the inversion that gave its γ had no data either.
    """
    tau = np.geomspace(*settings.grid(truth, system))
    if isinstance(truth, Cell):
        low, high, _ = settings.band(truth)
        nodes = slice(*np.searchsorted(tau, [1 / (math.tau * high), 1 / (math.tau * low)]).tolist())
        gamma = np.interp(np.log(tau[nodes]), np.log(truth.tau), truth.gamma, left=0, right=0)
        size, field = max(*map(abs, truth.gamma), 1e-60), "cell"
    else:
        nodes, gamma = slice(len(tau)), truth.on_grid(np.log(tau))
        size, field = truth.resistance, "mixtures"
    if not np.abs(gamma).max(initial=0) > 1e-9 * size:
        cause = f"{truth.name} has no γ on the τ grid within the measured range, so a relative error has no meaning."
        raise InputError(cause, field=field, remedy="Choose frequencies and a τ range that cover a process.")
    return tau, nodes, gamma


def _omega(settings: StudySettings, truth: Mixture | Cell) -> Vector:
    listed = truth.frequency if isinstance(truth, Cell) else settings.frequencies
    return math.tau * (np.sort(listed) if listed else np.geomspace(*settings.band(truth)))


def _cell_impedance(cell: Cell, omega: Vector) -> ComplexVector:
    tau, gamma = np.array(cell.tau), np.array(cell.gamma)
    blocks = np.array_split(omega, len(omega) // 200 + 1)  # the whole kernel could take a gigabyte
    z = np.concatenate([kernel_matrix(block, tau, "trapezoid-s") @ gamma for block in blocks])
    amounts = {R0: cell.r0, INDUCTANCE: cell.inductance, ELASTANCE: 1 / cell.capacitance if cell.capacitance else 0}
    return np.asarray(sum((amount * term.impedance(omega) for term, amount in amounts.items()), z))
