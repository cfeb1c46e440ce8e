import orjson
import pytest

from drtlab.client._bodies import spectrum_document
from drtlab.core import CircuitSettings, Spectrum, fit_circuits
from drtlab.core._base.records import to_json
from drtlab.core._fitting.circuits.series import batch
from drtlab.formats import ReadOptions, read_spectra
from drtlab.jobs.config import Limits
from drtlab.jobs.registry import KINDS
from support.circuits import HZ, TWO_ARCS, two_arcs


def run(spectra, settings):
    kind, content = KINDS["circuit"].kind, to_json({"spectra": list(map(spectrum_document, spectra))})
    plan = kind.plan(settings, content, ReadOptions(), Limits())
    items = kind.summarize(settings, [kind.run(settings, payload).partial for payload in plan.payloads])
    return read_spectra(content), len(plan.payloads), [orjson.loads(item.document) for item in items]


@pytest.mark.parametrize(("count", "settings"), [(8, {"circuit": TWO_ARCS, "shared": ["R0"]}), (2, {})])
def test_a_batch_runs_in_chunks_and_gives_the_librarys_numbers(count, settings):
    spectra, chunks, items = run([two_arcs(seed) for seed in range(count)], CircuitSettings(**settings))
    assert chunks > 1
    expected = orjson.loads(to_json(fit_circuits(spectra, settings)))
    assert [item["parameters"] for item in items] == [each["parameters"] for each in expected]


def test_a_spectrum_fails_alone_at_every_step(monkeypatch):
    def failing(step, number):
        calls = []
        return lambda *arguments: 1 / 0 if calls.append(0) or len(calls) == number else step(*arguments)

    monkeypatch.setattr(batch, "solve", failing(batch.solve, 1))
    monkeypatch.setattr(batch, "describe", failing(batch.describe, 2))
    spectra = [two_arcs(0), Spectrum(HZ[:3], [1 - 1j, 2 - 1j, 3 - 1j]), *map(two_arcs, (1, 2, 3))]
    _, _, items = run(spectra, CircuitSettings(circuit=TWO_ARCS))
    assert [item["index"] for item in items] == [0, 1, 2, 3, 4]
    causes = [item["error"] and item["error"][:14] for item in items]
    assert causes == ["The numerics f", "Too few points", None, "The numerics f", None]
