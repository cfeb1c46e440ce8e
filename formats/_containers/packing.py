"""Zip archives, which workbooks are too, opened and unpacked within limits."""

import io
import zipfile
import zlib
from collections.abc import Iterator

from .._errors import MAX_MEMBERS, FormatError, quoted, too_large
from .._source import Source

ZIP = b"PK\x03\x04"
_CHUNK = 1 << 20
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, OSError, ValueError, OverflowError)


def open_zip(source: Source) -> zipfile.ZipFile:
    """The sizes that it declares are checked against the allowance, and `unpacked` gives no more than they say."""
    # The list of members is itself held in memory, so they are counted before it is read.
    if source.data.count(b"PK\x01\x02") > MAX_MEMBERS:
        raise too_large(MAX_MEMBERS, "packed files")
    try:
        archive = zipfile.ZipFile(io.BytesIO(source.data))
    except _DAMAGE:
        cause = "The zip archive or workbook is damaged, or is cut off."
        raise FormatError(cause, remedy="Copy or save it again.") from None
    source.allowance.spend(sum(member.file_size for member in archive.filelist), len(archive.filelist))
    return archive


def unpacked(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[bytes]:
    name = quoted(member.filename)
    if member.flag_bits & 1:
        raise FormatError(f"{name} is protected by a password.", remedy="Pack it again without one.")
    # zipfile puts no bound on what one read of the other methods unpacks.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise FormatError(f"{name} is packed by an unusual method.", remedy="Pack it again with Deflate.")
    try:
        with archive.open(member) as file:
            while chunk := file.read(_CHUNK):
                yield chunk
    except _DAMAGE:
        raise FormatError(f"The packed file {name} is damaged.", remedy="Copy or save the file again.") from None
