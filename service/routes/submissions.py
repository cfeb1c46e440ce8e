"""The routes that make a job."""

from dataclasses import replace

from flask import Response, request
from pydantic import Field

from drtlab.core._base.errors import InputError
from drtlab.core._base.options import Options
from drtlab.core._base.records import from_document, to_json
from drtlab.core._inversion.result import Result
from drtlab.core._studies.lambdas.settings import StudySettings, cell_from_result
from drtlab.formats._options import ReadOptions
from drtlab.jobs.documents import Document, Labels
from drtlab.jobs.registry import KINDS
from drtlab.jobs.request import Request
from drtlab.jobs.sources import read_items
from drtlab.jobs.submission import submit
from drtlab.jobs.views import labels_of, request_of
from drtlab.store.credentials import Caller
from drtlab.store.errors import Conflict, NotFound
from drtlab.store.jobs import StoredJob

from ..context import services
from ..openapi_bodies import file_bodies, settings_body
from ..routing import PREFIX, Routes
from ..uploads import file_request, settings_and_labels
from ..waiting import AwaitedJob, Wait, job_response, wait_for
from .results import read_input

routes = Routes()

ACCEPTED = {202: AwaitedJob, 200: AwaitedJob}


def _accept(caller: Caller, job_request: Request, wait: Wait) -> Response:
    app = services()
    job, queue = submit(app.database, app.config, caller, job_request, request.headers.get("Idempotency-Key"))
    if queue:
        app.waker.wake(queue)
    job = wait_for(job, wait.wait)
    response = job_response(job, with_result=wait.wait > 0, status=200 if wait.wait and job.ended else 202)
    response.location = f"{PREFIX}/jobs/{job.id}"
    return response


def _add_route(name: str) -> None:
    entry = KINDS[name]
    model = entry.settings

    def post_file(caller: Caller) -> Response:
        return _accept(caller, *file_request(name))

    def post_settings(caller: Caller) -> Response:
        settings, labels, wait = settings_and_labels()
        job_request = Request(
            kind=name, settings=model.model_validate(settings), content=request.get_data(), labels=labels
        )
        return _accept(caller, job_request, wait)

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
    return _accept(caller, replace(request_of(job, read_input(job)), is_replay=True), query)


class Rerun(Options):
    settings: Document = Field(default_factory=dict, description="Replaces the job's settings as a whole.")
    read_options: ReadOptions | None = Field(None, description="By default the job's own.")


@routes.add("POST", "/jobs/{id}/rerun", ACCEPTED, "user")
def rerun_job(caller: Caller, job: StoredJob, query: Wait, body: Rerun) -> Response:
    """Make a new job from a job's input, with other settings"""
    entry, old = KINDS[job.kind], request_of(job, read_input(job))
    new = replace(
        old,
        settings=entry.settings.model_validate(body.settings),
        read_options=body.read_options or old.read_options,
        content=old.content if entry.reads_file else to_json(body.settings),
    )
    return _accept(caller, new, query)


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
        kind="study", settings=settings, content=to_json(settings), labels=labels, derived_from=job.id
    )
    return _accept(caller, job_request, wait)


def _inversion_result(job: StoredJob, index: int) -> Result:
    if job.kind != "inversion":
        raise Conflict(f"A study starts from an inversion, and this job's kind is {job.kind}.")
    (item,) = read_items(services().database, job, index)
    if item["error"]:
        raise NotFound(f"Spectrum {index} has no result: {item['error']}", field="index")
    return from_document(Result, item)
