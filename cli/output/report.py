"""What a command has to say about its jobs, the same whether they ran here or on a server."""

import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Self

import orjson

from drtlab.client._records import Export, Failure, Job, record_of, why_not_succeeded
from drtlab.core._base.errors import InputError
from drtlab.core._base.records import from_document, to_json
from drtlab.core._fitting.circuits.result import CircuitResult
from drtlab.core._series.names import name_of, values_in_names
from drtlab.core._studies.fits.result import FitStudyRow
from drtlab.core._studies.lambdas.result import StudyRow
from drtlab.core._studies.lambdas.settings import StudySettings
from drtlab.jobs.documents import Document
from drtlab.jobs.registry import KINDS
from drtlab.reports._options import OF_MANY, ExportOptions
from drtlab.reports._points import Fitted
from drtlab.reports._units import counted

from ..exits import Exit, explain
from ..local.folders import OutFolder, Written
from .series_summaries import SERIES_FIELDS, say_series
from .spectrum_summaries import LEVEL_STYLES, ROW_HEADER, as_row, circuit_header, say_in_full
from .study_summaries import say_fit_study, say_study
from .terminal import Piece, Styled, complain, say, say_json, say_table, say_wrapped

if TYPE_CHECKING:
    from drtlab.client import Client

# The stem of the files that cover the spectra of all inputs.
ALL_INPUTS = "all"

_MOST_FILES_NAMED = 12
_MOST_NOTES = 20
_MOST_NAMES_A_NOTE = 3


class Report:
    """Errors are told at once and the rest at the end. Results wait in a temporary file, so that memory stays flat."""

    def __init__(self, *, as_json: bool = False, details: bool = False) -> None:
        self._as_json, self._details = as_json, details
        self._jobs: dict[str, Job] = {}
        self._spool = tempfile.TemporaryFile()  # noqa: SIM115
        self._files: list[Path] = []
        self._results = self._refused = 0
        self.exit = Exit.OK

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._spool.close()

    def refuse(self, file: str, error: InputError) -> None:
        self._complain(file, *explain(error))
        self._refused += 1
        facts = {"status": "failed", "error": str(error), "field": error.field}
        self._spool.write(to_json({"file": file, "job": None, "index": None, **facts}) + b"\n")

    def add(self, file: str | None, job: Job, items: Iterable[Document]) -> None:
        self._jobs[job.id] = job
        for item in items:
            self._results += 1
            self._spool.write(to_json({"file": file, "job": job.id, **item}) + b"\n")
            if item["error"] and item["error"] != job.error:
                self._complain(file, f"Spectrum {item['index'] + 1}: {item['error']}", Exit.FAILED)
        if job.status in ("failed", "cancelled"):
            self._complain(file, why_not_succeeded(job), Exit.FAILED)

    def queued(self, file: str | None, job: Job) -> None:
        """Add a job that is not waited for."""
        self._jobs[job.id] = job
        if not self._as_json:
            say(job.id, f"  {file}" if file else "")

    def fetch(self, client: "Client", file: str | None, job: Job, out: OutFolder | None = None, stem: str = "") -> None:
        """Add a job that has ended on a server, and write its files."""
        self.add(file, job, client.items(job))
        if out and job.status == "succeeded":
            self.wrote(file, out.fetch(stem, client, job))

    def wrote(self, file: str | None, written: Written) -> None:
        self._files += written.files
        for message in written.errors:
            self._complain(file, message, Exit.FAILED)

    def write_overview(self, out: OutFolder, stem: str) -> None:
        """The spectra of several files as one series: a summary table, and the figure that compares them."""
        jobs = list(self._jobs.values())
        if len(jobs) < 2 or not any(job.status == "succeeded" for job in jobs):
            return
        job = orjson.loads(to_json(jobs[0]))
        shared = {name: job["provenance"][name] for name in ("settings", "read_options", "versions")}
        series = {"kind": job["kind"], "tags": job["tags"], "metadata": job["metadata"], "provenance": shared}

        in_names = values_in_names([item["file"] for item in self._items() if item["job"]])

        def items() -> Iterator[Document]:
            for index, item in enumerate(item for item in self._items() if item["job"]):
                label = " ".join(str(part) for part in (item["file"], item["metadata"].get("label")) if part)
                facts = item["metadata"] | in_names[index] | item["metadata"] | {"file": item["file"], "label": label}
                yield item | {"index": index, "metadata": facts}

        exports = [
            options.model_copy(
                update={
                    "table": options.table
                    if options.table in OF_MANY
                    else "summary"
                    if options.format in ("csv", "xlsx")
                    else None,
                    "figure": options.figure if options.figure in OF_MANY else None,
                    "along": options.along or ("file" if options.table == "trends" else None),
                    "index": None,
                }
            )
            for options in out.exports
            if options.format not in ("json", "zip", "txt")
        ]
        self.wrote(None, replace(out, exports=exports).write(stem, partial(export_here, series, items, None)))

    def finish(self) -> Exit:
        if self._as_json:
            self._say_json()
            return self.exit
        studies, fit_studies = [], []
        rows: list[list[Piece]] = []
        header: Sequence[str] = ROW_HEADER
        notes = defaultdict[str, dict[str, None]](dict)
        joined = {
            job.id
            for job in self._jobs.values()
            if job.kind == "series" and job.status == "succeeded" and not self._details
        }
        for job_id in joined:
            own = (item for item in self._items() if item["job"] == job_id)
            say_series([{name: item[name] for name in SERIES_FIELDS if name in item} for item in own])
        for place, item in enumerate(item for item in self._items() if item["job"] and item["job"] not in joined):
            record = record_of(self._jobs[item["job"]].kind, item)
            if isinstance(record, StudyRow):
                studies.append(record)
            elif isinstance(record, FitStudyRow):
                fit_studies.append(record)
            elif isinstance(record, Fitted) and (self._details or self._results == 1):
                if place:
                    say()
                say_in_full(self._title(item), record)
            elif isinstance(record, Fitted):
                rows.append([*self._names(item), *as_row(record)])
                if isinstance(record, CircuitResult):
                    header = circuit_header(record)
                    notes[f"The circuit is {record.circuit}."][item["file"] or ""] = None
                for note in record.notes:
                    notes[note][item["file"] or ""] = None
            elif isinstance(record, Failure) and self._results > 1 and not self._details:
                rows.append([*self._names(item), Styled("failed", LEVEL_STYLES["failed"])])
        if studies:
            (job,) = self._jobs.values()
            say_study(studies, from_document(StudySettings, job.provenance.settings))
        if fit_studies:
            say_fit_study(fit_studies)
        if rows:
            self._say_rows(header, rows, notes)
        self._say_files()
        return self.exit

    def _complain(self, file: str | None, message: str, code: Exit) -> None:
        complain(f"{file}: {message}" if file else message)
        self.exit = max(self.exit, code)

    def _items(self) -> Iterator[Document]:
        self._spool.seek(0)
        return map(orjson.loads, self._spool)

    def _names(self, item: Document) -> tuple[str, str]:
        """The file, and which of its spectra it is if it has several."""
        job = self._jobs[item["job"]]
        member = job.provenance.reader == "zip" and KINDS[job.kind].joins_files and name_of(item["metadata"])
        return member or item["file"] or "", str(item["index"] + 1) if job.result_count > 1 else ""

    def _title(self, item: Document) -> str:
        file, number = self._names(item)
        return f"{file} #{number}".strip() if number else file or "The spectrum"

    def _say_json(self) -> None:
        self._spool.seek(0)
        say_json(b'{"items":[', end="")
        for place, line in enumerate(self._spool):
            say_json((b",\n" if place else b"\n") + line.rstrip(), end="")
        files = [str(file).encode(errors="replace").decode() for file in self._files]
        say_json(b'\n],"jobs":%b,"written":%b}' % (to_json(list(self._jobs.values())), to_json(files)))

    def _say_rows(self, header: Sequence[str], rows: list[list[Piece]], notes: dict[str, dict[str, None]]) -> None:
        header = ("File", ">#", *header)
        say_table(header, [[*row, *[""] * (len(header) - len(row))] for row in rows])
        if notes:
            say()
        for note, files in list(notes.items())[:_MOST_NOTES]:
            names = ", ".join(list(files)[:_MOST_NAMES_A_NOTE])
            more = f" and {len(files) - _MOST_NAMES_A_NOTE:,} more" if len(files) > _MOST_NAMES_A_NOTE else ""
            say_wrapped(f"{names}{more}: {note}" if len(self._jobs) > 1 else note, "Note  ")
        if len(notes) > _MOST_NOTES:
            say(f"Note  There are {len(notes) - _MOST_NOTES:,} more.")
        say()
        refused = f"; {counted(self._refused, 'file')} could not be used" if self._refused else ""
        spectra = counted(len(rows), "spectrum", "spectra")
        count = max(len(self._jobs), len({row[0] for row in rows}))
        say(f"{spectra} in {counted(count, 'file')}{refused}. --details shows each in full.")

    def _say_files(self) -> None:
        if self._files and self._results:
            say()
        if len(self._files) > _MOST_FILES_NAMED:
            say(f"Wrote {len(self._files):,} files into {self._files[0].parent}")
        else:
            for file in self._files:
                say(f"Wrote {file}")


def export_here(
    job: Document, items: Callable[[], Iterable[Document]], content: bytes | None, options: ExportOptions
) -> Export:
    """The file that a server would give."""
    from drtlab.reports._export import export_job

    export = export_job(job, items, options, None if content is None else lambda: content)
    with export.content as file:
        return Export(file_name=export.file_name, content=file.read())
