"""Exit codes, and errors as one plain line."""

from enum import IntEnum

from pydantic import ValidationError

from drtlab.core._errors import InputError
from drtlab.core._options import as_input_error


class Exit(IntEnum):
    OK = 0
    FAILED = 1
    BAD_INPUT = 2
    UNAVAILABLE = 3


class Unavailable(Exception):
    """A server, database, port or folder cannot be had."""


def explain(error: Exception) -> tuple[str, Exit]:
    """Raises the error again if it is a fault of drtlab's own, whose traceback is then wanted."""
    if isinstance(error, ValidationError):
        error = as_input_error(error)
    if isinstance(error, InputError):
        return str(error), Exit.BAD_INPUT
    if isinstance(error, Unavailable):
        return str(error), Exit.UNAVAILABLE
    if isinstance(error, OSError):
        return f"{error.filename}: {error.strerror}." if error.filename else str(error), Exit.BAD_INPUT
    raise error
