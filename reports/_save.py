"""Exports for those who use the library, and so have results but no job."""

import os
import shutil
from collections.abc import Iterable, Iterator
from importlib.metadata import version
from pathlib import Path
from typing import get_args

import orjson
from pydantic import ValidationError

from drtlab.core._base.errors import InputError
from drtlab.core._base.options import as_input_error
from drtlab.core._base.records import to_json
from drtlab.core._series.result import SeriesResult

from ._batch import Document
from ._export import export_job
from ._kinds import KINDS, Reportable
from ._options import Axis, ExportOptions, FigureName, Format, TableName


def save(
    results: Reportable | Iterable[Reportable] | SeriesResult,
    path: str | os.PathLike[str],
    *,
    table: TableName | None = None,
    figure: FigureName | None = None,
    axis: Axis = "tau",
    along: str | None = None,
    tail: bool = False,
) -> None:
    """Write a result, several of one type or a series, as `path` ends: in csv, xlsx, json, png, svg, pdf or zip.

    `table` and `figure` choose what to write in place of the usual. `axis` is that of the DRT, and `along` names the
    entry of the spectra's metadata against which a series is plotted. `tail` puts a tail back into plots of γ.
    """
    target = Path(path)
    suffix = target.suffix.lower().removeprefix(".")
    if suffix not in get_args(Format):
        remedy = f"End it in one of: .{', .'.join(get_args(Format))}."
        raise InputError(f"The name {target.name!r} does not tell the format.", field="path", remedy=remedy)
    try:
        given = {"format": suffix, "table": table, "figure": figure, "axis": axis, "along": along, "tail": tail}
        options = ExportOptions.model_validate(given)
    except ValidationError as error:
        raise as_input_error(error) from None
    records: list[Reportable | None]
    if isinstance(results, SeriesResult):
        records = list(results.results)
    else:
        records = list(results) if isinstance(results, Iterable) else [results]
    errors = results.errors if isinstance(results, SeriesResult) else {}
    kind = _kind_of([record for index, record in enumerate(records) if index not in errors])
    provenance = {"versions": {"drtlab": version("drtlab")}}
    settings = {to_json(record.settings) for record in records if record and hasattr(record, "settings")}
    if len(settings) == 1:
        provenance["settings"] = orjson.loads(settings.pop())
    job = {"kind": kind, "provenance": provenance}

    def items() -> Iterator[Document]:
        for index, record in enumerate(records):
            if index in errors:
                yield {"index": index, "status": "failed", "error": errors[index], "metadata": {}}
            else:
                yield {"index": index, "status": "succeeded", "error": None, **orjson.loads(to_json(record))}

    # The file is opened last, so that an error leaves an earlier one as it was.
    with export_job(job, items, options, None).content as content, target.open("wb") as file:
        shutil.copyfileobj(content, file)


def _kind_of(records: list[Reportable | None]) -> str:
    for name, kind in list(KINDS.items())[::-1]:
        if records and all(isinstance(record, kind.record) for record in records):
            return name
    given = " and ".join(sorted({type(record).__name__ for record in records})) or "an empty list"
    known = ", ".join(kind.record.__name__ for kind in KINDS.values())
    raise InputError(f"Cannot save {given}.", field="results", remedy=f"Give results of one of these types: {known}.")
