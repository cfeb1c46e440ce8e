"""Eco Chemie .dfr: a version, the count of points, one more line, then nine lines for each point."""

import re
from collections.abc import Iterator
from itertools import islice

from .._errors import FormatError
from .._source import Line, Source
from .._table import Conventions, Table
from .._text.text_table import read_headed

_START = re.compile(r"VERSION ?\d[\d.]*\s+(\d{1,9}) *\n")
_LINES_PER_POINT = 9


def recognizes(source: Source) -> bool:
    return bool(_START.match(source.head))


def read(source: Source) -> list[Table]:
    start = _START.match(source.head)
    announced = int(start[1]) if start else 0
    tables = read_headed(_rows(source, announced), source.options, Conventions(standard=True))
    found = sum(len(table.values["frequency"]) for table in tables)
    notes = [f"The file ends after {found} of its {announced} points."] if found < announced else []
    return [table.described({}, notes) for table in tables]


def _rows(source: Source, count: int) -> Iterator[Line]:
    lines = islice((line for line in source.lines() if line[1].strip()), 3, None)
    yield 1, "Frequency (Hz);Z' (Ω);-Z'' (Ω)\n"
    for _ in range(count):
        # A fourth line shows that the third is whole.
        if len(point := list(islice(lines, _LINES_PER_POINT))) < 4:
            return
        cells = [text.strip() for _, text in point[:3]]
        # With a line lost or added, every later point would be made of other quantities.
        if not re.fullmatch(r"\+?0*[.,]?0*[1-9][\d.,]*(?:[eE][-+]?\d+)?", cells[0][:50]):
            raise FormatError(f"Line {point[0][0]} of the .dfr file should hold a frequency, but does not.")
        yield point[0][0], ";".join(cells) + "\n"
