"""Every failure as an RFC 9457 problem document that names field, cause and remedy."""

import errno
import json
import logging
from dataclasses import asdict, dataclass
from http import HTTPStatus

from flask import Response, current_app, request
from pydantic import ValidationError
from werkzeug.exceptions import HTTPException

from drtlab.core._base.errors import InputError
from drtlab.core._base.options import as_input_error
from drtlab.store.database import OUTAGES, describe_outage, is_disk_full
from drtlab.store.errors import Conflict, Forbidden, NotFound, TooMany

from .helpers import HelperDied

log = logging.getLogger(__name__)

MEDIA_TYPE = "application/problem+json"
# Settings and labels are small; the limit of a request is for spectra.
LARGEST_SETTINGS_BYTES = 5_000_000


class Unauthorized(InputError):
    """The caller is not known."""


_STATUS: dict[type, int] = {
    Unauthorized: 401,
    Forbidden: 403,
    NotFound: 404,
    Conflict: 409,
    TooMany: 429,
    HelperDied: 500,
}
_HEADERS = {401: {"WWW-Authenticate": "Bearer"}, **{status: {"Retry-After": "5"} for status in (429, 503, 507)}}


@dataclass(frozen=True, kw_only=True)
class Problem:
    """`detail` is `cause` and `remedy` in one. `field` names the parameter at fault, or the one that would help."""

    type: str = "about:blank"
    title: str
    status: int
    detail: str
    cause: str
    field: str | None
    remedy: str | None


def problem_body(status: int, error: InputError) -> bytes:
    title = HTTPStatus(status).phrase
    problem = Problem(
        title=title, status=status, detail=str(error), cause=error.cause, field=error.field, remedy=error.remedy
    )
    # Bad input can hold half of a surrogate pair, which has no UTF-8.
    return json.dumps(asdict(problem), ensure_ascii=False).encode(errors="replace")


def too_large(limit: int) -> InputError:
    cause = f"The request is too large: the limit is {limit / 1e6:g} MB."
    return InputError(cause, remedy="Split the file, or raise DRTLAB_MAX_REQUEST_MB.")


def _past_which_limit() -> InputError:
    limit = current_app.config["MAX_CONTENT_LENGTH"]
    if (request.content_length or 0) > limit:
        return too_large(limit)
    cause = (
        f"The settings and labels are too large: beside the file, a request may hold "
        f"{LARGEST_SETTINGS_BYTES / 1e6:g} MB in up to {request.max_form_parts:,} fields."
    )
    return InputError(cause, remedy="Shorten the metadata, and send spectra as a file.")


def disk_full() -> InputError:
    return InputError("The server's disk is full; nothing was stored.", remedy="Free space and try again.")


def problem_response(error: Exception) -> Response:
    status, problem = _explain(error)
    response = Response(problem_body(status, problem), status, _HEADERS.get(status), mimetype=MEDIA_TYPE)
    if allowed := getattr(error, "valid_methods", None):
        response.allow.update(allowed)
    return response


def _explain(error: Exception) -> tuple[int, InputError]:
    if isinstance(error, InputError):
        return _STATUS.get(type(error), 422), error
    if isinstance(error, ValidationError):
        return 422, as_input_error(error)
    if isinstance(error, HTTPException) and error.code:
        cause = _past_which_limit() if error.code == 413 else InputError(error.description or "")
        return error.code, cause
    if is_disk_full(error) or getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT):
        log.error("disk.full route=%s", request.url_rule)
        return 507, disk_full()
    if isinstance(error, OUTAGES):
        log.error("database.down route=%s cause=%r", request.url_rule, describe_outage(error))
        cause = InputError(
            "The database cannot be used: it is down, busy, or its disk is full or failing.",
            remedy="Try again shortly; with an Idempotency-Key that is always safe.",
        )
        return 503, cause
    log.error("request.crashed route=%s job=%r", request.url_rule, (request.view_args or {}).get("id"), exc_info=error)
    return 500, InputError("drtlab failed on this request.", remedy="The server's log has the details.")
