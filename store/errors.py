"""Why the store refuses a request. Each kind has its own HTTP status."""

from drtlab.core._base.errors import InputError


class NotFound(InputError):
    """It does not exist, or the caller may not know that it does."""


class Forbidden(InputError):
    """The caller may see it, but not do this."""


class Conflict(InputError):
    """The present state does not allow it."""


class TooMany(InputError):
    """The caller has too much waiting already."""


class UnusableDatabase(InputError):
    """This code cannot work with that database."""
