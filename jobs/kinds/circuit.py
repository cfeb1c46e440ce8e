"""The circuit job: chunks search each spectrum alone, and the closing chunk matches each to its neighbour."""

from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING

import orjson

from drtlab import core
from drtlab.core._base.records import from_document, to_json
from drtlab.core._base.sample import select_points
from drtlab.core._base.spectrum import Spectrum
from drtlab.core._fitting.circuits.notation.parser import parse
from drtlab.core._fitting.circuits.result import CircuitResult
from drtlab.core._fitting.circuits.series.examples import examples_of
from drtlab.core._fitting.circuits.settings import CircuitSettings
from drtlab.core._series.names import with_name_values
from drtlab.formats._options import ReadOptions

from ..config import Limits
from .kind import Item, Output, Plan, failed, succeeded
from .per_spectrum import NUMERICAL_FAILURES, PerSpectrum, failure_of, unpack, warm_up_spectrum

if TYPE_CHECKING:
    from drtlab.core._fitting.circuits.series.batch import Choice

_SECONDS_TO_PROPOSE, _SECONDS_FOR_TEN_PARAMETERS = 0.6, 0.05


class Circuit(PerSpectrum[CircuitSettings]):
    """A payload has two lines: the spectra to propose from, and its own. The first one also has the refused items."""

    summarizes = True

    def record(self) -> type:
        return CircuitResult

    def check(self, spectrum: Spectrum, settings: CircuitSettings) -> None:
        select_points(spectrum, settings)

    def seconds(self, spectrum: Spectrum, settings: CircuitSettings) -> float:
        if settings.circuit is None:
            return _SECONDS_TO_PROPOSE * max(len(spectrum) / 200, 1)
        return (
            _SECONDS_FOR_TEN_PARAMETERS * max(parse(settings.circuit).size / 10, 1) ** 3 * max(len(spectrum) / 200, 1)
        )

    def analyze(self, spectrum: Spectrum, settings: CircuitSettings) -> CircuitResult:
        return core.fit_circuit(spectrum, settings)

    def plan(self, settings: CircuitSettings, content: bytes, options: ReadOptions, limits: Limits) -> Plan:
        plan = super().plan(settings, content, options, limits)
        rows = [] if settings.circuit else [row for payload in plan.payloads for row in orjson.loads(payload)]
        examples = to_json(examples_of(rows))
        first, *others = (examples + b"\n" + payload for payload in plan.payloads)
        first = b"\n".join([first, *(item.document for item in plan.refused)])
        return replace(plan, payloads=[first, *others], refused=(), quick=False)

    def run(self, settings: CircuitSettings, payload: bytes) -> Output:
        from drtlab.core._fitting.circuits.series.batch import search

        examples, own, *refused = payload.split(b"\n")
        choice, searched = _choice(to_json(settings), examples), []
        failures = [orjson.loads(item) for item in refused]
        for row in orjson.loads(own):
            spectrum = unpack(row)
            try:
                searched.append((row, search(spectrum, settings, choice)))
            except NUMERICAL_FAILURES as error:
                failures.append(orjson.loads(failure_of(row[0], error, spectrum).document))
        return Output(partial=to_json({"choice": choice, "searched": searched, "failures": failures}))

    def summarize(self, settings: CircuitSettings, partials: Iterable[bytes]) -> list[Item]:
        from drtlab.core._fitting.circuits.series.batch import Choice, Search, match

        parts = [orjson.loads(partial) for partial in partials]
        items = [failed(each["index"], each["error"], each["metadata"]) for part in parts for each in part["failures"]]
        rows = [row for part in parts for row, _ in part["searched"]]
        metadata = with_name_values([row[4]["metadata"] for row in rows])
        spectra = [unpack(row, metadata=facts) for row, facts in zip(rows, metadata, strict=True)]
        searches = [from_document(Search, found) for part in parts for _, found in part["searched"]]
        results = match(spectra, searches, settings, from_document(Choice, parts[0]["choice"]))
        for row, spectrum, result in zip(rows, spectra, results, strict=True):
            try:
                items.append(succeeded(row[0], result()))
            except NUMERICAL_FAILURES as error:
                items.append(failure_of(row[0], error, spectrum))
        return sorted(items, key=lambda item: item.index)

    def warm_up(self) -> None:
        self.analyze(warm_up_spectrum(), CircuitSettings(circuit="R0-Zarc1-Zarc2", compare_drt=True))


@lru_cache(maxsize=16)
def _choice(settings: bytes, examples: bytes) -> "Choice":
    """Each worker makes the same proposal, once for a job."""
    from drtlab.core._fitting.circuits.series.batch import choose

    spectra = [unpack(row) for row in orjson.loads(examples)]
    return choose(spectra, from_document(CircuitSettings, orjson.loads(settings)))
