"""Running jobs on this machine, from files to report."""

import codecs
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import repeat, tee

import orjson
from pydantic import ValidationError

from drtlab.client._bodies import document_of
from drtlab.client._files import as_label
from drtlab.core._base.errors import InputError
from drtlab.core._base.options import Options, as_input_error
from drtlab.core._base.records import from_document, to_json
from drtlab.core._inversion.result import Result
from drtlab.formats._options import ReadOptions
from drtlab.jobs.documents import Document, Job, Labels
from drtlab.jobs.local import Finished, run_jobs
from drtlab.jobs.request import Request

from ..output.report import Report, export_here
from ..output.terminal import progress_bar
from .folders import Input, OutFolder, Written
from .pool import Pool, announce_compiling


def file_request(kind: str, settings: Options, options: ReadOptions, labels: Labels, file: Input) -> Request:
    content = file.read()
    return Request(
        kind=kind,
        settings=_over_those_in(content, settings),
        content=content,
        read_options=options,
        labels=labels,
        file_name=as_label(file.path.name),
    )


def _over_those_in(content: bytes, settings: Options) -> Options:
    """A file that is a request's JSON body brings settings, which count here as they do on a server."""
    try:
        body = orjson.loads(content.removeprefix(codecs.BOM_UTF8))
    except orjson.JSONDecodeError:
        return settings
    if not (isinstance(body, dict) and "spectra" in body and isinstance(body.get("settings"), dict)):
        return settings
    try:
        return settings.model_validate(body["settings"] | document_of(settings, "settings"))
    except ValidationError as error:
        raise as_input_error(error) from None


def run_here(
    title: str,
    requests: Sequence[Callable[[], Request]],
    files: Sequence[str | None],
    out: OutFolder | None,
    stems: Sequence[str],
    processes: int | None,
    report: Report,
) -> None:
    """`files` and `stems` go with `requests`. A request that has no file is the command's own: its error ends it."""
    announce_compiling()
    with Pool(processes) as pool, progress_bar(title) as advance:
        outcomes = run_jobs(requests, pool.map, advance)
        written: Iterator[Written] = repeat(Written())
        if out:
            outcomes, ahead = tee(outcomes)
            tasks = ((out, stem, done) for stem, done in zip(stems, ahead, strict=True) if isinstance(done, Finished))
            written = pool.map(_write, tasks)
        for file, outcome in zip(files, outcomes, strict=True):
            if isinstance(outcome, Finished):
                report.add(file, outcome.job, _documents(outcome))
                report.wrote(file, next(written))
            elif file is None:
                raise outcome
            else:
                report.refuse(file, outcome)


def invert_one(request: Request, index: int) -> Result:
    """The result of one spectrum of a file."""
    announce_compiling()
    (outcome,) = run_jobs([lambda: request])
    if isinstance(outcome, InputError):
        raise outcome
    return result_at(outcome.job, _documents(outcome), index)


def result_at(job: Job, items: Iterable[Document], index: int) -> Result:
    if job.kind != "inversion":
        raise InputError(f"A study starts from an inversion, and this job's kind is {job.kind}.")
    item = next((item for item in items if item["index"] == index), None)
    if item is None:
        raise InputError(f"There is no result with index {index}.", field="index", remedy="They are counted from 0.")
    if item["error"]:
        raise InputError(item["error"])
    return from_document(Result, item)


def _documents(finished: Finished) -> Iterator[Document]:
    return (orjson.loads(item.document) for item in finished.items)


def _write(task: tuple[OutFolder, str, Finished]) -> Written:
    out, stem, finished = task
    if finished.job.status != "succeeded":
        return Written()
    job = orjson.loads(to_json(finished.job))
    return out.write(stem, partial(export_here, job, partial(_documents, finished), finished.content))
