"""Signing a browser in and out. These lie outside /api, where every route needs a caller already."""

from flask import Blueprint, Response, request
from pydantic import Field

from drtlab.core._base.options import Options
from drtlab.store import credentials
from drtlab.store.errors import Forbidden

from .. import parameters
from ..auth import COOKIE, check_csrf
from ..context import services
from ..problems import Unauthorized
from ..responses import no_content

blueprint = Blueprint("session", __name__)


class SignIn(Options):
    token: str = Field("", description="A token.")
    link: str = Field("", description="Or the code of an invitation, or of the link that `drtlab serve` prints.")


@blueprint.post("/session")
def sign_in() -> Response:
    # No other site can send this type without our consent, so none can sign a visitor in as someone else.
    if not request.is_json:
        raise Forbidden("Sign in with Content-Type: application/json.")
    given = parameters.body(SignIn)
    with services().database.write() as connection:
        if given.link:
            token_id = credentials.redeem_link(connection, given.link)
            if token_id is None:
                raise Unauthorized("This link has been used or has expired.", remedy="Sign in with a token.")
        elif caller := credentials.caller_by_token(connection, given.token.strip()):
            token_id = caller.token_id
        else:
            raise Unauthorized("The token is unknown or revoked.", field="token")
        secret = credentials.open_session(connection, token_id)
    response = no_content()
    # Behind a proxy that ends TLS, the browser's Origin is the one witness of the scheme that needs no configuration.
    secure = request.is_secure or (request.origin or "").startswith("https:")
    response.set_cookie(COOKIE, secret, credentials.SESSION_LIFETIME, httponly=True, samesite="Strict", secure=secure)
    return response


@blueprint.delete("/session")
def sign_out() -> Response:
    check_csrf()
    with services().database.write() as connection:
        credentials.close_session(connection, request.cookies.get(COOKIE, ""))
    response = no_content()
    response.delete_cookie(COOKIE, httponly=True, samesite="Strict")
    return response
