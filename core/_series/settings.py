"""The settings of a series. Loads no numerics."""

import math
from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from .._base.errors import InputError
from .._base.options import Hertz, Options, Seconds
from .._inversion.settings import Settings

MOST_PROCESSES = 12
_Name = Annotated[str, Field(min_length=1, max_length=100, pattern=r"^[^\x00-\x1f\x7f]*$")]


class TrendSettings(Options):
    """What a series adds to the settings of its inversions."""

    along: _Name | None = Field(None, description="The entry of the spectra's metadata that is the series' axis.")
    values: tuple[float, ...] = Field((), description="The axis itself: a number for each spectrum, in their order.")
    values_by_file: dict[Annotated[str, Field(max_length=1000)], float] = Field(
        default_factory=dict,
        description="The axis itself: a number for each file's name or path, also as the text of a table.",
    )
    axis_name: _Name | None = Field(None, description="What to call the axis, such as 'Temperature (°C)'.")
    temperature_unit: Literal["C", "K"] | None = Field(
        None, description="Treat the axis as a temperature in this unit; by default the unit is read from its name."
    )
    group: _Name | None = Field(
        None,
        description="The entry of the metadata that identifies the cell; by default the folder.",
    )
    processes: int | None = Field(
        None, ge=1, le=MOST_PROCESSES, description="How many processes there are; by default found from the spectra."
    )
    tau_boundaries: tuple[Seconds, ...] = Field(
        (), max_length=MOST_PROCESSES + 1, description="Fixed ends of the processes' ranges of τ, in s."
    )
    frequency_boundaries: tuple[Hertz, ...] = Field(
        (), max_length=MOST_PROCESSES + 1, description="Fixed ends of the processes' ranges, as frequencies in Hz."
    )
    names: tuple[_Name, ...] = Field(
        (), max_length=MOST_PROCESSES, description="The names of the processes, the fastest first."
    )

    @model_validator(mode="before")
    @classmethod
    def _read_table(cls, given: Any) -> Any:
        if not isinstance(given, dict) or not isinstance(given.get("values_by_file"), str):
            return given
        from .value_table import read_value_table

        return given | {"values_by_file": {}} | read_value_table(given["values_by_file"])

    @property
    def boundaries(self) -> list[float]:
        """In ln τ, ascending."""
        return sorted(map(math.log, self.tau_boundaries or [1 / (math.tau * hz) for hz in self.frequency_boundaries]))

    def _check_together(self) -> None:
        for rivals in (("processes", "tau_boundaries", "frequency_boundaries"), ("along", "values", "values_by_file")):
            if len(given := [name for name in rivals if getattr(self, name)]) > 1:
                raise InputError(f"{given[0]} and {given[1]} cannot be combined.", field=given[1], remedy="Give one.")
        ends = self.boundaries
        if len(ends) == 1 or any(high - low < 0.05 for low, high in pairwise(ends)):
            cause, field = "Each range needs two different ends.", "tau" if self.tau_boundaries else "frequency"
            raise InputError(cause, field=f"{field}_boundaries", remedy="Give three boundaries for two processes.")
        if len(set(self.names)) < len(self.names):
            raise InputError("Two processes have the same name.", field="names")


class SeriesSettings(Settings, TrendSettings):
    """How to analyze a series: its axis, its processes, and the settings of each inversion.

    Examples
    --------
    >>> import drtlab
    >>> settings = drtlab.SeriesSettings(along="temperature_c", names=["bulk", "grain boundaries"])
    """

    def _check_together(self) -> None:
        Settings._check_together(self)
        TrendSettings._check_together(self)

    def _of_inversion(self) -> Settings:
        return Settings.model_construct(**{name: getattr(self, name) for name in Settings.model_fields})
