"""What a project's webhook is told."""

from datetime import UTC, datetime

import sqlalchemy as sa

from drtlab.core._base.records import to_json
from drtlab.store import jobs, webhooks
from drtlab.store.jobs import StoredJob

from .documents import Document
from .views import describe


def note_ending(connection: sa.Connection, before: StoredJob) -> None:
    """In the transaction that ends the job, so that there is exactly one notice for it."""
    min_seconds = webhooks.min_seconds(connection, before.project_id)
    if min_seconds is not None and (job := jobs.job_by_number(connection, before.number)):
        is_long = max((datetime.now(UTC) - job.created_at).total_seconds(), 0) >= min_seconds
        if reasons := ["duration"] * is_long + ["poor_verdict"] * (job.verdict == "poor"):
            about = {name: value for name, value in vars(describe(job)).items() if name != "provenance"}
            _queue(connection, job.project_id, "job.ended", {"reasons": reasons, "user": job.owner, "job": about})


def queue_test(connection: sa.Connection, project: str) -> None:
    _queue(connection, webhooks.hooked_project_id(connection, project), "webhook.test", {"project": project})


def _queue(connection: sa.Connection, project_id: int, event: str, data: Document) -> None:
    webhooks.queue_notice(
        connection, project_id, to_json({"type": event, "timestamp": datetime.now(UTC), "data": data})
    )
