import csv
import io
import json
import subprocess
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

from drtlab.client import Client, Failure, JobFailedError, RefusedError
from drtlab.client._records import record_of
from drtlab.core import RQ, FitSettings, InputError, Mixture, Result, Settings, Spectrum, StudySettings, invert
from drtlab.formats import ReadOptions, read_spectra
from support.posting import SMALL_STUDY, spectrum_csv
from support.relay import Relay

LONG_STUDY = {"sets": ["RQ-A"], "orders": [1], "realizations": 200_000}


@pytest.fixture
def spectrum():
    return read_spectra(spectrum_csv())[0]


def test_a_path_bytes_and_a_spectrum_give_the_librarys_result(client, spectrum):
    Path("cell.csv").write_bytes(spectrum_csv())
    expected = invert(spectrum)
    for source in ("cell.csv", Path("cell.csv"), spectrum_csv(), spectrum, iter([spectrum])):
        (result,) = client.results(client.submit(source), Result)
        np.testing.assert_allclose(result.gamma, expected.gamma, rtol=1e-6, atol=1e-9)
        assert result.verdict == expected.verdict


@pytest.mark.parametrize("source", [Path('Zelle "ü" 1.csv'), spectrum_csv()], ids=["path", "bytes"])
def test_settings_options_and_labels_arrive(client, source):
    Path('Zelle "ü" 1.csv').write_bytes(spectrum_csv())
    metadata = {"sample": "007", "T": np.float64(25.5), "note": "a&b=c\nΩ", "ok": True}
    job = client.submit(
        source,
        Settings(rule="lcurve", exclude=(0, 3)),
        read_options=ReadOptions(impedance_unit="kiloohm"),
        name="run 1",
        tags="aged",
        metadata=metadata,
    )
    assert (job.name, job.tags, job.metadata) == ("run 1", ("aged",), metadata)
    assert job.provenance.file_name == getattr(source, "name", "run 1")
    (result,) = client.results(job.id)
    assert (result.lambda_choice.rule, result.excluded) == ("lcurve", (0, 3))
    assert result.r_pol == pytest.approx(70e3, rel=0.05)


def test_results_span_pages_behind_a_proxys_prefix_and_keep_a_failure_in_its_place(served, token, spectrum):
    short = Spectrum(spectrum.frequency[::6], spectrum.impedance[::6])
    spectra = [Spectrum(short.frequency, short.impedance, unit="Ω·cm²", metadata={"n": n}) for n in range(103)]
    spectra[101] = Spectrum(short.frequency[:3], short.impedance[:3], metadata={"n": 101})
    with Relay(served.url, prefix="/lab/drt") as relay, Client(relay.url, token) as client:
        results = client.results(client.submit(spectra, {"fixed_lambda": 0.1, "grid_size": 20}))
    assert [result.metadata["n"] for result in results if isinstance(result, Result)] == [*range(101), 102]
    assert isinstance(results[101], Failure) and results[101].index == 101 and "few" in results[101].error
    assert results[0].unit == "Ω·cm²"


def test_the_kind_follows_from_the_settings(client, spectrum):
    job = client.submit(spectrum, FitSettings(processes=2))
    assert [process.resistance for process in client.results(job)[0].processes] == pytest.approx([20, 50], rel=0.02)
    with pytest.raises(InputError, match="has no Result"):
        client.results(job, Result)
    with pytest.raises(InputError, match="inversion or fit"):
        client.submit(spectrum, StudySettings())


def test_studies_of_a_mixture_and_of_a_result(client, spectrum):
    mixture = Mixture(name="mine", processes=[RQ(t0=0.01, beta=0.8)])
    own = client.study(StudySettings(mixtures=[mixture], orders=[1], realizations=2), tags=["night"])
    inversion = client.submit(spectrum)
    cell = client.study({"orders": [1], "rules": ["gcv"], "realizations": 2}, from_job=inversion)
    assert {(row.set, row.rule) for row in client.results(own)} == {("mine", r) for r in ("optimal", "ncp", "lcurve")}
    assert cell.provenance.derived_from == inversion.id
    assert {row.rule for row in client.results(cell)} == {"optimal", "gcv"}


def test_waiting_times_out_reports_progress_and_sees_a_cancel(client):
    job = client.study(LONG_STUDY)
    seen = []
    try:
        with pytest.raises(TimeoutError, match=job.id):
            client.wait(job, timeout=0.1, on_progress=seen.append)
    finally:
        assert client.cancel(job).status == "cancelled"
    assert seen and all(now.id == job.id and now.progress < 1 for now in seen)
    with pytest.raises(JobFailedError, match="cancelled"):
        client.results(job)


def test_jobs_are_filtered_and_deleted(client, spectrum):
    first = client.wait(client.submit(spectrum, name="first", tags=["a", "b"]))
    second = client.study(SMALL_STUDY, tags=["a"])
    assert [job.id for job in client.jobs(tags=["a"])] == [second.id, first.id]
    for filters in ({"tags": ["a", "b"]}, {"kind": "inversion", "status": "succeeded"}, {"search": "FIRST"}):
        assert list(client.jobs(**filters)) == [first]
    assert not list(client.jobs(since=datetime.now(UTC) + timedelta(hours=1)))
    client.delete(first)
    with pytest.raises(RefusedError) as refused:
        client.delete(first)
    assert refused.value.status == 404


def test_bytes_and_spectra_take_large_metadata_and_stay_without_a_name(client, spectrum):
    metadata = {f"key {number}": "ü" * 2000 for number in range(100)}
    for source in (spectrum_csv(), spectrum):
        job = client.wait(client.submit(source, metadata=metadata, read_options={"area": 2}))
        assert (job.status, job.metadata, job.name, job.provenance.file_name) == ("succeeded", metadata, None, None)
        assert job.provenance.read_options == {"area": 2}


def test_jobs_are_edited_singly_or_as_a_selection(client, spectrum):
    first, second = (client.wait(client.submit(spectrum, tags="a", metadata={"x": 1})) for _ in range(2))
    (first,) = client.edit(first, name="B03", note="dry", tags=["b"], metadata={"x": None, "t": np.float64(25)})
    assert (first.name, first.note, first.tags, first.metadata) == ("B03", "dry", ("b",), {"t": 25})
    edited = client.edit(client.jobs(verdict=first.verdict), add_tags="all", note="")
    assert [(job.id, job.tags, job.note) for job in edited] == [
        (second.id, ("a", "all"), None),
        (first.id, ("b", "all"), None),
    ]
    assert edited[1].provenance.changes[0].at > first.created_at
    assert client.edit(client.jobs(verdict="poor"), add_tags="none") == []


def test_exports_keep_their_names_and_content(client):
    job = client.submit(spectrum_csv(), name="Zelle ü;1.v2.csv")
    peaks = client.export(job, table="peaks")
    assert peaks.save() == Path("Zelle ü;1.v2-peaks.csv")
    assert len(list(csv.reader(io.StringIO(peaks.content.decode("utf-8-sig"))))) == 3
    assert json.loads(client.export(job, "json").save("all.json").read_bytes())["job"]["id"] == job.id


def test_a_refusal_names_field_cause_and_remedy(client):
    with pytest.raises(RefusedError) as refused:
        client.submit(spectrum_csv(), {"rul": "ncp"})
    error = refused.value
    assert (error.status, error.field, error.remedy) == (422, "rul", "Did you mean 'rule'?")
    assert not list(client.jobs())


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda client: client.submit(["a.csv", "b.csv"]), "holds str"),
        (lambda client: client.submit(b"1", metadata={"a": object()}), "cannot be sent"),
        (lambda client: client.submit(b"1", name="a\nb"), "name"),
        (lambda client: client.submit(b"1", idempotency_key="schlüssel"), "ASCII"),
        (lambda client: client.delete("../users"), "not a job's id"),
        (lambda client: client.delete(""), "not a job's id"),
    ],
)
def test_bad_arguments_are_refused_before_anything_is_sent(relay, token, call, cause):
    with Client(relay.url, token) as client, pytest.raises(InputError, match=cause):
        call(client)
    assert not relay.requests


def test_a_key_returns_the_first_job_and_fits_no_other_request(client):
    first = client.submit(spectrum_csv(), idempotency_key="run-1")
    assert client.submit(spectrum_csv(), idempotency_key="run-1").id == first.id
    assert client.submit(spectrum_csv()).id != client.submit(spectrum_csv()).id
    with pytest.raises(RefusedError, match="different request"):
        client.submit(spectrum_csv(1), idempotency_key="run-1")


def test_a_newer_servers_fields_and_settings_are_passed_over(client):
    (item,) = client.items(client.wait(client.submit(spectrum_csv())))
    newer = item | {"novelty": 1, "settings": item["settings"] | {"novelty": True}}
    assert record_of("inversion", newer).r_pol == item["r_pol"]


def test_every_kind_is_served_without_numba_or_the_server(token):
    script = f"""
import sys
from drtlab.client import Client
from drtlab.core import FitSettings
client = Client()
jobs = [client.submit({spectrum_csv()!r}), client.submit({spectrum_csv()!r}, FitSettings(processes=2)),
        client.study({SMALL_STUDY!r}), client.study(dict(noise=[0.001], realizations=2), kind="fit-study")]
print(*(type(client.results(job)[0]).__name__ for job in jobs), client.export(jobs[0]).file_name[-7:])
heavy = ("numba", "matplotlib", "flask", "celery", "redis", "sqlalchemy", "drtlab.service", "drtlab.store")
print(*(name for name in heavy if name in sys.modules))
"""
    ran = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert ran.stdout.splitlines() == ["Result FitResult StudyRow FitStudyRow drt.csv", ""], ran.stderr
