"""The integral Z(ω) = ∫ γ(s) / (1 + iω·exp(s)) ds over s = ln τ, as a matrix.

The four quadratures are those of Hansen, Hogue, Sander, Renaut and Popat (arXiv:1309.4498):

- trapezoid-t: the trapezoid rule in τ;
- trapezoid-s: the trapezoid rule in s;
- full-ends: as trapezoid-s, with γ falling to zero one step past each end, so that the end weights are not halved;
- analytic-tails: as trapezoid-s, with γ held at its end values and the kernel integrated exactly out to infinity. The
  real kernel does not decay towards small τ, so that one tail is treated as in full-ends.
"""

from dataclasses import dataclass
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike

from .._base.errors import InputError
from .._base.options import Quadrature, SystemName
from .._base.records import Brief, ComplexVector, Matrix, Vector


def paper_omega(count: int = 65) -> Vector:
    """The paper's angular frequencies, ascending."""
    return np.logspace(-2, 5, count)


def quadrature_weights(tau: Vector, quadrature: Quadrature) -> Vector:
    """The weight of γ at each node of the ascending `tau`, without the analytic tails."""
    steps = np.diff(tau if quadrature == "trapezoid-t" else np.log(tau))
    weights = np.zeros(len(tau))
    weights[:-1] += steps / 2
    weights[1:] += steps / 2
    if quadrature == "trapezoid-t":
        weights /= tau
    elif quadrature == "full-ends":
        weights[[0, -1]] *= 2
    return weights


def kernel_matrix(omega: Vector, tau: Vector, quadrature: Quadrature) -> ComplexVector:
    """K with K @ γ ≈ Z, physical sign: a row for each ω, a column for each node of the ascending `tau`.

    The unknown is γ per unit ln τ whichever the quadrature.
    """
    phase = np.multiply.outer(omega, tau)
    real = quadrature_weights(tau, quadrature) / (1 + phase * phase)
    kernel = np.empty(phase.shape, dtype=complex)
    kernel.real = real
    kernel.imag = -phase * real
    if quadrature == "analytic-tails":
        first, last = phase[:, 0], phase[:, -1]
        kernel[:, 0] += real[:, 0] - 1j * np.arctan(first)
        kernel[:, -1] += np.log1p(last**-2) / 2 - 1j * np.arctan(1 / last)
    return kernel


def stack(z: ComplexVector, system: SystemName) -> Vector:
    """The rows of a complex vector or matrix that a system uses: real parts (A1), imaginary parts (A2), or both."""
    if system == "A1":
        return z.real.copy()
    if system == "A2":
        return z.imag.copy()
    return np.concatenate([z.real, z.imag])


@dataclass(frozen=True, kw_only=True, eq=False)
class System(Brief):
    """The real system `matrix` @ x ≈ `rhs(z)` on the nodes `tau`.

    As in the paper, x is γ, except with trapezoid-t, where it is the density in τ, γ/τ. `gamma(x)` serves for both.
    """

    _shown = ("name", "quadrature", "matrix")

    name: SystemName
    quadrature: Quadrature
    omega: Vector
    tau: Vector
    matrix: Matrix

    def rhs(self, z: ComplexVector) -> Vector:
        return stack(z, self.name)

    def gamma(self, x: Vector) -> Vector:
        return x * self.tau if self.quadrature == "trapezoid-t" else x


def discretize(
    omega: ArrayLike | None = None,
    system: SystemName = "A4",
    quadrature: Quadrature = "analytic-tails",
    *,
    tau_min: float | None = None,
    tau_max: float | None = None,
    size: int | None = None,
) -> System:
    """Write the integral of the DRT as a real linear system, as the paper does.

    Parameters
    ----------
    omega
        The angular frequencies, in rad/s; by default the paper's 65.
    system
        A1 holds the real parts, A2 the imaginary parts, A3 and A4 both.
    quadrature
        How the integral over τ is discretized.
    tau_min, tau_max
        The ends of the log-spaced nodes, in s; by default 1/max ω and 1/min ω.
    size
        The number of nodes; by default one for each ω, or two in A4.

    Returns
    -------
    System
        `matrix` @ x ≈ `rhs(z)` on the nodes `tau`. `gamma(x)` gives γ.

    Examples
    --------
    >>> from drtlab.core import discretize
    >>> discretize(system="A3").matrix.shape
    (130, 65)
    """
    for field, value, names in (("system", system, SystemName), ("quadrature", quadrature, Quadrature)):
        if value not in get_args(names):
            raise InputError(f"Unknown {field} {value!r}.", field=field, remedy=f"Use {', '.join(get_args(names))}.")
    angular = paper_omega() if omega is None else np.asarray(omega, dtype=float)
    if angular.ndim != 1 or not angular.size or not (np.isfinite(angular) & (angular > 0)).all():
        raise InputError("omega must be one list of positive, finite numbers.", field="omega")
    start = 1 / angular.max() if tau_min is None else tau_min
    end = 1 / angular.min() if tau_max is None else tau_max
    if not 0 < start < end < np.inf:
        raise InputError(f"tau_min ({start:g}) must be positive and below tau_max ({end:g}).", field="tau_min")
    if size is None:
        size = len(angular) * (2 if system == "A4" else 1)
    if size < 2:
        raise InputError(f"size is {size}, but a grid needs two or more nodes.", field="size")
    tau = np.geomspace(start, end, size)
    matrix = stack(kernel_matrix(angular, tau, quadrature), system)
    if quadrature == "trapezoid-t":
        matrix *= tau
    return System(name=system, quadrature=quadrature, omega=angular, tau=tau, matrix=matrix)
