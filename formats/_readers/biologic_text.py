"""BioLogic .mpt and text exports: a table, with or without EC-Lab's settings above it."""

import re

from .._errors import FormatError, NoSpectrumError, no_impedance
from .._interpretation.area import stated_area
from .._source import Source
from .._table import Conventions, Table
from .._text.dates import timestamp
from .._text.text_table import read_headed

_FIRST_LINES = ("EC-Lab ASCII FILE", "BT-Lab ASCII FILE")
_CONVENTIONS = Conventions(standard=True, dc_rows=True)


def recognizes(source: Source) -> bool:
    names = source.head.partition("\n")[0]
    return source.head.startswith(_FIRST_LINES) or {"freq/Hz", "Re(Z)/Ohm", "-Im(Z)/Ohm"} <= set(names.split("\t"))


def read(source: Source) -> list[Table]:
    if tables := read_headed(source.lines(), source.options, _CONVENTIONS):
        started = re.search(r"Acquisition started on : (.*)", source.head)
        metadata = timestamp(started[1], month_first=True) if started else {}
        if area := re.search(r"Electrode surface area : (\S+) (c|m)?m", source.head):
            metadata |= stated_area(area[1], {"c": 1.0, "m": 1e-2, None: 1e4}[area[2]])
        return [table.described(metadata) for table in tables]
    raise _refusal(source.head)


def _refusal(head: str) -> FormatError:
    if "freq/Hz" in head or "(Z)/Ohm" in head:
        return NoSpectrumError(
            "The export lacks a column of the impedance spectrum.",
            remedy="Export freq/Hz with Re(Z)/Ohm and -Im(Z)/Ohm, or choose the .mpr file.",
        )
    settings = [line for line in head.split("\n", 5)[2:5] if line.strip()]
    return no_impedance(settings[0] if settings and "\t" not in settings[0].strip() else None)
