"""The rows under one header."""

import math
import re
import sys
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import replace
from operator import itemgetter

import numpy as np

from drtlab.core._base.records import Vector

from .._errors import MAX_POINTS, FormatError, listed, printable, quoted, too_large
from .._interpretation.units import is_any_unit, parse_unit
from .._options import ReadOptions
from .._table import TEXTS, Conventions, Layout, Metadata, Table
from .cells import SPACES, Numbers, delimiter_of, looks_numeric, split
from .electrodes import offer
from .header import Header
from .names import tidy, written_unit
from .suffixes import suffixed_number

_BATCH = 4096
_SPELLINGS_KEPT = 1000
_SUMMARIES = ("total", "total:", "sum", "sum:")
_COUNTER = re.compile(r"\W*(?:index|idx|pt|point|no|nr|number|unnamed: 0|#)\W*", re.IGNORECASE)


class Block:
    """Takes lines one by one. The first row of numbers settles the delimiter and which reading of the header holds."""

    def __init__(self, headers: Sequence[Header], options: ReadOptions, conventions: Conventions) -> None:
        self._headers = headers
        self._options = options
        self._conventions = conventions
        self._numbers = Numbers(options.decimal_mark)
        self._above_rows: list[str] = []
        self._spectra: list[_Rows] = []
        self._header = headers[0]
        self._delimiter = ""
        self._first_row = self._last_row = ""
        self._width = self.points = 0
        self._interrupted = self._ended = False
        self._left_out = array("q")

    def take(self, number: int, line: str) -> bool:
        """Whether the line is one of this block's rows."""
        if not self._spectra and not self._begin(number, line):
            return False
        cells = split(line, self._delimiter)
        if self._ended or (self._interrupted and len(cells) != self._width):
            return False
        # Spaces cannot mark an empty cell, so in a shorter row the columns may have moved.
        if self._delimiter == SPACES and len(cells) < self._width:
            return False
        rows = [spectrum for spectrum in self._spectra[: len(cells)] if spectrum.has_point(cells)]
        if rows and cells[0].strip().lower() in _SUMMARIES and self._last_row:
            return False
        if not rows or (line[-1] != "\n" and self._is_cut_short(cells, rows[-1])):
            return False
        if len(cells) > self._header.width and self._overflows(cells, self._header):
            raise _misfit(number, len(cells), self._header.width)
        for spectrum in rows:
            spectrum.add(number, cells)
        if len(rows) < len(self._spectra) and self._has_half_a_point(cells, rows):
            self._left_out.append(number)
        self.points += len(rows)
        if self.points > MAX_POINTS:
            raise too_large(MAX_POINTS, "points")
        self._interrupted = False
        self._last_row = line
        return True

    def pass_over(self, number: int, line: str) -> None:
        """Takes notice of a line that is neither a row, nor empty, nor the next header."""
        cells = split(line, self._delimiter or self._header.delimiter)
        indexes = dict.fromkeys(index for keys in self._header.keys for index in keys)
        keys = [cells[index].strip() for index in indexes if index < len(cells)]
        # Before the rows, a number on its own is their count.
        is_count = not self._spectra and not any(cell.strip() for cell in cells[1:])
        is_garbled = len(keys) > 2 and all(sum(map(str.isdigit, key[:40])) > len(key[:40]) / 2 for key in keys)
        if (is_garbled or any(map(looks_numeric, keys))) and not is_count:
            self._left_out.append(number)
        elif not self._spectra:
            self._above_rows = [*self._above_rows, line][:3]
        elif any(keys):
            self._interrupted = True
            names_another_table = len(cells) == self._width and all(keys) and len(set(keys)) > 1 and line[0] != "#"
            self._ended = self._ended or names_another_table

    def tables(self, metadata: Metadata, line_above: str, row_name: str) -> Iterator[Table]:
        titles = split(line_above, self._delimiter) if len(self._spectra) > 1 and self._delimiter != SPACES else []
        for spectrum in self._spectra:
            spectrum.convert()
        notes = tuple(self._notes())
        if self._options.electrode in self._header.electrodes:
            metadata = metadata | {"electrode": self._options.electrode}
        for spectrum in self._spectra:
            if not spectrum.line_numbers:
                continue
            described = metadata
            if len(self._spectra) > 1:
                over = (printable(titles[index]) for index in reversed(spectrum.keys) if index < len(titles))
                place = f"columns {', '.join(str(index + 1) for index in spectrum.keys)}"
                described = metadata | {"label": next(filter(None, over), place)}
            yield Table(
                columns=spectrum.layout,
                values={role: np.concatenate(parts) for role, parts in spectrum.values.items()},
                texts=spectrum.texts,
                spelled=spectrum.spelled,
                conventions=self._conventions,
                row_name=row_name,
                row_numbers=spectrum.line_numbers,
                metadata=described,
                notes=notes,
            )

    def _notes(self) -> Iterator[str]:
        if len(self._left_out) == 1:
            yield f"Line {self._left_out[0]} holds numbers but no point of the spectrum, and was left out."
        elif self._left_out:
            count, first = len(self._left_out), self._left_out[0]
            yield f"{count} lines, from line {first} on, hold numbers but no point of the spectrum, and were left out."
        if self._numbers.grouped:
            yield f"The mark in numbers such as {quoted(self._numbers.grouped)} was read as a thousands separator."

        if self._conventions.anonymous and (unread := self._unread_columns()):
            yield unread_note(unread)
        if not self._options.electrode:
            yield from offer(self._header.electrodes)

    def _unread_columns(self) -> list[str]:
        read = {column.index for spectrum in self._spectra for column in spectrum.layout.values()}
        rows = (split(row, self._delimiter) for row in (self._first_row, self._last_row) if row)
        unread = {index for row in rows for index, cell in enumerate(row) if index not in read and looks_numeric(cell)}
        names = {index: "".join(self._header.names[index : index + 1]).strip() for index in sorted(unread)}
        # pandas leaves its index without a name.
        is_index = self._header.names[0] == "" and any(self._header.names)
        return [
            quoted(name) if name else str(index + 1)
            for index, name in names.items()
            if not _COUNTER.fullmatch(name) and not (is_index and index == 0)
        ]

    def _has_half_a_point(self, cells: Sequence[str], whole: Sequence["_Rows"]) -> bool:
        """Whether a spectrum that has no point in this row still has a number of its own there."""
        taken = {index for spectrum in whole for index in spectrum.keys}
        others = (index for keys in self._header.keys for index in keys if index not in taken and index < len(cells))
        return any(looks_numeric(cells[index]) for index in others)

    def _begin(self, number: int, line: str) -> bool:
        candidates = []
        own_delimiter = delimiter_of(line)
        # A row with a cell for each name is split rightly, even if an empty cell leaves it without a point.
        exact = [h for h in self._headers if h.delimiter != SPACES and len(split(line, h.delimiter)) == h.width]
        for header in exact or self._headers:
            for delimiter in dict.fromkeys((header.delimiter,) if exact else (header.delimiter, own_delimiter)):
                cells = split(line, delimiter)
                if count := _numbers_in_a_point(cells, header):
                    by_position = SPACES in (delimiter, header.delimiter) and not self._options.columns
                    too_few = by_position and len(cells) < header.width
                    fits = not too_few and not self._overflows(cells, header)
                    candidates.append(((fits, count, delimiter == own_delimiter), header, delimiter, cells))
        if not candidates:
            return False
        (fits, *_), self._header, self._delimiter, cells = max(candidates, key=itemgetter(0))
        if not fits:
            raise _misfit(number, len(cells), self._header.width)
        self._first_row = line
        self._width = min(len(cells), self._header.width) if self._delimiter == SPACES else len(cells)
        batch = max(_BATCH // len(self._header.layouts), 64)
        self._spectra = [_Rows(self._with_units(layout), self._numbers, batch) for layout in self._header.layouts]
        return True

    def _overflows(self, cells: Sequence[str], header: Header) -> bool:
        """Whether the row has numbers without a name, so that the names may stand over the wrong columns."""
        if self._conventions.standard or self._options.columns:
            return False
        return len(cells) > header.width and bool(looks_numeric(cells[header.width]))

    def _with_units(self, layout: Layout) -> Layout:
        """The layout, completed from a row of units if one lies between the names and the numbers."""
        for line in self._above_rows:
            spaced = self._delimiter == SPACES
            cells = split(line.lstrip("#% ") if spaced or line.startswith(("# ", "% ")) else line, self._delimiter)
            if spaced and len(cells) != self._width:
                continue
            below = {role: cells[column.index] for role, column in layout.items() if column.index < len(cells)}
            units = {role: written_unit(tidy(cell)) for role, cell in below.items()}
            keys = {role: units.get(role) or "" for role in list(layout)[:3]}
            if any(is_any_unit(unit) or parse_unit(role, unit) for role, unit in keys.items()):
                return {role: replace(column, unit=column.unit or units.get(role)) for role, column in layout.items()}
        return layout

    def _is_cut_short(self, cells: Sequence[str], spectrum: "_Rows") -> bool:
        """Whether the file's last line, which has no line end, stops within a number that is needed."""
        if len(cells) - 1 > max(spectrum.keys) or not self._last_row:
            return False
        earlier = [split(row, self._delimiter) for row in (self._first_row, self._last_row)]
        if len(cells) < min(map(len, earlier)):
            return True
        shortest = min(_exponent_length(row[len(cells) - 1]) if len(row) >= len(cells) else 0 for row in earlier)
        return _exponent_length(cells[-1]) < shortest


class _Rows:
    """The cells of one layout, converted a batch at a time so that few are held as text."""

    def __init__(self, layout: Layout, numbers: Numbers, batch_size: int) -> None:
        indexes = [column.index for column in layout.values()]
        self.layout = dict(layout)
        self.keys = indexes[:3]
        self.line_numbers = array("q")
        self.values: dict[str, list[Vector]] = {role: [] for role in layout if role not in TEXTS}
        self.texts: dict[str, list[str]] = {role: [] for role in layout if role in TEXTS}
        self.spelled: dict[tuple[int, int], str] = {}
        self._numbers = numbers
        self._batch_size = batch_size
        self._pick = itemgetter(*indexes)
        self._needed, self._wanted = max(self.keys) + 1, max(indexes) + 1
        self._batch: list[tuple[str, ...]] = []

    def has_point(self, cells: Sequence[str]) -> bool:
        frequency, first, second = self.keys
        return bool(
            len(cells) >= self._needed
            and looks_numeric(cells[frequency])
            and (looks_numeric(cells[first]) or looks_numeric(cells[second]))
        )

    def add(self, number: int, cells: list[str]) -> None:
        if len(cells) < self._wanted:
            cells = cells + [""] * (self._wanted - len(cells))
        self._batch.append(self._pick(cells))
        self.line_numbers.append(number)
        if len(self._batch) == self._batch_size:
            self.convert()

    def convert(self) -> None:
        if not self._batch:
            return
        columns = list(zip(*self._batch, strict=True))
        start = len(self.line_numbers) - len(self._batch)
        self._batch = []
        self._numbers.learn(columns[0] + columns[1] + columns[2])
        for (role, column), cells in zip(list(self.layout.items()), columns, strict=True):
            if role in TEXTS:
                self.texts[role].extend(sys.intern(cell.strip()) for cell in cells)
                continue
            is_key = column.index in self.keys
            values = self._numbers.convert(cells, strict=is_key)
            self.values[role].append(values)
            if is_key and not np.isfinite(values).all():
                self._read_suffixes(role, cells, values, start)

    def _read_suffixes(self, role: str, cells: Sequence[str], values: Vector, start: int) -> None:
        for row in np.flatnonzero(~np.isfinite(values)).tolist():
            if math.isnan(values[row]):
                values[row], self.layout[role] = suffixed_number(cells[row], self.layout[role], self._numbers)
            if not math.isfinite(values[row]) and len(self.spelled) < _SPELLINGS_KEPT:
                self.spelled[start + row, self.layout[role].index] = cells[row]


def unread_note(columns: Sequence[str]) -> str:
    if len(columns) == 1:
        return f"Column {columns[0]} holds numbers, but was not read."
    return f"Columns {listed(columns, 8)} hold numbers, but were not read."


def _numbers_in_a_point(cells: Sequence[str], header: Header) -> int:
    """How many of its three cells are numbers, for the first spectrum that has a point in this row."""
    for keys in header.keys:
        numeric = [index < len(cells) and bool(looks_numeric(cells[index])) for index in keys]
        if numeric[0] and sum(numeric) > 1:
            return sum(numeric)
    return 0


def _exponent_length(cell: str) -> int:
    return len(cell.strip().lower().partition("e")[2])


def _misfit(number: int, cells: int, names: int) -> FormatError:
    return FormatError(
        f"Line {number} has {cells} cells, but the table has {names} columns, so the cells cannot be assigned.",
        field="columns",
        remedy="If commas are both decimal marks and separators, save the table with semicolons. Else set columns.",
    )
