"""What an inversion returns. The same fields are stored, served and exported.

Resistances are in the result's `unit`. Every `*_error` is one standard deviation. A stored result must stay readable,
so a field that is added here needs a default.
"""

from dataclasses import dataclass
from typing import Literal

from .._base.records import ComplexVector, Matrix, Vector
from .._base.spectrum import MetadataValue
from .settings import Settings

Level = Literal["good", "caution", "poor"]
NoiseModel = Literal["constant", "modulus"]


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


@dataclass(frozen=True, kw_only=True)
class Reason:
    """One finding behind a verdict. `code` is stable, for programs."""

    code: str
    level: Level
    message: str
    remedy: str


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """Whether to trust the result: the level of its worst reason."""

    level: Level
    summary: str
    reasons: tuple[Reason, ...]


@dataclass(frozen=True, kw_only=True, eq=False)
class KramersKronig:
    """The linear test with `elements` RC elements. Residuals and `misfit`, their RMS, are fractions of |Z|.
    The residuals are in the spectrum's own order, and NaN at the points that were left out."""

    passed: bool
    elements: int
    misfit: float
    residual_real: Vector
    residual_imag: Vector


@dataclass(frozen=True, kw_only=True, eq=False)
class Whiteness:
    """The Kolmogorov–Smirnov test at p = `level`: the normalized cumulative `periodogram` of a white residual stays
    within `bound` of the straight line. `statistic` is its greatest distance from that line."""

    passed: bool
    statistic: float
    bound: float
    level: float
    periodogram: Vector


@dataclass(frozen=True, kw_only=True, eq=False)
class LambdaChoice:
    """The λ tried (ascending) and chosen, with the curve that the rule looked at and the two axes of the L-curve."""

    rule: str
    chosen: float
    at_edge: bool
    lambdas: Vector
    criterion: Vector
    residual_norm: Vector | None = None
    penalty_norm: Vector | None = None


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
class Result:
    """Z(ω) = r0 + iω·inductance + 1/(iω·capacitance) + ∫ γ(ln τ) / (1 + iωτ) d ln τ.

    `tau` ascends, in s; `gamma` is per unit ln τ, with its 95 % band. `window` is the measured range of τ = 1/ω.
    `capacitance` is None where the data shows no series capacitor. The arrays from `frequency` to `residual_imag` hold
    every point in the spectrum's own order, and `excluded` and `outliers` index them. Residuals are (data − fit)/|Z|,
    and `misfit` is the RMS of their modulus without excluded points and outliers. `noise` is the typical standard
    deviation of each part of Z: in `unit` if `noise_model` is constant, else a fraction of |Z|. `warnings` holds the
    spectrum's notes and the messages of the verdict's cautions.
    """

    verdict: Verdict
    warnings: tuple[str, ...]
    unit: str
    r0: float
    r_pol: float
    inductance: float
    capacitance: float | None
    peaks: tuple[Peak, ...]
    tau: Vector
    gamma: Vector
    gamma_low: Vector
    gamma_high: Vector
    window: tuple[float, float]
    frequency: Vector
    z_real: Vector
    z_imag: Vector
    fit_real: Vector
    fit_imag: Vector
    residual_real: Vector
    residual_imag: Vector
    excluded: tuple[int, ...]
    outliers: tuple[int, ...]
    misfit: float
    noise: float
    noise_model: NoiseModel
    kramers_kronig: KramersKronig
    whiteness: Whiteness
    lambda_choice: LambdaChoice
    diagnostics: Diagnostics | None
    settings: Settings
    notes: tuple[str, ...]
    metadata: dict[str, MetadataValue]

    @property
    def impedance(self) -> ComplexVector:
        return self.z_real + 1j * self.z_imag

    @property
    def fitted(self) -> ComplexVector:
        return self.fit_real + 1j * self.fit_imag
