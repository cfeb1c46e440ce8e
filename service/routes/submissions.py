"""The routes that make a job."""

import logging
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import partial

from flask import Response, request
from pydantic import Field

from drtlab.core._base.errors import InputError
from drtlab.core._base.options import Options
from drtlab.core._base.records import from_document, to_json
from drtlab.core._inversion.result import Result
from drtlab.core._inversion.settings import Settings
from drtlab.core._studies.lambdas.result import StudyRow
from drtlab.core._studies.lambdas.settings import StudySettings, cell_from_result
from drtlab.core._studies.lambdas.winner import settings_from_row
from drtlab.formats._options import ReadOptions
from drtlab.jobs.config import Queue
from drtlab.jobs.documents import Document, Labels
from drtlab.jobs.registry import KINDS
from drtlab.jobs.request import Request
from drtlab.jobs.sources import are_many, read_input, read_items
from drtlab.jobs.submission import submit
from drtlab.jobs.views import labels_of, request_of
from drtlab.store import jobs
from drtlab.store.credentials import Caller
from drtlab.store.errors import Conflict, NotFound
from drtlab.store.jobs import StoredJob

from ..context import services
from ..helpers import Run
from ..openapi_bodies import file_bodies, settings_body
from ..routing import PREFIX, Routes
from ..uploads import file_request, settings_and_labels
from ..waiting import AwaitedJob, Wait, job_response, wait_for

log = logging.getLogger(__name__)

routes = Routes()

ACCEPTED = {202: AwaitedJob, 200: AwaitedJob}
# An input up to this size is read in a few hundredths of a second.
_SMALL_BYTES = 256_000


def _accept(caller: Caller, size: int, read: Callable[[Run], tuple[Request, Wait]]) -> Response:
    """`read` gives the request, whose input has about `size` bytes. That is in memory only until it is stored."""
    app = services()
    job, queue, wait = _submit(caller, size, read)
    if queue:
        log.info("job.submitted job=%s kind=%s user=%s chunks=%d", job.id, job.kind, caller.user, job.chunk_count)
        app.waker.wake(queue)
    job = wait_for(job, wait.wait)
    response = job_response(job, with_result=wait.wait > 0, status=200 if wait.wait and job.ended else 202)
    response.location = f"{PREFIX}/jobs/{job.id}"
    return response


def _submit(
    caller: Caller, size: int, read: Callable[[Run], tuple[Request, Wait]]
) -> tuple[StoredJob, Queue | None, Wait]:
    app = services()
    with ExitStack() as turn:
        run = turn.enter_context(app.helpers.runner(caller.user_id, large=size > _SMALL_BYTES))
        job_request, wait = read(run)
        if size <= _SMALL_BYTES and _stands_for_much(caller, job_request):
            run = turn.enter_context(app.helpers.runner(caller.user_id, large=True))
        return *run(submit, app.database, app.config, caller, job_request, request.headers.get("Idempotency-Key")), wait


def _stands_for_much(caller: Caller, job_request: Request) -> bool:
    """Whether a small request is much to read all the same: a workbook is compressed, and ids are short."""
    if job_request.sources and not job_request.derived_from:
        with services().database.read() as connection:
            sources = jobs.jobs_by_id(connection, job_request.sources, jobs.visible_to(caller))
        return are_many(services().database, sources)
    return job_request.content.startswith(b"PK") and len(job_request.content) > _SMALL_BYTES / 10


def _accept_settings(caller: Caller, job_request: Request, wait: Wait) -> Response:
    return _accept(caller, len(job_request.content), lambda _: (job_request, wait))


def _accept_again(caller: Caller, job: StoredJob, wait: Wait, change: Callable[[Request], Request]) -> Response:
    def read(_: Run) -> tuple[Request, Wait]:
        return change(request_of(job, read_input(services().database, job))), wait

    return _accept(caller, job.request["input_bytes"], read)


def _add_route(name: str) -> None:
    entry = KINDS[name]
    model = entry.settings

    def post_file(caller: Caller) -> Response:
        return _accept(caller, request.content_length or 0, partial(file_request, name))

    def post_settings(caller: Caller) -> Response:
        settings, labels, wait = settings_and_labels()
        job_request = Request(
            kind=name, settings=model.model_validate(settings), content=request.get_data(), labels=labels
        )
        return _accept_settings(caller, job_request, wait)

    reads_file = entry.reads_file
    routes.add(
        "POST",
        f"/{entry.route}",
        ACCEPTED,
        name=f"submit_{name.replace('-', '_')}",
        summary=entry.summary,
        reads_query=(Wait, Labels, model, ReadOptions) if reads_file else (Wait, Labels),
        reads_body=file_bodies(model) if reads_file else settings_body(model),
    )(post_file if reads_file else post_settings)


for _name in KINDS:
    _add_route(_name)


@routes.add("POST", "/jobs/{id}/replay", ACCEPTED, "user")
def replay_job(caller: Caller, job: StoredJob, query: Wait) -> Response:
    """Run a job again from its stored input and settings

    This makes a new job. When that has ended, its `replay` says whether the numbers match and which versions differ.
    """
    if not job.ended:
        raise Conflict("The job has not ended yet.", remedy="Replay it once it has.")
    return _accept_again(caller, job, query, partial(replace, is_replay=True))


class Rerun(Options):
    settings: Document = Field(default_factory=dict, description="Replaces the job's settings as a whole.")
    read_options: ReadOptions | None = Field(None, description="By default the job's own.")


@routes.add("POST", "/jobs/{id}/rerun", ACCEPTED, "user")
def rerun_job(caller: Caller, job: StoredJob, query: Wait, body: Rerun) -> Response:
    """Make a new job from a job's input, with other settings"""
    entry = KINDS[job.kind]

    def change(old: Request) -> Request:
        return replace(
            old,
            settings=entry.settings.model_validate(body.settings),
            read_options=body.read_options or old.read_options,
            content=old.content if entry.reads_file else to_json(body.settings),
        )

    return _accept_again(caller, job, query, change)


@routes.add(
    "POST",
    "/jobs/{id}/results/{index}/studies",
    ACCEPTED,
    "user",
    reads_query=(Wait, Labels),
    reads_body=settings_body(StudySettings),
)
def study_result(caller: Caller, job: StoredJob, index: int) -> Response:
    """Rank the λ rules for a measured cell

    The DRT, frequencies and estimated noise of this result of an inversion become the truth of a λ study.
    """
    given, labels, wait = settings_and_labels()
    if "cell" in given:
        raise InputError("The cell is taken from the result.", field="cell", remedy="Leave it out.")
    settings = StudySettings.model_validate(given | {"cell": cell_from_result(_inversion_result(job, index))})
    labels = labels_of(job).model_copy(update=labels.model_dump(exclude_defaults=True))
    job_request = Request(
        kind="study", settings=settings, content=to_json(settings), labels=labels, derived_from=job.id, cell_index=index
    )
    return _accept_settings(caller, job_request, wait)


@routes.add("POST", "/jobs/{id}/results/{index}/inversions", ACCEPTED, "user")
def apply_study(caller: Caller, job: StoredJob, index: int, query: Wait) -> Response:
    """Invert a measured cell with a rule from its λ study

    The inversion that the study started from runs again, as a new job, with the rule and method of this row.
    """
    inversion = _studied_inversion(caller, job)
    (row,) = read_items(services().database, job, index)
    settings = settings_from_row(
        from_document(StudyRow, row),
        from_document(StudySettings, job.request["settings"]),
        from_document(Settings, inversion.request["settings"]),
    )
    return _accept_again(caller, inversion, query, partial(replace, settings=settings))


def _studied_inversion(caller: Caller, study: StoredJob) -> StoredJob:
    """A study that was run again leads to it through the earlier ones."""
    if study.kind != "study" or not study.request["settings"].get("cell"):
        raise Conflict("This job is not a λ study of a measured cell.", remedy="Start one from an inversion's result.")
    job = study
    with services().database.read() as connection:
        while job.kind == "study":
            found = jobs.jobs_by_id(connection, [job.request["derived_from"] or ""], jobs.visible_to(caller))
            if not found:
                cause = "This study did not start from an inversion that you can see: it may be deleted or private."
                raise Conflict(cause, remedy="Post the cell's file again, with this row's rule, order and solver.")
            (job,) = found
    return job


def _inversion_result(job: StoredJob, index: int) -> Result:
    if job.kind != "inversion":
        raise Conflict(f"A study starts from an inversion, and this job's kind is {job.kind}.")
    (item,) = read_items(services().database, job, index)
    if item["error"]:
        raise NotFound(f"Spectrum {index} has no result: {item['error']}", field="index")
    return from_document(Result, item)
