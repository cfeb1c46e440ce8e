"""Gamry .DTA: records of tab-separated fields, of which a TABLE record is followed by lines that start with a tab."""

import re
from collections.abc import Iterator

from .._errors import no_impedance, printable
from .._interpretation.area import stated_area
from .._source import Line, Source
from .._table import Conventions, Metadata, Table
from .._text.dates import date_order, timestamp
from .._text.text_table import read_headed

_DRIFT_NOTE = (
    "The file also holds drift-corrected values; the raw ones were read. "
    "For the others, set columns to 'frequency=Freq,real=ZrealDrCor,imag=ZimagDrCor'."
)


def recognizes(source: Source) -> bool:
    return bool(re.match(r"EXPLAIN\s+TAG\t", source.head)) or "ZCURVE\tTABLE" in source.head


def read(source: Source) -> list[Table]:
    records: dict[str, str] = {}
    tables = read_headed(_impedance_lines(source, records), source.options, Conventions(standard=True))
    if not tables:
        raise no_impedance(records.get("TITLE") or records.get("TAG"))
    # Dates follow the computer's locale, which the dates of calibration may give away.
    order = date_order(" ".join(value for name, value in records.items() if name.endswith("DATE")))
    metadata: Metadata = timestamp(f"{records.get('DATE')} {records.get('TIME')}", month_first=order)
    metadata |= stated_area(records.get("AREA"))
    if title := printable(records.get("TITLE", "")):
        metadata["label"] = title
    notes = [_DRIFT_NOTE] if not source.options.columns and b"ZrealDrCor" in source.data else []
    if "EXPERIMENTABORTED" in records:
        notes.append("The run was aborted; the points measured until then were read.")
    return [table.described(metadata, notes) for table in tables]


def _impedance_lines(source: Source, records: dict[str, str]) -> Iterator[Line]:
    """The lines of the tables that have a frequency. On the way, `records` gets the value of each other record."""
    in_table, wanted = False, None
    for number, line in source.lines():
        if line.startswith("\t"):
            if in_table and wanted is None:
                wanted = "\tfreq" in line.lower()
            if in_table and wanted:
                yield number, line
        elif line.strip():
            name, *fields = line.rstrip().split("\t", 3)
            in_table, wanted = fields[:1] == ["TABLE"], None
            if len(records) < 1000:
                records.setdefault(name, fields[:2][-1] if fields else "")
