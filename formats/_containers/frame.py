"""A DataFrame or a dict of columns as tab-separated text, so that the rules for files apply to it. Needs no pandas."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._errors import FormatError, quoted
from .decoder import cell_text

# How pandas writes a missing value that is no float.
_MISSING = ("<NA>", "NaT")


def as_text(frame: Any) -> bytes:
    named = [*_index_of(frame), *frame.items()]
    columns = [_values(name, column) for name, column in named]
    if len({len(column) for column in columns}) > 1:
        raise FormatError("The columns differ in length.", field="source")
    if not columns or not columns[0]:
        raise FormatError("The table is empty.", field="source")
    rows: list[Sequence[object]] = list(zip(*columns, strict=True))
    # pandas numbers the columns of a table that has no header.
    if not all(isinstance(name, int | None) for name, _ in named):
        rows.insert(0, [" ".join(map(str, name)) if isinstance(name, tuple) else name for name, _ in named])
    lines = ("\t".join("" if text in _MISSING else text for text in map(cell_text, row)) for row in rows)
    return "".join(f"{line}\n" for line in lines).encode("utf-8-sig", "replace")


def _index_of(frame: Any) -> list[tuple[Any, Any]]:
    """The levels of an index that hold data, such as the frequency, and do not only number the rows."""
    index = getattr(frame, "index", None)
    levels = [index.get_level_values(level) for level in range(index.nlevels)] if index is not None else []
    return [(each.name, each) for each in levels if (each.name or each.dtype.kind == "f") and each.name not in frame]


def _values(name: object, column: object) -> list[object]:
    values = np.asarray(column, dtype=object)
    if values.ndim != 1:
        cause = f"{quoted(str(name))} is not a column of values."
        raise FormatError(cause, field="source", remedy="Give a DataFrame, or a dict with a list for each column.")
    return [value.item() if isinstance(value, np.number) else value for value in values]
