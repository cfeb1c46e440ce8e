"""What a user can tell the readers where a file does not say it. Loads no numerics."""

from typing import Literal

from pydantic import Field

from drtlab.core._options import Options


class ReadOptions(Options):
    """How to read a table. Each option overrides what the file says, and what would be inferred."""

    columns: str | None = Field(
        None,
        min_length=1,
        max_length=500,
        description="What the columns hold: in order, as in 'skip,frequency,real,imag', or by number or name, as in "
        "'frequency=2,modulus=Zmod,phase=5'.",
    )
    frequency_unit: Literal["mHz", "Hz", "kHz", "MHz", "rad/s"] | None = Field(
        None, description="Unit of the frequency column."
    )
    impedance_unit: (
        Literal["microohm", "milliohm", "ohm", "kiloohm", "megaohm", "milliohm-cm2", "ohm-cm2", "kiloohm-cm2"] | None
    ) = Field(None, description="Unit of the impedance columns.")
    phase_unit: Literal["deg", "rad"] | None = Field(None, description="Unit of the phase column.")
    imag_sign: Literal["physical", "negated"] | None = Field(
        None,
        description="physical: the imaginary part or phase is negative on a capacitive arc; negated: it is positive.",
    )
    sheet: str | None = Field(
        None, min_length=1, max_length=100, description="The one sheet of a workbook to read, by name or number from 1."
    )
    decimal_mark: Literal["point", "comma"] | None = Field(None, description="The decimal mark in a text file.")
    encoding: str | None = Field(
        None, min_length=1, max_length=40, description="The encoding of a text file, such as cp1251 or shift_jis."
    )
