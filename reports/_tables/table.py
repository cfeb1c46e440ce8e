"""Tables whose rows are made as they are written, and the shapes of table that several kinds of job share.

A header may hold {R}, {C} or {L} for the unit of resistance, capacitance or inductance. Where a batch mixes units such
a column appears once for each, so that no column ever holds two.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import repeat
from typing import TypeVar

from drtlab.core._base.records import to_json

from .._batch import Batch, Document, Record, metadata, number, provenance_of, unused_name
from .._units import derived_units

Cell = str | float | int | bool | None
Row = Sequence[Cell]
Value = TypeVar("Value")
# By header, what a record puts into a column: one cell, or all its cells.
Cells = Mapping[str, Callable[[Record], Cell]]
Columns = Mapping[str, Callable[[Record], Iterable[Cell]]]


@dataclass(frozen=True)
class Table:
    """`rows` gives the header first. `sheet` is the table's name in a workbook, to which an `extra` table is added only
    when it is asked for."""

    sheet: str
    rows: Callable[[], Iterable[Row]]
    extra: bool = False


def long_table(batch: Batch[Record], columns: Columns[Record], counter: str = "Spectrum") -> Iterator[Row]:
    """Each record's rows below the last's."""
    headers, sources = zip(*per_unit(columns, batch.units), strict=True)
    yield [counter, *headers]
    for count, record in batch.records():
        cells = (source(record) if _is_in(unit, record) else repeat(None) for unit, source in sources)
        yield from zip(repeat(count), *cells, strict=False)


def summary_table(batch: Batch[Record], columns: Cells[Record], counter: str = "Spectrum") -> Iterator[Row]:
    """One row for each item, failed ones too, followed by what the file and the caller said about it."""
    headers, sources = zip(*per_unit(columns, batch.units), strict=True)
    keys = batch.survey.metadata_keys
    more = ["Other metadata"] if batch.survey.has_more_metadata else []
    labels: dict[str, Cell] = {"Job": batch.job.get("name"), "Tags": ", ".join(batch.job.get("tags", ())) or None}
    header = [counter, "Status", *headers, "Error", *labels, *more]
    for origin, names in (("file", keys), ("job", metadata(batch.job))):
        for name in names:
            header.append(unused_name(name, origin, header))
    yield header
    for item, record in batch.with_records():
        facts = metadata(item)
        yield [
            number(item),
            item["status"],
            *(source(record) if record is not None and _is_in(unit, record) else None for unit, source in sources),
            item.get("error"),
            *labels.values(),
            *(as_cell({key: value for key, value in facts.items() if key not in keys} or None) for _ in more),
            *(as_cell(facts.get(key)) for key in keys),
            *map(as_cell, metadata(batch.job).values()),
        ]


def scalar_tables(batch: Batch[Document]) -> dict[str, Table]:
    """For a kind of job that has no tables of its own: the fields that fit into a cell."""

    def rows() -> Iterator[Row]:
        names = {name: None for item in batch.items() for name, value in item.items() if isinstance(value, Cell)}
        yield list(names) or ["index"]
        for item in batch.items():
            yield [as_cell(item.get(name)) for name in names]

    return {"summary": Table("Summary", rows)}


def provenance_table(job: Document) -> Table:
    about = {name: job[name] for name in ("id", "kind", "name", "status", "project") if name in job}
    return Table("Provenance", lambda: [("Field", "Value"), *_flatten("", {**about, **provenance_of(job)})])


def per_unit(columns: Mapping[str, Value], units: Sequence[str]) -> Iterator[tuple[str, tuple[str | None, Value]]]:
    """Each column's header, with the unit that its records must have, if any."""
    for header, source in columns.items():
        if "{" in header:
            yield from ((header.format_map(derived_units(unit)), (unit, source)) for unit in units)
        else:
            yield header, (None, source)


def _is_in(unit: str | None, record: object) -> bool:
    return unit is None or unit == getattr(record, "unit", "Ω")


def as_cell(value: object) -> Cell:
    return value if isinstance(value, Cell) else to_json(value).decode()


def _flatten(path: str, value: object) -> Iterator[tuple[str, Cell]]:
    if isinstance(value, list) and any(isinstance(part, dict) for part in value):
        value = dict(enumerate(value, 1))
    if isinstance(value, dict):
        for key, part in value.items():
            yield from _flatten(f"{path}.{key}" if path else key, part)
    else:
        yield path, as_cell(value)
