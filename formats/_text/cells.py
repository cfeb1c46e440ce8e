"""Lines to cells, and cells to numbers."""

import csv
import math
import re
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from drtlab.core._base.records import Vector

from .._errors import FormatError, quoted
from .._source import Line

SPACES = " "
DELIMITERS = ("\t", ";", ",", "|")

# Wider than what converts, so that a row with 1.5x in it is a point that gets a note, and is not passed over as text.
# The first alternative is the usual number, which is much quicker to match.
looks_numeric = re.compile(
    r"(?-i:-?+[0-9][0-9.,]*+(?:[eE][-+]?+[0-9]++)?+\n?+)|"
    r"\s*+'?[-+−–－＋]? ?(?:[.,]?\d[\d.,．'’ \xa0\u202f\u2009]*+(?:[ed][-+−－]?\d*+)?+"
    r"(?:|\s?(?:[a-zµμω]{0,4}+|[a-zµμ]{0,5}(?:ohms?|ω)(?:[ ·*.]?cm\^?[2²])?|[°º]|rad/s|d?egrees?)(?:\s*+#.*+)?)"
    r"|nan|inf(?:inity)?|∞)\s*+",
    re.IGNORECASE,
).fullmatch

_SPACED_CELL = re.compile(r'"([^"]*+)"|([^ \t\n]++)')
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t])"[^"]*+$')
_MOST_BREAKS = 20
_SEPARATING_COMMA = re.compile(r'[\s"],|,[\s"]|,[^\s,]*+,')
_SPELLINGS = str.maketrans("−–－＋．dD", "---+.ee", "'’\xa0\u202f\u2009")
_SPACE_IN_NUMBER = re.compile(r"(?<=\d) (?=\d{3}(?!\d))|(?<=^-) |\s#.*")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:\{mark}\d{{3}})++") for mark in ".,"}
# A mark is surely decimal if no other follows, and it does not stand between one to three digits and three more.
_SURELY_DECIMAL = {
    mark: re.compile(
        rf"(?m)^(?![^\S\n]*+\D?[1-9]\d{{0,2}}(?:\{mark}\d{{3}})++(?:[^\d\n]*+|[^\d\n]*m\^?2\s*+)$)"
        rf"[^\{mark}\n]*+\{mark}[^.,\n]*+$"
    )
    for mark in ".,"
}


def has_only_numbers(line: str) -> bool:
    """A quick way to rule out that a line is a header."""
    return not line.strip("0123456789.,;+-eE \t\n")


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        if '"' not in line and line.isascii():
            return line.split()
        return [inner or bare for inner, bare in _SPACED_CELL.findall(line)]
    if '"' not in line:
        return line.split(delimiter)
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return line.split(delimiter)
    # A spreadsheet that held each line in one cell saves it in quotes.
    return cells[0].split(delimiter) if len(cells) == 1 else cells


def join_quoted(lines: Iterable[Line]) -> Iterator[Line]:
    """Puts together the lines of a row in which a quoted cell has line breaks."""
    held: list[Line] = []
    for line in lines:
        text = line[1]
        toggles = '"' in text and text.count('"') % 2
        if not held and not (toggles and _OPEN_QUOTE.search(text)):
            yield line
            continue
        held.append(line)
        if toggles and len(held) > 1:
            yield held[0][0], " ".join(part.rstrip("\n") for _, part in held) + "\n"
            held = []
        elif len(held) > _MOST_BREAKS:
            yield from held
            held = []
    yield from held


def delimiter_of(row: str) -> str:
    """What separates the cells in a row of numbers."""
    for delimiter in ("\t", ";", "|"):
        if delimiter in row.strip():
            return delimiter
    return SPACES if len(row.split()) > 1 and not _SEPARATING_COMMA.search(row.strip()) else ","


class Numbers:
    """Converts the cells of one table, in batches. The decimal mark is learnt from the cells that can have only one
    meaning: 1,5 and 0,125 and 1.250,5 can, 1,250 cannot."""

    def __init__(self, decimal_mark: str | None) -> None:
        self._given = {"point": ".", "comma": ",", None: ""}[decimal_mark]
        self._marks = set(self._given)
        self.grouped: str | None = None

    def learn(self, cells: Sequence[str]) -> None:
        if not self._given:
            text = "\n".join(cells)
            self._marks.update(mark for mark in ".," if mark in text and _SURELY_DECIMAL[mark].search(text))

    def convert(self, cells: Sequence[str], *, strict: bool) -> Vector:
        """NaN stands for a cell that is no number, and unless `strict`, also for one that could be two."""
        plain = cells
        if "," in self._marks:
            joined = "\0".join(cells)
            plain = () if "." in joined else joined.replace(",", ".").split("\0")
        try:
            if len(plain) == len(cells):
                return np.array(plain, dtype=float)
        except ValueError:
            pass
        return np.array([self.number(cell, strict=strict) for cell in cells], dtype=float)

    def number(self, cell: str, *, strict: bool) -> float:
        text = _SPACE_IN_NUMBER.sub("", cell.strip().translate(_SPELLINGS))
        last = max(text.rfind("."), text.rfind(","))
        if last >= 0:
            mark = text[last]
            other = "," if mark == "." else "."
            if _GROUPED[mark].fullmatch(text) and self._marks != {mark} and (self._marks or mark == ","):
                if text.count(mark) == 1 and self._marks != {other}:
                    return _refuse_ambiguous(cell) if strict else math.nan
                if strict and not self._given:
                    self.grouped = self.grouped or cell
                text = text.replace(mark, "")
            elif _GROUPED[other].fullmatch(text[:last]):
                text = text.replace(other, "")
        try:
            return float(text.replace(",", "."))
        except ValueError:
            return math.nan


def _refuse_ambiguous(cell: str) -> float:
    raise FormatError(
        f"The mark in {quoted(cell)} may be decimal or may separate thousands, and no other number shows which.",
        field="decimal_mark",
        remedy="Set decimal_mark to point or comma.",
    )
