"""ZPlot, ZView and the Z60W text of Autolab and others: frequency, Re Z and Im Z are columns 1, 5 and 6.

The line of names is not relied on: it is separated otherwise than the rows, and converters shorten it or leave it out.
"""

import re
from collections.abc import Iterator

from .._errors import no_impedance
from .._source import Line, Source
from .._table import Conventions, Table
from .._text.cells import SPACES, delimiter_of, looks_numeric, split
from .._text.dates import timestamp
from .._text.text_table import read_headed

_SIGNATURE = re.compile(r'"?(?:ZPLOT\d* ASCII|(?:ZPlotW?|Z60W|ZView[\w ]{0,20}) Data File)', re.IGNORECASE)
_NAMES = re.compile(r"Freq(?:uency)? ?\(Hz\).{0,80}Z'", re.IGNORECASE)
_UNIT = re.compile(r"Z'(?:\(a\))? ?(\([^()]{1,20}\))")


def recognizes(source: Source) -> bool:
    return bool(_SIGNATURE.match(source.head))


def read(source: Source) -> list[Table]:
    if not (tables := read_headed(_named_rows(source), source.options, Conventions(standard=True))):
        raise no_impedance()
    day, clock = (re.search(rf"\b{name}: +([\d/.:-]+(?: ?[AP]M)?)", source.head) for name in ("Date", "Time"))
    metadata = timestamp(f"{day[1]} {clock[1]}", month_first=True) if day and clock else {}
    return [table.described(metadata) for table in tables]


def _named_rows(source: Source) -> Iterator[Line]:
    """The rows, under a header that fits them."""
    lines = source.lines()
    has_names = bool(_NAMES.search(source.head))
    names = next((line for _, line in lines if _NAMES.search(line)), "") if has_names else ""
    for number, line in lines:
        delimiter = delimiter_of(line)
        cells = split(line, delimiter)
        count = sum(bool(looks_numeric(cell)) for cell in cells)
        # Without names to mark the start, a row is told from the line of six settings by its width.
        if count >= (3 if has_names else 7):
            if count >= 6:
                unit = stated[1] if (stated := _UNIT.search(names)) else ""
                standard = ["Freq(Hz)", "Ampl", "Bias", "Time(Sec)", f"Z'{unit}", f"Z''{unit}"]
                names = ("\t" if delimiter == SPACES else delimiter).join(standard)
            yield number - 1, names.strip().strip('"') + "\n"
            yield number, line
            yield from lines
