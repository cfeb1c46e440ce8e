"""Tables whose cells hold more than a number are written again with one number in each cell."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence

from .._interpretation.units import is_any_unit
from .._source import Line
from .cells import SPACES, delimiter_of, looks_numeric, split
from .header import name_splits
from .names import recognize, tidy

_NUMBER = r"(?:\d[\d{marks}]*+|\.\d++)(?:e[-+]?\d++)?+|nan"
# As NumPy, MATLAB and spreadsheets write them: (1+2j), 1 + 2i, and in old versions of NumPy 1+-2j.
_COMPLEX = r"\(?(?<![\w.])([-+]?(?:{number})) *+([-+]) ?(-?)((?:{number})) ?\*?[ij](?!\w)\)?"
_WITH_POINT, _WITH_COMMA = (
    re.compile(_COMPLEX.format(number=_NUMBER.format(marks=marks)), re.IGNORECASE) for marks in (".", ".,")
)
# It holds the two parts together while a line is split, and is no white space.
_JOINT = "\x01"
_SPACED_UNIT = re.compile(r"(?<=\d) ([^\d\s.+-]\S{0,9})(?!\S)")

Rewrite = Callable[[Iterable[Line]], Iterator[Line]]


def rewriting(head: Sequence[Line]) -> Rewrite | None:
    """How to rewrite the table that starts with these lines, if its cells are of such a kind."""
    rows = [position for position, (_, line) in enumerate(head) if _JOINT in _joined(line)]
    if len(rows) > 1:
        return _ComplexTable([head[row][1] for row in rows], head[: rows[0]][-3:]).rewrite
    if sum(delimiter_of(line) == SPACES and _glued(line) != line for _, line in head) > max(2, len(head) / 2):
        return lambda lines: ((number, _glued(line)) for number, line in lines)
    return None


def part_names(name: str) -> tuple[str, str]:
    """The names of the real and the imaginary part of a complex column."""
    column = recognize(name)
    symbol = {"modulus": "Z", "y_modulus": "Y"}.get(column.role) if column else None
    if not (column and symbol):
        return f"Re({name})", f"Im({name})"
    unit = f" ({column.unit})" if column.unit else ""
    sign = "-" * column.negated
    return f"{sign}{symbol}'{unit}", f"{sign}{symbol}''{unit}"


def complex_parts(cell: str) -> tuple[str, str] | None:
    real, joint, imag = _joined(cell).strip().partition(_JOINT)
    return (real, imag) if joint else None


class _ComplexTable:
    def __init__(self, rows: Sequence[str], above: Sequence[Line]) -> None:
        self._delimiter = delimiter_of(_joined(rows[0]))
        table = [self._cells(row) for row in rows]
        self._width = len(table[0])
        # An array of NumPy has one type, so the frequency may be complex too, with nothing in its second part.
        self._complex = {
            index for cells in table for index, cell in enumerate(cells) if not _is_zero(cell.partition(_JOINT)[2])
        }
        self._headers = {
            number: names
            for number, line in above
            for _, names in reversed(list(name_splits(line)))
            if len(names) == self._width and not any(map(looks_numeric, names))
        }

    def rewrite(self, lines: Iterable[Line]) -> Iterator[Line]:
        parts: list[tuple[str, ...]]
        for number, line in lines:
            if names := self._headers.get(number):
                parts = [part_names(name) if i in self._complex else (name,) for i, name in enumerate(names)]
            elif len(cells := self._cells(line)) == self._width:
                parts = [self._parts(index, cell) for index, cell in enumerate(cells)]
            else:
                yield number, "\t".join(cells).replace(_JOINT, " ") + "\n"
                continue
            yield number, "\t".join(" ".join(cell.split()) for part in parts for cell in part) + "\n"

    def _cells(self, line: str) -> list[str]:
        return split(_joined(line).rstrip("\n"), self._delimiter)

    def _parts(self, index: int, cell: str) -> tuple[str, ...]:
        real, joint, imag = cell.partition(_JOINT)
        if index in self._complex:
            # A number without the closing j may have been cut off.
            return (real, imag) if joint else (cell, "")
        return (real,) if _is_zero(imag) else (f"{real} + {imag}j",)


def _joined(line: str) -> str:
    if not ("j" in line or "i" in line or "J" in line):
        return line

    def join(found: re.Match[str]) -> str:
        return f"{found[1]}{_JOINT}{'-' * ((found[2] == '-') != bool(found[3]))}{found[4]}"

    return (_WITH_COMMA if ";" in line or "\t" in line else _WITH_POINT).sub(join, line.replace(_JOINT, " "))


def _is_zero(number: str) -> bool:
    return not number.lower().partition("e")[0].strip("+-0., ")


def _glued(line: str) -> str:
    """Where spaces separate the cells, a unit after a number must not be a cell of its own."""
    return _SPACED_UNIT.sub(lambda found: found[1] if is_any_unit(tidy(found[1])) else found[0], line)
