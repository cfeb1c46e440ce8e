"""The error that a file which cannot be read raises."""

from drtlab.core._errors import InputError


class FormatError(InputError):
    """A file that gives no spectrum. Where a reading option would settle it, `field` names that option."""
