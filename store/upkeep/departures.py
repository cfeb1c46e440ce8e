"""Users who leave: disabling them, handing their jobs over, and letting them back."""

from dataclasses import dataclass
from datetime import UTC, datetime

import sqlalchemy as sa

from .. import accounts, credentials, jobs
from ..credentials import Caller, Token
from ..errors import Conflict
from ..schema import members, sessions, tokens, users


@dataclass(frozen=True, kw_only=True)
class Departure:
    """`instrument_tokens` go on working. Replace those whose secret the person may have kept."""

    moved_jobs: int
    instrument_tokens: list[Token]


def disable_user(
    connection: sa.Connection, name: str, jobs_to: str | None = None, by: Caller | None = None
) -> Departure:
    """End the user's own tokens, and every sign-in. `jobs_to` is a shared project that takes the jobs and the
    instruments of the user's private one. It can be called again, to hand them over later."""
    user_id = accounts.user_id(connection, name)
    target = None if jobs_to is None else accounts.shared_project_id(connection, jobs_to, field="jobs_to")
    enabled = users.c.disabled_at.is_(None)
    admins = sa.select(users.c.id).where(users.c.admin, enabled).order_by(users.c.id).with_for_update(key_share=True)
    if connection.scalars(admins).all() == [user_id]:
        raise Conflict(f"{name} is the only administrator.", field="user", remedy="Add another one first.")
    now, theirs = datetime.now(UTC), tokens.c.user_id == user_id
    live = theirs & tokens.c.revoked_at.is_(None)
    if connection.execute(users.update().where(users.c.id == user_id, enabled).values(disabled_at=now)).rowcount:
        # An instrument that had lost its project with its maker's membership must not get it back.
        own_projects = sa.select(members.c.project_id).where(members.c.user_id == user_id)
        personal = tokens.c.project_id.is_(None) | tokens.c.project_id.not_in(own_projects)
        connection.execute(tokens.update().where(live, personal).values(revoked_at=now))
    connection.execute(sessions.delete().where(sessions.c.token_id.in_(sa.select(tokens.c.id).where(theirs))))
    moved = 0
    if jobs_to is not None and target is not None:
        private = accounts.any_project_id(connection, name)
        moved = jobs.move_all(connection, by, private, jobs_to, target)
        connection.execute(tokens.update().where(live, tokens.c.project_id == private).values(project_id=target))
    remaining = [token for token in credentials.list_tokens(connection, user_id) if not token.revoked_at]
    return Departure(moved_jobs=moved, instrument_tokens=remaining)


def enable_user(connection: sa.Connection, name: str) -> None:
    """Ended tokens stay ended. The user is again a member of the same projects, and of those that took instruments."""
    user_id = accounts.user_id(connection, name)
    disabled = users.update().where(users.c.id == user_id, users.c.disabled_at.is_not(None))
    if connection.execute(disabled.values(disabled_at=None)).rowcount:
        for token in credentials.list_tokens(connection, user_id):
            if not token.revoked_at and token.project and token.project != name:
                accounts.add_member(connection, token.project, name)
