"""What the analysis of a series returns, and what it stores with each spectrum."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from .._base.records import Brief, Displayed, Flags, Vector
from .._inversion.result import Result


@dataclass(frozen=True, kw_only=True)
class ProcessValues(Brief):
    """One process in one spectrum, with the meanings that a peak's fields have."""

    _shown = ("tau", "resistance", "resistance_error", "at_edge")

    tau: float
    tau_error: float
    resistance: float
    resistance_error: float
    capacitance: float
    capacitance_error: float
    tau_min: float
    tau_max: float
    at_edge: bool


@dataclass(frozen=True, kw_only=True)
class SeriesPoint(Brief):
    """One spectrum in its series, at `position` on the axis `along`, and of the cell `group`.

    `processes` holds all of the series by name, the fastest first, with None for one that is absent here. An `odd`
    spectrum differs from its two neighbours far more than they do from each other.
    """

    _shown = ("along", "position", "group", "odd")

    along: str | None
    temperature_unit: Literal["C", "K"] | None
    position: float | None
    group: str | None
    processes: dict[str, ProcessValues | None]
    odd: bool

    def _added_to(self, metadata: Mapping[str, Any]) -> dict[str, Any]:
        """The spectrum's metadata with its value on the axis, so that plots find it there."""
        return {**metadata, self.along: self.position} if self.along and self.position is not None else dict(metadata)


@dataclass(frozen=True, kw_only=True, eq=False)
class SeriesItem(Result):
    """An inversion with its place in a series: what a job of the kind `series` stores for each spectrum.

    Examples
    --------
    >>> import drtlab
    >>> cells = [drtlab.RQ(t0=0.01, beta=0.8, resistance=size) for size in (40, 20, 10)]
    >>> spectra = [drtlab.simulate(cell, r0=5, noise=0.01, rng=0) for cell in cells]
    >>> series = drtlab.invert_series(spectra, drtlab.SeriesSettings(values=[20, 40, 60], temperature_unit="C"))
    >>> series.results[1].series.position
    40.0
    """

    series: SeriesPoint


@dataclass(frozen=True, kw_only=True)
class Arrhenius(Brief):
    """R = prefactor·exp(activation_energy/kT), in eV, for the cell `group` from `points` spectra. Unless it is
    `straight`, ln R is curved against 1/T, and the energy is a mean."""

    _shown = ("group", "activation_energy", "activation_energy_error", "straight")

    group: str | None
    activation_energy: float
    activation_energy_error: float
    prefactor: float
    points: int
    straight: bool


@dataclass(frozen=True, kw_only=True, eq=False)
class ResistanceTrend(Brief):
    """Arrays in the order of the spectra, with NaN where there is no value. Along a temperature, `arrhenius` has a line
    for each cell with three or more points, leaving out odd spectra and peaks at the window's edge."""

    _shown = ("name", "resistance", "activation_energy")

    name: str
    resistance: Vector
    resistance_error: Vector
    arrhenius: tuple[Arrhenius, ...]

    @property
    def activation_energy(self) -> float | None:
        """In eV. With several cells, that of the first."""
        return self.arrhenius[0].activation_energy if self.arrhenius else None

    @property
    def activation_energy_error(self) -> float | None:
        """Its standard deviation, in eV."""
        return self.arrhenius[0].activation_energy_error if self.arrhenius else None


@dataclass(frozen=True, kw_only=True, eq=False)
class ProcessTrend(ResistanceTrend):
    """One process along the series.

    Examples
    --------
    >>> import drtlab
    >>> cells = [drtlab.RQ(t0=0.01, beta=0.8, resistance=size) for size in (40, 20, 10)]
    >>> spectra = [drtlab.simulate(cell, r0=5, noise=0.01, rng=0) for cell in cells]
    >>> series = drtlab.invert_series(spectra, drtlab.SeriesSettings(values=[20, 40, 60], temperature_unit="C"))
    >>> series.processes[0].resistance.round().tolist()
    [40.0, 20.0, 10.0]
    """

    tau: Vector
    tau_error: Vector
    capacitance: Vector
    capacitance_error: Vector
    tau_min: Vector
    tau_max: Vector
    at_edge: Flags


@dataclass(frozen=True, kw_only=True, eq=False)
class Trends(Brief):
    """All in the order of the spectra. `position` is each one's value on the axis `along`, or its number from 1 if
    that is None. `tail` holds the arrays coefficient, exponent and tau, and their errors. `warnings` names odd
    spectra, and Arrhenius lines that are not straight."""

    along: str | None
    temperature_unit: Literal["C", "K"] | None
    position: Vector
    groups: tuple[str | None, ...]
    processes: tuple[ProcessTrend, ...]
    r0: ResistanceTrend
    tail: dict[str, Vector]
    odd: Flags
    warnings: tuple[str, ...]


@dataclass(frozen=True, kw_only=True, eq=False)
class SeriesResult(Trends, Displayed):
    """The trends of a series, and its `results`. One that failed is None, and its cause is in `errors` by index.

    Examples
    --------
    >>> import drtlab
    >>> cells = [drtlab.RQ(t0=0.01, beta=0.8, resistance=size) for size in (40, 20, 10)]
    >>> spectra = [drtlab.simulate(cell, r0=5, noise=0.01, rng=0) for cell in cells]
    >>> series = drtlab.invert_series(spectra, drtlab.SeriesSettings(values=[20, 40, 60], temperature_unit="C"))
    >>> len(series.processes), series.r0.resistance.round().tolist()
    (1, [5.0, 5.0, 5.0])
    """

    _shown = ("along", "results", "processes", "warnings")

    results: tuple[SeriesItem | None, ...]
    errors: dict[int, str]
