"""Tables with one row for each spectrum. The other columns describe the row, and become its metadata.

The frequency is in the names (Zreal_100Hz), or the columns are numbered (f_1, r_1, i_1), or the cells hold lists.
"""

import csv
import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from drtlab.core._base.records import Vector
from drtlab.core._base.spectrum import MetadataValue

from .._errors import (
    FormatError,
    NoSpectrumError,
    check_size,
    listed,
    printable,
    quoted,
    too_large,
)
from .._interpretation.spectra import condition_value
from .._interpretation.units import parse_unit
from .._interpretation.unnamed import could_be_frequency, looks_like_sweep
from .._options import ReadOptions, chosen_columns
from .._quantities import SYMBOLS
from .._source import Line
from .._table import ANONYMOUS, CONDITIONS, Layout, Metadata, Table
from .cells import DELIMITERS, SPACES, Numbers, looks_numeric, split
from .compound_cells import complex_parts, part_names
from .dates import timestamp
from .header import layouts_of
from .names import recognize, tidy

_FEWEST_COLUMNS = 4
_MOST_FACTS = 50
_NUMBER_IN_NAME = re.compile(
    r"(?:(?:(?<=[^a-z])(?:at|f=?|freq)|@)[ _]*)?"
    r"(\d{1,20}+(?:[.,]\d++)?+(?:e[-+]?\d{1,2})?+)(?:[ _]?([a-z]?hz))?(?:\.\d+$)?",
    re.IGNORECASE,
)
_LETTERS = {"r": "real", "i": "imag"}
_LIST = re.compile(r"\s*(?:array\()?[\[{](.*)[\]}]\)?\s*", re.DOTALL)
_NUMPY_TYPE = re.compile(r"(?:np|numpy)\.\w+")
_LIST_ITEM = re.compile(r"[^\s,;()'\"]+(?:\s*[-+] ?[\d.]++(?:[eE][-+]?\d++)?+[ij])?")

_Cells = Sequence[str]


@dataclass(frozen=True)
class _Shape:
    """`quantities` gives, for a row, the cells of each of the `names`. `places` are the columns that it takes."""

    names: Sequence[str]
    places: frozenset[int]
    quantities: Callable[[_Cells], Sequence[_Cells]]
    # Quantities whose numbers or frequencies are not those of the others.
    unread: Sequence[str] = ()


def read_row_spectra(
    lines: Callable[[], Iterable[Line]], head: Sequence[Line], options: ReadOptions, row_name: str
) -> list[Table]:
    """No tables if the text is of another kind."""
    for number, line in head[:20]:
        delimiter = max(DELIMITERS, key=line.count) if any(map(line.__contains__, DELIMITERS)) else SPACES
        names = [name.strip() for name in split(line.rstrip("\n"), delimiter)]
        if len(names) < 2 or _is_mostly_numbers(names):
            continue
        if not any(recognize(name) for name in names[:99]) and len(names) < 2 * _FEWEST_COLUMNS:
            continue
        # The first row may be one of units, or may be empty.
        starts = (cells for _, cells in islice(_rows(head, number, delimiter), 3))
        if any(map(_has_lists, starts)):
            shape = _of_lists(
                names, next(filter(_has_lists, (cells for _, cells in _rows(lines(), number, delimiter))))
            )
        else:
            rows_with_numbers = (cells for _, cells in _rows(head, number, delimiter) if _is_mostly_numbers(cells))
            shape = _of_numbered_names(names, next(rows_with_numbers, []), options)
        if shape and (layouts := _layouts(shape, options)):
            rows = _rows(lines(), number, delimiter)
            return _Collector(names, shape, layouts, options).tables(rows, row_name)
    return []


def _is_mostly_numbers(cells: _Cells) -> bool:
    some = cells[:: len(cells) // 50 + 1]
    return sum(bool(looks_numeric(cell)) for cell in some) > len(some) / 2


def _has_lists(cells: _Cells) -> bool:
    return any(cell.lstrip().startswith(("[", "{", "array(")) and re.search(r"\d", cell) for cell in cells)


def _rows(lines: Iterable[Line], after: int, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """A quoted cell may run over many lines, as the arrays of NumPy do."""
    held: list[Line] = []
    is_open = False
    for line in lines:
        if line[0] > after and line[1].strip(",;\t\n "):
            held.append(line)
            is_open ^= bool(line[1].count('"') % 2)
            if not is_open:
                yield held[0][0], _split(held, delimiter)
                held = []
    if held:
        yield held[0][0], _split(held, delimiter)


def _split(lines: Sequence[Line], delimiter: str) -> list[str]:
    text = " ".join(line.rstrip("\n") for _, line in lines)
    if len(text) > csv.field_size_limit() and '"' in text:
        raise too_large(csv.field_size_limit(), "characters in one row with quoted cells")
    cells = split(text, delimiter)
    # The last number of a file without a line end may be cut off, which a shorter exponent gives away.
    if not lines[-1][1].endswith("\n") and len(cells) > 2 and looks_numeric(cells[-1]):
        exponents = [len(cell.strip().lower().partition("e")[2]) for cell in cells[-3:]]
        return cells[:-1] if exponents[2] < min(exponents[:2]) else cells
    return cells


def _layouts(shape: _Shape, options: ReadOptions) -> tuple[Layout, ...]:
    chosen = chosen_columns(options.columns) if options.columns else []
    by_name = chosen and all(isinstance(choice.where, str) for choice in chosen)
    return (by_name and layouts_of(shape.names, chosen)) or layouts_of(shape.names)


def _of_lists(names: Sequence[str], first: _Cells) -> _Shape | None:
    lists = {index: items for index, cell in enumerate(first[: len(names)]) if len(items := _items(cell)) > 1}
    is_complex = {
        index: not ((column := recognize(names[index])) and column.role == "frequency")
        and any(map(complex_parts, items[:5]))
        for index, items in lists.items()
    }

    def quantities(cells: _Cells) -> list[_Cells]:
        found: list[_Cells] = []
        for index in lists:
            items = _items(cells[index])
            parts = [complex_parts(item) or (item, "0") for item in items]
            found.append([real for real, _ in parts])
            if is_complex[index]:
                found.append([imag for _, imag in parts])
        return found

    parts = [part for i in lists for part in (part_names(names[i]) if is_complex[i] else (names[i],))]
    return _Shape(parts, frozenset(lists), quantities) if lists else None


def _items(cell: str) -> list[str]:
    found = _LIST.fullmatch(cell)
    return _LIST_ITEM.findall(_NUMPY_TYPE.sub("", found[1])) if found else []


def _of_numbered_names(names: Sequence[str], first: _Cells, options: ReadOptions) -> _Shape | None:
    # For each quantity, the column of each number. Rounding may have made two frequencies alike, so they are counted.
    stems: dict[str, dict[tuple[float, int], int]] = defaultdict(dict)
    units = set()
    for index, name in enumerate(names):
        if numbered := _numbered(name):
            stem, number, unit = numbered
            stems[stem][number, sum(other == number for other, _ in islice(reversed(stems[stem]), 3))] = index
            units.add(unit)
    stems = {stem: places for stem, places in stems.items() if len(places) >= _FEWEST_COLUMNS}
    keys = max((list(places) for places in stems.values()), key=len, default=[])
    whole = {stem: [places.get(key) for key in keys] for stem, places in stems.items() if places.keys() <= set(keys)}
    taken = frozenset(index for places in stems.values() for index in places.values())

    def cells_of(cells: _Cells) -> list[_Cells]:
        return [["" if index is None else cells[index] for index in places] for places in whole.values()]

    roles = [column.role if (column := recognize(stem)) else None for stem in whole]
    unread = [stem for stem in stems if stem not in whole]
    if "frequency" in roles:
        if len(first) <= max(taken):
            return None
        hz = Numbers(options.decimal_mark).convert(cells_of(first)[roles.index("frequency")], strict=False)
        is_sweep = looks_like_sweep(hz) or (could_be_frequency(hz) and np.nanmax(hz) > 1.5 * np.nanmin(hz))
        return _Shape(list(whole), taken, cells_of, unread) if is_sweep else None
    if not layouts_of(["frequency", *whole]):
        return None
    is_stated = any(units)
    if not is_stated and not looks_like_sweep(np.array([number for number, _ in keys])):
        raise NoSpectrumError(
            f"The columns such as {quoted(names[min(taken)])} are numbered, and the table gives no frequencies.",
            remedy="Put the frequency into each name, as in Zreal_100Hz.",
        )
    # Written without a decimal mark, which might not be that of the cells.
    frequency = [f"{round(number * 1e15)}e-15" for number, _ in keys]
    name = "frequency (Hz)" if is_stated else "frequency"
    return _Shape([name, *whole], taken, lambda cells: [frequency, *cells_of(cells)], unread)


def _numbered(name: str) -> tuple[str, float, bool] | None:
    """The name without its number, the number, and whether that is a frequency in Hz."""
    text = tidy(name[:200])
    found = [match for match in _NUMBER_IN_NAME.finditer(text) if not text[: match.start()].endswith(("cm", "cm^"))]
    if not found:
        return None
    match = next((match for match in found if match[2]), found[-1])
    unit = parse_unit("frequency", match[2] or "Hz")
    if not unit or unit.unclear or math.isnan(unit.scale):
        return None
    stem = re.sub(r"[(\[]\s*[)\]]", "", f"{text[: match.start()].rstrip('_')} {text[match.end() :].lstrip('_')}")
    stem = " ".join(stem.split()).strip("_:=")
    return _LETTERS.get(stem.lower(), stem), float(match[1].replace(",", ".")) * unit.scale, bool(match[2])


class _Collector:
    """Takes the rows one by one, and keeps their numbers and what describes them."""

    def __init__(self, names: Sequence[str], shape: _Shape, layouts: Sequence[Layout], options: ReadOptions) -> None:
        self._names = names
        self._shape = shape
        self._layouts = [{role: c for role, c in layout.items() if role in SYMBOLS} for layout in layouts]
        self._numbers = Numbers(options.decimal_mark)
        self._values: dict[int, list[Vector]] = {c.index: [] for layout in self._layouts for c in layout.values()}
        self._keys = sorted({c.index for layout in self._layouts for c in list(layout.values())[:3]})
        self._facts = [index for index, name in enumerate(names) if index not in shape.places and name]
        self._notes = ["The option columns was matched by name alone in this table."] if options.columns else []

    def tables(self, rows: Iterable[tuple[int, list[str]]], row_name: str) -> list[Table]:
        parts: list[tuple[int, Metadata]] = []
        line_numbers, left_out = [], []
        points = 0
        for number, cells in rows:
            if count := self._take(number, cells):
                parts.append((count, self._metadata(cells)))
                line_numbers.append(number)
                points += count * len(self._layouts)
            else:
                left_out.append(str(number))
            check_size(len(parts), points)
        if not parts:
            raise FormatError(
                "The table names the columns of one spectrum in each row, but no row holds a complete spectrum."
            )
        values = {index: np.concatenate(pieces) for index, pieces in self._values.items()}
        return [
            Table(
                columns=layout,
                values={role: values[column.index] for role, column in layout.items()},
                conventions=ANONYMOUS,
                row_name=row_name,
                row_numbers=np.repeat(line_numbers, [count for count, _ in parts]).tolist(),
                notes=tuple(self._all_notes(left_out)),
                parts=parts,
            )
            for layout in self._layouts
        ]

    def _take(self, number: int, cells: list[str]) -> int:
        """The count of the row's points: none unless it holds a whole spectrum."""
        if len(cells) > len(self._names) and any(cell.strip() for cell in cells[len(self._names) :]):
            cause = f"Line {number} has {len(cells)} cells, but the table has {len(self._names)} columns."
            raise FormatError(cause, remedy="If the cells contain commas, save the table with semicolons.")
        if len(cells) <= max(self._shape.places):
            return 0
        quantities = self._shape.quantities(cells)
        count = len(quantities[self._keys[0]])
        # NumPy shortens a long array to its ends, with dots between them.
        if any(len(quantities[index]) != count or "..." in quantities[index] for index in self._keys):
            return 0
        if not all(any(map(looks_numeric, quantities[index])) for index in self._keys):
            return 0
        self._numbers.learn([cell for index in self._keys for cell in quantities[index]])
        for index, pieces in self._values.items():
            own = quantities[index] if len(quantities[index]) == count else [""] * count
            pieces.append(self._numbers.convert(own, strict=index in self._keys))
        return count

    def _all_notes(self, left_out: Sequence[str]) -> Iterator[str]:
        yield from self._notes
        if left_out:
            yield f"These lines hold no complete spectrum, and were left out: {listed(left_out)}."
        unread = [name for index, name in enumerate(self._shape.names) if index not in self._values]
        unread += [*self._shape.unread, *(self._names[index] for index in self._facts[_MOST_FACTS:])]
        if unread:
            yield f"The columns of {listed([quoted(name) for name in unread])} were not read."

    def _metadata(self, cells: _Cells) -> Metadata:
        metadata: Metadata = {}
        for index in self._facts[:_MOST_FACTS]:
            if index < len(cells) and (text := printable(cells[index])):
                metadata |= _fact(self._names[index], text, self._numbers.number(text, strict=False), metadata)
        return metadata


def _fact(name: str, text: str, number: float, earlier: Mapping[str, MetadataValue]) -> Metadata:
    """Under the usual key where the column is a known one, and else under its own name."""
    column = recognize(name)
    if column and column.role not in earlier:
        if column.role in CONDITIONS and (value := condition_value(column, number)) is not None:
            return {column.role: value}
        if column.role == "time" and (time := timestamp(text)):
            return time
    # 007 and 1_2 are names, although Python reads them as numbers.
    is_number = abs(number) < 1e15 and not re.search(r"^0\d|_", text)
    fact: Metadata = {printable(name, 60): (int(number) if number.is_integer() else number) if is_number else text}
    is_label = column and column.role in ("label", "spectrum") and "label" not in earlier
    return fact | {"label": text} if is_label else fact
