"""Those who use the library have results but no job. Here their results become what exports are made from."""

from collections.abc import Callable, Iterable, Iterator
from importlib.metadata import version
from typing import Any

import orjson
from pydantic import ValidationError

from drtlab.core._base.errors import InputError
from drtlab.core._base.options import as_input_error
from drtlab.core._base.records import to_json
from drtlab.core._base.spectrum import Spectrum
from drtlab.core._series.result import SeriesResult

from ._batch import Batch, Document
from ._export import chosen_batch
from ._kinds import KINDS, Kind, Reportable
from ._options import ExportOptions

Results = Reportable | Iterable[Reportable] | SeriesResult


def export_options(**given: object) -> ExportOptions:
    try:
        return ExportOptions.model_validate(given)
    except ValidationError as error:
        raise as_input_error(error) from None


def as_job(results: Results, verb: str) -> tuple[Document, Callable[[], Iterator[Document]]]:
    """The job and its items. `verb` says in a message what was to be done with them."""
    records: list[Reportable | None]
    if isinstance(results, SeriesResult):
        records = list(results.results)
    else:
        records = list(results) if isinstance(results, Iterable) else [results]
    errors = results.errors if isinstance(results, SeriesResult) else {}
    kind = _kind_of([record for index, record in enumerate(records) if index not in errors], verb)
    provenance = {"versions": {"drtlab": version("drtlab")}}
    settings = {to_json(record.settings) for record in records if record and hasattr(record, "settings")}
    if len(settings) == 1:
        provenance["settings"] = orjson.loads(settings.pop())

    def items() -> Iterator[Document]:
        for index, record in enumerate(records):
            if index in errors:
                yield {"index": index, "status": "failed", "error": errors[index], "metadata": {}}
            else:
                yield {"index": index, "status": "succeeded", "error": None, **orjson.loads(to_json(record))}

    return {"kind": kind, "provenance": provenance}, items


def as_batch(results: Results, verb: str, options: ExportOptions) -> tuple[Kind[Any], Batch[Any]]:
    job, items = as_job(results, verb)
    kind = KINDS[job["kind"]]
    return kind, chosen_batch(kind, job, items, options)


def _kind_of(records: list[Reportable | None], verb: str) -> str:
    for name, kind in list(KINDS.items())[::-1]:
        if records and all(isinstance(record, kind.record) for record in records):
            return name
    given = " and ".join(sorted({type(record).__name__ for record in records})) or "an empty list"
    remedy = f"Give results of one of these types: {', '.join(kind.record.__name__ for kind in KINDS.values())}."
    if any(isinstance(record, Spectrum) for record in records):
        remedy = "Give its result, as in invert(spectrum)."
    raise InputError(f"Cannot {verb} {given}.", field="results", remedy=remedy)
