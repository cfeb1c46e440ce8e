"""Tables as CSV and as workbooks, in which text stays text."""

import codecs
import csv
import math
import re
from collections.abc import Iterable
from itertools import chain, count, islice
from typing import IO

from openpyxl import Workbook
from openpyxl.cell import Cell as SheetCell
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter
from openpyxl.worksheet._write_only import WriteOnlyWorksheet

from .table import Cell, Row, Table

ROWS_PER_SHEET = 1_048_576
_LONGEST_TEXT = 32_767
_ROWS_THAT_SET_WIDTHS = 50

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# Where the list separator is not a comma, a spreadsheet also starts a cell after a semicolon, a tab or a line break.
_FORMULA_START = re.compile(r"""(?:^|(?<=[;\t\r\n]))(?=[^\S\t\r\n]*"*[=+\-@＝＋－＠])""")


def write_csv(table: Table, file: IO[bytes]) -> None:
    """In UTF-8 with a byte order mark, without which Excel does not show Ω."""
    writer = csv.writer(codecs.getwriter("utf-8-sig")(file))
    writer.writerows([_csv_cell(cell) for cell in row] for row in table.rows())


def _csv_cell(cell: Cell) -> Cell:
    if isinstance(cell, str):
        return _FORMULA_START.sub("'", _NOT_IN_XML.sub("\ufffd", cell))
    return _finite(cell)


def _finite(cell: Cell) -> Cell:
    return None if isinstance(cell, float) and not math.isfinite(cell) else cell


def write_xlsx(tables: Iterable[Table], file: IO[bytes]) -> None:
    """A table too long for one sheet goes on in "Name 2", "Name 3" and so on."""
    book = Workbook(write_only=True)
    book.properties.creator = "drtlab"
    try:
        for table in tables:
            _add_sheets(book, table)
    finally:
        # Saving is also what removes the sheets' temporary files.
        book.save(file)


def _add_sheets(book: Workbook, table: Table) -> None:
    rows = iter(table.rows())
    header = next(rows)
    for part in count(1):
        body = islice(rows, ROWS_PER_SHEET - 1)
        sample = list(islice(body, _ROWS_THAT_SET_WIDTHS))
        if part > 1 and not sample:
            return
        sheet = book.create_sheet(table.sheet if part == 1 else f"{table.sheet} {part}")
        sheet.freeze_panes = "A2"
        for column, cells in enumerate(zip(header, *sample, strict=True), 1):
            longest = max(len(cell) if isinstance(cell, str) else 10 for cell in cells)
            sheet.column_dimensions[get_column_letter(column)].width = min(longest, 60) + 3
        sheet.append(_bold(sheet, header))
        for row in chain(sample, body):
            sheet.append([_text(sheet, cell) if isinstance(cell, str) else _finite(cell) for cell in row])


def _text(sheet: WriteOnlyWorksheet, text: str) -> SheetCell:
    cell = WriteOnlyCell(sheet, _NOT_IN_XML.sub("\ufffd", text)[:_LONGEST_TEXT])
    if cell.data_type != "s":  # openpyxl took it for a formula or an error code
        cell.data_type = "s"
        cell.quotePrefix = True  # and so would Excel, once the cell is edited
    return cell


def _bold(sheet: WriteOnlyWorksheet, row: Row) -> list[SheetCell]:
    cells = [_text(sheet, str(name)) for name in row]
    for cell in cells:
        cell.font = Font(name="Calibri", size=11, bold=True)
    return cells
