"""The error that a file which cannot be read raises, and the limits that keep reading bounded."""

from drtlab.core._base.errors import InputError

MAX_LINES = 3_000_000
MAX_POINTS = 3_000_000
MAX_LINE_LENGTH = 200_000
MAX_COLUMNS = 2_000
MAX_SPECTRA = 20_000


class FormatError(InputError):
    """A file that gives no spectrum. Where a reading option would settle it, `field` names that option."""


class NoSpectrumError(FormatError):
    """Nothing in a text or sheet was taken for a spectrum, as opposed to a spectrum that has a fault."""


def no_impedance(technique: str | None = None) -> FormatError:
    recorded = f": it records {quoted(technique)}" if technique else ""
    return NoSpectrumError(
        f"The file holds no impedance spectrum{recorded}.", remedy="Choose the file of an impedance (EIS) measurement."
    )


def too_large(limit: int, things: str) -> FormatError:
    return FormatError(f"The file holds more than {limit:,} {things}.", remedy="Split it into smaller files.")


def printable(text: str, length: int = 200) -> str:
    """Text from a file as one short line, fit for a label or a message."""
    return " ".join("".join(c if c.isprintable() else " " for c in text.strip()[:length]).split())


def quoted(text: str) -> str:
    return f"“{printable(text, 60)}”"
