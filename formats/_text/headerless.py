"""A table of numbers whose columns have no names, or none that are known."""

import math
import re
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from drtlab.core._base.records import Vector

from .._errors import FormatError, NoSpectrumError, no_impedance, quoted
from .._interpretation.causality import CLEARLY, FEWEST_POINTS, misfits
from .._interpretation.sweeps import split_sweeps
from .._options import ChosenColumn, ReadOptions, chosen_columns
from .._source import Line
from .._table import CARTESIAN, POLAR, Column, Conventions, Table
from .block import Block
from .cells import SPACES, delimiter_of, looks_numeric, split
from .header import Header, chosen_layout, name_splits
from .names import recognize

_LONGEST_PREAMBLE = 5000
_SET_COLUMNS = "Set columns, as in 'frequency,real,imag' or 'frequency=2,modulus=4,phase=5'."
_DIRECT_CURRENT = re.compile(r"potential|volt|current|[/(\[] ?[mµu]?[VA]\b", re.IGNORECASE)
_WORDS = {"frequency": "frequency", "real": "Re Z", "imag": "Im Z", "modulus": "|Z|", "phase": "phase"}
_GOOD_FIT = 0.03

_Reading = tuple[dict[str, int], str | None]
"""Which of the three columns has each role, and the unit of the phase if there is one."""


def read_headerless(lines: Iterable[Line], options: ReadOptions, row_name: str) -> Table:
    filled = (line for line in lines if line[1].strip(',;\t\n" '))
    above, first_rows = _find_start(filled)
    delimiter = delimiter_of(first_rows[0][1])
    cells = split(first_rows[0][1], delimiter)
    numeric = [index for index, cell in enumerate(cells) if looks_numeric(cell)]
    names, between = _names_above(above, delimiter, len(cells), numeric)
    if options.columns:
        chosen = chosen_columns(options.columns)
    elif names or len(numeric) < 3:
        raise _unknown_columns([name for name in names if name.strip()], len(numeric))
    else:
        if len(numeric) > 3 and _counts_rows(first_rows, delimiter, numeric[0]):
            del numeric[0]
        chosen = [ChosenColumn(role, index, False) for role, index in zip(CARTESIAN, numeric, strict=False)]
    layout = chosen_layout(names or [f"column {index + 1}" for index in range(len(cells))], chosen)
    tables = []
    if layout:
        block = Block([Header(delimiter, len(cells), (layout,))], options, Conventions())
        for number, line in between:
            block.pass_over(number, line)
        for number, line in chain(first_rows, filled):
            if not block.take(number, line):
                block.pass_over(number, line)
        tables = list(block.tables({}, "", row_name))
    if not tables:
        cause = f"The table, which has {len(cells)} columns, has no numbers in {quoted(options.columns or '')}."
        raise NoSpectrumError(cause, field="columns", remedy="Check the option against the file.")
    return tables[0] if options.columns else _assign_roles(tables[0], has_more_columns=len(numeric) > 3)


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


def _names_above(above: list[Line], delimiter: str, width: int, numeric: list[int]) -> tuple[list[str], list[Line]]:
    """The names over the numbers, if a line has one for most columns, and the lines that follow it."""
    for position, (_, line) in enumerate(above):
        for kind, names in name_splits(line):
            if len(names) == width or (kind == delimiter != SPACES and len(names) > numeric[-1]):
                words = [names[index] for index in numeric if names[index].strip() and not looks_numeric(names[index])]
                if len(words) >= min(3, len(numeric)):
                    return names, above[position + 1 :]
    return [], above


def _counts_rows(rows: Sequence[Line], delimiter: str, index: int) -> bool:
    cells = [split(line, delimiter)[index : index + 1] for _, line in rows]
    return [cell.strip() for row in cells for cell in row] in (["0", "1", "2"], ["1", "2", "3"])


def _unknown_columns(names: list[str], count: int) -> FormatError:
    listed = ", ".join(map(quoted, names[:8])) + (", …" if len(names) > 8 else "")
    roles = {column.role for name in names if (column := recognize(name)) and not column.weak}
    if roles & {*CARTESIAN, *POLAR}:
        needed = POLAR if roles & {"modulus", "phase"} and not roles & {"real", "imag"} else CARTESIAN
        missing = " or ".join(_WORDS[role] for role in needed if role not in roles) or "each part"
        cause = f"No column was recognized as {missing} among {listed}."
    elif any(map(_DIRECT_CURRENT.search, names)):
        return NoSpectrumError(
            f"The file holds no impedance spectrum: its columns are {listed}.", remedy=no_impedance().remedy
        )
    else:
        cause = f"No impedance was recognized in the columns {listed}." if names else "The table has two columns."
    if count < 3:
        return NoSpectrumError(cause, remedy="A spectrum needs three: frequency, and the two parts of the impedance.")
    return NoSpectrumError(cause, field="columns", remedy=_SET_COLUMNS)


def _assign_roles(table: Table, *, has_more_columns: bool) -> Table:
    """Frequency, Re Z, Im Z is the custom. Another order is taken only where the numbers clearly show it."""
    columns = [table.columns[role] for role in CARTESIAN]
    values = [table.values[role] for role in CARTESIAN]
    unevenness = [_unevenness(column) for column in values]
    evenest = int(np.argmin(unevenness))
    at = evenest if unevenness[evenest] < min(0.25, unevenness[0] / 4) else 0
    first, second = (index for index in range(3) if index != at)
    best: _Reading = ({"frequency": at, "real": first, "imag": second}, None)
    rows = max(split_sweeps(values[at])[0], key=len)
    if len(rows) >= FEWEST_POINTS or has_more_columns:
        if math.isinf(unevenness[at]):
            raise NoSpectrumError(
                "The table has no header, and no column looks like the frequencies of an impedance spectrum.",
                field="columns",
                remedy=f"If it is one: {_SET_COLUMNS}",
            )
        best = _best_reading([column[rows] for column in values], at, unevenness[at] < 0.5, has_more_columns)
    order, phase_unit = best
    assigned = {role: Column(role, columns[i].name, index=columns[i].index) for role, i in order.items()}
    if phase_unit:
        assigned["phase"] = replace(assigned["phase"], unit=phase_unit)
    read_as = ", ".join(f"{c.name} as {_WORDS[c.role]}" for c in sorted(assigned.values(), key=lambda c: c.index))
    note = f"The table has no header. It was read with {read_as}{f' in {phase_unit}' if phase_unit else ''}."
    return replace(
        table,
        columns=assigned,
        values={role: values[index] for role, index in order.items()},
        notes=(note, *table.notes),
    )


def _best_reading(values: list[Vector], at: int, even: bool, strict: bool) -> _Reading:
    others = [index for index in range(3) if index != at]
    readings: list[_Reading] = []
    fits = []
    for first, second in (others, others[::-1]):
        a, b = values[first], values[second]
        mostly_positive = np.mean(a > 0) > 0.7
        if mostly_positive or not readings:
            readings.append(({"frequency": at, "real": first, "imag": second}, None))
            fits.append(misfits(values[at], a + 1j * b))
        for unit, half_turn in (("deg", 180), ("rad", math.pi)):
            if not (a < 0).any() and not (np.abs(b) > half_turn).any():
                readings.append(({"frequency": at, "modulus": first, "phase": second}, unit))
                fits.append(misfits(values[at], np.asarray(a * np.exp(1j * math.pi * b / half_turn), complex)))
    scores = [min(fit) for fit in fits]
    best, *rest = sorted(range(len(scores)), key=scores.__getitem__)
    convincing = scores[best] < _GOOD_FIT and max(fits[best]) > CLEARLY * scores[best]
    if not scores[0] > 1.5 * scores[best] and (convincing or (not strict and (even or not scores[0] > _GOOD_FIT))):
        return readings[0]
    if convincing and all(scores[other] > CLEARLY * scores[best] for other in rest):
        return readings[best]
    raise NoSpectrumError(
        "The table has no header, and its numbers do not show which columns hold the impedance.",
        field="columns",
        remedy=_SET_COLUMNS,
    )


def _unevenness(column: Vector) -> float:
    """How far the values are from even steps in their logarithm: 0 for the usual sweep, infinite for no sweep at all.

    Even steps in the values themselves are far more often a time or a potential than a frequency.
    """
    positive = column[(column > 0) & np.isfinite(column)]
    distinct = np.unique(positive)
    if len(positive) < 0.8 * len(column) or len(distinct) < 4 or distinct[-1] < 3 * distinct[0]:
        return math.inf
    linear, steps = np.diff(distinct), np.diff(np.log(distinct))
    if np.abs(linear - linear.mean()).mean() < 0.1 * linear.mean():
        return math.inf
    return float(np.abs(steps - steps.mean()).mean() / steps.mean())
