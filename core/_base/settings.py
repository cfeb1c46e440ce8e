"""The settings that every analysis of a spectrum has."""

from typing import Annotated, Literal

from pydantic import Field

from .options import Options, Positive


class SpectrumSettings(Options):
    f_min: Positive | None = Field(None, description="Leave out points below this frequency, in Hz.")
    f_max: Positive | None = Field(None, description="Leave out points above this frequency, in Hz.")
    exclude: tuple[Annotated[int, Field(ge=0, le=10**9)], ...] = Field(
        (), description="Points to leave out, counted from 0 in the spectrum's own order."
    )
    weighting: Literal["auto", "constant", "modulus"] = Field(
        "auto", description="Whether the noise is constant or proportional to |Z|."
    )
    fit_r0: bool = Field(True, description="Estimate a series resistance R0.")
    fit_inductance: bool = Field(True, description="Estimate a series inductance L.")
    fit_capacitance: bool = Field(True, description="Estimate a series capacitance C.")
    automatic: bool = Field(
        True, description="Leave out a drifted or distorted end, and model leads, tails and loops where needed."
    )
