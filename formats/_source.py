"""A file's bytes, and the one place where they become text."""

import codecs
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from ._errors import MAX_LINE_LENGTH, MAX_LINES, MAX_MEMBERS, FormatError, LimitError, quoted, too_large
from ._options import ReadOptions

Line = tuple[int, str]
"""A line's number, from 1, and its text with the line end."""

_HEAD_BYTES = 32_768
_MAX_UNPACKED = 200_000_000
# Numbers pack about 5 to 1. So that a small file cannot cause much work, none may unpack 50 to 1.
_MAX_RATIO = 50
_ALWAYS_UNPACKED = 16_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_ASCII = bytes(range(128))
_WESTERN_SYMBOLS = "°µ²³·±\xa0".encode("cp1252")
# The code pages that have an Ω each put it elsewhere, so its bytes in the place of a unit tell which one it is.
_OHM_SIGNS = {"Ω".encode(page): page for page in ("gbk", "cp932", "cp949", "cp950", "cp1253", "cp437", "mac_roman")}
_OHM_AS_UNIT = re.compile(
    rb"[(\[/\t ,;](?:[kKmMu\xb5\xe6\xec]|\xa6\xcc|\x83\xca)?(%b)(?:[^A-Za-z\x80-\xff]|.{0,2}cm)"
    % b"|".join(map(re.escape, _OHM_SIGNS))
)


class Allowance:
    """What a file may still unpack to, with all the archives and workbooks within it."""

    def __init__(self, packed_size: int) -> None:
        self._limit = self._bytes = min(_MAX_UNPACKED, _ALWAYS_UNPACKED + _MAX_RATIO * packed_size)
        self._members = MAX_MEMBERS

    def spend(self, size: int, members: int) -> None:
        self._bytes -= size
        self._members -= members
        if self._members < 0:
            raise too_large(MAX_MEMBERS, "packed files or variables")
        if self._bytes < 0:
            cause = f"The file unpacks to more than {self._limit / 1e6:.0f} MB, the limit for a file of its size."
            raise LimitError(cause, remedy="Unpack or split it, or save only the spectra.")


@dataclass(frozen=True)
class Source:
    """`archive` is the file in which this one was packed, if any."""

    data: bytes
    options: ReadOptions
    archive: "Source | None" = None

    @property
    def depth(self) -> int:
        return self.archive.depth + 1 if self.archive else 0

    @cached_property
    def allowance(self) -> Allowance:
        return self.archive.allowance if self.archive else Allowance(len(self.data))

    def member(self, data: bytes) -> "Source":
        return Source(data, self.options, self)

    @cached_property
    def stated_encoding(self) -> str | None:
        """The encoding, if the user gave it or the bytes leave no doubt."""
        for mark, encoding in _MARKS:
            if self.data.startswith(mark):
                return encoding
        if self.options.encoding:
            return _checked(self.options.encoding)
        even, odd = self.data[0:400:2], self.data[1:400:2]
        for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
            if high.count(0) > len(high) / 2 and not low.count(0):
                return encoding
        return "utf-8" if self.data.isascii() or _is_utf8(self.data) else None

    @cached_property
    def encoding(self) -> str:
        return self.stated_encoding or _code_page(self.data[:_HEAD_BYTES])

    @cached_property
    def head(self) -> str:
        """The start of the text, enough to tell its format."""
        text = self.data[:_HEAD_BYTES].decode(self.encoding, "replace")
        return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff \n")

    def lines(self) -> Iterator[Line]:
        if len(self.data) > MAX_LINES and max(self.data.count(b"\n"), self.data.count(b"\r")) > MAX_LINES:
            raise too_large(MAX_LINES, "lines")
        stream = io.TextIOWrapper(io.BytesIO(self.data), self.encoding, "replace")
        number = 0
        while line := stream.readline(MAX_LINE_LENGTH):
            number += 1
            if len(line) == MAX_LINE_LENGTH:
                raise FormatError(f"Line {number} is over {MAX_LINE_LENGTH:,} characters long: this is not a table.")
            yield number, line.lstrip("\ufeff")


def _checked(encoding: str) -> str:
    try:
        name = codecs.lookup(encoding).name
        # Codecs such as idna, punycode and unicode_escape are no encodings of files.
        usable = "a.\\n\n".encode(name).decode(name, "replace") == "a.\\n\n" and not re.search("puny|escape|-7", name)
    except (LookupError, ValueError):
        usable = False
    if not usable:
        raise FormatError(
            f"{quoted(encoding)} is not a known encoding.", field="encoding", remedy="Try utf-8, cp1252 or shift_jis."
        )
    # Without a byte-order mark, Python refuses to stream these two.
    return f"{name}-le" if name in ("utf-16", "utf-32") else name


def _is_utf8(data: bytes) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(data), 1 << 20):
            decoder.decode(data[start : start + (1 << 20)])
    except UnicodeDecodeError:
        return False
    return True


def _code_page(head: bytes) -> str:
    if b"\0" in head or not head.translate(None, _ASCII + _WESTERN_SYMBOLS):
        return "cp1252"
    if ohm := _OHM_AS_UNIT.search(head):
        return _OHM_SIGNS[ohm[1]]
    if re.search(rb"\xce\xa9|\xe2\x84\xa6|\xc2[\xb0\xb2\xb5]", head):  # Ω, °, ² or µ amid a few stray bytes
        return "utf-8"
    # Western text has its accents one or two at a time, and detectors often mistake so few.
    if not re.search(rb"[\x80-\xff]{3}|(?:[\x81-\x9f].){3}", head):
        return "cp1252"
    from charset_normalizer import from_bytes

    sample = b"\n".join(line for line in head.splitlines() if not line.isascii())[:2048]
    best = from_bytes(sample, cp_isolation=["cp1251", "cp1253", "cp932", "gb18030", "cp949", "cp950", "cp1250"]).best()
    return best.encoding if best else "cp1252"
