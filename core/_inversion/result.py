"""What an inversion returns."""

from dataclasses import dataclass

from .._base.findings import KramersKronig, LambdaChoice, Verdict, Whiteness
from .._base.records import Matrix, Vector
from .._base.result import SpectrumResult
from .settings import Settings


@dataclass(frozen=True, kw_only=True)
class Peak:
    """One process. `frequency` is 1/(2πτ), `capacitance` τ/R, and `width` the full width at half height in decades.

    `at_edge` marks a peak at or past the end of the measured window, whose size the data does not settle.
    """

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


@dataclass(frozen=True, kw_only=True, eq=False)
class Diagnostics:
    """How ill-posed the system is, from its SVD A = UΣVᵀ.

    The Picard plot shows `singular_values` σ, `coefficients` |uᵀb| and their ratio. The periodograms hold one row for
    each singular vector, and the bounds are the half-widths of their Kolmogorov–Smirnov bands.
    """

    condition_numbers: dict[str, float | None]
    singular_values: Vector
    coefficients: Vector
    left_periodograms: Matrix
    right_periodograms: Matrix
    left_bound: float
    right_bound: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Result(SpectrumResult):
    """Z(ω) = r0 + iω·inductance + 1/(iω·capacitance) + ∫ γ(ln τ) / (1 + iωτ) d ln τ.

    `gamma_low` and `gamma_high` are the 95 % band of γ. `outliers` indexes the points that the method set aside.
    """

    verdict: Verdict
    peaks: tuple[Peak, ...]
    gamma_low: Vector
    gamma_high: Vector
    outliers: tuple[int, ...]
    kramers_kronig: KramersKronig
    whiteness: Whiteness
    lambda_choice: LambdaChoice
    diagnostics: Diagnostics | None
    settings: Settings
