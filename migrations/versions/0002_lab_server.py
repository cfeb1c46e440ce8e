"""Inputs in pieces, shares of the workers' time, exports, webhooks, edits of jobs, and more about users and tokens."""

from itertools import count

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

_TIME = sa.DateTime(timezone=True)
_SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
_PIECE_BYTES = 4 * 2**20


def upgrade() -> None:
    op.add_column("users", sa.Column("display_name", sa.Text()))
    op.add_column("users", sa.Column("disabled_at", _TIME))
    op.add_column("tokens", sa.Column("made_by", sa.Text()))
    op.add_column("tokens", sa.Column("made_with", sa.Integer()))
    op.add_column("jobs", sa.Column("labels", sa.JSON(none_as_null=True)))
    op.add_column("jobs", sa.Column("changes", sa.JSON(), nullable=False, server_default="[]"))
    # The text began with the id and a space.
    op.execute("UPDATE jobs SET search_text = substr(search_text, 34)")
    op.add_column("chunks", sa.Column("precedence", sa.Integer(), nullable=False, server_default="0"))
    op.drop_index("ix_chunks_turn", "chunks")
    op.create_index("ix_chunks_turn", "chunks", ["status", "queue", "owner_id", "precedence", "job_number", "position"])
    _cut_inputs_into_pieces()
    op.create_table(
        "shares",
        sa.Column("queue", sa.Text(), nullable=False),
        sa.Column("owner_id", sa.Integer(), nullable=False),
        sa.Column("last_turn", sa.Double(), nullable=False),
        sa.Column("used", sa.Double(), nullable=False),
        sa.PrimaryKeyConstraint("queue", "owner_id", name=op.f("pk_shares")),
    )
    op.create_table(
        "exports",
        sa.Column("job_number", _SERIAL, autoincrement=False, nullable=False),
        sa.Column("progress", sa.Double(), nullable=False),
        sa.Column("expires_at", sa.Double(), nullable=False),
        _belongs_to_job("exports"),
        sa.PrimaryKeyConstraint("job_number", name=op.f("pk_exports")),
    )
    op.create_table(
        "export_pieces",
        sa.Column("job_number", _SERIAL, autoincrement=False, nullable=False),
        sa.Column("position", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("content", sa.LargeBinary(), nullable=False),
        _belongs_to_job("export_pieces"),
        sa.PrimaryKeyConstraint("job_number", "position", name=op.f("pk_export_pieces")),
    )
    op.create_table(
        "webhooks",
        sa.Column("project_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("url", sa.Text(), nullable=False),
        sa.Column("secret", sa.Text(), nullable=False),
        sa.Column("min_seconds", sa.Double(), nullable=False),
        sa.Column("due_at", sa.Double(), nullable=False),
        sa.Column("delivered_at", _TIME),
        sa.Column("last_error", sa.Text()),
        sa.ForeignKeyConstraint(["project_id"], ["projects.id"], name=op.f("fk_webhooks_project_id")),
        sa.PrimaryKeyConstraint("project_id", name=op.f("pk_webhooks")),
    )
    op.create_table(
        "notices",
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("project_id", sa.Integer(), nullable=False),
        sa.Column("created_at", _TIME, nullable=False),
        sa.Column("attempts", sa.Integer(), nullable=False),
        sa.Column("due_at", sa.Double(), nullable=False),
        sa.Column("body", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["project_id"], ["projects.id"], name=op.f("fk_notices_project_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_notices")),
    )
    op.create_index("ix_notices_due", "notices", ["project_id", "due_at"])


def _belongs_to_job(table: str) -> sa.ForeignKeyConstraint:
    name = op.f(f"fk_{table}_job_number")
    return sa.ForeignKeyConstraint(["job_number"], ["jobs.number"], name=name, ondelete="CASCADE")


def _cut_inputs_into_pieces() -> None:
    """Within the database, since PostgreSQL cannot send the largest inputs that it has accepted."""
    with op.batch_alter_table("inputs") as inputs:
        inputs.add_column(sa.Column("position", sa.Integer(), nullable=False, server_default="0"))
        inputs.add_column(sa.Column("deflated", sa.Boolean(), nullable=False, server_default=sa.false()))
        inputs.drop_constraint(op.f("pk_inputs"), type_="primary")
        inputs.create_primary_key(op.f("pk_inputs"), ["job_number", "position"])
    # Halving reads a large input a few times, where cutting off piece after piece would read it a hundred times.
    second_halves = sa.text(
        "INSERT INTO inputs (job_number, position, content) "
        "SELECT job_number, position + :pieces, substr(content, :size + 1) FROM inputs WHERE length(content) > :size"
    )
    first_halves = sa.text("UPDATE inputs SET content = substr(content, 1, :size) WHERE length(content) > :size")
    longest = op.get_bind().scalar(sa.text("SELECT max(length(content)) FROM inputs")) or 0
    levels = next(level for level in count() if _PIECE_BYTES << level >= longest)
    for level in reversed(range(levels)):
        op.execute(second_halves.bindparams(pieces=1 << level, size=_PIECE_BYTES << level))
        op.execute(first_halves.bindparams(size=_PIECE_BYTES << level))
