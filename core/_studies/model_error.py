"""How far a discretized integral is from the true impedance: measured, and bounded as in the paper.

The error has two parts. The quadrature error is that of the trapezoid rule against the integral over the grid's range.
The truncation error is what lies outside that range, less whatever the quadrature adds for it.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from .._base.errors import InputError
from .._base.options import Quadrature
from .._base.records import Brief, ComplexVector, Vector
from .._models.discretization import System, kernel_matrix
from .._models.processes import Mixture, Model

_SHARPEST = 0.02
_LOG_TAU_LIMIT = 700.0


@dataclass(frozen=True, kw_only=True, eq=False)
class ErrorCurve(Brief):
    """The size of an error in each part of Z, for each ω of a system."""

    _shown = ("largest", "real", "imag")

    real: Vector
    imag: Vector

    @property
    def largest(self) -> float:
        return float(max(self.real.max(), self.imag.max()))


@dataclass(frozen=True, kw_only=True, eq=False)
class ModelError(Brief):
    """In the unit of the model's resistance. `total` is against the true impedance."""

    _shown = ("quadrature.largest", "truncation.largest", "total.largest")

    quadrature: ErrorCurve
    truncation: ErrorCurve
    total: ErrorCurve


def model_error(model: Model, system: System) -> ModelError:
    """Measure how far a discretized integral is from a model's true impedance.

    Parameters
    ----------
    model
        A process or a `Mixture` with a smooth DRT.
    system
        From `discretize`.

    Returns
    -------
    ModelError
        The errors `quadrature`, `truncation` and `total`. Each has the arrays `real` and `imag`, and its `largest`
        value.

    Examples
    --------
    >>> from drtlab.core import PAPER_SETS, discretize, model_error
    >>> round(model_error(PAPER_SETS["RQ-A"], discretize()).total.largest, 4)
    0.0074
    """
    omega, s = system.omega, np.log(system.tau)
    gamma = model.density(s)
    inner_rule: Quadrature = "trapezoid-t" if system.quadrature == "trapezoid-t" else "trapezoid-s"
    quadrature = kernel_matrix(omega, system.tau, inner_rule) @ gamma - _integral(model, omega, s[0], s[-1])
    total = kernel_matrix(omega, system.tau, system.quadrature) @ gamma - model.impedance(omega)
    return ModelError(quadrature=_sizes(quadrature), truncation=_sizes(total - quadrature), total=_sizes(total))


def error_bounds(model: Model, system: System) -> ModelError:
    """Compute the paper's upper bounds on `model_error`.

    Two errors in the printed bounds are corrected. N nodes make N − 1 steps, not N. The ln 2 in the real part's
    bound is in general ln(1 + 1/(ω·τ_max)²), which is larger if the grid ends before 1/ω.

    Parameters
    ----------
    model
        A process or a `Mixture` with a smooth DRT.
    system
        From `discretize`, with trapezoid-s or analytic-tails.

    Returns
    -------
    ModelError
        The bounds, in the same form as the errors.

    Examples
    --------
    >>> from drtlab.core import PAPER_SETS, discretize, error_bounds
    >>> error_bounds(PAPER_SETS["RQ-A"], discretize()).total.largest > 0.0074
    True
    """
    if system.quadrature not in ("trapezoid-s", "analytic-tails"):
        cause = f"The paper gives no bound for {system.quadrature}."
        raise InputError(cause, field="quadrature", remedy="Use trapezoid-s or analytic-tails, or model_error.")
    omega, s = system.omega, np.log(system.tau)
    step = float(s[1] - s[0])
    # Row 0 is for the step before the grid, which analytic-tails adds to the real part.
    by_step = step**3 / 12 * _largest_curvatures(model, omega, np.concatenate([[s[0] - step], s]))
    quadrature = by_step[1:].sum(axis=0)
    first, last = omega * system.tau[0], omega * system.tau[-1]
    if system.quadrature == "trapezoid-s":
        below, up_to_end = model.cumulative(s[[0, -1]])
        above = model.resistance - up_to_end
        real = below + above / (1 + last**2)
        imag = below * _imaginary_kernel(np.minimum(first, 1)) + above * _imaginary_kernel(np.maximum(last, 1))
        inner = quadrature
    else:
        outside = _largest_density_outside(model, s[0], s[-1])
        ends = outside / 2 * (step + np.log1p(np.minimum(last, 1) ** -2)) + model.cumulative(s[0] - step)
        real, imag = ends + by_step[0].real, np.full(len(omega), math.pi * outside)
        inner = (len(s) - 1) * (by_step[1:].real.max(axis=0) + 1j * by_step[1:].imag.max(axis=0))
    truncation = real + 1j * imag
    return ModelError(quadrature=_sizes(quadrature), truncation=_sizes(truncation), total=_sizes(inner + truncation))


def tau_range(model: Model, delta: float) -> tuple[float, float]:
    """Find the range of τ that holds nearly all of a model's resistance.

    A grid that covers it has a truncation error of at most 2δ·R in Re Z and δ·R in Im Z. For one RQ it is the range
    of the paper's appendix.

    Parameters
    ----------
    model
        A process or a `Mixture`.
    delta
        The fraction δ of the resistance that is left out at each end.

    Returns
    -------
    tuple of float
        The smallest and the largest τ, in s.

    Examples
    --------
    >>> from drtlab.core import RQ, tau_range
    >>> [round(tau, 3) for tau in tau_range(RQ(t0=1, beta=0.8), 0.1)]
    [0.243, 4.111]
    """
    if not 1e-9 <= delta < 0.5:
        raise InputError(f"delta is {delta:g}, but must be at least 1e-9 and below 0.5.", field="delta")

    def quantile(share: float) -> float:
        def excess(s: float) -> float:
            return float(model.cumulative(s)) / model.resistance - share

        if excess(-_LOG_TAU_LIMIT) > 0 or excess(_LOG_TAU_LIMIT) < 0:
            raise InputError(
                "The tails of this DRT are too wide for any range of τ.", field="delta", remedy="Allow a larger delta."
            )
        return math.exp(optimize.brentq(excess, -_LOG_TAU_LIMIT, _LOG_TAU_LIMIT, maxiter=500))

    return quantile(delta), quantile(1 - delta)


def _sizes(error: ComplexVector) -> ErrorCurve:
    return ErrorCurve(real=np.abs(error.real), imag=np.abs(error.imag))


def _imaginary_kernel(phase: Vector) -> Vector:
    return phase / (1 + phase**2)


def _smooth_scale(model: Model) -> float:
    """A length in ln τ over which neither the kernel nor the density changes much."""
    scale = model.distribution().resolving_step
    if scale < _SHARPEST:
        cause = "The model error is defined for a smooth DRT, but this one has a spike or a singularity."
        raise InputError(cause, field="model", remedy="Compare the system's matrix @ on_grid(...) with impedance(...).")
    return min(scale, 1.0)


def _integrand(model: Model, omega: Vector, s: Vector) -> ComplexVector:
    return model.density(s)[..., None] / (1 + 1j * np.exp(s)[..., None] * omega)


def _integral(model: Model, omega: Vector, start: float, end: float) -> ComplexVector:
    """By Gauss–Legendre panels, good to rounding error."""
    panels = math.ceil((end - start) / _smooth_scale(model))
    half = (end - start) / panels / 2
    roots, weights = special.roots_legendre(16)
    centres = np.linspace(start + half, end - half, panels)
    parts = (half * weights @ _integrand(model, omega, centre + half * roots) for centre in centres)
    return sum(parts, np.zeros(len(omega), dtype=complex))


def _largest_curvatures(model: Model, omega: Vector, nodes: Vector) -> ComplexVector:
    """max |H″| of each part of the integrand H, as one complex number, for each step (row) and ω (column)."""
    step = nodes[1] - nodes[0]
    parts = max(8, math.ceil(50 * step / _smooth_scale(model)))
    fine = step / parts
    largest = np.empty((len(nodes) - 1, len(omega)), dtype=complex)
    for row, start in enumerate(nodes[:-1]):
        curvature = np.diff(_integrand(model, omega, start + fine * np.arange(-1, parts + 2)), 2, axis=0) / fine**2
        largest[row] = np.abs(curvature.real).max(axis=0) + 1j * np.abs(curvature.imag).max(axis=0)
    return largest


def _largest_density_outside(model: Model, start: float, end: float) -> float:
    """The paper's ε. It assumes that γ falls away from the grid; a process that peaks outside it is counted too."""
    processes = model.processes if isinstance(model, Mixture) else (model,)
    bulk = np.log([tau_range(process, 0.1) for process in processes])
    s = np.concatenate([np.linspace(low, high, 2001) for low, high in bulk])
    return float(model.density(np.concatenate([s[(s < start) | (s > end)], [start, end]])).max())
