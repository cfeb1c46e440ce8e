"""The error that a file which cannot be read raises, and the limits that keep reading bounded."""

from collections.abc import Sequence
from typing import Self

from drtlab.core._base.errors import InputError

MAX_LINES = 3_000_000
MAX_POINTS = 3_000_000
MAX_LINE_LENGTH = 200_000
MAX_COLUMNS = 2_000
MAX_SPECTRA = 20_000
MAX_MEMBERS = 20_000


class FormatError(InputError):
    """A file that gives no spectrum. Where a reading option would settle it, `field` names that option.

    Examples
    --------
    >>> import drtlab
    >>> try:
    ...     drtlab.read_spectra(b"")
    ... except drtlab.FormatError as error:
    ...     print(error)
    The file is empty.
    """

    def within(self, part: str) -> Self:
        """The same error, of a sheet, a variable or a file in an archive."""
        return type(self)(f"{part}: {self.cause}", field=self.field, remedy=self.remedy)


class NoSpectrumError(FormatError):
    """Nothing in a text or sheet was taken for a spectrum, as opposed to a spectrum that has a fault."""


class LimitError(FormatError):
    """A file that is too large to read. It ends the reading of a whole archive or workbook, not of one part."""


def no_impedance(technique: str | None = None) -> FormatError:
    recorded = f": it records {quoted(technique)}" if technique else ""
    return NoSpectrumError(
        f"The file holds no impedance spectrum{recorded}.", remedy="Choose the file of an impedance (EIS) measurement."
    )


def too_large(limit: int, things: str) -> FormatError:
    return LimitError(f"The file holds more than {limit:,} {things}.", remedy="Split it into smaller files.")


def check_size(spectra: int, points: int) -> None:
    if points > MAX_POINTS:
        raise too_large(MAX_POINTS, "points")
    if spectra > MAX_SPECTRA:
        raise too_large(MAX_SPECTRA, "spectra")


def printable(text: str, length: int = 200) -> str:
    """Text from a file as one short line, fit for a label or a message."""
    return " ".join("".join(c if c.isprintable() else " " for c in text.strip()[:length]).split())


def quoted(text: str) -> str:
    return f"“{printable(text, 60)}”"


def listed(items: Sequence[str], most: int = 5) -> str:
    more = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(items[:most]) + more
