"""Excel .xlsx: each sheet goes through the table reader as lines of tab-separated cells."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime
from functools import partial
from typing import IO, TYPE_CHECKING, cast

from .._errors import MAX_COLUMNS, MAX_LINES, FormatError, NoSpectrumError, printable, quoted, too_large
from .._options import ReadOptions
from .._source import Line, Source
from .._table import Conventions, Table
from .._text.text_table import read_table

if TYPE_CHECKING:
    from openpyxl.worksheet._read_only import ReadOnlyWorksheet
    from openpyxl.worksheet.worksheet import Worksheet

_MAX_UNPACKED = 200_000_000
# Sheets of numbers pack about 5 to 1. So that a small file cannot cause much work, none may unpack 50 to 1.
_MAX_RATIO = 50
_ALWAYS_UNPACKED = 4_000_000
# openpyxl holds this much XML as objects at once: one row of a sheet, or all of a part such as the styles.
_MAX_AT_ONCE = 4_000_000
_MAX_CELLS = 30_000_000
_MAX_SHEETS = 5_000
_SAVE_AS = "Save the sheet with the spectrum as CSV."


def recognizes(source: Source) -> bool:
    return source.data.startswith(b"PK\x03\x04") and b"xl/" in source.data


def read(source: Source) -> list[Table | FormatError]:
    with warnings.catch_warnings():
        # It warns of styles and extensions that it would lose in saving.
        warnings.filterwarnings("ignore", module="openpyxl")
        return _read_sheets(_Workbook(source.data), source.options)


def _read_sheets(book: "_Workbook", options: ReadOptions) -> list[Table | FormatError]:
    found: list[Table | FormatError] = []
    others: dict[str, FormatError] = {}
    for name, sheet in book.chosen_sheets(options.sheet).items():
        if next(book.lines(sheet), None) is None:
            continue
        row_name = f"Sheet {quoted(name).replace('{', '{{').replace('}', '}}')}, row {{row}}: “{{column}}”"
        try:
            conventions = Conventions(standard=book.is_our_export)
            tables = read_table(partial(book.lines, sheet), options, conventions, row_name=row_name)
            found += [table.described({"sheet": printable(name)}) for table in tables]
        except FormatError as error:
            if book.failure:
                raise
            named = FormatError(f"Sheet {quoted(name)}: {error.cause}", field=error.field, remedy=error.remedy)
            if isinstance(error, NoSpectrumError):
                others[name] = named
            else:
                found.append(named)
    if not found:
        raise max(others.values(), key=lambda error: bool(error.field), default=FormatError("The workbook is empty."))
    if not others:
        return found
    listed = ", ".join(map(quoted, list(others)[:5])) + (", …" if len(others) > 5 else "")
    note = f"No spectrum was recognized in {'the sheet' if len(others) == 1 else 'the sheets'} {listed}."
    return [item.described({}, [note]) if isinstance(item, Table) else item for item in found]


class _Workbook:
    """openpyxl's reader, kept within limits. On a damaged file it raises errors of almost any type."""

    def __init__(self, data: bytes) -> None:
        from openpyxl.reader.excel import ExcelReader

        self.failure: FormatError | None = None
        self._rows = self._cells = 0
        try:
            reader = ExcelReader(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            reader.archive = _MeteredArchive(data)
            reader.read()
        except Exception as error:
            raise self._fail(error) from None
        self._sheets = {sheet.title: cast("ReadOnlyWorksheet", sheet) for sheet in reader.wb.worksheets}
        # Its other sheets hold results.
        self.is_our_export = {"Fit", "Summary", "Provenance"} <= self._sheets.keys()

    def chosen_sheets(self, choice: str | None) -> "dict[str, ReadOnlyWorksheet]":
        names = list(self._sheets)
        if choice is None:
            chosen = ["Fit"] if self.is_our_export else names
        else:
            chosen = [name for name in names if name.casefold() == choice.casefold()]
            if not chosen and choice.isdecimal():
                chosen = names[int(choice) - 1 : int(choice)]
            if not chosen:
                remedy = f"Its sheets are {', '.join(map(quoted, names[:20]))}."
                raise FormatError(f"The workbook has no sheet {quoted(choice)}.", field="sheet", remedy=remedy)
        return {name: self._sheets[name] for name in chosen}

    def lines(self, sheet: "ReadOnlyWorksheet") -> Iterator[Line]:
        # Some programs record a size that is too small, and openpyxl would stop there.
        sheet.reset_dimensions()
        try:
            for number, row in enumerate(cast("Worksheet", sheet).iter_rows(values_only=True), 1):
                self._rows += 1
                self._cells += len(row)
                if self._rows > MAX_LINES or self._cells > _MAX_CELLS:
                    raise too_large(MAX_LINES, "rows") if self._rows > MAX_LINES else too_large(_MAX_CELLS, "cells")
                if row.count(None) < len(row):
                    yield number, _line(row[:MAX_COLUMNS])
        except Exception as error:
            raise self._fail(error) from None

    def _fail(self, error: BaseException) -> FormatError:
        # openpyxl wraps a ValueError, which our own errors are, in one of its own.
        ours = next((cause for cause in (error, error.__cause__) if isinstance(cause, FormatError)), None)
        self.failure = ours or FormatError("The workbook is damaged, or is not an .xlsx file.", remedy=_SAVE_AS)
        return self.failure


def _line(row: tuple[object, ...]) -> str:
    return "\t".join(map(_cell, row)) + "\n"


def _cell(value: object) -> str:
    if isinstance(value, float):
        # With an exponent, 1.234 is never taken for a number with a thousands mark.
        text = repr(value)
        return text if "e" in text or "n" in text else f"{text}e0"
    if isinstance(value, datetime):
        return value.isoformat()
    return "" if value is None else " ".join(str(value)[:1000].split())


class _MeteredArchive(zipfile.ZipFile):
    """Counts what is really unpacked, whatever sizes the archive declares and however often a part is opened."""

    def __init__(self, data: bytes) -> None:
        super().__init__(io.BytesIO(data))
        self.allowance = min(_MAX_UNPACKED, _ALWAYS_UNPACKED + _MAX_RATIO * len(data))
        if len(self.filelist) > 4 * _MAX_SHEETS:
            raise too_large(_MAX_SHEETS, "sheets")
        if max((part.file_size for part in self.filelist), default=0) > self.allowance:
            raise _unpacks_too_far()

    def open(self, name: str | zipfile.ZipInfo, *_args: object, **_kwargs: object) -> IO[bytes]:
        return cast("IO[bytes]", _MeteredPart(super().open(name), self))


class _MeteredPart(io.RawIOBase):
    def __init__(self, part: IO[bytes], archive: _MeteredArchive) -> None:
        self._part = part
        self._archive = archive
        self._held = 0

    def read(self, size: int = -1) -> bytes:
        chunk = self._part.read(size if size >= 0 else _MAX_AT_ONCE + 1)
        self._archive.allowance -= len(chunk)
        ends_an_item = size >= 0 and (b"row>" in chunk or b"si>" in chunk or b"<row " in chunk)
        self._held = 0 if ends_an_item else self._held + len(chunk)
        if self._archive.allowance < 0 or self._held > _MAX_AT_ONCE:
            raise _unpacks_too_far()
        return chunk


def _unpacks_too_far() -> FormatError:
    return FormatError("The workbook unpacks to more than can be read safely.", remedy=_SAVE_AS)
