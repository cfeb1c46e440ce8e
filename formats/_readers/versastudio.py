"""VersaStudio .par: tagged sections, of which each <SegmentN> has a line of names and comma-separated rows."""

import re
from collections.abc import Iterator

from .._errors import no_impedance
from .._interpretation.area import stated_area
from .._source import Line, Source
from .._table import Conventions, Table
from .._text.dates import timestamp
from .._text.text_table import read_headed

_CALIBRATION_NOTE = "A .par file holds the values before VersaStudio's calibration; those that it exports may differ."


def recognizes(source: Source) -> bool:
    return source.head.startswith("<Application>")


def read(source: Source) -> list[Table]:
    tables = read_headed(_segment_lines(source), source.options, Conventions(standard=True, dc_rows=True))
    if not (tables := [table for table in tables if table.values["frequency"].any()]):
        actions = re.findall(r"^Name=(?!VersaStudio|Common)(.+)", source.head, re.MULTILINE)
        raise no_impedance(actions[0] if actions else None)
    day, clock = (re.search(rf"{name}Acquired=(.*)", source.head) for name in ("Date", "Time"))
    metadata = timestamp(f"{day[1]} {clock[1]}") if day and clock else {}
    if area := re.search(r"Working Electrode Area \(cm2\)=(.*)", source.head):
        metadata |= stated_area(area[1])
    return [table.described(metadata, [_CALIBRATION_NOTE]) for table in tables]


def _segment_lines(source: Source) -> Iterator[Line]:
    in_segment = False
    for number, line in source.lines():
        if line.startswith("<"):
            in_segment = line.startswith("<Segment")
        elif in_segment:
            yield number, line.removeprefix("Definition=")
