"""What an inversion returns."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from .._base.findings import KramersKronig, LambdaChoice, Verdict, Whiteness
from .._base.records import Brief, ComplexVector, Matrix, Vector
from .._base.result import SpectrumResult
from .._models.terms import LEAD
from .settings import Settings


@dataclass(frozen=True, kw_only=True)
class Peak(Brief):
    """One process. `frequency` is 1/(2πτ), `capacitance` τ/R, and `width` the full width at half height in decades.

    `at_edge` marks a peak at or past the end of the measured window, whose size cannot be determined.
    `tau_min` and `tau_max` are the ends of the range that it covers; results of the first release lack them.

    Examples
    --------
    >>> import drtlab
    >>> result = drtlab.invert(drtlab.simulate("RQ-A", noise=0.001, rng=0))
    >>> round(result.peaks[0].frequency, -2)  # Hz
    500.0
    """

    _shown = ("tau", "frequency", "resistance", "resistance_error", "at_edge")

    tau: float
    tau_error: float
    frequency: float
    frequency_error: float
    resistance: float
    resistance_error: float
    capacitance: float
    capacitance_error: float
    width: float
    width_error: float
    height: float
    at_edge: bool
    tau_min: float | None = None
    tau_max: float | None = None


@dataclass(frozen=True, kw_only=True)
class Lead(Brief):
    """A `resistance` R in parallel with an `inductance` L, in H: Z = R / (1 + (iωL/R)^−exponent).

    Both are negative for a part of R0 that begins to relax at the highest frequencies, as under a stray capacitance.
    Such a lead only completes the fit, and its errors are as large as its values.

    Examples
    --------
    >>> import numpy as np
    >>> import drtlab
    >>> hz = np.logspace(5, -2, 71)
    >>> s = 2j * np.pi * hz
    >>> z = 5 + 20 / (1 + (0.01 * s) ** 0.8) + 10 / (1 + 10 / (1e-5 * s))
    >>> (lead,) = drtlab.invert(drtlab.Spectrum(hz, z)).leads
    >>> round(lead.resistance)
    10
    """

    _shown = ("resistance", "inductance", "exponent")

    resistance: float
    resistance_error: float
    inductance: float
    inductance_error: float
    exponent: float
    exponent_error: float

    def impedance(self, omega: ArrayLike) -> ComplexVector:
        """At the angular frequencies `omega`, in rad/s."""
        shape = self.inductance / self.resistance, self.exponent
        return LEAD.impedance(np.asarray(omega, dtype=float), self.resistance, *shape)


@dataclass(frozen=True, kw_only=True, eq=False)
class TailShape(Brief):
    """Z = coefficient·(iω)^−exponent, times coth((iω·tau)^exponent) for restricted diffusion."""

    _shown = ("kind", "coefficient", "exponent", "tau")

    kind: Literal["diffusion", "blocking", "restricted-diffusion"]
    coefficient: float
    coefficient_error: float
    exponent: float
    exponent_error: float
    tau: float | None
    tau_error: float | None


@dataclass(frozen=True, kw_only=True, eq=False)
class Tail(TailShape):
    """The slow end of a spectrum that does not close: Z ≈ coefficient·(iω)^−exponent, times coth((iω·tau)^exponent)
    for restricted diffusion. `gamma` is its share of the result's γ, which it dominates from `tau_min` on. `resistance`
    is the area of that share, which ends with the grid and so is not a property of the cell.

    Examples
    --------
    >>> import numpy as np
    >>> import drtlab
    >>> hz = np.logspace(5, -2, 71)
    >>> s = 2j * np.pi * hz
    >>> tail = drtlab.invert(drtlab.Spectrum(hz, 5 + 20 / (1 + (1e-3 * s) ** 0.8) + 3 / s**0.5)).tail
    >>> tail.kind, round(tail.exponent, 2)
    ('diffusion', 0.5)
    """

    resistance: float
    resistance_error: float
    tau_min: float
    gamma: Vector


@dataclass(frozen=True, kw_only=True, eq=False)
class Diagnostics(Brief):
    """How ill-posed the system is, from its SVD A = UΣVᵀ.

    The Picard plot shows `singular_values` σ, `coefficients` |uᵀb| and their ratio. The periodograms hold one row for
    each singular vector, and the bounds are the half-widths of their Kolmogorov–Smirnov bands.
    """

    _shown = ("condition_numbers", "singular_values")

    condition_numbers: dict[str, float | None]
    singular_values: Vector
    coefficients: Vector
    left_periodograms: Matrix
    right_periodograms: Matrix
    left_bound: float
    right_bound: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Result(SpectrumResult):
    """What `invert` returns.

    Z(ω) = r0 + iω·inductance + 1/(iω·capacitance) + ∫ γ(ln τ) / (1 + iωτ) d ln τ + the `leads`.

    `gamma_low` and `gamma_high` are the 95 % band of γ. The resistances of `peaks` and `tail`, and the `remainder`,
    add up to `r_pol`. Results of the first release have no `remainder`, and no errors of R0 and R_pol.

    Examples
    --------
    >>> import drtlab
    >>> result = drtlab.invert(drtlab.simulate("RQ-A", noise=0.001, rng=0))
    >>> round(result.r_pol, 2), result.unit
    (1.0, 'Ω')
    """

    _shown = ("verdict.level", "r0", "r_pol", "unit", "peaks", "misfit")

    verdict: Verdict = field()  # required here, in the place that the base gives it
    peaks: tuple[Peak, ...]
    gamma_low: Vector
    gamma_high: Vector
    kramers_kronig: KramersKronig
    whiteness: Whiteness
    lambda_choice: LambdaChoice
    diagnostics: Diagnostics | None
    settings: Settings
    leads: tuple[Lead, ...] = ()
    tail: Tail | None = None
    remainder: float | None = None
