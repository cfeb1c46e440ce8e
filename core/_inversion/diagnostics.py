"""How ill-posed a system is: its condition, the Picard data, and the frequency content of its singular vectors."""

from dataclasses import replace
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike

from .._base.errors import InputError
from .._base.options import SystemName
from .._base.records import Matrix, Vector
from .._checks.whiteness import cumulative_periodogram, ks_bound
from .._models.discretization import discretize, kernel_matrix, stack
from .._models.terms import series_impedance
from .._regularization.operators import checked_system
from .estimate import Estimate
from .result import Diagnostics

# Both keep time and size linear in the number of points. On more nodes every condition number is rounding noise.
_MOST_NODES = 130
_MOST_ORDINATES = 256


def diagnose_system(A: ArrayLike, b: ArrayLike, *, ks_level: float = 0.05) -> Diagnostics:
    """Show how ill-posed the linear system Ax ≈ b is, from the SVD of A.

    Parameters
    ----------
    A, b
        The matrix and the right-hand side.
    ks_level
        The probability with which white noise leaves the bands of the periodograms.

    Returns
    -------
    Diagnostics
        `singular_values`, the `coefficients` |uᵀb| for a Picard plot, and the periodograms of the singular vectors,
        with at most 256 ordinates. `condition_numbers["A"]` is None if A is singular.

    Examples
    --------
    >>> import numpy as np
    >>> from drtlab.core import diagnose_system
    >>> diagnose_system(np.diag([8.0, 4, 2, 1]), np.ones(4)).condition_numbers
    {'A': 8.0}
    """
    matrix, data = checked_system(A, b)
    if min(matrix.shape) < 2:
        raise InputError(f"A has the shape {matrix.shape}, but needs two or more rows and columns.", field="A")
    if not 0 < ks_level < 1:
        raise InputError(f"ks_level is {ks_level}, but must lie between 0 and 1.", field="ks_level")
    U, values, Vt = np.linalg.svd(matrix, full_matrices=False)
    return Diagnostics(
        condition_numbers={"A": _condition(values)},
        singular_values=values,
        coefficients=np.abs(data @ U),
        left_periodograms=_periodograms(U.T),
        right_periodograms=_periodograms(Vt),
        left_bound=ks_bound(matrix.shape[0] // 2, ks_level),
        right_bound=ks_bound(matrix.shape[1] // 2, ks_level),
    )


def diagnose(estimate: Estimate) -> Diagnostics:
    """Of the system A for γ on the estimate's grid, without the series terms and in units of the noise, so that the
    coefficients level off near one. The condition numbers of the paper's A1 to A4 at these frequencies come with it."""
    sample, omega, sigma = estimate.sample, estimate.sample.omega, estimate.sigma
    leads = sum(lead.impedance(omega) for lead in estimate.leads) / sample.scale
    z = sample.z - series_impedance(omega, estimate.amounts) - leads
    kernel = kernel_matrix(omega, estimate.tau, "trapezoid-s")
    found = diagnose_system(stack(kernel / sigma[:, None], "A4"), stack(z / sigma, "A4"))
    nodes = min(len(np.unique(omega)), _MOST_NODES)
    conditions = dict(found.condition_numbers)
    for name in get_args(SystemName):
        system = discretize(omega, name, "trapezoid-s", size=2 * nodes if name == "A4" else nodes)
        conditions[name] = _condition(np.linalg.svdvals(system.matrix))
    return replace(found, condition_numbers=conditions)


def _condition(singular_values: Vector) -> float | None:
    largest, smallest = float(singular_values[0]), float(singular_values[-1])
    return largest / smallest if smallest > 1e-300 * largest else None


def _periodograms(vectors: Matrix) -> Matrix:
    curves = cumulative_periodogram(vectors)
    kept = min(curves.shape[1], _MOST_ORDINATES)
    return np.ascontiguousarray(curves[:, np.arange(1, kept + 1) * curves.shape[1] // kept - 1])
