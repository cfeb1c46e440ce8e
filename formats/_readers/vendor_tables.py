"""Programs whose files are plain tables, and what each settles that its header does not say."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from .._errors import printable
from .._source import Source
from .._table import Conventions, Metadata, Table
from .._text.dates import timestamp
from .._text.text_table import Describe, read_table


@dataclass(frozen=True)
class VendorTable:
    recognizes: Callable[[Source], bool]
    conventions: Conventions
    describe: Describe | None = None

    def read(self, source: Source) -> list[Table]:
        return read_table(source.lines, source.options, self.conventions, self.describe)


def _has(*marks: str) -> Callable[[Source], bool]:
    return lambda source: all(mark in source.head for mark in marks)


def _starts(pattern: str) -> Callable[[Source], bool]:
    return lambda source: bool(re.match(pattern, source.head))


def _describe_chi(above: str) -> Metadata:
    metadata = timestamp(above.partition("\n")[0])
    if potential := re.search(r"Init E \(V\) = (-?[0-9]{1,3}(?:\.[0-9]+)?)\s", above):
        metadata["potential_v"] = float(potential[1])
    return metadata


def _describe_pstrace(above: str) -> Metadata:
    times = re.findall(r"^Date and time:.([^,;\n]*)", above, re.MULTILINE)
    titles = re.findall(r"^Measurement:.([^,;\n]*)", above, re.MULTILINE)
    # The line above the header names the channel or the scan.
    scan = above.rpartition("\n")[2].strip(",; ")
    parts = [*titles[-1:], *([] if scan.startswith(("Date and time:", "Measurement:", "Notes:")) else [scan])]
    label = printable(": ".join(filter(None, parts)))
    return (timestamp(times[-1]) if times else {}) | ({"label": label} if label else {})


def _describe_fra(above: str) -> Metadata:
    return timestamp(above.partition("\n")[2][:20])


_STANDARD = Conventions(standard=True)

CHI = VendorTable(_has("Instrument Model:", "Data Source:"), _STANDARD, _describe_chi)
DIGATRON = VendorTable(_has("Zreal1", "ActFreq"), Conventions(dc_rows=True, assumed_unit="mΩ"))
EXPORT = VendorTable(_starts(r"Spectrum.Frequency \(Hz\).*Fit Z'"), _STANDARD)
FRA = VendorTable(_has("Procedure :", "-Z''/Ohm"), _STANDARD, _describe_fra)
HIOKI = VendorTable(_has("Frequency(Hz)", "AC Status"), Conventions(base_units=True))
PARSTAT = VendorTable(_has("Frequency (Hz)\tZre (ohms)\tZim (ohms)"), Conventions(standard=True, dc_rows=True))
POWERSUITE = VendorTable(_starts(r"Frequency\t Zre\t Zimg\s"), _STANDARD)
# Its Z'' is −Im Z in some versions and -Z'' in others; the column of the negated phase tells.
PSTRACE = VendorTable(_has("Measurement:", "Date and time:"), Conventions(), _describe_pstrace)
RELAXIS = VendorTable(_starts("RelaxIS"), _STANDARD)
THALES = VendorTable(_has("Number", "Frequency/Hz", "Significance"), Conventions(lead_in=True))
