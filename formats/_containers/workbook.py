"""Workbooks: each sheet goes through the table reader as lines of tab-separated cells."""

import re
from collections.abc import Sequence
from functools import partial

from .._errors import FormatError, NoSpectrumError, listed, printable, quoted
from .._options import ReadOptions
from .._readers import keysight
from .._source import Line, Source
from .._table import ANONYMOUS, Conventions, Table
from .._text.text_table import read_table
from . import decoder
from .isolation import DecodingError, decode
from .packing import ZIP, open_zip, unpacked
from .parts import read_parts

COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_SAVE_AS = "Save the sheet with the spectrum as CSV."
# Entries in the directory of a zip.
_CONTENT = re.compile(rb"PK\x01\x02.{42}content\.xml", re.DOTALL)
_MAIN_PART = re.compile(rb"PK\x01\x02.{42}xl/workbook\.(?:xml|bin)", re.DOTALL)


def is_xlsx(source: Source) -> bool:
    return source.data.startswith(ZIP) and bool(_MAIN_PART.search(source.data, _directory_start(source.data)))


def is_ods(source: Source) -> bool:
    is_open_document = source.data.startswith(ZIP) and _CONTENT.search(source.data, _directory_start(source.data))
    return bool(is_open_document) and b"opendocument.text" not in source.data[:200]


def is_xls(source: Source) -> bool:
    return source.data.startswith(COMPOUND_FILE) and any(has_stream(source, name) for name in ("Workbook", "Book"))


def has_stream(source: Source, name: str) -> bool:
    """The entries of a compound file's directory are 128 bytes long, and start with a name."""
    entries = re.finditer(re.escape(f"{name}\0".encode("utf-16-le")), source.data, re.IGNORECASE)
    return any(entry.start() % 128 == 0 for entry in entries)


def read(source: Source) -> list[Table | FormatError]:
    options = source.options
    names, sheets = _decoded(source)
    if options.sheet and not sheets:
        remedy = f"Its sheets are {listed(list(map(quoted, names)), 20)}."
        # Other workbooks of the same archive may have it.
        raise NoSpectrumError(f"The workbook has no sheet {quoted(options.sheet)}.", field="sheet", remedy=remedy)
    conventions = Conventions(standard=True) if decoder.is_our_export(names) else ANONYMOUS
    parts = {name: partial(_tables, name, lines, options, conventions) for name, lines in sheets.items() if lines}
    return read_parts("sheet", parts, if_none="The workbook is empty.")


def _tables(name: str, lines: Sequence[Line], options: ReadOptions, conventions: Conventions) -> list[Table]:
    row_name = f"Sheet {quoted(name).replace('{', '{{').replace('}', '}}')}, row {{row}}: “{{column}}”"
    tables = keysight.read_sheet(lines, options) or read_table(lambda: lines, options, conventions, row_name=row_name)
    return [table.described({"sheet": printable(name)}) for table in tables]


def _decoded(source: Source) -> decoder.Sheets:
    has_name_errors = source.data.startswith(ZIP) and _inspect_parts(source)
    tasks = [decoder.sheets]
    if is_xlsx(source):
        # calamine gives an error as an empty cell, but #NAME? is what Excel makes of a header such as -Im(Z).
        tasks = [decoder.sheets_row_by_row] if has_name_errors else [decoder.sheets, decoder.sheets_row_by_row]
    for task in tasks:
        try:
            return decode(task, source.data, source.options.sheet)
        except DecodingError as error:
            failure = error
    if str(failure) == "PasswordError":
        raise FormatError("The workbook is protected by a password.", remedy="Save it without one.")
    if failure.lacked_resources:
        raise FormatError("The workbook is damaged, or needs more memory or time than is allowed.", remedy=_SAVE_AS)
    raise FormatError("The workbook is damaged.", remedy=_SAVE_AS)


def _inspect_parts(source: Source) -> bool:
    """Checks that the parts unpack as they declare, and tells whether a cell shows #NAME?."""
    archive = open_zip(source)
    has_name_errors = False
    for member in archive.filelist:
        for position, chunk in enumerate(unpacked(archive, member)):
            if not position and b"<!ENTITY" in chunk and member.filename.endswith(".xml"):
                raise FormatError(
                    "The workbook is damaged: it defines XML entities, which is not allowed.", remedy=_SAVE_AS
                )
            has_name_errors = has_name_errors or b"<v>#NAME?" in chunk
    return has_name_errors


def _directory_start(data: bytes) -> int:
    """A workbook that is packed in a zip has a directory too, but that lies earlier."""
    if (end := data.rfind(b"PK\x05\x06")) < 0:
        return len(data)
    zip64_records = 76 if data[end - 20 : end - 16] == b"PK\x06\x07" else 0
    return max(end - zip64_records - int.from_bytes(data[end + 12 : end + 16], "little"), 0)
