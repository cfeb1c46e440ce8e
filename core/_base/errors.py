"""The error that functions raise for bad input.

A settings class, such as Settings(f_min=-1), raises pydantic's ValidationError instead, and released programs may rely
on that. Both are a ValueError. Settings that are given to a function as a dict raise InputError.
"""


class InputError(ValueError):
    """Input that cannot be used. `cause` says why, `field` names the argument at fault, `remedy` says what to do.

    Examples
    --------
    >>> import drtlab
    >>> try:
    ...     drtlab.Spectrum([0, 1], [5, 5])
    ... except drtlab.InputError as error:
    ...     print(error.field, error.remedy)
    frequency Frequencies must be positive: leave out DC points.
    """

    def __init__(self, cause: str, *, field: str | None = None, remedy: str | None = None) -> None:
        super().__init__(cause)
        self.cause = cause
        self.field = field
        self.remedy = remedy

    def __str__(self) -> str:
        return f"{self.cause} {self.remedy}" if self.remedy else self.cause
