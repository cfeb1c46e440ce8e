"""Zahner's own formats.

An .ism is big-endian: a version and a count of six bytes each, then arrays of float64, then texts. A .zmx is XML, in
which each data set has a table with semicolons: names, units, channels, then rows.
"""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta

import numpy as np

from .._errors import MAX_POINTS, FormatError, no_impedance, printable, too_large
from .._source import Line, Source
from .._table import Conventions, Metadata, Table, standard_table
from .._text.text_table import read_headed

_SIGNATURE = re.compile(rb"(?:\0\0|\xff\xff)\xff\xff\xff[\xf0-\xff]\0\0\0")
_EPOCH = datetime.fromisoformat("1980-01-01")
_ARRAYS_START = 12
_CONVENTIONS = Conventions(standard=True, lead_in=True)
_DATA_START = re.compile(r"""<csv\b[^<>]{0,200}\btype=["']data["'][^<>]{0,200}>(?:<!\[CDATA\[)?""")


def is_zmx(source: Source) -> bool:
    return source.head.startswith("<") and "<zahner-measurement" in source.head[:500]


def read_zmx(source: Source) -> list[Table]:
    if not (tables := read_headed(_data_lines(source), source.options, _CONVENTIONS)):
        technique = re.search(r'job-type="([^"]+)"', source.head)
        raise no_impedance(technique[1] if technique and "Impedance" not in technique[1] else None)
    if any(table.roles[2] == "phase" and not table.columns["phase"].unit for table in tables):
        raise FormatError("The .zmx file is damaged: its table has no line of units.", remedy="Save it again.")
    return tables


def _data_lines(source: Source) -> Iterator[Line]:
    """The lines of the tables that have a frequency. The far longer tables of waves are passed over unparsed."""
    in_table, wanted = False, None
    for number, line in source.lines():
        if not in_table and (start := "<csv" in line and _DATA_START.search(line)):
            in_table, wanted, line = True, None, line[start.end() :]
        if in_table:
            text, end, _ = line.partition("<")
            if text := text.strip().removesuffix("]]>"):
                wanted = "frequency" in text.split(";") if wanted is None else wanted
                if wanted:
                    yield number, text + "\n" * bool(end or line.endswith("\n"))
            in_table = not end


def is_ism(source: Source) -> bool:
    return bool(_SIGNATURE.match(source.data))


def read_ism(source: Source) -> list[Table]:
    data = source.data
    count = int.from_bytes(data[6:_ARRAYS_START]) + 1
    stored = max(len(data) - _ARRAYS_START, 0) // 8
    # The arrays are frequency, modulus, phase and time, so a file that is cut within the phases still has points.
    present = min(count, stored - 2 * count)
    if present <= 0:
        raise FormatError("The Zahner file ends before its phases, or is not an impedance spectrum (.ism).")
    if present > MAX_POINTS:
        raise too_large(MAX_POINTS, "points")
    numbers = np.frombuffer(data, ">f8", min(stored, 4 * count), _ARRAYS_START).astype(float)
    frequency, modulus, phase, seconds = (numbers[part * count :][:present] for part in range(4))
    if np.mean((frequency > 1e-8) & (frequency < 1e10) & (modulus > 0) & (np.abs(phase) < 7)) < 0.8:
        raise FormatError("The Zahner file holds no impedance spectrum.", remedy="Choose an .ism file.")
    metadata = _description(data[_ARRAYS_START + 34 * count :][:1000])
    if len(seconds) and 1e8 < (start := float(np.abs(seconds).min())) < 4e9:
        metadata["time"] = (_EPOCH + timedelta(seconds=start)).isoformat(timespec="seconds")
    table = standard_table(
        {"frequency": frequency, "modulus": modulus, "phase": np.degrees(phase)},
        conventions=_CONVENTIONS,
        metadata=metadata,
        notes=[f"The file ends after {present} of its {count} points."] if present < count else [],
    )
    return [table]


def _description(tail: bytes) -> Metadata:
    """The texts are the date, the system and the potential. Each has its length in front, and its case swapped."""
    texts = []
    for _ in range(3):
        length = int.from_bytes(tail[:2])
        texts.append(printable(tail[2 : 2 + length].decode("latin-1").swapcase()))
        tail = tail[2 + length :]
    day, system, potential = texts
    if not re.fullmatch(r"\d{6}", day):
        return {}
    metadata: Metadata = {"label": system} if system else {}
    if volts := re.fullmatch(r"([-+]?[0-9]{1,6}(?:\.[0-9]*)?) ?(?:(m)?V)?", potential):
        metadata["potential_v"] = float(volts[1]) / (1000 if volts[2] else 1)
    return metadata
