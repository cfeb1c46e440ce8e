"""The process that decodes workbooks and MATLAB files for `isolation`. It runs as a script, and imports no drtlab.

Each request is a pickled task, deadline and arguments. Each answer is a pickled outcome and value.
"""

import contextlib
import datetime
import faulthandler
import io
import pickle
import signal
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

MEMORY = 1 << 30
_MAX_CELLS = 30_000_000
_MAX_ROWS = 3_000_000
_MAX_COLUMNS = 2_000
_MAX_SHEETS = 5_000
_MAX_ARRAYS = 200_000
_MAX_DEPTH = 12
# The other sheets of our own export hold results.
_OUR_SHEETS = {"Fit", "Summary", "Provenance"}

Sheets = tuple[list[str], dict[str, list[tuple[int, str]]]]
"""The names of all sheets, and the chosen ones as numbered lines of tab-separated cells."""
Path = tuple[str | int, ...]
"""The names and the positions, from 1, that lead to an array of a MATLAB file."""


class _TooManyError(Exception):
    """Its arguments are the limit, and what it counts."""


def is_our_export(names: Iterable[str]) -> bool:
    return _OUR_SHEETS.issubset(names)


def sheets(data: bytes, choice: str | None) -> Sheets:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))

    def rows(name: str) -> Sequence[Sequence[object]]:
        sheet = book.get_sheet_by_name(name)
        if sheet.end and (sheet.end[0] + 1) * (sheet.end[1] + 1) > _MAX_CELLS:
            raise MemoryError
        return sheet.to_python(skip_empty_area=False)

    names = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    return names, _lines(_chosen(names, choice), rows)


def sheets_row_by_row(data: bytes, choice: str | None) -> Sheets:
    """For .xlsx alone, and much slower. But it keeps the text of errors, and needs no memory for empty cells."""
    from openpyxl import load_workbook

    book: Any = load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)

    def rows(name: str) -> Iterator[Sequence[object]]:
        # Some programs record a size that is too small, and openpyxl would stop there.
        book[name].reset_dimensions()
        yield from book[name].iter_rows(values_only=True)

    names = [sheet.title for sheet in book.worksheets]
    return names, _lines(_chosen(names, choice), rows)


def _chosen(names: list[str], choice: str | None) -> list[str]:
    if len(names) > _MAX_SHEETS:
        raise _TooManyError(_MAX_SHEETS, "sheets")
    if choice is None:
        return ["Fit"] if is_our_export(names) else names
    named = [name for name in names if name.casefold() == choice.casefold()]
    return named or (names[int(choice) - 1 : int(choice)] if choice.isdecimal() else [])


def _lines(names: list[str], rows: Callable[[str], Iterable[Sequence[object]]]) -> dict[str, list[tuple[int, str]]]:
    found: dict[str, list[tuple[int, str]]] = {name: [] for name in names}
    row_count = cell_count = 0
    for name, lines in found.items():
        for number, row in enumerate(rows(name), 1):
            row_count, cell_count = row_count + 1, cell_count + len(row)
            if row_count > _MAX_ROWS or cell_count > _MAX_CELLS:
                raise _TooManyError(*((_MAX_ROWS, "rows") if row_count > _MAX_ROWS else (_MAX_CELLS, "cells")))
            if (line := "\t".join(map(cell_text, row[:_MAX_COLUMNS]))).strip():
                if any(isinstance(cell, float) for cell in row[_MAX_COLUMNS : _MAX_COLUMNS + 1]):
                    raise _TooManyError(_MAX_COLUMNS, "columns")
                lines.append((number, line + "\n"))
    return found


def cell_text(value: object) -> str:
    if isinstance(value, float):
        text = repr(value)
        if text.endswith(".0"):
            return text[:-2]
        # With an exponent, 1.234 is never taken for a number with a thousands mark.
        return text if "e" in text or "n" in text else f"{text}e0"
    if isinstance(value, datetime.date):
        return value.isoformat()
    return "" if value is None else " ".join(str(value)[:100_000].split())


def arrays(data: bytes) -> list[tuple[Path, Any]]:
    """Each array of numbers and each text in a MATLAB file. What scipy cannot look into, such as a table, is None."""
    from scipy.io import loadmat

    found: list[tuple[Path, Any]] = []
    file: Any = io.BytesIO(data)
    for name, value in loadmat(file).items():
        if not name.startswith("__"):
            for count, leaf in enumerate(_leaves((name,), value), len(found)):
                if count > _MAX_ARRAYS:
                    raise _TooManyError(_MAX_ARRAYS, "arrays")
                found.append(leaf)
    return found


def _leaves(path: Path, value: Any) -> Iterator[tuple[Path, Any]]:
    import numpy as np
    from scipy.io.matlab import MatlabOpaque

    if len(path) > _MAX_DEPTH:
        raise _TooManyError(_MAX_DEPTH, "levels of cells and structures within each other")
    if isinstance(value, MatlabOpaque) or not isinstance(value, np.ndarray):
        yield path, None
    elif value.dtype.names or value.dtype.kind == "O":
        if value.size > _MAX_ARRAYS:
            raise _TooManyError(_MAX_ARRAYS, "arrays")
        for position, item in enumerate(value.ravel(order="F"), 1):
            here = path if value.dtype.names and value.size == 1 else (*path, position)
            for name in value.dtype.names or [None]:
                yield from _leaves((*here, name), item[name]) if name else _leaves(here, item)
    elif value.dtype.kind == "U":
        yield path, " ".join(value.ravel()[:5].tolist())[:200]
    elif value.dtype.kind in "iufc":
        yield path, np.asarray(value, complex if value.dtype.kind == "c" else float)


def _limit_resources() -> None:
    if sys.platform == "win32":
        return
    import resource

    for kind, limit in ((resource.RLIMIT_AS, MEMORY), (resource.RLIMIT_CORE, 0)):
        # A lower limit may hold already, and macOS refuses one on memory.
        with contextlib.suppress(ValueError, OSError):
            present = resource.getrlimit(kind)[0]
            resource.setrlimit(kind, (limit if present == resource.RLIM_INFINITY else min(limit, present),) * 2)


def _answer(task: str, arguments: Sequence[object]) -> bytes:
    tasks: dict[str, Callable[..., object]] = {run.__name__: run for run in (sheets, sheets_row_by_row, arrays)}
    try:
        return pickle.dumps(("done", tasks[task](*arguments)))
    except _TooManyError as error:
        return pickle.dumps(("too many", error.args))
    except ImportError as error:
        return pickle.dumps(("unavailable", str(error)))
    # On a damaged file the libraries raise errors of any type, and a panic in Rust is not even an Exception.
    except BaseException as error:
        return pickle.dumps(("failed", type(error).__name__))


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    warnings.simplefilter("ignore")
    _limit_resources()
    while True:
        try:
            task, seconds, arguments = pickle.load(sys.stdin.buffer)
        except EOFError:
            return
        faulthandler.dump_traceback_later(seconds, exit=True)
        sys.stdout.buffer.write(_answer(task, arguments))
        sys.stdout.buffer.flush()
        faulthandler.cancel_dump_traceback_later()
        del arguments


if __name__ == "__main__":
    main()
