"""What a parametric fit and a fit study return. Resistances are in the result's `unit`.

Every `*_error` of a fit is one standard error. It is None for a parameter that lies at a bound, or that the data does
not determine.
"""

from dataclasses import dataclass

from .._base.errors import InputError
from .._base.records import ComplexVector, Vector
from .._base.spectrum import MetadataValue
from .._inversion.result import NoiseModel
from .._models.processes import RQ, LogNormal, Mixture
from .settings import FitModel, FitSettings


@dataclass(frozen=True, kw_only=True)
class FittedProcess:
    """`tau` is where γ peaks, `frequency` 1/(2πτ) and `capacitance` τ/R. `shape` is β or σ.

    `t0` is the paper's parameter: τ for an RQ, and τ·exp(−σ²) for a log-normal. `at_bound` names those of tau,
    resistance and shape that ended at a bound.
    """

    model: FitModel
    tau: float
    tau_error: float | None
    frequency: float
    frequency_error: float | None
    resistance: float
    resistance_error: float | None
    shape: float
    shape_error: float | None
    capacitance: float
    capacitance_error: float | None
    t0: float
    t0_error: float | None
    at_bound: tuple[str, ...]

    def as_model(self) -> RQ | LogNormal:
        if self.model == "rq":
            return RQ(t0=self.tau, resistance=self.resistance, beta=self.shape)
        return LogNormal(t0=self.tau, resistance=self.resistance, sigma=self.shape)


@dataclass(frozen=True, kw_only=True, eq=False)
class FitResult:
    """Z(ω) = r0 + iω·inductance + 1/(iω·capacitance) + the `processes`, which ascend in τ.

    Fields that an inversion's `Result` has too mean the same here. `tau` and `gamma` show the DRT of the processes.
    """

    converged: bool
    warnings: tuple[str, ...]
    unit: str
    processes: tuple[FittedProcess, ...]
    r0: float
    r0_error: float | None
    r_pol: float
    r_pol_error: float | None
    inductance: float
    inductance_error: float | None
    capacitance: float | None
    capacitance_error: float | None
    tau: Vector
    gamma: Vector
    window: tuple[float, float]
    frequency: Vector
    z_real: Vector
    z_imag: Vector
    fit_real: Vector
    fit_imag: Vector
    residual_real: Vector
    residual_imag: Vector
    excluded: tuple[int, ...]
    misfit: float
    noise: float
    noise_model: NoiseModel
    settings: FitSettings
    notes: tuple[str, ...]
    metadata: dict[str, MetadataValue]

    @property
    def impedance(self) -> ComplexVector:
        return self.z_real + 1j * self.z_imag

    @property
    def fitted(self) -> ComplexVector:
        return self.fit_real + 1j * self.fit_imag

    def as_mixture(self, name: str = "fit") -> Mixture:
        """The processes as a truth for `simulate` or a study."""
        if not self.processes:
            raise InputError("This fit found no process, so it makes no mixture.")
        return Mixture(name=name, processes=tuple(process.as_model() for process in self.processes))


@dataclass(frozen=True, kw_only=True)
class FitStudyRow:
    """`model` fitted to data from `truth` at one noise level: means and standard deviations over the realizations.

    `residual` is the 2-norm of data − fit. `converged` and `at_bound` are fractions of the fits.
    """

    truth: FitModel
    model: FitModel
    noise: float
    realizations: int
    shape_mean: float
    shape_std: float
    t0_mean: float
    t0_std: float
    resistance_mean: float
    resistance_std: float
    residual_mean: float
    residual_std: float
    converged: float
    at_bound: float
