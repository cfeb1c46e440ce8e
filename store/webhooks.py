"""Each project's webhook, and the notices that wait to be sent to it."""

import base64
import secrets
import uuid
from dataclasses import dataclass
from datetime import UTC, datetime
from urllib.parse import urlsplit

import sqlalchemy as sa

from drtlab.core._base.errors import InputError

from . import accounts
from .database import Clock, insert_or_update
from .errors import NotFound
from .schema import notices, projects, webhooks

SECRET_PREFIX = "whsec_"
_LONGEST_URL = 2000


@dataclass(frozen=True, kw_only=True)
class Webhook:
    """It hears of each job with a poor verdict, and of each that ends `min_seconds` or more after it was posted.

    `waiting` notices are not yet delivered, and `last_error` is null unless the last attempt failed.
    """

    project: str
    url: str
    min_seconds: float
    waiting: int
    delivered_at: datetime | None
    last_error: str | None


@dataclass(frozen=True, kw_only=True)
class NewWebhook(Webhook):
    """`secret` signs the notices, and is shown this once."""

    secret: str


@dataclass(frozen=True, kw_only=True)
class Notice:
    id: str
    project_id: int
    project: str
    url: str
    secret: str
    created_at: datetime
    attempts: int
    body: bytes


_ITS_NOTICE = notices.c.project_id == webhooks.c.project_id
_WEBHOOKS = sa.select(
    projects.c.name.label("project"),
    sa.select(sa.func.count()).where(_ITS_NOTICE).correlate(webhooks).scalar_subquery().label("waiting"),
    *webhooks.c["url", "min_seconds", "delivered_at", "last_error"],
).select_from(webhooks.join(projects))
_MIN_SECONDS = sa.select(webhooks.c.min_seconds).where(webhooks.c.project_id == sa.bindparam("project"))
_DUE = (webhooks.c.due_at <= Clock()) & sa.exists().where(_ITS_NOTICE, notices.c.due_at <= Clock())


def set_webhook(connection: sa.Connection, project: str, url: str, min_seconds: float) -> NewWebhook:
    """With a new secret. Notices that wait go to the new address."""
    _check_url(url)
    project_id, secret = accounts.any_project_id(connection, project), base64.b64encode(secrets.token_bytes(32))
    given = {"url": url, "secret": SECRET_PREFIX + secret.decode(), "min_seconds": min_seconds}
    changes = given | {"due_at": 0, "delivered_at": None, "last_error": None}
    insert_or_update(connection, webhooks, {"project_id": project_id, **changes}, changes)
    connection.execute(notices.update().filter_by(project_id=project_id).values(due_at=0))
    row = connection.execute(_WEBHOOKS.where(projects.c.id == project_id)).mappings().one()
    return NewWebhook(**row, secret=str(given["secret"]))


def _check_url(url: str) -> None:
    try:
        parts = urlsplit(url)
        usable = parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
    except ValueError:
        usable = False
    if not (usable and len(url) <= _LONGEST_URL and url.isascii() and url.isprintable() and " " not in url):
        remedy = "Give https://HOST/PATH or http://HOST/PATH, in ASCII and without spaces."
        raise InputError("This is not an address that a webhook can be sent to.", field="url", remedy=remedy)


def list_webhooks(connection: sa.Connection) -> list[Webhook]:
    return [Webhook(**row) for row in connection.execute(_WEBHOOKS.order_by(projects.c.id)).mappings()]


def hooked_project_id(connection: sa.Connection, project: str) -> int:
    project_id = accounts.any_project_id(connection, project)
    if min_seconds(connection, project_id) is None:
        raise NotFound(f"The project {project!r} has no webhook.", field="project")
    return project_id


def remove_webhook(connection: sa.Connection, project: str) -> None:
    project_id = hooked_project_id(connection, project)
    for table in (webhooks, notices):
        connection.execute(table.delete().filter_by(project_id=project_id))


def min_seconds(connection: sa.Connection, project_id: int) -> float | None:
    """None if the project has no webhook."""
    found: float | None = connection.scalar(_MIN_SECONDS, {"project": project_id})
    return found


def queue_notice(connection: sa.Connection, project_id: int, body: bytes) -> None:
    row = {"id": uuid.uuid4().hex, "project_id": project_id, "created_at": datetime.now(UTC), "body": body}
    connection.execute(notices.insert().values(**row, attempts=0, due_at=Clock()))


def projects_due(connection: sa.Connection) -> list[int]:
    return list(connection.scalars(sa.select(webhooks.c.project_id).where(_DUE)))


def claim_notice(connection: sa.Connection, project_id: int, seconds: float) -> Notice | None:
    """Nobody else sends to this project for `seconds`, or until the notice is settled."""
    hold = webhooks.update().where(webhooks.c.project_id == project_id, _DUE).values(due_at=Clock() + seconds)
    if not connection.execute(hold).rowcount:
        return None
    query = (
        sa.select(*notices.c["id", "project_id", "created_at", "attempts", "body"], *webhooks.c["url", "secret"])
        .add_columns(projects.c.name.label("project"))
        .select_from(notices.join(projects).join(webhooks))
        .where(notices.c.project_id == project_id)
        .order_by(notices.c.due_at, notices.c.created_at)
        .limit(1)
    )
    row = connection.execute(query).mappings().first()
    return Notice(**row) if row else None


def settle(connection: sa.Connection, notice: Notice, error: str | None, retry_in: float | None) -> None:
    """Record an attempt. Without `retry_in`, the notice is finished with."""
    outcome = {"last_error": error} | ({} if error else {"delivered_at": datetime.now(UTC)})
    connection.execute(webhooks.update().filter_by(project_id=notice.project_id).values(due_at=0, **outcome))
    if retry_in is None:
        connection.execute(notices.delete().filter_by(id=notice.id))
    else:
        again = {"attempts": notice.attempts + 1, "due_at": Clock() + retry_in}
        connection.execute(notices.update().filter_by(id=notice.id).values(again))
