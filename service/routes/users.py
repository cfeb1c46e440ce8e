"""Users: adding and inviting them, their names, and their leaving."""

import logging
from dataclasses import dataclass
from typing import Annotated

from flask import Response
from pydantic import Field

from drtlab.core._base.options import Options
from drtlab.jobs.documents import DisplayName
from drtlab.store import accounts, credentials
from drtlab.store.accounts import NAME_PATTERN, User
from drtlab.store.credentials import Caller, Invitation
from drtlab.store.errors import Conflict, Forbidden
from drtlab.store.upkeep import departures
from drtlab.store.upkeep.departures import Departure

from ..context import services
from ..responses import Page, Paging, json_response, no_content, page_of
from ..routing import Routes

log = logging.getLogger(__name__)

routes = Routes()

Name = Annotated[str, Field(pattern=NAME_PATTERN)]


@dataclass(frozen=True, kw_only=True)
class NewUser(User):
    """`token` is the user's first, and is shown this once."""

    token: str


class UserRequest(Options):
    name: Name
    display_name: DisplayName | None = None
    admin: bool = False


class UserChange(Options):
    display_name: DisplayName | None


class DisableRequest(Options):
    jobs_to: Name | None = Field(None, description="A shared project that takes the user's private jobs.")


@routes.add("GET", "/users", {200: Page[User]}, "admin")
def list_users(query: Paging) -> Response:
    """List the users"""
    with services().database.read() as connection:
        return page_of(accounts.list_users(connection), query)


@routes.add("POST", "/users", {201: NewUser}, "admin")
def add_user(caller: Caller, body: UserRequest) -> Response:
    """Add a user, with a private project and a first token"""
    with services().database.write() as connection:
        user = accounts.add_user(connection, **body.model_dump())
        token = credentials.issue_token(connection, user.name, credentials.FIRST_TOKEN_NAME, maker=caller)
    return json_response(NewUser(**vars(user), token=token.token), 201)


@routes.add("POST", "/invitations", {201: Invitation}, "admin")
def invite_user(caller: Caller, body: UserRequest) -> Response:
    """Add a user, with a link that signs them in once"""
    with services().database.write() as connection:
        invitation = credentials.invite(
            connection, accounts.add_user(connection, **body.model_dump()).name, maker=caller
        )
    return json_response(invitation, 201)


@routes.add("POST", "/users/{user}/invitation", {201: Invitation}, "admin")
def invite_again(caller: Caller, user: str) -> Response:
    """A new link for a user whose invitation has expired, or who has lost all tokens"""
    with services().database.write() as connection:
        invitation = credentials.invite(connection, user, maker=caller)
    return json_response(invitation, 201)


@routes.add("PATCH", "/users/{user}", {204: None}, "user")
def change_user(caller: Caller, user: str, body: UserChange) -> Response:
    """Change the name that is shown beside a login"""
    if user != caller.user and not caller.admin:
        raise Forbidden("Only an administrator may change another user's name.", field="user")
    with services().database.write() as connection:
        accounts.set_display_name(connection, user, body.display_name)
    return no_content()


@routes.add("POST", "/users/{user}/disable", {200: Departure}, "admin")
def disable_user(caller: Caller, user: str, body: DisableRequest) -> Response:
    """End a user's tokens and sign-ins, and hand their private jobs to a project

    Their instruments' tokens go on working. To hand the jobs over later, call it again.
    """
    if user == caller.user:
        raise Conflict("You cannot disable yourself.", field="user", remedy="Ask another administrator.")
    with services().database.write() as connection:
        departure = departures.disable_user(connection, user, body.jobs_to, caller)
    log.info("user.disabled user=%s by=%s jobs_to=%s", user, caller.user, body.jobs_to)
    return json_response(departure)


@routes.add("POST", "/users/{user}/enable", {204: None}, "admin")
def enable_user(caller: Caller, user: str) -> Response:
    """Let a disabled user have tokens again"""
    with services().database.write() as connection:
        departures.enable_user(connection, user)
    log.info("user.enabled user=%s by=%s", user, caller.user)
    return no_content()
