"""Exit codes, and errors as one plain line."""

import sys
from enum import IntEnum

from pydantic import ValidationError

from drtlab.client._errors import JobFailedError, RefusedError, UnavailableError
from drtlab.core._base.errors import InputError
from drtlab.core._base.options import as_input_error

from .flags import flag_hint, with_flag_names


class Exit(IntEnum):
    """Where several apply, the highest is given."""

    OK = 0
    FAILED = 1
    BAD_INPUT = 2
    UNAVAILABLE = 3
    DENIED = 4


class Unavailable(Exception):
    """A server, database, port or folder cannot be had."""


def explain(error: Exception) -> tuple[str, Exit]:
    """Raises the error again if it is a fault of drtlab's own, whose traceback is then wanted."""
    if isinstance(error, ValidationError):
        error = as_input_error(error)
    if isinstance(error, RefusedError) and error.status in (401, 403):
        return str(error), Exit.DENIED
    if isinstance(error, InputError):
        message, hint = with_flag_names(error, sys.argv), flag_hint(error.field)
        return message + ("" if message.startswith("--") else hint), Exit.BAD_INPUT
    if isinstance(error, Unavailable | UnavailableError):
        return str(error), Exit.UNAVAILABLE
    if isinstance(error, JobFailedError):
        return str(error), Exit.FAILED
    if isinstance(error, OSError):
        return f"{error.filename}: {error.strerror}." if error.filename else str(error), Exit.BAD_INPUT
    if isinstance(error, MemoryError):
        return "There is not enough memory for this input.", Exit.UNAVAILABLE
    raise error
