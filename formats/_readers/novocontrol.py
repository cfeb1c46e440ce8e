"""Novocontrol text: a title, the sample's dimensions and the fixed values, then the columns that the user chose."""

import re
from dataclasses import replace

from .._errors import NoSpectrumError, no_impedance, printable
from .._interpretation.spectra import condition_value
from .._source import Source
from .._table import Column, Conventions, Metadata, Table
from .._text.dates import timestamp
from .._text.text_table import read_table

_TEMPERATURE_SCAN = re.compile(r'^[ "]*Temp\. *\[', re.MULTILINE)
_FIXED_TEMPERATURE = re.compile(r"Fixed value\(s\).*?Temp\. *\[(\S{1,5})\] *= *(-?\d+(?:[.,]\d+)?(?:e[-+]?\d\d?)?)")
_TITLE = re.compile(r"(.*), *(\d\d?\.\d\d?\.\d{4}, *\d\d?:\d\d)")


def recognizes(source: Source) -> bool:
    start = source.head[:2000]
    return "Fixed value(s)" in start or ("Diameter[mm]" in start and "Thickness[mm]" in start)


def read(source: Source) -> list[Table]:
    if _TEMPERATURE_SCAN.search(source.head[:2000]):
        raise no_impedance("a temperature scan")
    if "Freq" not in re.sub(r"Fixed value\(s\).*", "", source.head):
        cause = "The file holds no impedance spectrum: it has no column of frequencies."
        raise NoSpectrumError(cause, remedy=no_impedance().remedy)
    tables = read_table(source.lines, source.options, Conventions(base_units=True), _describe)
    # Further fixed values between the rows would be those of later sweeps.
    if source.data.count(b"Fixed value(s)") > len(tables):
        return [replace(t, metadata={k: v for k, v in t.metadata.items() if k != "temperature_c"}) for t in tables]
    return tables


def _describe(above: str) -> Metadata:
    metadata: Metadata = {}
    if title := _TITLE.match(above[:300]):
        metadata = timestamp(title[2]) | ({"label": label} if (label := printable(title[1].strip('"'))) else {})
    if fixed := _FIXED_TEMPERATURE.findall(above):
        unit, number = fixed[-1]
        celsius = condition_value(Column("temperature_c", "", unit), float(number.replace(",", ".")))
        metadata |= {} if celsius is None else {"temperature_c": celsius}
    return metadata
