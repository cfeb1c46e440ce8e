"""The table reader that plain tables, workbooks and the vendors' text formats share."""

import math
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice

import numpy as np

from .._errors import MAX_SPECTRA, FormatError, LimitError, check_size, printable, quoted, too_large
from .._options import ReadOptions, chosen_columns
from .._source import Line, Source
from .._table import ANONYMOUS, Conventions, Metadata, Table
from .block import Block
from .cells import delimiter_of, has_only_numbers, join_quoted, looks_numeric, split
from .compound_cells import rewriting
from .geometry import with_geometry
from .header import Header, mentions_frequency, read_headers
from .headerless import read_headerless
from .names import tidy
from .row_spectra import read_row_spectra

Describe = Callable[[str], Metadata]
"""Gives the metadata in the text above a header."""

LINE = "Line {row}: “{column}”"
# Trying a line as a header is slow next to reading a row, so the text that is tried has its own limit.
_HEADER_TEXT = 1_000_000
_OTHER_TITLE = re.compile(r"\b(?:S[12][12]|admittance|permittivity)\b", re.IGNORECASE)
_HEAD_LINES = 60


def read(source: Source) -> list[Table]:
    return read_table(source.lines, source.options, ANONYMOUS)


def read_table(
    lines: Callable[[], Iterable[Line]],
    options: ReadOptions,
    conventions: Conventions,
    describe: Describe | None = None,
    row_name: str = LINE,
) -> list[Table]:
    """The tables under headers; or else a spectrum in each row, cells with two numbers, or columns without names."""
    tables: list[Table] = []
    refusal = None
    try:
        tables = _read_blocks(join_quoted(lines()), options, conventions, describe, row_name)
    except LimitError:
        raise
    except FormatError as error:
        refusal = error
    if tables and _are_sweeps(tables):
        return tables
    head = list(islice((line for line in lines() if line[1].strip()), _HEAD_LINES))
    has_words = not all(has_only_numbers(line) for _, line in head)
    if has_words and (in_rows := read_row_spectra(lines, head, options, row_name)):
        return in_rows
    if has_words and (rewrite := rewriting(head)):
        tables = _read_blocks(rewrite(join_quoted(lines())), options, conventions, describe, row_name)
        return tables or read_headerless(rewrite(join_quoted(lines())), options, row_name)
    if refusal:
        raise refusal
    return tables or read_headerless(join_quoted(lines()), options, row_name)


def _are_sweeps(tables: Sequence[Table]) -> bool:
    """Not so if a column has no number at all, or if the frequency changes from column to column and not down each."""
    table = tables[0]
    columns = [table.values[role] for role in table.roles]
    if any(math.isnan(column[0]) and np.isnan(column).all() for column in columns):
        return False
    return len(tables) < 4 or abs(columns[0][0] - tables[-1].values["frequency"][0]) <= np.ptp(columns[0])


def read_headed(lines: Iterable[Line], options: ReadOptions, conventions: Conventions) -> list[Table]:
    """The tables of a format that always has a header; none if the file holds no impedance."""
    tables = _read_blocks(lines, options, conventions, lambda _: {}, LINE)
    if options.columns and not tables:
        raise FormatError(
            f"No table in the file has the columns {quoted(options.columns)}.",
            field="columns",
            remedy="Check them against the header, or leave the option out.",
        )
    return tables


def _read_blocks(
    lines: Iterable[Line], options: ReadOptions, conventions: Conventions, describe: Describe | None, row_name: str
) -> list[Table]:
    tables: list[Table] = []
    titles: list[Metadata] = []
    blocks = points = empty_header = 0
    notes: list[str] = []
    preamble = ""
    for number, block, above in _blocks(lines, options, conventions):
        line_above = above[-1] if above else ""
        found = list(block.tables(describe("\n".join(above)) if describe else {}, line_above, row_name))
        if not tables:
            preamble = "\n".join(above)
            notes = _notes_on_rows(above, number) if conventions.anonymous and len(above) > 2 else []
        tables += [_completed(table, preamble, above if tables else (), notes) for table in found]
        titles += [_title(line_above)] * len(found)
        blocks += bool(found)
        points += block.points
        empty_header = empty_header if found else number
        check_size(len(tables), points)
    if empty_header and not tables:
        cause = f"The file holds no impedance values: line {empty_header} names the columns, but no points follow."
        raise FormatError(cause)
    if describe or blocks == 1:
        return tables
    return [table.described(title) for table, title in zip(tables, titles, strict=True)]


def _completed(table: Table, preamble: str, above: Sequence[str], notes: Sequence[str]) -> Table:
    if any("eps_real" in (column.role, column.named_as) for column in table.columns.values()):
        table = with_geometry(table, "\n".join((preamble, *above)))
    first = table.columns[table.roles[1]]
    is_vague = first.role in ("real", "modulus") and not first.unit and "z" not in first.name.lower()
    if is_vague and table.conventions.anonymous and (title := _OTHER_TITLE.search(preamble)):
        notes = [*notes, f"{quoted(first.name)} was read as part of an impedance, although the title says {title[0]}."]
    return table.described({}, notes)


def _notes_on_rows(above: Sequence[str], header: int) -> list[str]:
    rows = ([cell for cell in split(line, delimiter_of(line)) if cell.strip()] for line in above)
    if sum(len(cells) > 2 and all(map(looks_numeric, cells)) for cells in rows) < 3:
        return []
    return [f"The rows of numbers above the header in line {header} were not read."]


def _blocks(
    lines: Iterable[Line], options: ReadOptions, conventions: Conventions
) -> Iterator[tuple[int, Block, list[str]]]:
    """Each header's line number, the rows under it and the text above it."""
    finder = _HeaderFinder(options)
    above: deque[str] = deque(maxlen=200)
    current: tuple[int, Block, list[str]] | None = None
    block = None
    for number, line in lines:
        if not line or line.isspace():
            continue
        if block and block.take(number, line):
            continue
        if headers := finder.find(line):
            if current:
                yield current
            block = Block(headers, options, conventions)
            current = number, block, list(above)
            above.clear()
        elif line.strip(',;\t\n" '):
            above.append(line[:2000].rstrip("\n"))
            if block:
                block.pass_over(number, line)
    if current:
        yield current


class _HeaderFinder:
    def __init__(self, options: ReadOptions) -> None:
        self._chosen = chosen_columns(options.columns) if options.columns else []
        names = [choice.where for choice in self._chosen if isinstance(choice.where, str)]
        # Quotes in a name may be doubled in the file.
        self._name = max((part for name in names for part in tidy(name).casefold().split("'")), key=len, default="")
        self._tried: dict[str, list[Header]] = {}
        self._allowance = _HEADER_TEXT
        self._found = 0
        self._electrode = options.electrode

    def find(self, line: str) -> list[Header]:
        if has_only_numbers(line):
            return []
        if line not in self._tried:
            if not (self._name in tidy(line).casefold() if self._name else mentions_frequency(line)):
                return []
            if sum(map(line.count, "0123456789")) > 0.4 * len(line):
                return []
            self._allowance -= len(line) + 20
            if self._allowance < 0:
                raise too_large(_HEADER_TEXT, "characters of text that is not part of a spectrum")
            self._tried[line] = read_headers(line, self._chosen, self._electrode)
        self._found += bool(self._tried[line])
        if self._found > MAX_SPECTRA:
            raise too_large(MAX_SPECTRA, "spectra")
        return self._tried[line]


def _title(line: str) -> Metadata:
    """Where a file has several tables, the line above each tells them apart."""
    title = printable(line.strip('#,;\t" '))
    return {"label": title} if title else {}
