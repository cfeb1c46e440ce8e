"""Tables as CSV and as workbooks, in which text stays text."""

import codecs
import csv
import math
import re
from collections.abc import Iterable
from itertools import chain, count, islice
from typing import IO
from zipfile import ZIP_DEFLATED, ZipFile

from .table import Cell, Table
from .workbook import NOT_IN_XML, Workbook

ROWS_PER_SHEET = 1_048_576
_ROWS_THAT_SET_WIDTHS = 50

# Where the list separator is not a comma, a spreadsheet also starts a cell after a semicolon, a tab or a line break.
_FORMULA_START = re.compile(r"""(?:^|(?<=[;\t\r\n]))(?=[^\S\t\r\n]*"*[=+\-@＝＋－＠])""")


def write_csv(table: Table, file: IO[bytes]) -> None:
    """In UTF-8 with a byte order mark, without which Excel does not show Ω."""
    writer = csv.writer(codecs.getwriter("utf-8-sig")(file))
    writer.writerows([_csv_cell(cell) for cell in row] for row in table.rows())


def _csv_cell(cell: Cell) -> Cell:
    if isinstance(cell, str):
        return _FORMULA_START.sub("'", NOT_IN_XML.sub("\ufffd", cell))
    return None if isinstance(cell, float) and not math.isfinite(cell) else cell


def write_xlsx(tables: Iterable[Table], file: IO[bytes]) -> None:
    """A table too long for one sheet goes on in "Name 2", "Name 3" and so on."""
    with ZipFile(file, "w", ZIP_DEFLATED, compresslevel=1) as archive:
        book = Workbook(archive)
        for table in tables:
            _add_sheets(book, table)
        book.finish()


def _add_sheets(book: Workbook, table: Table) -> None:
    rows = iter(table.rows())
    header = next(rows)
    for part in count(1):
        body = islice(rows, ROWS_PER_SHEET - 1)
        sample = list(islice(body, _ROWS_THAT_SET_WIDTHS))
        if part > 1 and not sample:
            return
        columns = zip(header, *sample, strict=True)
        longest = [max(len(cell) if isinstance(cell, str) else 10 for cell in cells) for cells in columns]
        name = table.sheet if part == 1 else f"{table.sheet} {part}"
        book.add_sheet(name, header, chain(sample, body), [min(size, 60) + 3 for size in longest])
