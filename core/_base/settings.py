"""The settings that every analysis of a spectrum has."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, TypeVar

from pydantic import Field, ValidationError

from .errors import InputError
from .options import Hertz, Options, as_input_error

Chosen = TypeVar("Chosen", bound=Options)
ByName = Mapping[str, Any]


class SpectrumSettings(Options):
    f_min: Hertz | None = Field(None, description="Leave out points below this frequency, in Hz.")
    f_max: Hertz | None = Field(None, description="Leave out points above this frequency, in Hz.")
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


def settings_of(given: object, kind: type[Chosen], argument: str = "settings") -> Chosen:
    """The settings that a caller means by an instance of `kind`, one of its base, a dict or None."""
    if isinstance(given, kind):
        return given
    if isinstance(given, Options) and issubclass(kind, type(given)):
        given = dict(given)
    if given is not None and not isinstance(given, Mapping):
        inside = f"circuit={given!r:.80}" if isinstance(given, str) and "circuit" in kind.model_fields else "..."
        cause = f"{argument} must be {kind.__name__} or a dict, not {type(given).__name__}."
        raise InputError(cause, field=argument, remedy=f"Write {kind.__name__}({inside}).")
    try:
        return kind.model_validate(dict(given or {}))
    except ValidationError as error:
        raise as_input_error(error) from None
