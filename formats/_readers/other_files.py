"""Files that no reader takes, and what to tell their sender."""

import re

from .._errors import FormatError
from .._source import Source

_CONTROL = re.compile(r"[\0-\x08\x0e-\x19]")
_AS_TABLE = "Save it as .xlsx or CSV."
_EXPORT = "Export the measurement as a table of frequency, real part and imaginary part."
_UNPACK = "Unpack it, and choose the files in it."
_KINDS = (
    (b"\xd0\xcf\x11\xe0", "an old Excel file (.xls), or a workbook with a password", _AS_TABLE),
    (b"PK\x03\x04", "a zip archive", _UNPACK),
    (b"\x1f\x8b", "a gzip archive", _UNPACK),
    (b"%PDF", "a PDF document", _EXPORT),
    (b"\x89PNG", "an image", _EXPORT),
    (b"\xff\xd8\xff", "an image", _EXPORT),
    (b"MATLAB", "a MATLAB file", _EXPORT),
    (b"SQLite format 3", "a database", _EXPORT),
)


def is_text(source: Source) -> bool:
    # A writer that crashed may have left NUL bytes at the end.
    start = source.head[:512].rstrip("\0")
    is_binary = len(_CONTROL.findall(start)) > len(start) / 25
    return not is_binary and not source.data.startswith(tuple(kind[0] for kind in _KINDS))


def refusal(source: Source) -> FormatError:
    if b"opendocument.spreadsheet" in source.data[:100]:
        return FormatError("The file is an OpenDocument spreadsheet, which cannot be read.", remedy=_AS_TABLE)
    for start, kind, remedy in _KINDS:
        if source.data.startswith(start):
            return FormatError(f"The file is {kind}, which cannot be read.", remedy=remedy)
    return FormatError("The file is in a binary format that is not known.", remedy=_EXPORT)
