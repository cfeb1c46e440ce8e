"""What a user can tell the readers where a file does not say it. Loads no numerics."""

from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field, field_validator

from drtlab.core._base.errors import InputError
from drtlab.core._base.options import Options, Unit

from ._quantities import pair_of

_SHORT_ROLES = {
    **{"f": "frequency", "freq": "frequency", "re": "real", "rs": "real", "im": "imag", "imaginary": "imag"},
    **{"g": "y_real", "conductance": "y_real", "b": "y_imag", "susceptance": "y_imag", "tan_delta": "d"},
}


class ReadOptions(Options):
    """How to read a file. Each option overrides what the file says, and what would be inferred.

    Examples
    --------
    >>> import drtlab
    >>> options = drtlab.ReadOptions(columns="skip,frequency,real,-imag", area=1.13)
    """

    columns: str | None = Field(
        None,
        min_length=1,
        max_length=500,
        description="What the columns hold: in order, as in 'skip,frequency,real,imag', or by number or name, as in "
        "'frequency=2,modulus=Zmod,phase=5'. Other pairs, such as y_real and y_imag or cp and d, are converted.",
    )
    area: Annotated[float, Unit("cm²")] | None = Field(
        None, ge=1e-12, le=1e8, description="Electrode area in cm². The impedance is multiplied by it, and is in Ω·cm²."
    )
    frequency_unit: Literal["mHz", "Hz", "kHz", "MHz", "rad/s"] | None = Field(
        None, description="Unit of the frequency column."
    )
    impedance_unit: (
        Literal["microohm", "milliohm", "ohm", "kiloohm", "megaohm", "milliohm-cm2", "ohm-cm2", "kiloohm-cm2"] | None
    ) = Field(None, description="Unit that the impedance columns are in. To convert Ω to Ω·cm², set area.")
    phase_unit: Literal["deg", "rad"] | None = Field(None, description="Unit of the phase column.")
    imag_sign: Literal["physical", "negated"] | None = Field(
        None,
        description="physical: the imaginary part or phase is negative on a capacitive arc; negated: it is positive.",
    )
    electrode: Literal["we", "ce", "we-ce"] | None = Field(
        None, description="Which impedance of a three-electrode BioLogic file to read: Z, Zce or Zwe-ce."
    )
    empty_capacitance: Annotated[float, Unit("pF")] | None = Field(
        None,
        ge=1e-9,
        le=1e12,
        description="For permittivity: the capacitance of the empty cell in pF, which is ε₀ × area / thickness.",
    )
    sheet: str | None = Field(
        None, min_length=1, max_length=100, description="The one sheet of a workbook to read, by name or number from 1."
    )
    decimal_mark: Literal["point", "comma"] | None = Field(None, description="The decimal mark in a text file.")
    encoding: str | None = Field(
        None, min_length=1, max_length=40, description="The encoding of a text file, such as cp1251 or shift_jis."
    )

    @field_validator("columns")
    @classmethod
    def _check_columns(cls, columns: str | None) -> str | None:
        if columns is not None:
            chosen_columns(columns)
        return columns


@dataclass(frozen=True)
class ChosenColumn:
    """`where` is a position counted from 0, or a name in the header."""

    role: str
    where: int | str
    negated: bool


def chosen_columns(columns: str) -> list[ChosenColumn]:
    """The frequency first, then the pair in its usual order."""
    chosen = []
    for position, item in enumerate(columns.split(",")):
        role, _, target = (part.strip() for part in item.partition("="))
        if role.lower() in ("", "_", "skip"):
            continue
        where = int(target) - 1 if target.isdecimal() else target or position
        plain = role.lower().removeprefix("-")
        chosen.append(ChosenColumn(_SHORT_ROLES.get(plain, plain), where, role.startswith("-")))
    places = {column.where for column in chosen} - {-1}
    parts = [column.role for column in chosen if column.role != "frequency"]
    if len(chosen) != 3 or len(parts) != 2 or len(places) != 3 or not (pair := pair_of(*parts)):
        raise InputError(
            "columns must name three different columns: frequency with real and imag, with modulus and phase, or "
            "with a pair such as y_real and y_imag, rp and xp, cp and d, or eps_real and eps_imag.",
            remedy="Write 'skip,frequency,real,imag', or count from 1 as in 'frequency=2,modulus=5,phase=6'.",
        )
    return sorted(chosen, key=lambda column: ("frequency", *pair).index(column.role))
