"""A job's results as tables and figures see them: streamed afresh for each pass, so that memory stays flat."""

from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Generic, TypeVar

from drtlab.core._base.records import from_document

from ._options import ExportOptions

Document = Mapping[str, Any]
Record = TypeVar("Record", covariant=True)

# Spectra that each bring keys of their own must not make a table as wide as it is long.
_MOST_METADATA_KEYS = 200
# A file of many tables reads the records only once, if they hold no more values than those of about 1,300 spectra.
_MOST_KEPT_VALUES = 4_000_000


@dataclass
class Survey:
    """What has to be known before the first row is written. The dicts serve as ordered sets."""

    count: int = 0
    succeeded: int = 0
    first_error: str | None = None
    units: dict[str, None] = field(default_factory=dict)
    metadata_keys: dict[str, None] = field(default_factory=dict)
    has_more_metadata: bool = False
    is_series: bool = False


@dataclass(frozen=True)
class Batch(Generic[Record]):
    """One job, or the one item of it that `options.index` names. `record` is the type of what its items hold.
    `found` keeps what several tables and figures need, and takes long to work out."""

    job: Document
    items: Callable[[], Iterable[Document]]
    options: ExportOptions
    record: type[Record]
    found: dict[str, Any] = field(default_factory=dict)

    def read(self, item: Document) -> Record | None:
        return from_document(self.record, item) if succeeded(item) else None

    def records(self) -> Iterator[tuple[int, Record]]:
        """The items that succeeded, each with its number."""
        return iter(self._kept) if self._kept else ((number(i), r) for i, r in self.with_records() if r is not None)

    def with_records(self) -> Iterator[tuple[Document, Record | None]]:
        kept, room = [], _MOST_KEPT_VALUES if self.options.format in ("xlsx", "zip") else 0
        for item in self.items():
            if (record := self.read(item)) is not None:
                room -= sum(len(value) for value in item.values() if isinstance(value, list))
                if room > 0:
                    kept.append((number(item), record))
            yield item, record
        if room > 0:
            self._kept[:] = kept

    @cached_property
    def _kept(self) -> list[tuple[int, Record]]:
        return []

    @cached_property
    def first(self) -> Record:
        return next(record for _, record in self.records())

    @cached_property
    def survey(self) -> Survey:
        found = Survey()
        for item in self.items():
            found.count += 1
            found.is_series |= "series" in item
            found.succeeded += succeeded(item)
            found.first_error = found.first_error or item.get("error")
            if succeeded(item) and "unit" in item:
                found.units[item["unit"]] = None
            for key in metadata(item):
                if key in found.metadata_keys or len(found.metadata_keys) < _MOST_METADATA_KEYS:
                    found.metadata_keys[key] = None
                else:
                    found.has_more_metadata = True
        return found

    @property
    def units(self) -> list[str]:
        return list(self.survey.units) or ["Ω"]

    @property
    def is_single(self) -> bool:
        return self.survey.count == 1


def succeeded(item: Document) -> bool:
    return bool(item["status"] == "succeeded")


def number(item: Document) -> int:
    """People count from 1."""
    return int(item["index"]) + 1


def peaks(item: Document) -> Sequence[Document]:
    """An inversion's peaks, or a fit's processes."""
    return item.get("peaks") or item.get("processes") or ()


def circuit_values(item: Document) -> dict[tuple[str, str], tuple[float, float | None]]:
    """A circuit's parameters and time constants with their errors, by name and unit."""
    values = {(each["name"], each["unit"]): (each["value"], each["error"]) for each in item.get("parameters", ())}
    listed = {each["element"] for each in item.get("parameters", ()) if each["symbol"] == "tau"}
    times = (each for each in item.get("time_constants", ()) if each["element"] not in listed)
    return values | {(f"τ of {each['element']}", "s"): (each["tau"], each["tau_error"]) for each in times}


def metadata(item: Document) -> Document:
    return item.get("metadata") or {}


def provenance_of(job: Document) -> Document:
    """The job's provenance. If the job was edited, with its present labels, and the first ones under `submitted`."""
    provenance: Document = job.get("provenance", {})
    if not provenance.get("changes"):
        return {name: value for name, value in provenance.items() if name != "changes"}
    submitted = {name: provenance[name] for name in ("tags", "metadata")}
    return {**provenance, **{name: job[name] for name in ("tags", "metadata", "note")}, "submitted": submitted}


def unused_name(name: str, origin: str, taken: Container[str]) -> str:
    while name in taken:
        name = f"{name} ({origin})"
    return name
