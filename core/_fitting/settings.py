"""The settings of a parametric fit, and of the Monte-Carlo study of such fits. Loads no numerics."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from .._base.errors import InputError
from .._base.options import Options, Positive
from .._inversion.settings import Settings
from .._models.processes import RQ, LogNormal

FitModel = Literal["rq", "log-normal"]
Bounds = Literal["paper", "wide"]

MAX_PROCESSES = 12
PAPER_SHAPE_RANGE = (0.1, 1.0)
WIDE_SHAPE_RANGE: dict[FitModel, tuple[float, float]] = {"rq": (0.1, 1.0), "log-normal": (0.01, 5.0)}
START_SHAPE: dict[FitModel, float] = {"rq": 0.8, "log-normal": math.log(2)}

_Shape = Annotated[float, Field(ge=0.01, le=10)]
_Tau = Annotated[float, Field(ge=1e-18, le=1e15)]


def _as_in_inversion(name: str) -> Any:
    field = Settings.model_fields[name]
    return Field(field.default, description=field.description)


class FitSettings(Options):
    """How to fit RQ or log-normal processes to a spectrum. A process's shape is β for rq and σ for log-normal."""

    model: FitModel = Field("rq", description="The model of every process.")
    processes: int | None = Field(
        None, ge=1, le=MAX_PROCESSES, description="How many processes to fit; by default as many as the data supports."
    )
    f_min: Positive | None = _as_in_inversion("f_min")
    f_max: Positive | None = _as_in_inversion("f_max")
    exclude: tuple[Annotated[int, Field(ge=0, le=10**9)], ...] = _as_in_inversion("exclude")
    weighting: Literal["auto", "constant", "modulus"] = _as_in_inversion("weighting")
    fit_r0: bool = _as_in_inversion("fit_r0")
    fit_inductance: bool = _as_in_inversion("fit_inductance")
    fit_capacitance: bool = _as_in_inversion("fit_capacitance")
    start_tau: tuple[_Tau, ...] = Field(
        (), max_length=MAX_PROCESSES, description="Each process's τ to start from, in s; by default searched for."
    )
    start_shape: tuple[_Shape, ...] = Field(
        (), max_length=MAX_PROCESSES, description="The shape that goes with each start_tau; by default 0.8 or ln 2."
    )
    bounds: Bounds | None = Field(
        None, description="The default bounds: the paper's for its case of one process and no series terms, else wide."
    )
    tau_min: _Tau | None = Field(None, description="Lower bound on each τ, in s.")
    tau_max: _Tau | None = Field(None, description="Upper bound on each τ, in s.")
    shape_min: _Shape | None = Field(None, description="Lower bound on each shape.")
    shape_max: _Shape | None = Field(None, description="Upper bound on each shape.")
    resistance_max: Positive | None = Field(None, description="Upper bound on each process's resistance.")

    @property
    def count(self) -> int | None:
        """The number of processes, if the settings fix it."""
        return self.processes or len(self.start_tau) or None

    @property
    def paper_bounds(self) -> bool:
        papers_case = self.count == 1 and not (self.fit_r0 or self.fit_inductance or self.fit_capacitance)
        return self.bounds == "paper" if self.bounds else papers_case

    @property
    def shape_range(self) -> tuple[float, float]:
        low, high = PAPER_SHAPE_RANGE if self.paper_bounds else WIDE_SHAPE_RANGE[self.model]
        return self.shape_min or low, self.shape_max or high

    def selection(self) -> Settings:
        """The same choice of points, as an inversion's settings."""
        return Settings(f_min=self.f_min, f_max=self.f_max, exclude=self.exclude)

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        ranges = {"f": (self.f_min, self.f_max), "tau": (self.tau_min, self.tau_max), "shape": self.shape_range}
        for name, (start, end) in ranges.items():
            if start is not None and end is not None and start >= end:
                raise InputError(f"{name}_min ({start:g}) must be below {name}_max ({end:g}).", field=f"{name}_min")
        low, high = self.shape_range
        if self.model == "rq" and (low < 0.05 or high > 1):
            raise InputError("An RQ's β lies between 0.05 and 1.", field="shape_max" if high > 1 else "shape_min")
        if self.start_tau and len(self.start_tau) != self.count:
            cause = f"start_tau has {len(self.start_tau)} values, but processes is {self.processes}."
            raise InputError(cause, field="start_tau", remedy="Give one for each process.")
        if self.start_shape and len(self.start_shape) != len(self.start_tau):
            cause = f"start_shape has {len(self.start_shape)} values, but start_tau has {len(self.start_tau)}."
            raise InputError(cause, field="start_shape", remedy="Give one for each start_tau, or none.")
        if any(not low <= shape <= high for shape in self.start_shape):
            raise InputError(f"start_shape must lie within its bounds, {low:g} to {high:g}.", field="start_shape")
        return self


class FitStudySettings(Options):
    """Fit each model to noisy spectra of one process of each truth. Omitted fields take the paper's values."""

    truths: tuple[FitModel, ...] = Field(
        ("rq", "log-normal"), min_length=1, max_length=2, description="The models that make the data."
    )
    models: tuple[FitModel, ...] = Field(
        ("rq", "log-normal"), min_length=1, max_length=2, description="The models that are fitted."
    )
    t0: float = Field(0.1, ge=1e-6, le=100, description="The true t0, in s; for the log-normal, ln t0 = μ − σ².")
    beta: float = Field(0.7203, ge=0.1, le=1, description="The true RQ's β.")
    sigma: float = Field(math.log(2.3), ge=0.01, le=5, description="The true log-normal's σ.")
    noise: tuple[Annotated[float, Field(ge=0, le=1)], ...] = Field(
        tuple(10 ** (-6 + 3.5 * level / 20) for level in range(21)),
        min_length=1,
        max_length=100,
        description="Standard deviations of the noise, for a resistance of 1; by default 21 from 1e-6 to 10^-2.5.",
    )
    noise_model: Literal["constant", "modulus"] = Field(
        "constant", description="Whether the noise is additive or proportional to |Z|; the fits are weighted to match."
    )
    bounds: Bounds = Field("paper", description="The bounds on the parameters.")
    realizations: int = Field(50, ge=2, le=10_000, description="Noise draws for each level.")
    seed: int = Field(1, ge=0, le=2**53, description="The same seed gives the same numbers.")

    @property
    def pairs(self) -> list[tuple[FitModel, FitModel]]:
        """Each truth with each fitted model, in the order of a study's rows."""
        return [(truth, model) for truth in self.truths for model in self.models]

    @property
    def fits(self) -> int:
        return len(self.pairs) * len(self.noise) * self.realizations

    def process(self, truth: FitModel) -> RQ | LogNormal:
        if truth == "rq":
            return RQ(t0=self.t0, beta=self.beta)
        return LogNormal(t0=self.t0, sigma=self.sigma, t0_is="mode")

    @model_validator(mode="after")
    def _refuse_repeats(self) -> Self:
        for name in ("truths", "models", "noise"):
            values = getattr(self, name)
            if len(set(values)) < len(values):
                raise InputError(f"{name} holds a value twice.", field=name, remedy="Give each value once.")
        return self
