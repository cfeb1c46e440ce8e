"""The caller's identity, projects, members and tokens."""

from dataclasses import dataclass

from flask import Response, request
from pydantic import Field

from drtlab.core._base.options import Options
from drtlab.jobs.documents import Tag
from drtlab.store import accounts, credentials
from drtlab.store.accounts import Project
from drtlab.store.credentials import Caller, NewToken, Token
from drtlab.store.errors import Forbidden

from ..auth import COOKIE, csrf_token
from ..context import services
from ..responses import Page, Paging, json_response, no_content, page_of
from ..routing import Routes
from .users import Name

routes = Routes()


@dataclass(frozen=True, kw_only=True)
class Identity:
    """`project` is set for an instrument's token, and `csrf_token` for a browser's session."""

    user: str
    display_name: str | None
    admin: bool
    project: str | None
    csrf_token: str | None


class ProjectRequest(Options):
    name: Name
    members: tuple[Name, ...] = Field((), max_length=1000)


class TokenRequest(Options):
    name: Tag = Field(description="What the token is for. Provenance records it.")
    user: Name | None = Field(None, description="By default the caller; another user needs an administrator.")
    project: Name | None = Field(None, description="Limit it to posting into this project and reading its own jobs.")


@routes.add("GET", "/me", {200: Identity})
def get_identity(caller: Caller) -> Response:
    """Whose token this is"""
    cookie = None if request.headers.get("Authorization") else request.cookies.get(COOKIE)
    csrf = csrf_token(cookie) if cookie else None
    return json_response(
        Identity(
            user=caller.user,
            display_name=caller.display_name,
            admin=caller.admin,
            project=caller.only_project,
            csrf_token=csrf,
        )
    )


@routes.add("GET", "/projects", {200: Page[Project]}, "user")
def list_projects(caller: Caller, query: Paging) -> Response:
    """List the caller's projects; an administrator also sees who is in every shared one"""
    with services().database.read() as connection:
        return page_of(accounts.list_projects(connection, member_id=caller.user_id, all_shared=caller.admin), query)


@routes.add("POST", "/projects", {201: Project}, "admin")
def add_project(body: ProjectRequest) -> Response:
    """Add a shared project"""
    with services().database.write() as connection:
        project = accounts.add_project(connection, body.name, body.members)
    return json_response(project, 201)


@routes.add("PUT", "/projects/{project}/members/{user}", {204: None}, "admin")
def add_member(project: str, user: str) -> Response:
    """Let a user see a shared project's jobs and post into it"""
    with services().database.write() as connection:
        accounts.add_member(connection, project, user)
    return no_content()


@routes.add("DELETE", "/projects/{project}/members/{user}", {204: None}, "admin")
def remove_member(project: str, user: str) -> Response:
    """Take a user out of a shared project; the jobs stay in it"""
    with services().database.write() as connection:
        accounts.remove_member(connection, project, user)
    return no_content()


@routes.add("GET", "/tokens", {200: Page[Token]}, "user")
def list_tokens(caller: Caller, query: Paging) -> Response:
    """List the caller's tokens; an administrator sees everyone's"""
    with services().database.read() as connection:
        return page_of(credentials.list_tokens(connection, _whose_tokens(caller)), query)


@routes.add("POST", "/tokens", {201: NewToken}, "user")
def add_token(caller: Caller, body: TokenRequest) -> Response:
    """Make a token, whose secret is shown this once"""
    if body.user not in (None, caller.user) and not caller.admin:
        raise Forbidden("Only an administrator may make a token for another user.", field="user")
    with services().database.write() as connection:
        token = credentials.issue_token(connection, body.user or caller.user, body.name, body.project, maker=caller)
    return json_response(token, 201)


@routes.add("DELETE", "/tokens/{number}", {204: None}, "user")
def revoke_token(caller: Caller, number: int) -> Response:
    """Revoke a token by its id, and end the browser sessions that began with it"""
    with services().database.write() as connection:
        credentials.revoke_token(connection, number, _whose_tokens(caller))
    return no_content()


def _whose_tokens(caller: Caller) -> int | None:
    return None if caller.admin else caller.user_id
