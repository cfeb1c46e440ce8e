"""Ivium .idf and .ids: lines of name=value amid binary bytes, and for each data set a table after "primary_data"."""

import re
from collections.abc import Iterator
from itertools import islice

from .._errors import MAX_SPECTRA, FormatError, no_impedance, printable, too_large
from .._source import Line, Source
from .._table import Conventions, Metadata, Table
from .._text.dates import timestamp
from .._text.text_table import read_headed

_SETTING = re.compile(r"(?:.*[\0-\x1f])?(Method|Title|starttime)=(.*)")
_NAMES = "Z'(Ω) Z''(Ω) Frequency(Hz)\n"


def recognizes(source: Source) -> bool:
    return b"primary_data" in source.data and b"Method=" in source.data


def read(source: Source) -> list[Table]:
    tables: list[Table] = []
    settings: dict[str, str] = {}
    technique = None
    lines = source.lines()
    for _, line in lines:
        if "=" in line and (setting := _SETTING.match(line[-300:].rstrip())):
            settings[setting[1]] = printable(setting[2])
        elif "primary_data" in line:
            technique = settings.get("Method")
            if technique and technique.lower() == "impedance":
                tables += _data_set(source, lines, settings)
            settings = {}
        if len(tables) > MAX_SPECTRA:
            raise too_large(MAX_SPECTRA, "spectra")
    if not tables:
        raise no_impedance(technique)
    return tables


def _data_set(source: Source, lines: Iterator[Line], settings: dict[str, str]) -> list[Table]:
    filled = ((number, text) for number, line in lines if (text := line.replace("\0", "")).strip())
    counts = [printable(line, 20) for _, line in islice(filled, 2)]
    if len(counts) < 2 or counts[0] != "3" or not re.fullmatch("[0-9]{1,9}", counts[1]):
        raise FormatError(
            "An impedance data set in this Ivium file is damaged, or does not have the usual three columns.",
            remedy="Export it from IviumSoft as text.",
        )
    if not (announced := int(counts[1])):
        return []
    metadata: Metadata = timestamp(settings.get("starttime", ""))
    if title := settings.get("Title"):
        metadata["label"] = title
    tables = read_headed(_rows(filled, announced), source.options, Conventions(standard=True))
    found = sum(len(table.values["frequency"]) for table in tables)
    notes = [f"The data set ends after {found} of its {announced} points."] if found < announced else []
    return [table.described(metadata, notes) for table in tables]


def _rows(lines: Iterator[Line], count: int) -> Iterator[Line]:
    for position, (number, line) in enumerate(islice(lines, count)):
        if not position:
            yield number - 1, _NAMES
        # Other tables of three columns follow, so a count that is too high must not lead into them.
        if len(line.split()) < 3:
            return
        yield number, line
