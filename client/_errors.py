"""What can go wrong between a client and its server."""

from drtlab.core._base.errors import InputError


class RefusedError(InputError):
    """The server will not do it, with the HTTP `status` of its answer. The same request would be refused again.

    Examples
    --------
    >>> import drtlab
    >>> try:
    ...     drtlab.Client().job("unknown")
    ... except drtlab.client.RefusedError as error:
    ...     print(error.status)
    404
    """

    def __init__(self, cause: str, *, field: str | None = None, remedy: str | None = None, status: int = 422) -> None:
        super().__init__(cause, field=field, remedy=remedy)
        self.status = status


def is_about_the_caller(error: InputError) -> bool:
    """Whether a submission was refused for its token or project, as every other file would be."""
    return isinstance(error, RefusedError) and error.status in (401, 403, 404)


class UnavailableError(Exception):
    """The server cannot be reached, or cannot do it now. `status` is that of its last answer, if it gave one.

    Examples
    --------
    >>> import drtlab
    >>> try:
    ...     jobs = list(drtlab.Client(retry_seconds=5).jobs())
    ... except drtlab.client.UnavailableError as error:
    ...     print("Try again later:", error.cause)
    """

    def __init__(self, cause: str, *, remedy: str | None = None, status: int | None = None) -> None:
        super().__init__(f"{cause} {remedy}" if remedy else cause)
        self.cause = cause
        self.remedy = remedy
        self.status = status


class JobFailedError(Exception):
    """The job failed or was cancelled, and so lacks the results that were asked for.

    Examples
    --------
    >>> import drtlab
    >>> client = drtlab.Client()
    >>> job = client.cancel(client.study({"realizations": 1000}))
    >>> try:
    ...     client.results(job)
    ... except drtlab.client.JobFailedError as error:
    ...     print(error)
    The job was cancelled.
    """
