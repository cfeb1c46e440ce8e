"""Keysight (Agilent) 4294A: two traces, whose columns are always named real and imaginary, whatever they hold.

The text file has a block for each trace. The maker's transfer workbook has them side by side, a sweep on each sheet.
"""

import re
from collections.abc import Iterable, Iterator, Sequence

from .._errors import FormatError, NoSpectrumError, no_impedance, quoted
from .._options import ReadOptions
from .._quantities import pair_of
from .._source import Line, Source
from .._table import Conventions, Table
from .._text.cells import delimiter_of, looks_numeric, split
from .._text.names import recognize, tidy
from .._text.text_table import read_headed

# What the text file calls the traces, where a table's header would not.
_NAMES = {
    "IMPEDANCE MAG PHASE": ("|Z|", "Phase"),
    "IMPEDANCE REAL IMAG": ("Z'", "Z''"),
    "ADMITTANCE MAG PHASE": ("|Y|", "Phase(Y)"),
    "ADMITTANCE REAL IMAG": ("Y'", "Y''"),
}
_TRACE = re.compile(r"\W*TRACE: *(\w)")
_EXPORT = "Measure |Z| and the phase, or R and X, and save both traces."

_Trace = list[tuple[int, list[str]]]
"""For each row: its line's number, and the cells of the frequency, the "real" part and the "imaginary" part."""


def recognizes(source: Source) -> bool:
    return _is_text_file(source.head)


def read(source: Source) -> list[Table]:
    return _read_text(source.lines(), source.options)


def read_sheet(lines: Sequence[Line], options: ReadOptions) -> list[Table]:
    """None unless the sheet is a text file opened in Excel, or is one of the transfer workbook."""
    if _is_text_file("".join(line for _, line in lines[:30])):
        return _read_text(lines, options)
    top = {number: line.rstrip("\n").split("\t") for number, line in lines[:11]}
    parameter, names, first = "".join(top.get(3, ())[3:4]), top.get(10, []), top.get(11, [])
    if len(names) < 6 or len(first) < 6 or not re.fullmatch(r"[^-]{1,9}-[^-]{1,12}", parameter):
        return []
    if not names[2].lower().startswith("freq") or not all(map(recognize, parameter.split("-"))):
        return []
    rows = ((number, (line.rstrip("\n").split("\t") + [""] * 6)) for number, line in lines if number > 10)
    return _tables(_header(parameter), ((n, [cells[2], cells[3], f"{cells[5]}\n"]) for n, cells in rows), options)


def _is_text_file(head: str) -> bool:
    return (head.lstrip('"').startswith("4294A") and "TRACE" in head) or "Data Trace Real" in head


def _read_text(lines: Iterable[Line], options: ReadOptions) -> list[Table]:
    parameter, traces = _traces(lines)
    if not parameter:
        raise FormatError("The 4294A file does not say what its traces hold.", remedy="Keep its first lines.")
    if parameter.upper().startswith("COMPLEX") and "A" in traces:
        return _tables(("Z'", "Z''"), traces["A"], options)
    header = _header(parameter)
    if not (traces.get("A") and traces.get("B")):
        raise FormatError("The 4294A file holds only one of its two traces, or none.", remedy=_EXPORT)
    rows = []
    for (number, a), (other, b) in zip(traces["A"], traces["B"], strict=False):
        if a[0].strip() != b[0].strip():
            raise FormatError(f"The two traces have different frequencies, in lines {number} and {other}.")
        rows.append((number, [a[0], a[1], f"{b[1]}\n"]))
    lost = abs(len(traces["A"]) - len(traces["B"]))
    notes = [f"One trace ends early, so {lost} points were left out."] if lost else []
    return [table.described({}, notes) for table in _tables(header, rows, options)]


def _traces(lines: Iterable[Line]) -> tuple[str, dict[str, _Trace]]:
    parameter = ""
    traces: dict[str, _Trace] = {}
    trace: _Trace | None = None
    column = 0
    for number, line in lines:
        line = line.replace("\xa0", " ")
        if "MEASURE PARAMETER:" in line:
            parameter = line.partition(":")[2].strip('",;\t\n ')
        elif heading := _TRACE.match(line):
            if heading[1] in traces:
                raise FormatError(f"Line {number} starts a second sweep.", remedy="Keep each sweep in its own file.")
            trace, column = traces.setdefault(heading[1], []), 0
        elif trace is not None and "Data Trace Real" in line:
            names = re.findall(r"[A-Za-z]+(?: (?!Data|Memory)[A-Za-z]+)*", line)
            if names[0] != "Frequency" or "Data Trace Real" not in names:
                raise no_impedance(f"a sweep of {names[0]}")
            column = names.index("Data Trace Real")
        elif trace is not None and column:
            cells = split(line, delimiter_of(line))
            if len(cells) > column + 1 and looks_numeric(cells[0]):
                trace.append((number, [cells[0], *cells[column : column + 2]]))
    return parameter, traces


def _header(parameter: str) -> tuple[str, str]:
    """The names that a plain table would give the two traces."""
    words, _, unit = tidy(parameter).partition("(")
    first, _, second = (part.strip() for part in words.partition("-"))
    first, second = _NAMES.get(words.strip().upper(), (first, second))
    columns = [recognize(first), recognize(second)]
    roles = [column.role for column in columns if column]
    if len(roles) < 2 or not pair_of(*roles):
        raise NoSpectrumError(
            f"The traces hold {quoted(parameter)}, which does not give the impedance.", remedy=_EXPORT
        )
    return first, f"{second} (rad)" if unit.upper().startswith("RAD") else second


def _tables(names: tuple[str, str], rows: Iterable[tuple[int, list[str]]], options: ReadOptions) -> list[Table]:
    def lines() -> Iterator[Line]:
        yield 0, "\t".join(("Frequency", *names)) + "\n"
        yield from ((number, "\t".join(cells)) for number, cells in rows)

    tables = read_headed(lines(), options.model_copy(update={"columns": None}), Conventions(standard=True))
    if not tables:
        raise no_impedance()
    return tables
