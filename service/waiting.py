"""`?wait`: holding an answer until its job has ended."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import orjson
from flask import Response, request
from pydantic import Field

from drtlab.core._base.options import Options
from drtlab.jobs.documents import Document, Job
from drtlab.jobs.views import describe
from drtlab.store import jobs, results
from drtlab.store.errors import NotFound
from drtlab.store.jobs import StoredJob

from .context import services
from .responses import json_response

_LONGEST_WAIT_SECONDS = 3600
LOOK_AGAIN_SECONDS = 2.0


class Wait(Options):
    wait: float = Field(0, ge=0, description="Hold the answer until the job ends, for up to this many seconds.")


@dataclass(frozen=True, kw_only=True)
class AwaitedJob(Job):
    """With `wait`, a job that has ended with exactly one item carries it as `result`, which saves a request."""

    result: Document | None = None


def wait_for(job: StoredJob, seconds: float, meanwhile: Callable[[], None] = lambda: None) -> StoredJob:
    """`meanwhile` is called now and then, for as long as the caller is there."""
    if job.ended or not seconds:
        return job
    deadline = time.monotonic() + min(seconds, _LONGEST_WAIT_SECONDS)
    caller_has_left = request.environ.get("waitress.client_disconnected", lambda: False)
    with services().waiters.watching(job.id) as ended:
        while True:
            with services().database.read() as connection:
                current = jobs.job_by_id(connection, job.id)
            if current is None:
                raise NotFound("The job has just been deleted.")
            left = deadline - time.monotonic()
            if current.ended or ended is None or left <= 0 or caller_has_left():
                return current
            meanwhile()
            if ended.wait(min(left, LOOK_AGAIN_SECONDS)):
                ended.clear()


def job_response(job: StoredJob, *, with_result: bool, status: int = 200) -> Response:
    document = vars(describe(job))
    if with_result and job.ended and job.result_count == 1:
        with services().database.read() as connection:
            for item in results.read_results(connection, job.number, start=0, limit=1).values():
                document = document | {"result": orjson.Fragment(item)}
    return json_response(document, status)
