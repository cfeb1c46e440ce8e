"""Finding, following, editing, cancelling and deleting jobs."""

import logging
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Annotated, Literal

from flask import Response
from pydantic import AfterValidator, Field

from drtlab.core._base.options import Options
from drtlab.jobs.documents import Edit, EditOfJobs, Job, Status, Tag, Text, VerdictLevel
from drtlab.jobs.editing import check_may_manage, edit_jobs
from drtlab.jobs.registry import KINDS
from drtlab.jobs.views import describe
from drtlab.store import jobs
from drtlab.store.credentials import Caller
from drtlab.store.jobs import JobFilter, StoredJob

from ..context import services
from ..responses import Page, Paging, json_response, no_content, page_response
from ..routing import Routes
from ..waiting import AwaitedJob, Wait, job_response, wait_for

log = logging.getLogger(__name__)

routes = Routes()

if TYPE_CHECKING:
    KindName = str
else:
    KindName = Literal[tuple(KINDS)]


def _comparable(time: datetime) -> datetime:
    """UTC unless a zone is given, and far enough from the calendar's ends to be converted."""
    aware = time if time.tzinfo else time.replace(tzinfo=UTC)
    return min(max(aware, datetime(1970, 1, 1, tzinfo=UTC)), datetime(9000, 1, 1, tzinfo=UTC))


Time = Annotated[datetime, AfterValidator(_comparable)]


class JobChoice(Options):
    status: Status | None = None
    verdict: VerdictLevel | None = Field(None, description="The worst verdict among a job's spectra.")
    kind: KindName | None = None
    project: Text | None = None
    user: Text | None = Field(None, description="The login of who submitted them.")
    tag: tuple[Tag, ...] = Field((), max_length=10, description="Jobs that have all of these tags.")
    since: Time | None = Field(None, description="Made at or after this date or time, in UTC unless it says otherwise.")
    until: Time | None = Field(None, description="Made before this date or time.")
    search: Text | None = Field(
        None,
        description="Words that all occur in the name, tags, metadata or note. Or an id, or its first 6 characters.",
    )

    def as_filter(self) -> JobFilter:
        return JobFilter(tags=self.tag, **self.model_dump(include=JobChoice.model_fields.keys() - {"tag"}))


class JobQuery(JobChoice, Paging):
    pass


@routes.add("GET", "/jobs", {200: Page[Job]})
def list_jobs(caller: Caller, query: JobQuery) -> Response:
    """List the jobs of the caller's projects, newest first"""
    with services().database.read() as connection:
        found = jobs.list_jobs(connection, caller, query.as_filter(), before=query.cursor, limit=query.limit + 1)
    page = found[: query.limit]
    return page_response([describe(job) for job in page], page[-1].number if len(found) > len(page) else None)


@routes.add("GET", "/jobs/{id}", {200: AwaitedJob})
def get_job(job: StoredJob, query: Wait) -> Response:
    """A job's status, progress and provenance"""
    return job_response(wait_for(job, query.wait), with_result=query.wait > 0)


@routes.add("PATCH", "/jobs/{id}", {200: Job}, "user")
def edit_job(caller: Caller, job: StoredJob, body: Edit) -> Response:
    """Rename a job, change its tags, metadata or note, or move it to another project

    Its provenance keeps what was submitted, and lists each change.
    """
    return json_response(_edited(caller, [job.id], body)[0])


@routes.add("PATCH", "/jobs", {200: Page[Job]}, "user")
def edit_several_jobs(caller: Caller, body: EditOfJobs) -> Response:
    """Make the same edit to several jobs: to all of them, or to none"""
    return page_response(_edited(caller, body.jobs, body), None)


def _edited(caller: Caller, ids: Sequence[str], edit: Edit) -> list[Job]:
    edited = edit_jobs(services().database, caller, ids, edit)
    log.info("job.edited job=%s count=%d user=%s", edited[0].id, len(edited), caller.user)
    return [describe(job) for job in edited]


@routes.add("POST", "/jobs/{id}/cancel", {200: Job}, "user")
def cancel_job(caller: Caller, job: StoredJob) -> Response:
    """Stop a job, keeping the results that it has"""
    check_may_manage(caller, job, "cancel")
    services().lifecycle.cancel(job.number)
    with services().database.read() as connection:
        return json_response(describe(jobs.find_job(connection, caller, job.id)))


@routes.add("DELETE", "/jobs/{id}", {204: None}, "user")
def delete_job(caller: Caller, job: StoredJob) -> Response:
    """Delete a job with its input and results, for good"""
    check_may_manage(caller, job, "delete")
    services().lifecycle.delete(job.number)
    return no_content()
