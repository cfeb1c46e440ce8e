"""A job as one file, the same for the API, the page, the command and the library."""

import math
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from tempfile import SpooledTemporaryFile
from typing import IO, Any, TypeVar, get_args
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import orjson
from matplotlib.figure import Figure

from drtlab.core._base.errors import InputError
from drtlab.core._base.records import to_json

from ._batch import Batch, Document
from ._figures.panels import Figures
from ._figures.style import ImageFormat, render, styled
from ._figures.view import viewed
from ._kinds import KINDS, OTHER_KIND, Kind
from ._names import safe_name
from ._options import ExportOptions, Format
from ._tables.spreadsheets import write_csv, write_xlsx
from ._tables.table import Table, provenance_table

Choice = TypeVar("Choice")

MEDIA_TYPES: Mapping[Format, str] = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "json": "application/json",
    "png": "image/png",
    "svg": "image/svg+xml",
    "pdf": "application/pdf",
    "zip": "application/zip",
    "txt": "text/plain; charset=utf-8",
}
_BYTES_KEPT_IN_MEMORY = 4 * 2**20
_PASSES_OF_A_FIGURE = 3


@dataclass(frozen=True, kw_only=True)
class Export:
    """`content` is a temporary file at its start, which the caller closes."""

    content: IO[bytes]
    media_type: str
    file_name: str


class _Progress:
    """Counts the items that are read. The first pass is the survey, which tells how many there are."""

    def __init__(self, report: Callable[[float], None]) -> None:
        self._report = report
        self._read = 0
        self._expected = math.inf

    def expect(self, count: int, more_passes: int) -> None:
        self._expected = max(self._read + count * more_passes, 1)

    def counting(self, items: Iterable[Document]) -> Iterator[Document]:
        for item in items:
            self._read += 1
            self._report(min(self._read / self._expected, 0.99))
            yield item


def _passes(kind: Kind[Any], batch: Batch[Any]) -> int:
    """About how often the items are read after the survey."""
    if batch.options.format == "zip":
        return 1 + len(kind.tables(batch)) + 2 * _PASSES_OF_A_FIGURE
    if batch.options.format == "xlsx" and not batch.options.table:
        return sum(not table.extra for table in kind.tables(batch).values())
    return _PASSES_OF_A_FIGURE if batch.options.format in get_args(ImageFormat) else 1


def export_job(
    job: Document,
    items: Callable[[], Iterable[Document]],
    options: ExportOptions,
    input_file: Callable[[], bytes] | None,
    on_progress: Callable[[float], None] = lambda _: None,
) -> Export:
    """The file that `options` asks for, from the parsed JSON of a job and of its result items.

    `items` is called once for each pass, and `input_file` for a zip alone. `on_progress` is told the fraction that
    is done, at every item.
    """
    kind = KINDS.get(job["kind"], OTHER_KIND)
    progress = _Progress(on_progress)
    batch = chosen_batch(kind, job, lambda: progress.counting(items()), options)
    progress.expect(batch.survey.count, _passes(kind, batch))
    content = SpooledTemporaryFile(_BYTES_KEPT_IN_MEMORY)  # noqa: SIM115
    try:
        part = _write(kind, batch, input_file, content)
    except BaseException:
        content.close()
        raise
    content.seek(0)
    stem, _ = safe_name(job.get("name"), "-".join(filter(None, (job["kind"], job.get("id")))))
    item = None if options.index is None else str(options.index + 1)
    file_name = f"{'-'.join(filter(None, (stem, item, part)))}.{options.format}"
    return Export(content=content, media_type=MEDIA_TYPES[options.format], file_name=file_name)


def chosen_batch(
    kind: Kind[Any], job: Document, items: Callable[[], Iterable[Document]], options: ExportOptions
) -> Batch[Any]:
    """The items that `options` names, or else all."""
    wanted = set(options.items) if options.index is None else {options.index}
    batch = Batch(
        job, lambda: (item for item in items() if not wanted or item["index"] in wanted), options, kind.record
    )
    if wanted and batch.survey.count < len(wanted):
        cause = f"The job has no result with index {min(wanted - {item['index'] for item in batch.items()})}."
        raise InputError(cause, field="items" if options.items else "index", remedy="Results are counted from 0.")
    return batch


def _write(kind: Kind[Any], batch: Batch[Any], input_file: Callable[[], bytes] | None, file: IO[bytes]) -> str:
    """Returns the word for what was written, which also keeps an export from taking its input's name."""
    options = batch.options
    match options.format:
        case "csv":
            name, table = chosen_table(kind, batch)
            write_csv(table, file)
            return name
        case "xlsx":
            tables = kind.tables(batch)
            usual = [table for table in tables.values() if not table.extra]
            sheets = [_choose(tables, options.table, "table")] if options.table else usual
            write_xlsx([*sheets, provenance_table(batch.job)], file)
            return options.table or "results"
        case "json":
            _write_json(batch, file)
            return "results"
        case "txt":
            if kind.text is None:
                raise InputError("The format txt is for circuits.", field="format", remedy="Choose csv for a table.")
            file.write(kind.text(batch).encode())
            return (options.notation or "circuit").replace(".", "-")
        case "zip":
            _write_zip(kind, batch, input_file, file)
            return "results"
        case image_format:
            file.write(_draw(kind, batch, image_format))
            return options.figure or "overview"


def _choose(offered: Mapping[str, Choice], name: str, field: str) -> Choice:
    if name in offered:
        return offered[name]
    remedy = f"Choose one of: {', '.join(offered)}."
    if "overlay" in offered:
        remedy += " Give index for the figures of one spectrum; in Python, give its result alone."
    elif name == "picard" and "periodogram" in offered:
        remedy += " A Picard plot needs an inversion with diagnostics=true."
    raise InputError(f"The {field} {name!r} does not apply to these results.", field=field, remedy=remedy)


def chosen_table(kind: Kind[Any], batch: Batch[Any]) -> tuple[str, Table]:
    name = batch.options.table or (
        (kind.single_table if batch.is_single else kind.batch_table) if batch.survey.succeeded else "summary"
    )
    return name, _choose(kind.tables(batch), name, "table")


def offered_figures(kind: Kind[Any], batch: Batch[Any]) -> Figures:
    remedy = "The formats csv, xlsx, json and zip are available."
    if kind.figures is None:
        raise InputError(f"A job of the kind {batch.job['kind']!r} has no figures.", field="format", remedy=remedy)
    if not batch.survey.succeeded:
        error = batch.survey.first_error or batch.job.get("error")
        cause = f"There is no result to draw: {error}" if error else "There is no result to draw."
        raise InputError(cause, field="format", remedy=remedy)
    return {name: viewed(make, batch.options) for name, make in kind.figures(batch).items()}


def chosen_figure(figures: Figures, name: str | None) -> Callable[[], Figure]:
    return _choose(figures, name or "overview", "figure")


def _draw(kind: Kind[Any], batch: Batch[Any], image_format: ImageFormat) -> bytes:
    draw = chosen_figure(offered_figures(kind, batch), batch.options.figure)
    with styled():
        return render(draw(), image_format)


def _write_json(batch: Batch[Any], file: IO[bytes]) -> None:
    file.write(b'{"job":' + to_json(batch.job) + b',"items":[')
    for place, item in enumerate(batch.items()):
        file.write((b",\n" if place else b"\n") + to_json(item))
    file.write(b"\n]}\n")


def _write_zip(kind: Kind[Any], batch: Batch[Any], input_file: Callable[[], bytes] | None, file: IO[bytes]) -> None:
    provenance = batch.job.get("provenance", {})
    with ZipFile(file, "w") as archive:

        def member(name: str) -> IO[bytes]:
            entry = ZipInfo(name, time.localtime()[:6])
            entry.compress_type = ZIP_DEFLATED
            entry.external_attr = 0o644 << 16
            # Sizes are not known ahead, and only a long batch can pass 2 GB; some old programs cannot read Zip64.
            return archive.open(entry, "w", force_zip64=batch.survey.count > 100)

        if input_file is not None:
            data = input_file()
            # Without a file's name, the input is as a rule the JSON that was posted.
            name = provenance.get("file_name") or ("input.json" if data.lstrip().startswith(b"{") else None)
            with member("input/" + "".join(safe_name(name, "input"))) as target:
                target.write(data)
        with member("results.json") as target:
            _write_json(batch, target)
        with member("provenance.json") as target:
            target.write(orjson.dumps(provenance, option=orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE))
        for name, table in kind.tables(batch).items():
            with member(f"tables/{name}.csv") as target:
                write_csv(table, target)
        if batch.options.figure or (batch.survey.succeeded and kind.figures):
            for image_format in ("png", "pdf"):
                with member(f"{batch.options.figure or 'overview'}.{image_format}") as target:
                    target.write(_draw(kind, batch, image_format))
