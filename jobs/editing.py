"""Changing what people say about stored jobs, and who sees them. Inputs, settings and results never change."""

from collections.abc import Sequence
from dataclasses import replace

from drtlab.core._base.errors import InputError
from drtlab.core._base.records import to_json
from drtlab.store import accounts, jobs
from drtlab.store.credentials import Caller
from drtlab.store.database import Database
from drtlab.store.errors import Conflict, Forbidden
from drtlab.store.jobs import StoredJob

from .documents import MOST_METADATA, MOST_TAGS, Document, Edit

# A job's changes travel with it in every list.
_MOST_HISTORY_BYTES = 1_000_000
# On SQLite, every other writer waits for an edit.
_MOST_WRITTEN_BYTES = 20_000_000


def edit_jobs(database: Database, caller: Caller, ids: Sequence[str], edit: Edit) -> list[StoredJob]:
    """All of them or none. Each is edited as it is under its lock, so that no edit undoes another's."""
    with database.write() as connection:
        found = jobs.find_jobs(connection, caller, ids, lock=True)
        project = (edit.project or caller.user) if "project" in edit.model_fields_set else None
        project_id = accounts.project_id(connection, project, caller.user_id) if project else None
        edited, written = [], 0
        for job in found:
            new = _relabelled(job, edit, caller)
            if project and project_id and project_id != job.project_id:
                _check_may_move(caller, job, project)
                new = jobs.moved(new, caller, project, project_id)
            if new is not job:
                written += len(to_json([new.labels, new.changes]))
                _check_written(written)
            edited.append(new)
        jobs.store_edits(connection, [new for old, new in zip(found, edited, strict=True) if new is not old])
    return edited


def check_may_manage(caller: Caller, job: StoredJob, verb: str) -> None:
    if job.owner_id != caller.user_id and not caller.admin:
        raise Forbidden(f"Only {job.owner}, who submitted the job, or an administrator in its project may {verb} it.")


def _check_may_move(caller: Caller, job: StoredJob, project: str) -> None:
    check_may_manage(caller, job, "move")
    if project == caller.user and job.owner_id != caller.user_id:
        cause = f"Only {job.owner}, who submitted the job, may make it private."
        raise Forbidden(cause, field="project", remedy="Choose a shared project.")


def _check_written(size: int) -> None:
    if size > _MOST_WRITTEN_BYTES:
        cause = f"This edit would store more than {_MOST_WRITTEN_BYTES / 1e6:g} MB of labels. Nothing was changed."
        raise InputError(cause, field="jobs", remedy="Edit fewer jobs at once.")


def _relabelled(job: StoredJob, edit: Edit, caller: Caller) -> StoredJob:
    """The same record if nothing differs."""
    given = edit.model_fields_set
    name = (edit.name or job.request["file_name"]) if "name" in given else job.name
    note = (edit.note or None) if "note" in given else job.note
    kept = (edit.tags or ()) if "tags" in given else job.tags
    tags = [tag for tag in dict.fromkeys((*kept, *edit.add_tags)) if tag not in edit.remove_tags]
    entries = dict.fromkeys(job.metadata) if "metadata" in given and edit.metadata is None else edit.metadata or {}
    metadata = {
        key: value for key, value in (job.metadata | entries).items() if value is not None or key not in entries
    }
    _check_count(job, "tags", len(tags), MOST_TAGS, "tags")
    _check_count(job, "metadata", len(metadata), MOST_METADATA, "entries of metadata")
    pairs: Document = {"name": (job.name, name), "tags": (job.tags, tags), "note": (job.note, note)}
    pairs |= {f"metadata.{key}": (job.metadata.get(key), metadata.get(key)) for key in entries}
    # As JSON, since in Python True equals 1.
    changes = [jobs.change(caller, field, *pair) for field, pair in pairs.items() if len({*map(to_json, pair)}) > 1]
    if not changes:
        return job
    history = [*job.changes, *changes]
    if len(to_json(history)) > _MOST_HISTORY_BYTES:
        cause = f"The record of changes of {_title(job)} is full: the limit is {_MOST_HISTORY_BYTES / 1e6:g} MB."
        raise Conflict(cause, remedy="Replay the job, and edit the new one.")
    return replace(job, name=name, labels={"tags": tags, "metadata": metadata, "note": note}, changes=history)


def _check_count(job: StoredJob, field: str, count: int, most: int, what: str) -> None:
    if count > most:
        cause = f"This would give {_title(job)} {count} {what}, and the limit is {most}."
        raise InputError(cause, field=field, remedy="Remove some first.")


def _title(job: StoredJob) -> str:
    return f"the job {job.name or job.id!r}"
