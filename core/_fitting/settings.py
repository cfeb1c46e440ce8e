"""The settings of a parametric fit. Loads no numerics."""

import math
from typing import Annotated, Literal

from pydantic import Field

from .._base.errors import InputError
from .._base.options import Options, Positive, Unit
from .._base.settings import SpectrumSettings
from .._inversion.settings import Settings

FitModel = Literal["rq", "log-normal"]
Bounds = Literal["paper", "wide"]

MAX_PROCESSES = 12
PAPER_SHAPE_RANGE = (0.1, 1.0)
WIDE_SHAPE_RANGE: dict[FitModel, tuple[float, float]] = {"rq": (0.1, 1.0), "log-normal": (0.01, 5.0)}
START_SHAPE: dict[FitModel, float] = {"rq": 0.8, "log-normal": math.log(2)}

_Shape = Annotated[float, Field(ge=0.01, le=10)]
_Tau = Annotated[float, Field(ge=1e-18, le=1e15), Unit("s")]


class _Processes(Options):
    """A base of its own, so that forms and help show these first."""

    model: FitModel = Field("rq", description="The model of every process.")
    processes: int | None = Field(
        None, ge=1, le=MAX_PROCESSES, description="How many processes to fit; by default as many as the data supports."
    )


class FitSettings(SpectrumSettings, _Processes):
    """How to fit RQ or log-normal processes to a spectrum. A process's shape is β for rq and σ for log-normal.

    Examples
    --------
    >>> import drtlab
    >>> settings = drtlab.FitSettings(model="log-normal", processes=2)
    """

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
    resistance_max: Annotated[Positive, Unit("Ω")] | None = Field(
        None, description="Upper bound on each process's resistance."
    )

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

    def _check_together(self) -> None:
        self._check_ranges("f", "tau")
        low, high = self.shape_range
        if low >= high:
            raise InputError(f"shape_min ({low:g}) must be below shape_max ({high:g}).", field="shape_min")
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
