"""Tokens, browser sessions and sign-in links. Only their digests are stored.

Each is 256 random bits, so a plain SHA-256 cannot be searched, and needs neither salt nor stretching.
"""

import hashlib
import secrets
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import sqlalchemy as sa

from . import accounts
from .errors import NotFound
from .schema import projects, sessions, tokens, users

SESSION_LIFETIME = timedelta(days=30)
LINK_LIFETIME = timedelta(hours=1)
INVITATION_LIFETIME = timedelta(days=7)
FIRST_TOKEN_NAME = "first"
_INVITATION_TOKEN_NAME = "invitation"
# Stands for whoever works on the database itself, with no token. No user can have this name.
COMMAND_LINE = "(command line)"


@dataclass(frozen=True, kw_only=True)
class Caller:
    """Who presents a token. `only_project` is set for an instrument's token, which `outlives_user` once its user is
    disabled: it then belongs to its project alone."""

    user_id: int
    user: str
    display_name: str | None
    admin: bool
    token_id: int
    only_project: str | None
    outlives_user: bool


@dataclass(frozen=True, kw_only=True)
class Token:
    """`project` limits it to posting there and to reading its own jobs. It was `made_by` that user, who held the token
    with the id `made_with`. Both are null if it is older than this record."""

    id: int
    name: str
    user: str
    project: str | None
    created_at: datetime
    revoked_at: datetime | None
    made_by: str | None
    made_with: int | None


@dataclass(frozen=True, kw_only=True)
class NewToken(Token):
    """`token` is the secret, which is shown this once."""

    token: str


@dataclass(frozen=True, kw_only=True)
class Invitation:
    """`path` follows the server's address. It works once, and is shown this once."""

    user: str
    path: str
    expires_at: datetime


_WITH_NAMES = tokens.join(users).outerjoin(projects)
_TOKENS = sa.select(
    tokens.c.id,
    tokens.c.name,
    users.c.name.label("user"),
    projects.c.name.label("project"),
    tokens.c.created_at,
    tokens.c.revoked_at,
    tokens.c.made_by,
    tokens.c.made_with,
).select_from(_WITH_NAMES)
_CALLERS = (
    sa.select(
        tokens.c.user_id,
        users.c.name.label("user"),
        users.c.display_name,
        users.c.disabled_at.is_not(None).label("outlives_user"),
        (users.c.admin & tokens.c.project_id.is_(None)).label("admin"),
        tokens.c.id.label("token_id"),
        projects.c.name.label("only_project"),
    )
    .select_from(_WITH_NAMES)
    .where(tokens.c.revoked_at.is_(None))
)
_BY_TOKEN = _CALLERS.where(tokens.c.digest == sa.bindparam("digest"))
_BY_SESSION = _CALLERS.join(sessions).where(
    sessions.c.digest == sa.bindparam("digest"), ~sessions.c.is_link, sessions.c.expires_at > sa.bindparam("now")
)


def digest(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def issue_token(
    connection: sa.Connection, user: str, name: str, project: str | None = None, *, maker: Caller | None = None
) -> NewToken:
    user_id = accounts.enabled_user_id(connection, user)
    project_id = None if project is None else accounts.project_id(connection, project, user_id)
    secret = f"drt_{secrets.token_urlsafe(32)}"
    row = {"digest": digest(secret), "name": name, "user_id": user_id, "project_id": project_id}
    origin = {"made_by": maker.user, "made_with": maker.token_id} if maker else {"made_by": COMMAND_LINE}
    insert = tokens.insert().values(**row, **origin, created_at=datetime.now(UTC))
    token_id = connection.execute(insert.returning(tokens.c.id)).scalar_one()
    return NewToken(**connection.execute(_TOKENS.where(tokens.c.id == token_id)).mappings().one(), token=secret)


def list_tokens(connection: sa.Connection, user_id: int | None) -> list[Token]:
    """One user's, or with None everyone's."""
    rows = connection.execute(_TOKENS.where(_owned_by(user_id)).order_by(tokens.c.id))
    return [Token(**row) for row in rows.mappings()]


def revoke_token(connection: sa.Connection, token_id: int, user_id: int | None) -> None:
    revoked_at = sa.func.coalesce(tokens.c.revoked_at, sa.literal(datetime.now(UTC), tokens.c.revoked_at.type))
    revoke = tokens.update().where(tokens.c.id == token_id, _owned_by(user_id)).values(revoked_at=revoked_at)
    if not 0 < token_id < 2**31 or not connection.execute(revoke).rowcount:
        raise NotFound(f"There is no token {token_id}.")


def _owned_by(user_id: int | None) -> sa.ColumnElement[bool]:
    return sa.true() if user_id is None else tokens.c.user_id == user_id


def caller_by_token(connection: sa.Connection, secret: str) -> Caller | None:
    row = connection.execute(_BY_TOKEN, {"digest": digest(secret)}).mappings().first()
    return Caller(**row) if row else None


def caller_by_session(connection: sa.Connection, secret: str) -> Caller | None:
    row = connection.execute(_BY_SESSION, {"digest": digest(secret), "now": datetime.now(UTC)}).mappings().first()
    return Caller(**row) if row else None


def open_session(
    connection: sa.Connection, token_id: int, *, link: bool = False, lifetime: timedelta | None = None
) -> str:
    """The secret of a cookie, or with `link` the code of a sign-in link."""
    secret, now = secrets.token_urlsafe(32), datetime.now(UTC)
    connection.execute(sessions.delete().where(sessions.c.expires_at < now))
    expires_at = now + (lifetime or (LINK_LIFETIME if link else SESSION_LIFETIME))
    row = {"digest": digest(secret), "token_id": token_id, "is_link": link, "expires_at": expires_at}
    connection.execute(sessions.insert().values(row))
    return secret


def invite(connection: sa.Connection, user: str, *, maker: Caller | None = None) -> Invitation:
    """A link that signs the user in, through a token whose secret nobody is told. It replaces any unused one."""
    token = issue_token(connection, user, _INVITATION_TOKEN_NAME, maker=maker)
    unused = tokens.c.id.in_(sa.select(sessions.c.token_id).where(sessions.c.is_link))
    earlier = tokens.update().filter_by(user_id=accounts.user_id(connection, user), name=token.name, revoked_at=None)
    connection.execute(earlier.where(unused).values(revoked_at=token.created_at))
    code = open_session(connection, token.id, link=True, lifetime=INVITATION_LIFETIME)
    return Invitation(user=user, path=f"/#invitation={code}", expires_at=token.created_at + INVITATION_LIFETIME)


def close_session(connection: sa.Connection, secret: str) -> None:
    connection.execute(sessions.delete().where(sessions.c.digest == digest(secret)))


def redeem_link(connection: sa.Connection, secret: str) -> int | None:
    """The id of the link's token. The link works once."""
    spend = sessions.delete().where(
        sessions.c.digest == digest(secret),
        sessions.c.is_link,
        sessions.c.expires_at > datetime.now(UTC),
        sessions.c.token_id.in_(sa.select(tokens.c.id).filter_by(revoked_at=None)),
    )
    token_id: int | None = connection.scalar(spend.returning(sessions.c.token_id))
    return token_id
