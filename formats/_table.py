"""What every reader hands on: columns of numbers as the file has them, and what the format says about them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from drtlab.core._base.records import Vector
from drtlab.core._base.spectrum import MetadataValue

Metadata = dict[str, MetadataValue]

CARTESIAN = ("frequency", "real", "imag")
POLAR = ("frequency", "modulus", "phase")
# Columns that describe a sweep. The numeric roles are named as the metadata that they give.
CONDITIONS = ("elapsed_s", "cycle", "potential_v", "temperature_c")
TEXTS = ("spectrum", "label", "time")
# What a name says of a quantity that gives no impedance, such as S21 or a conductivity.
OTHER_QUANTITY = "other"


@dataclass(frozen=True)
class Column:
    """`unit` is as written. `negated` says that the name has a minus sign, `weak` that it could mean something else.
    `named_as` is the role that the name says, where the user chose another."""

    role: str
    name: str
    unit: str | None = None
    negated: bool = False
    weak: bool = False
    index: int = 0
    named_as: str | None = None


Layout = dict[str, Column]
"""The columns of one spectrum by role. The first three are the frequency and the pair that gives the impedance."""


@dataclass(frozen=True, kw_only=True)
class Conventions:
    """What a format settles that a bare table leaves open."""

    # Signs are as the names say, and units that are not stated are Hz, Ω and degrees.
    standard: bool = False
    # Units that are not stated are Hz, Ω and degrees, but the sign is open.
    base_units: bool = False
    # No program is known to have written the table, so any column of numbers may have been meant to be read.
    anonymous: bool = False
    # Rows with no frequency or no impedance are DC records, whatever else they hold.
    dc_rows: bool = False
    # Only the stretch between the highest and the lowest frequency is the sweep.
    lead_in: bool = False
    # The rows are one spectrum, in any order.
    one_sweep: bool = False
    assumed_unit: str = "Ω"


ANONYMOUS = Conventions(anonymous=True)


@dataclass(frozen=True, kw_only=True)
class Table:
    """`columns`, `values` and `texts` are keyed by role. A cell that is no number is NaN, and may have its text in
    `spelled` under its row and column index. `row_name` and `row_numbers` say how a message points at a row.

    Where the file itself divides the rows into spectra, `parts` has the count of rows and the metadata of each.
    `empty_capacitance`, in F, comes from the sample's dimensions. `origin` is the file's path in an archive."""

    columns: Layout
    values: Mapping[str, Vector]
    conventions: Conventions
    texts: Mapping[str, Sequence[str]] = field(default_factory=dict)
    spelled: Mapping[tuple[int, int], str] = field(default_factory=dict)
    row_name: str = "Point {row}: “{column}”"
    row_numbers: Sequence[int] | None = None
    metadata: Metadata = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    parts: Sequence[tuple[int, Metadata]] = ()
    empty_capacitance: float | None = None
    origin: str | None = None

    @cached_property
    def roles(self) -> tuple[str, str, str]:
        frequency, first, second, *_ = self.columns
        return frequency, first, second

    def described(self, metadata: Metadata, notes: Sequence[str] = ()) -> "Table":
        if not metadata and not notes:
            return self
        return replace(self, metadata=metadata | self.metadata, notes=(*self.notes, *notes))

    def place(self, row: int, role: str) -> str:
        number = row + 1 if self.row_numbers is None else self.row_numbers[row]
        return self.row_name.format(row=number, column=self.columns[role].name)


def standard_table(
    values: Mapping[str, Vector],
    *,
    negated: bool = False,
    conventions: Conventions | None = None,
    metadata: Metadata | None = None,
    notes: Sequence[str] = (),
) -> Table:
    """The table of a format with fixed columns in Hz, Ω and degrees. `negated` says that it stores −Im Z."""
    units = {"frequency": "Hz", "real": "Ω", "imag": "Ω", "modulus": "Ω", "phase": "deg"}
    roles = (*(CARTESIAN if "real" in values else POLAR), *values)
    return Table(
        columns={role: Column(role, role, units.get(role), negated and role == "imag") for role in roles},
        values=values,
        conventions=conventions or Conventions(standard=True),
        metadata=metadata or {},
        notes=tuple(notes),
    )
