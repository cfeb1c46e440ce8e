"""The spectra of several jobs as those of one, each with all that is known about it as its metadata."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property

from drtlab.core._series.names import name_of, values_in_names

from ._batch import Document, metadata, provenance_of, unused_name

# Entries of metadata that a series gains from comparing its members.
HOURS, NUMBER_IN_NAME = "hours since first", "number in name"
_NUMBER = re.compile(r"((?:(?<![^\W_])-)?[0-9]+(?:\.[0-9]+)?)")


@dataclass(frozen=True)
class Joined:
    """`jobs` holds each job's JSON by its id. `read(id, index)` gives that one item of a job, or all for None."""

    jobs: Mapping[str, Document]
    read: Callable[[str, int | None], Iterable[Document]]

    def as_job(self) -> Document:
        first, *others = self.jobs.values()
        origins = [{"id": job["id"], "name": job["name"], **provenance_of(job)} for job in self.jobs.values()]
        return {"kind": first["kind"], "name": "series" if others else first["name"], "provenance": {"jobs": origins}}

    def items(self) -> Iterator[Document]:
        """Counted through, each with its `job` and its `index_in_job`."""
        for place, (job_id, item, own) in enumerate(self._described()):
            facts = own | self._in_names[place] | own
            if (moment := _moment(facts)) is not None and self._start is not None:
                facts.setdefault(HOURS, round((moment - self._start) / 3600, 5))
            yield {**item, "index": place, "job": job_id, "index_in_job": item["index"], "metadata": facts}

    def _described(self) -> Iterator[tuple[str, Document, dict[str, object]]]:
        numbers = _numbers_in_names([job["name"] or "" for job in self.jobs.values()])
        for place, (job_id, job) in enumerate(self.jobs.items()):
            added = list(job["metadata"].items())
            if len(self.jobs) > 1:
                added.append(("file", job["name"] or job_id))
            if numbers:
                added.append((NUMBER_IN_NAME, numbers[place]))
            edited = {change["field"] for change in job["provenance"].get("changes", ())}
            corrected = [key for key in job["metadata"] if f"metadata.{key}" in edited]
            for item in self.read(job_id, None):
                facts = dict(metadata(item))
                # An edit corrects what the file says.
                for key in (key for key in corrected if key in facts):
                    facts[unused_name(key, "file", facts)] = facts[key]
                    del facts[key]
                for key, value in added:
                    facts[unused_name(key, "job", facts)] = value
                yield job_id, item, facts

    @cached_property
    def _in_names(self) -> list[dict[str, float | str]]:
        return values_in_names([name_of(facts) for *_, facts in self._described()])

    @cached_property
    def _start(self) -> float | None:
        """The earliest time of measurement, if there are several."""
        moments = {moment for *_, facts in self._described() if (moment := _moment(facts)) is not None}
        return min(moments) if len(moments) > 1 else None


def _numbers_in_names(names: Iterable[str]) -> list[float]:
    """Empty unless the names differ in one number alone, as cell_25C.dta and cell_-10C.dta do."""
    parts = [_NUMBER.split(name) for name in names]
    if len({tuple(each[::2]) for each in parts}) > 1:
        return []
    varying = [column for column in zip(*(each[1::2] for each in parts), strict=True) if len(set(column)) > 1]
    return [float(text) for text in varying[0]] if len(varying) == 1 else []


def _moment(facts: Document) -> float | None:
    with suppress(KeyError, TypeError, ValueError):
        time = datetime.fromisoformat(facts["time"])
        return time.replace(tzinfo=time.tzinfo or UTC).timestamp()
    return None
