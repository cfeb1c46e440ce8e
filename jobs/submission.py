"""From a request to a committed job."""

import uuid
from dataclasses import asdict, replace

import sqlalchemy as sa

from drtlab.core._base.errors import InputError
from drtlab.store import accounts, chunks, credentials, inputs, jobs, results
from drtlab.store.credentials import Caller
from drtlab.store.database import Database
from drtlab.store.errors import Conflict, NotFound, TooMany
from drtlab.store.jobs import StoredJob
from drtlab.store.packing import pack

from .config import Limits, Queue
from .documents import Document, Replay
from .kinds.kind import Plan
from .registry import KINDS
from .request import Request
from .sources import copy_spectra, find_sources, joined_from

_SAME_REQUEST = ("settings", "read_options", "derived_from")


def submit(
    database: Database, limits: Limits, caller: Caller, request: Request, idempotency_key: str | None = None
) -> tuple[StoredJob, Queue | None]:
    """The job, and the queue to wake for it: none if the key had made the job already."""
    record = request.record()
    key = _scoped_key(caller, idempotency_key) if idempotency_key else None
    with database.read() as connection:
        project_id = _target_project(connection, caller, request.labels.project)
        if earlier := _earlier_job(connection, caller, key, request, record):
            return earlier, None
        _check_room(connection, caller, limits)
    if request.sources and not request.derived_from:  # a replay or rerun brings its copy
        joined = joined_from(database, find_sources(database, limits, caller, request.sources, "jobs"))
        request = replace(request, content=copy_spectra(joined, limits))
        record = request.record()
    plan = KINDS[request.kind].kind.plan(request.settings, request.content, request.read_options, limits)
    queue: Queue = "quick" if plan.quick else "bulk"
    placement = {"owner_id": caller.user_id, "token_id": caller.token_id, "project_id": project_id}
    columns = _columns(request, record, plan) | placement | {"idempotency_digest": key}
    pieces, refused = inputs.deflate(request.content), {item.index: pack(item.document) for item in plan.refused}
    try:
        with database.write() as connection:
            _check_room(connection, caller, limits)
            number = jobs.insert_job(connection, columns, request.labels.tags)
            inputs.insert_input(connection, number, pieces)
            closing = _has_closing(request)
            chunks.insert_chunks(connection, number, caller.user_id, queue, plan.payloads, closing=closing)
            results.insert_results(connection, number, refused)
            job = jobs.job_by_number(connection, number)
    except sa.exc.IntegrityError:
        # The same key came twice at once, and the other request won.
        with database.read() as connection:
            if earlier := _earlier_job(connection, caller, key, request, record):
                return earlier, None
        raise
    assert job is not None
    return job, queue


def _has_closing(request: Request) -> bool:
    return KINDS[request.kind].kind.summarizes or request.is_replay


def _columns(request: Request, record: Document, plan: Plan) -> Document:
    labels = request.labels
    name = labels.name or request.file_name
    return {
        "id": uuid.uuid4().hex,
        "kind": request.kind,
        "name": name,
        "search_text": jobs.search_text(name, request.file_name, *labels.tags, *labels.metadata.values()),
        "chunk_count": len(plan.payloads) + _has_closing(request),
        "result_count": len(plan.refused),
        "failed_count": len(plan.refused),
        "request": record | {"reader": plan.reader},
        "replay": asdict(Replay(of=request.derived_from)) if request.is_replay and request.derived_from else None,
    }


def _target_project(connection: sa.Connection, caller: Caller, wanted: str | None) -> int:
    if caller.only_project and wanted not in (None, caller.only_project):
        cause = f"There is no project {wanted!r} that this token may post to."
        raise NotFound(cause, field="project", remedy="Leave the project out: the token has its own.")
    if caller.only_project and caller.outlives_user:
        return accounts.any_project_id(connection, caller.only_project)
    return accounts.project_id(connection, wanted or caller.only_project or caller.user, caller.user_id)


def _scoped_key(caller: Caller, key: str) -> str:
    """An instrument sees its own jobs alone, so its keys must not meet those of its user's other tokens."""
    scope = f"token {caller.token_id}" if caller.only_project else f"user {caller.user_id}"
    return credentials.digest(f"{scope}: {key}")


def _earlier_job(
    connection: sa.Connection, caller: Caller, key: str | None, request: Request, record: Document
) -> StoredJob | None:
    job = jobs.job_by_key(connection, key) if key else None
    if job is None:
        return None
    same_input = "sources" if record["sources"] else "input_sha256"
    # A watcher that has lost its state posts a file again, long after somebody has moved its job.
    projects = {job.project, *(change["old"] for change in job.changes if change["field"] == "project")}
    if not (
        job.kind == request.kind
        and (request.labels.project or caller.only_project or caller.user) in projects
        and all(_agree(job.request.get(name), record[name]) for name in (same_input, *_SAME_REQUEST))
    ):
        cause = "This Idempotency-Key was used for a different request."
        raise InputError(cause, field="Idempotency-Key", remedy="Give each new request a new key.")
    if not jobs.jobs_by_id(connection, [job.id], jobs.visible_to(caller)):
        cause = "This request has made a job already, which is now in a project that you cannot see."
        raise Conflict(cause, field="Idempotency-Key", remedy="Use a new key to make another job.")
    return job


def _agree(stored: object, new: object) -> bool:
    """A setting that a later release adds does not make the same request a different one."""
    if isinstance(stored, dict) and isinstance(new, dict) and stored:
        return stored.items() <= new.items()
    return stored == new


def _check_room(connection: sa.Connection, caller: Caller, limits: Limits) -> None:
    if jobs.count_active(connection, caller.user_id) >= limits.max_queued_jobs:
        raise TooMany(
            f"Too many unfinished jobs: the limit is {limits.max_queued_jobs:,} for each user.",
            remedy="Post again when some have ended, or raise DRTLAB_MAX_QUEUED_JOBS.",
        )
