"""Files that no reader takes, and what to tell their sender."""

import re

from .._containers.workbook import COMPOUND_FILE, has_stream
from .._errors import FormatError, NoSpectrumError
from .._source import Source

_CONTROL = re.compile(r"[\0-\x08\x0e-\x19]")
_AS_TABLE = "Save it as .xlsx or CSV."
_EXPORT = "Export the measurement as a table of frequency, real part and imaginary part."
_UNPACK = "Unpack it, and choose the files in it."
_KINDS = (
    (COMPOUND_FILE, "a damaged old Excel file (.xls), or another Office document", _AS_TABLE),
    (b"7z\xbc\xaf", "a 7z archive", _UNPACK),
    (b"Rar!\x1a", "a RAR archive", _UNPACK),
    (b"\x1f\x8b", "a gzip archive", _UNPACK),
    (b"%PDF", "a PDF document", _EXPORT),
    (b"\x89PNG", "an image", _EXPORT),
    (b"\xff\xd8\xff", "an image", _EXPORT),
    (b"MATLAB 5", "a damaged MATLAB file", _EXPORT),
    (b"SQLite format 3", "a database", _EXPORT),
)


def is_text(source: Source) -> bool:
    # A writer that crashed may have left NUL bytes at the end.
    start = source.head[:512].rstrip("\0")
    is_binary = len(_CONTROL.findall(start)) > len(start) / 25
    return not is_binary and not source.data.startswith(tuple(kind[0] for kind in _KINDS))


def refusal(source: Source) -> FormatError:
    if source.data.startswith(COMPOUND_FILE):
        if has_stream(source, "EncryptedPackage"):
            return FormatError("The workbook is protected by a password.", remedy="Save it without one.")
        if has_stream(source, "ThisDocument") and not has_stream(source, "WordDocument"):
            cause = "The file is a Gamry .GData file, which cannot be read."
            return NoSpectrumError(
                cause, remedy="Use the .DTA file of the same measurement, which is in the same folder."
            )
    for start, kind, remedy in _KINDS:
        if source.data.startswith(start):
            return NoSpectrumError(f"The file is {kind}, which cannot be read.", remedy=remedy)
    return NoSpectrumError("The file is in a binary format that is not known.", remedy=_EXPORT)
