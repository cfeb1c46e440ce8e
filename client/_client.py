"""The client."""

import math
import re
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from datetime import date
from email.message import EmailMessage
from typing import Any, Self, TypeVar, Unpack, overload

import httpx

from drtlab.core._base.errors import InputError
from drtlab.core._base.records import from_document
from drtlab.jobs.documents import Document, Status, VerdictLevel
from drtlab.reports._names import safe_name
from drtlab.reports._options import Axis, FigureName, Format, Notation, TableName, View

from ._address import server_url, token_for
from ._bodies import (
    Given,
    Metadata,
    Source,
    document_of,
    edit_of,
    encoded,
    file_of,
    labels_of,
    multipart,
    route_of,
    words_of,
)
from ._errors import JobFailedError
from ._http import Connection
from ._records import Export, Failure, Job, has_ended, record_of, why_not_succeeded

Record = TypeVar("Record")

_HELD_SECONDS = 30
_PROGRESS_SECONDS = 0.5
_EXPORT_SECONDS = 1800


class Client:
    """A connection to a drtlab server, which threads may share. A job is given to a method as its record or its id.

    Parameters
    ----------
    url, token
        By default DRTLAB_URL and DRTLAB_TOKEN, and without those the `drtlab serve` on this machine.
    retry_seconds
        How long a request is repeated while the server is unreachable or busy. That never makes a second job.

    Examples
    --------
    >>> import drtlab
    >>> client = drtlab.Client()
    >>> job = client.submit(drtlab.simulate("RQ-A", noise=0.001, rng=0), name="example")
    >>> [result.verdict.level for result in client.results(job)]
    ['good']
    """

    def __init__(self, url: str | None = None, token: str | None = None, *, retry_seconds: float = 60) -> None:
        self.url = server_url(url)
        self._connection = Connection(self.url, token_for(self.url, token), retry_seconds)

    def __repr__(self) -> str:
        return f"Client({self.url!r})"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._connection.close()

    def submit(
        self,
        source: Source,
        settings: Given = None,
        *,
        kind: str | None = None,
        read_options: Given = None,
        name: str | None = None,
        project: str | None = None,
        tags: Iterable[str] = (),
        metadata: Metadata | None = None,
        idempotency_key: str | None = None,
    ) -> Job:
        """Queue one job for a file's path, its bytes, a Spectrum or several, and return at once.

        It is an inversion, unless `kind` is "fit" or `settings` are FitSettings. Submitting again with the same
        `idempotency_key` returns the first job. Given a Job or several, it waits for them and takes their spectra.
        """
        path = route_of(kind, settings, "inversion")
        file_name, content = file_of(source, self.wait)
        form = document_of(read_options, "read_options") | labels_of(name, project, tags, metadata)
        form["settings"] = encoded(document_of(settings, "settings"), "settings").decode()
        form["metadata"] = encoded(form.get("metadata", {}), "metadata").decode()
        key = idempotency_key or _new_key()
        media_type, body = multipart(form, file_name, content)
        return self._job(self._connection.send("POST", path, body=body, media_type=media_type, key=key))

    def study(
        self,
        settings: Given = None,
        *,
        kind: str | None = None,
        from_job: Job | str | None = None,
        index: int = 0,
        name: str | None = None,
        project: str | None = None,
        tags: Iterable[str] = (),
        metadata: Metadata | None = None,
        idempotency_key: str | None = None,
    ) -> Job:
        """Queue a λ study, or a fit study if `kind` is "fit-study" or `settings` are FitStudySettings.

        With `from_job`, an inversion, the study's truth is that job's result number `index`, counted from 0.
        """
        path = route_of(kind, settings, "study")
        if from_job is not None:
            if path != "studies":
                raise InputError("Only a λ study can start from a result.", field="from_job", remedy="Leave it out.")
            path = f"{_path(self.wait(from_job))}/results/{index:d}/{path}"
        body = encoded(document_of(settings, "settings") | labels_of(name, project, tags, metadata), "settings")
        return self._job(self._connection.send("POST", path, body=body, key=idempotency_key or _new_key()))

    def job(self, job: Job | str) -> Job:
        """The job as it is now."""
        return self._job(self._connection.send("GET", _path(job)))

    def jobs(
        self,
        *,
        status: Status | None = None,
        verdict: VerdictLevel | None = None,
        kind: str | None = None,
        project: str | None = None,
        tags: Iterable[str] = (),
        since: date | str | None = None,
        until: date | str | None = None,
        search: str | None = None,
    ) -> Iterator[Job]:
        """The jobs that fit all filters, newest first, fetched as they are reached. A time without a zone is UTC."""
        query = {"status": status, "kind": kind, "project": project, "since": since, "until": until, "search": search}
        items = self._connection.items("jobs", {**query, "verdict": verdict, "tag": words_of(tags)})
        return (from_document(Job, item) for item in items)

    def edit(
        self,
        jobs: Job | str | Iterable[Job | str],
        *,
        name: str | None = None,
        project: str | None = None,
        tags: Iterable[str] | None = None,
        add_tags: Iterable[str] = (),
        remove_tags: Iterable[str] = (),
        metadata: Metadata | None = None,
        note: str | None = None,
    ) -> list[Job]:
        """Change the labels of one job or several, or move them to a project. Either all are changed, or none.

        Parameters
        ----------
        jobs
            A job or its id, or up to 5,000 of them.
        name, note
            The new text. With "", the name is again that of the file, and the note is removed.
        project
            Its members will see the jobs. With "", they go to your private project.
        tags, add_tags, remove_tags
            `tags` replaces all tags, and the other two keep the tags that they do not name.
        metadata
            These entries are set, and the others stay. An entry that is None is removed.

        Returns
        -------
        list of Job
            The jobs as they are now. `provenance.changes` of each tells who changed what, and when.

        Examples
        --------
        >>> client.edit(client.jobs(search="B03"), project="cells", metadata={"temperature_c": 25})  # doctest: +SKIP
        """
        tagging = {"tags": tags, "add_tags": add_tags, "remove_tags": remove_tags}
        edit = edit_of(
            name=name, project=project, metadata=None if metadata is None else dict(metadata), note=note, **tagging
        )
        ids = [_id(job) for job in ([jobs] if isinstance(jobs, Job | str) else jobs)]
        if not ids:
            return []
        answer = self._connection.send("PATCH", "jobs", body=encoded(edit | {"jobs": ids}, "jobs"))
        return [from_document(Job, item) for item in self._connection.document(answer, "items")["items"]]

    def wait(
        self, job: Job | str, *, timeout: float | None = None, on_progress: Callable[[Job], object] | None = None
    ) -> Job:
        """The job once it has ended, in whichever way. `on_progress` is given the job about twice a second.

        Raises TimeoutError after `timeout` seconds; the job then goes on.
        """
        if isinstance(job, Job) and has_ended(job):
            return job
        deadline = time.monotonic() + (math.inf if timeout is None else timeout)
        while True:
            asked = time.monotonic()
            held = max(min(_PROGRESS_SECONDS if on_progress else _HELD_SECONDS, deadline - asked), 0)
            job = self._job(self._connection.send("GET", _path(job), {"wait": held}))
            if on_progress:
                on_progress(job)
            if has_ended(job):
                return job
            if time.monotonic() >= deadline:
                raise TimeoutError(f"The job {job.id} is still {job.status} after {timeout:g} s.")
            # A server on which too many are waiting answers at once.
            time.sleep(max(asked + min(held, _PROGRESS_SECONDS) - time.monotonic(), 0))

    @overload
    def results(self, job: Job | str) -> list[Any]: ...
    @overload
    def results(self, job: Job | str, record: type[Record]) -> list[Record | Failure]: ...
    def results(self, job: Job | str, record: type[object] = object) -> list[Any]:
        """Wait for the job, and return a record for each spectrum, or for each row of a study.

        A spectrum that failed has a Failure in its place. Name the type that is expected as `record`, such as Result,
        to have it checked. Raises JobFailedError if the job as a whole did not succeed; `items` has what it left.
        """
        job = self.wait(job)
        if job.status != "succeeded":
            raise JobFailedError(why_not_succeeded(job))
        records = [record_of(job.kind, item) for item in self.items(job)]
        if not all(isinstance(found, record | Failure) for found in records):
            raise InputError(f"A job of the kind {job.kind} has no {record.__name__}.", field="record")
        return records

    def items(self, job: Job | str, *, fields: Iterable[str] = ()) -> Iterator[Document]:
        """The results so far as plain JSON, fetched as they are reached. `fields` keeps only those."""
        return self._connection.items(f"{_path(job)}/results", {"fields": list(fields)})

    def export(
        self,
        job: Job | str,
        format: Format = "csv",
        *,
        table: TableName | None = None,
        figure: FigureName | None = None,
        index: int | None = None,
        axis: Axis | None = None,
        along: str | None = None,
        tail: bool = False,
        notation: Notation | None = None,
        **view: Unpack[View],
    ) -> Export:
        """Wait for the job, and fetch its results as a table, a figure or an archive."""
        query: Document = {"format": format, "table": table, "figure": figure, "index": index, "axis": axis}
        query |= {"along": along, "notation": notation}
        # Only what is set, since a server of the first release knows none of these.
        query |= {name: value for name, value in {"tail": tail, **view}.items() if value}
        answer = self._connection.send("GET", f"{_path(self.wait(job))}/export", query, answer_seconds=_EXPORT_SECONDS)
        return Export(file_name=_file_name(answer, format), content=answer.content)

    def cancel(self, job: Job | str) -> Job:
        """Stop the job. It keeps the results that it has."""
        return self._job(self._connection.send("POST", f"{_path(job)}/cancel"))

    def delete(self, job: Job | str) -> None:
        """Delete the job with its input and results, for good."""
        self._connection.send("DELETE", _path(job))

    def replay(self, job: Job | str) -> Job:
        """Queue the job's stored input and settings again. When the new job has ended, its `replay` compares them."""
        return self._job(self._connection.send("POST", f"{_path(job)}/replay", key=_new_key()))

    def _job(self, answer: httpx.Response) -> Job:
        return from_document(Job, self._connection.document(answer, "provenance"))


def _path(job: Job | str) -> str:
    return f"jobs/{_id(job)}"


def _id(job: Job | str) -> str:
    job_id = job.id if isinstance(job, Job) else job
    if not re.fullmatch(r"[\w-]+", job_id, re.ASCII):
        raise InputError(f"{job_id!r:.80} is not a job's id.", field="job")
    return job_id


def _new_key() -> str:
    return uuid.uuid4().hex


def _file_name(answer: httpx.Response, format: str) -> str:
    # The exact name follows a plain one for old browsers, and the parser would take the first.
    disposition = re.sub(
        r'filename=("[^"]*"|[^;]*); *(?=filename\*)', "", answer.headers.get("Content-Disposition", "")
    )
    header = EmailMessage()
    header["Content-Disposition"] = disposition
    stem, _, part = (header.get_filename() or "").rpartition("-")
    return f"{safe_name(f'{stem}.{format}', 'job')[0]}-{safe_name(part, 'results')[0]}.{format}"
