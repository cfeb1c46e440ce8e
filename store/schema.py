"""Every table. A change here needs a new revision in migrations/; a test compares the two."""

from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa
from sqlalchemy import Column, ForeignKey, Index, Table


class UtcTime(sa.TypeDecorator[datetime]):
    """Aware datetimes on both databases: SQLite keeps no zone, and PostgreSQL answers in the session's."""

    impl = sa.DateTime(timezone=True)
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        return value and value.astimezone(UTC)

    def process_result_value(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        return value and (value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC))


metadata = sa.MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "ck": "ck_%(table_name)s_%(constraint_name)s",
    }
)

# SQLite numbers rows only in a column that is declared INTEGER, which has 64 bits there.
_Serial = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
# Files are stored in pieces of this size. PostgreSQL sends a value as hex within 1 GB, also to pg_dump.
PIECE_BYTES = 4 * 2**20


def _required(name: str, *kind: Any, **options: Any) -> Column[Any]:
    return Column(name, *kind, nullable=False, **options)


def _job_number(**options: Any) -> Column[Any]:
    return _required("job_number", _Serial, ForeignKey("jobs.number", ondelete="CASCADE"), **options)


users = Table(
    "users",
    metadata,
    Column("id", sa.Integer, primary_key=True),
    _required("name", sa.Text, unique=True),
    _required("admin", sa.Boolean),
    _required("created_at", UtcTime),
    Column("display_name", sa.Text),
    Column("disabled_at", UtcTime),
)

# A user's private project bears that user's name.
projects = Table(
    "projects",
    metadata,
    Column("id", sa.Integer, primary_key=True),
    _required("name", sa.Text, unique=True),
    _required("private", sa.Boolean),
    _required("created_at", UtcTime),
)

members = Table(
    "members",
    metadata,
    Column("user_id", sa.Integer, ForeignKey("users.id"), primary_key=True),
    Column("project_id", sa.Integer, ForeignKey("projects.id"), primary_key=True),
)

# A revoked token keeps its row, since provenance names it. `project_id` limits an instrument's token.
# `made_by` names the user who made it, and `made_with` is the token that this user held.
tokens = Table(
    "tokens",
    metadata,
    Column("id", sa.Integer, primary_key=True),
    _required("digest", sa.Text, unique=True),
    _required("name", sa.Text),
    _required("user_id", sa.Integer, ForeignKey("users.id")),
    Column("project_id", sa.Integer, ForeignKey("projects.id")),
    _required("created_at", UtcTime),
    Column("revoked_at", UtcTime),
    Column("made_by", sa.Text),
    Column("made_with", sa.Integer),
)

# A browser's cookie, or a sign-in link that is traded once for a cookie. Either ends with its token.
sessions = Table(
    "sessions",
    metadata,
    Column("digest", sa.Text, primary_key=True),
    _required("token_id", sa.Integer, ForeignKey("tokens.id")),
    _required("is_link", sa.Boolean),
    _required("expires_at", UtcTime),
)

# `request` is what was submitted. `labels` holds the tags, metadata and note once any was edited, and `changes` lists
# every edit.
jobs = Table(
    "jobs",
    metadata,
    Column("number", _Serial, primary_key=True),
    _required("id", sa.Text, unique=True),
    _required("kind", sa.Text),
    _required("status", sa.Text),
    _required("owner_id", sa.Integer, ForeignKey("users.id")),
    _required("project_id", sa.Integer, ForeignKey("projects.id")),
    _required("token_id", sa.Integer, ForeignKey("tokens.id")),
    Column("idempotency_digest", sa.Text, unique=True),
    Column("name", sa.Text),
    _required("search_text", sa.Text),
    _required("created_at", UtcTime),
    Column("started_at", UtcTime),
    Column("finished_at", UtcTime),
    _required("chunk_count", sa.Integer),
    _required("chunks_done", sa.Integer),
    _required("result_count", sa.Integer),
    _required("failed_count", sa.Integer),
    _required("attempts", sa.Integer),
    Column("verdict", sa.Text),
    Column("error", sa.Text),
    _required("request", sa.JSON),
    _required("workers", sa.JSON),
    Column("replay", sa.JSON(none_as_null=True)),
    Column("labels", sa.JSON(none_as_null=True)),
    _required("changes", sa.JSON, server_default="[]"),
    sa.CheckConstraint("status IN ('queued', 'running', 'succeeded', 'failed', 'cancelled')", name="status"),
    sa.CheckConstraint("(status IN ('queued', 'running')) = (finished_at IS NULL)", name="ended"),
    sa.CheckConstraint("chunks_done <= chunk_count", name="progress"),
    Index("ix_jobs_project", "project_id", "number"),
    Index("ix_jobs_project_status", "project_id", "status", "number"),
    Index("ix_jobs_project_kind", "project_id", "kind", "number"),
    Index("ix_jobs_project_created", "project_id", "created_at"),
    Index("ix_jobs_status_owner", "status", "owner_id"),
    Index("ix_jobs_token", "token_id", "number"),
    sqlite_autoincrement=True,
)

job_tags = Table(
    "job_tags",
    metadata,
    Column("tag", sa.Text, primary_key=True),
    _job_number(primary_key=True),
    Index("ix_job_tags_job", "job_number"),
)

inputs = Table(
    "inputs",
    metadata,
    _job_number(primary_key=True, autoincrement=False),
    _required("content", sa.LargeBinary),
    Column("position", sa.Integer, primary_key=True, autoincrement=False, server_default="0"),
    _required("deflated", sa.Boolean, server_default=sa.false()),
)

# The work of jobs that have not ended. `lease` is drawn anew at each claim, and only its holder may commit.
# `lease_until` is in seconds on the database's clock. Among one user's chunks, the lowest `precedence` goes first.
chunks = Table(
    "chunks",
    metadata,
    Column("id", _Serial, primary_key=True),
    _job_number(),
    _required("position", sa.Integer),
    _required("owner_id", sa.Integer),
    _required("queue", sa.Text),
    _required("status", sa.Text),
    _required("attempt", sa.Integer),
    Column("lease", sa.Text),
    Column("lease_until", sa.Double),
    Column("partial", sa.LargeBinary),
    _required("payload", sa.LargeBinary),
    _required("precedence", sa.Integer, server_default="0"),
    sa.UniqueConstraint("job_number", "position"),
    sa.CheckConstraint("status IN ('blocked', 'queued', 'running', 'done')", name="status"),
    sa.CheckConstraint("(status = 'running') = (lease IS NOT NULL)", name="leased"),
    Index("ix_chunks_turn", "status", "queue", "owner_id", "precedence", "job_number", "position"),
    sqlite_autoincrement=True,
)

# `document` is the item's JSON, packed. The key makes a second commit of the same work impossible.
results = Table(
    "results",
    metadata,
    _job_number(primary_key=True, autoincrement=False),
    Column("position", sa.Integer, primary_key=True, autoincrement=False),
    _required("document", sa.LargeBinary),
)

shares = Table(
    "shares",
    metadata,
    Column("queue", sa.Text, primary_key=True),
    Column("owner_id", sa.Integer, primary_key=True),
    _required("last_turn", sa.Double),
    _required("used", sa.Double),
)

# Here and below, `expires_at` and `due_at` are in seconds on the database's clock.
exports = Table(
    "exports",
    metadata,
    _job_number(primary_key=True, autoincrement=False),
    _required("progress", sa.Double),
    _required("expires_at", sa.Double),
)

export_pieces = Table(
    "export_pieces",
    metadata,
    _job_number(primary_key=True, autoincrement=False),
    Column("position", sa.Integer, primary_key=True, autoincrement=False),
    _required("content", sa.LargeBinary),
)

# `secret` signs, so it cannot be kept as a digest. `due_at` lies ahead while a notice is being sent.
webhooks = Table(
    "webhooks",
    metadata,
    Column("project_id", sa.Integer, ForeignKey("projects.id"), primary_key=True, autoincrement=False),
    _required("url", sa.Text),
    _required("secret", sa.Text),
    _required("min_seconds", sa.Double),
    _required("due_at", sa.Double),
    Column("delivered_at", UtcTime),
    Column("last_error", sa.Text),
)

# Nothing refers to `webhooks`, so that ending a job never waits for a webhook's row.
notices = Table(
    "notices",
    metadata,
    Column("id", sa.Text, primary_key=True),
    _required("project_id", sa.Integer, ForeignKey("projects.id")),
    _required("created_at", UtcTime),
    _required("attempts", sa.Integer),
    _required("due_at", sa.Double),
    _required("body", sa.LargeBinary),
    Index("ix_notices_due", "project_id", "due_at"),
)
