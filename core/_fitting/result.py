"""What a parametric fit returns. An error is None for a parameter that is at a bound, or cannot be determined."""

from dataclasses import dataclass

from .._base.errors import InputError
from .._base.records import Brief
from .._base.result import SpectrumResult
from .._models.processes import RQ, LogNormal, Mixture
from .settings import FitModel, FitSettings


@dataclass(frozen=True, kw_only=True)
class FittedProcess(Brief):
    """`tau` is where γ peaks, `frequency` 1/(2πτ) and `capacitance` τ/R. `shape` is β or σ.

    `t0` is the paper's parameter: τ for an RQ, and τ·exp(−σ²) for a log-normal. `at_bound` names those of tau,
    resistance and shape that ended at a bound.

    Examples
    --------
    >>> import drtlab
    >>> fitted = drtlab.fit(drtlab.simulate("RQ-A", noise=0.001, rng=0))
    >>> round(fitted.processes[1].tau, 1)  # s
    3.2
    """

    _shown = ("model", "tau", "resistance", "resistance_error", "shape")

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
        """The process as a model for `simulate`."""
        if self.model == "rq":
            return RQ(t0=self.tau, resistance=self.resistance, beta=self.shape)
        return LogNormal(t0=self.tau, resistance=self.resistance, sigma=self.shape)


@dataclass(frozen=True, kw_only=True, eq=False)
class FitResult(SpectrumResult):
    """What `fit` returns.

    Z(ω) = r0 + iω·inductance + 1/(iω·capacitance) + the `processes`, which ascend in τ.

    `tau` and `gamma` show the DRT of the processes.

    Examples
    --------
    >>> import drtlab
    >>> fitted = drtlab.fit(drtlab.simulate("RQ-A", noise=0.001, rng=0))
    >>> fitted.converged, round(fitted.as_mixture().resistance, 2)
    (True, 1.0)
    """

    _shown = ("verdict.level", "r0", "r_pol", "unit", "processes", "misfit")

    converged: bool
    processes: tuple[FittedProcess, ...]
    inductance_error: float | None
    capacitance_error: float | None
    settings: FitSettings

    def as_mixture(self, name: str = "fit") -> Mixture:
        """The processes as a truth for `simulate` or a study."""
        if not self.processes:
            raise InputError("This fit found no process, so there is no mixture.")
        return Mixture(name=name, processes=tuple(process.as_model() for process in self.processes))
