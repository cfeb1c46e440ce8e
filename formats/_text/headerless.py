"""A table of numbers whose columns have no names, or none that are known."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice, zip_longest
from statistics import mode

import numpy as np

from .._errors import MAX_COLUMNS, NoSpectrumError, quoted, too_large
from .._interpretation.unnamed import Columns, describe, guess_layouts
from .._options import ReadOptions, chosen_columns
from .._source import Line
from .._table import ANONYMOUS, Table
from .advice import unknown_columns
from .block import Block
from .cells import SPACES, Numbers, delimiter_of, looks_numeric, split
from .header import Header, chosen_layout, name_splits
from .suffixes import number_of_any_role

_LONGEST_PREAMBLE = 5000
# What the columns hold is told from the start of the table.
_SAMPLE_ROWS = 500
_SAMPLE_CELLS = 200_000


def read_headerless(lines: Iterable[Line], options: ReadOptions, row_name: str) -> list[Table]:
    filled = (line for line in lines if line[1].strip(',;\t\n" '))
    above, rows = _find_start(filled)
    delimiter = mode(delimiter_of(line) for _, line in rows[:3])
    cells = max((split(line, delimiter) for _, line in rows[:3]), key=len)
    if len(cells) > MAX_COLUMNS:
        raise too_large(MAX_COLUMNS, "columns")
    rows += islice(filled, min(_SAMPLE_ROWS, _SAMPLE_CELLS // len(cells)))
    columns = _sample(rows, delimiter, len(cells), options)
    names, between = _names_above(above, delimiter, len(cells), list(columns))
    if options.columns:
        numbered = [f"column {index + 1}" for index in range(len(cells))]
        layouts = list(filter(None, [chosen_layout(names or numbered, chosen_columns(options.columns))]))
    elif names or len(columns) < 3:
        raise unknown_columns(names, columns)
    else:
        layouts = guess_layouts(columns)
    tables = []
    if layouts:
        block = Block([Header(delimiter, names or [""] * len(cells), tuple(layouts))], options, ANONYMOUS)
        for number, line in between:
            block.pass_over(number, line)
        for number, line in chain(rows, filled):
            if not block.take(number, line):
                block.pass_over(number, line)
        titles = above[-1][1] if above and not looks_numeric(above[-1][1].strip(",;\t\n ")) else ""
        tables = list(block.tables({}, titles, row_name))
    if not tables:
        cause = f"The table, which has {len(cells)} columns, has no numbers in {quoted(options.columns or '')}."
        raise NoSpectrumError(cause, field="columns", remedy="Check the option against the file.")
    return tables if options.columns else [replace(t, notes=(describe(layouts), *t.notes)) for t in tables]


def _find_start(lines: Iterator[Line]) -> tuple[list[Line], list[Line]]:
    """The last lines of text, and the first rows of numbers. One row alone could be a line of settings."""
    above: deque[Line] = deque(maxlen=2)
    rows: list[Line] = []
    shape: list[bool] = []
    for number, line in islice(lines, _LONGEST_PREAMBLE):
        cells = [cell for cell in split(line, delimiter_of(line)) if cell.strip()]
        numeric = [bool(looks_numeric(cell)) for cell in cells]
        if sum(numeric) < max(2, len(cells) / 2):
            if len(rows) > 1:
                return list(above), [*rows, (number, line)]
            above.extend([*rows, (number, line)])
            rows = []
            continue
        # A first row with a gap is still a row: only a line that is clearly of another kind is passed over.
        if len(rows) == 1 and abs(len(numeric) - len(shape)) > 1:
            above.append(rows.pop())
        rows.append((number, line))
        shape = numeric
        if len(rows) == 3:
            break
    if not rows:
        raise NoSpectrumError(
            "The file holds no impedance spectrum: it has no table of numbers, and is in no instrument's known format.",
            remedy="Export the measurement as a table of frequency, real part and imaginary part.",
        )
    return list(above), rows


def _sample(rows: Sequence[Line], delimiter: str, width: int, options: ReadOptions) -> Columns:
    """The columns that are mostly numbers."""
    cells = [row[:width] for _, line in rows if len(row := split(line, delimiter)) >= width or delimiter != SPACES]
    texts = {
        index: column
        for index, column in enumerate(zip_longest(*cells, fillvalue=""))
        if (filled := list(islice(filter(str.strip, column), 9)))
        and sum(bool(looks_numeric(cell)) for cell in filled) > len(filled) / 2
    }
    numbers = Numbers(options.decimal_mark)
    numbers.learn(list(chain.from_iterable(texts.values())))
    columns = {index: numbers.convert(column, strict=False) for index, column in texts.items()}
    for index, values in columns.items():
        for gap in np.flatnonzero(np.isnan(values)).tolist():
            if looks_numeric(cell := texts[index][gap]):
                values[gap] = number_of_any_role(cell, numbers)
    return columns


def _names_above(above: list[Line], delimiter: str, width: int, numeric: list[int]) -> tuple[list[str], list[Line]]:
    """The names over the numbers, if a line has one for most columns, and the lines that follow it."""
    for position, (_, line) in enumerate(above if numeric else ()):
        for kind, names in name_splits(line):
            if len(names) == width or (kind == delimiter != SPACES and len(names) > numeric[-1]):
                words = [names[index] for index in numeric if names[index].strip() and not looks_numeric(names[index])]
                if len(words) >= min(max(3, len(numeric) / 2), len(numeric)):
                    return names, above[position + 1 :]
    return [], above
