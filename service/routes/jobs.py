"""Finding, following, cancelling and deleting jobs."""

from datetime import UTC, datetime
from typing import TYPE_CHECKING, Annotated, Literal

from flask import Response
from pydantic import AfterValidator, Field

from drtlab.core._base.options import Options
from drtlab.jobs.documents import Job, Status, Tag, Text
from drtlab.jobs.registry import KINDS
from drtlab.jobs.views import describe
from drtlab.store import jobs
from drtlab.store.credentials import Caller
from drtlab.store.errors import Forbidden
from drtlab.store.jobs import JobFilter, StoredJob

from ..context import services
from ..responses import Page, Paging, json_response, no_content, page_response
from ..routing import Routes
from ..waiting import AwaitedJob, Wait, job_response, wait_for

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
    kind: KindName | None = None
    project: Text | None = None
    user: Text | None = Field(None, description="The login of who submitted them.")
    tag: tuple[Tag, ...] = Field((), max_length=10, description="Jobs that have all of these tags.")
    since: Time | None = Field(None, description="Made at or after this date or time, in UTC unless it says otherwise.")
    until: Time | None = Field(None, description="Made before this date or time.")
    search: Text | None = Field(None, description="Words that all occur in the id, name, tags or metadata.")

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


@routes.add("POST", "/jobs/{id}/cancel", {200: Job}, "user")
def cancel_job(caller: Caller, job: StoredJob) -> Response:
    """Stop a job, keeping the results that it has"""
    _check_may_change(caller, job)
    services().lifecycle.cancel(job.number)
    with services().database.read() as connection:
        return json_response(describe(jobs.find_job(connection, caller, job.id)))


@routes.add("DELETE", "/jobs/{id}", {204: None}, "user")
def delete_job(caller: Caller, job: StoredJob) -> Response:
    """Delete a job with its input and results, for good"""
    _check_may_change(caller, job)
    services().lifecycle.delete(job.number)
    return no_content()


def _check_may_change(caller: Caller, job: StoredJob) -> None:
    if job.owner_id != caller.user_id and not caller.admin:
        raise Forbidden(f"Only {job.owner}, who submitted the job, or an administrator in its project may do this.")
