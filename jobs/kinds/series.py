"""The series job: chunks invert the spectra, and the closing chunk finds the processes that they share."""

from collections.abc import Iterable
from dataclasses import replace

import orjson

from drtlab.core._base.records import from_document, to_json
from drtlab.core._base.spectrum import Spectrum
from drtlab.core._inversion.result import Result
from drtlab.core._inversion.settings import Settings
from drtlab.core._series.axis import axis_of
from drtlab.core._series.follow import follow
from drtlab.core._series.member import Member
from drtlab.core._series.names import with_name_values
from drtlab.core._series.result import SeriesItem
from drtlab.core._series.settings import SeriesSettings
from drtlab.formats._options import ReadOptions

from ..config import Limits
from .inversion import Inversion
from .kind import Item, Kind, Output, Plan

_INVERSION = Inversion(Settings)


class Series(Kind[SeriesSettings]):
    """A partial holds the items of its inversions, one on each line."""

    summarizes = True

    def record(self) -> type:
        return SeriesItem

    def plan(self, settings: SeriesSettings, content: bytes, options: ReadOptions, limits: Limits) -> Plan:
        sweeps, plan = _INVERSION.read_and_plan(settings._of_inversion(), content, options, limits)
        metadata = [sweep.metadata if isinstance(sweep, Spectrum) else {} for sweep in sweeps]
        axis_of(with_name_values(metadata), settings)
        # Those that fail at once keep their places in the series too, so they travel with the first chunk.
        first = b"\n".join([plan.payloads[0], *(item.document for item in plan.refused)])
        return replace(plan, payloads=[first, *plan.payloads[1:]], refused=(), quick=False)

    def run(self, settings: SeriesSettings, payload: bytes) -> Output:
        spectra, *refused = payload.split(b"\n")
        items = _INVERSION.run(settings._of_inversion(), spectra).items
        return Output(partial=b"\n".join([*refused, *(item.document for item in items)]))

    def summarize(self, settings: SeriesSettings, partials: Iterable[bytes]) -> list[Item]:
        found = {}
        for line in (line for partial in partials for line in partial.split(b"\n")):
            item = orjson.loads(line)
            found[item["index"]] = (
                line,
                item["metadata"],
                None if item["error"] else Member.of(from_document(Result, item)),
            )
        lines, metadata, members = zip(*(found.pop(index) for index in sorted(found)), strict=True)
        facts = with_name_values(metadata)
        items = []
        for line, own, point in zip(lines, facts, follow(members, axis_of(facts, settings), settings), strict=True):
            item = orjson.loads(line) | {"metadata": point._added_to(own)}
            document = to_json(item if item["error"] else item | {"series": point})
            verdict = None if item["error"] else item["verdict"]["level"]
            items.append(Item(index=item["index"], document=document, error=item["error"], verdict=verdict))
        return items

    def warm_up(self) -> None:
        """The inversions' own warm-up covers all that is compiled."""
