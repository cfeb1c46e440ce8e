"""The axis of a series from a table, as a spreadsheet copies or saves it."""

import csv
import re

from .._base.errors import InputError
from .._base.numbers import read_number

_NUMBER = re.compile(r"[-−+]?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?")
_FIELD = "values_by_file"


def read_value_table(text: str) -> dict[str, object]:
    """`values` from a column of numbers, or `values_by_file` from lines of a file's name and a number."""
    lines = [(number, line.strip()) for number, line in enumerate(text.splitlines(), 1) if line.strip(" \t;,")]
    if not lines:
        raise InputError("The table of values is empty.", field=_FIELD)
    last = lines[-1][1]
    marks = [mark for mark in "\t;," if mark in last]
    separator = "\t" if _NUMBER.fullmatch(last) else marks[0] if marks else " "
    rows = [(number, line, _cells(line, separator)) for number, line in lines]
    if len(rows) > 1 and not _NUMBER.fullmatch(rows[0][2][-1]):
        del rows[0]  # a header
    values = []
    for number, line, cells in rows:
        if len(cells) != min(len(rows[0][2]), 2) or not _NUMBER.fullmatch(cells[-1]):
            remedy = "Write a number on each line, or a file's name and a number, as in: cell-a.DTA;25"
            raise InputError(f"Line {number} of the values cannot be read: {line[:80]!r}.", field=_FIELD, remedy=remedy)
        values.append((cells[0], read_number(cells[-1], "", _FIELD, name=f"Line {number} of the values")))
    return {_FIELD: dict(values)} if len(rows[0][2]) == 2 else {"values": [value for _, value in values]}


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        return line.rsplit(maxsplit=1)
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator))]
    except csv.Error:
        return [line]
