"""From a stored job to the job that users see, and back to a request for running it again."""

from datetime import UTC, datetime
from typing import Any, cast

from drtlab.core._base.records import from_document
from drtlab.formats._options import ReadOptions
from drtlab.store.jobs import StoredJob

from .documents import Change, Document, Environment, Job, Labels, Provenance, Replay
from .registry import KINDS
from .request import Request


def describe(job: StoredJob) -> Job:
    times: Document = {"created_at": job.created_at, "started_at": job.started_at, "finished_at": job.finished_at}
    submitted: Document = job.request | times | {"tags": tuple(job.request["tags"])}
    return Job(
        id=job.id,
        kind=job.kind,
        name=job.name,
        status=cast(Any, job.status),
        progress=job.chunks_done / job.chunk_count,
        seconds_left=_seconds_left(job),
        error=job.error,
        project=job.project,
        tags=tuple(job.tags),
        metadata=job.metadata,
        note=job.note,
        result_count=job.result_count,
        failed_count=job.failed_count,
        verdict=cast(Any, job.verdict),
        replay=Replay(**job.replay) if job.replay else None,
        provenance=Provenance(
            **submitted,
            changes=tuple(from_document(Change, entry) for entry in job.changes),
            workers=tuple(Environment(**worker) for worker in job.workers),
            attempts=job.attempts,
            submitted_by=job.owner,
            submitter_name=job.owner_display_name,
            token_name=job.token_name,
            token_made_by=job.token_made_by,
        ),
        **times,
    )


def _seconds_left(job: StoredJob) -> float | None:
    if job.ended or not job.started_at or not job.chunks_done:
        return None
    elapsed = max((datetime.now(UTC) - job.started_at).total_seconds(), 0)
    return round(elapsed * (job.chunk_count - job.chunks_done) / job.chunks_done, 1)


def labels_of(job: StoredJob) -> Labels:
    return Labels(name=job.name, project=job.project, tags=tuple(job.tags), metadata=job.metadata)


def request_of(job: StoredJob, content: bytes) -> Request:
    return Request(
        kind=job.kind,
        settings=from_document(KINDS[job.kind].kind.settings, job.request["settings"]),
        content=content,
        read_options=from_document(ReadOptions, job.request["read_options"]),
        labels=labels_of(job),
        file_name=job.request["file_name"],
        derived_from=job.id,
        cell_index=job.request.get("cell_index"),
        sources=tuple(job.request.get("sources", ())),
    )
