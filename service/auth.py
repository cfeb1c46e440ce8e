"""Who is calling: by bearer token, or by the cookie of a browser that has signed in."""

import hmac

from flask import request

from drtlab.store import credentials
from drtlab.store.credentials import Caller
from drtlab.store.errors import Forbidden

from .context import services
from .problems import Unauthorized

COOKIE = "drtlab_session"
CSRF_HEADER = "X-CSRF-Token"


def authenticate() -> Caller:
    header, cookie = request.headers.get("Authorization"), request.cookies.get(COOKIE)
    if not header and not cookie:
        raise Unauthorized("This route needs a token.", remedy="Send the header `Authorization: Bearer TOKEN`.")
    with services().database.read() as connection:
        if header:
            scheme, _, token = header.partition(" ")
            caller = credentials.caller_by_token(connection, token.strip()) if scheme.lower() == "bearer" else None
        else:
            caller = credentials.caller_by_session(connection, cookie or "")
    if caller is None:
        if header:
            raise Unauthorized("The token is unknown or revoked.", remedy="Send `Authorization: Bearer TOKEN`.")
        raise Unauthorized("The session has ended.", remedy="Sign in again.")
    if not header and request.method not in ("GET", "HEAD"):
        check_csrf()
    return caller


def csrf_token(cookie: str) -> str:
    """Another site can make a browser send the cookie, but can read neither it nor this."""
    return credentials.digest(f"csrf {cookie}")


def check_csrf() -> None:
    expected = csrf_token(request.cookies.get(COOKIE, ""))
    if not hmac.compare_digest(request.headers.get(CSRF_HEADER, "").encode(), expected.encode()):
        raise Forbidden(f"The {CSRF_HEADER} header is missing or wrong.", remedy="Reload the page.")
