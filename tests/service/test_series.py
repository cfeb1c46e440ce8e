import csv
import io
import json
import subprocess
import sys
import zipfile
from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest

from drtlab.core import SeriesSettings, invert_series
from drtlab.formats import read_spectra
from drtlab.jobs.config import Config
from drtlab.service.app import create_app
from support.posting import SMALL_STUDY, results, run, spectra_body, spectrum_body, spectrum_csv


def ids(*jobs):
    return [job["id"] for job in jobs]


def series(api, *jobs, **query):
    return api.get("/series", params={"job": ids(*jobs), **query}).raise_for_status().json()


def scaled(factor, **metadata):
    body = spectrum_body()
    return body | {part: [factor * z for z in body[part]] for part in ("z_real", "z_imag")} | {"metadata": metadata}


def test_jobs_join_into_one_series_whose_peaks_are_followed(api):
    too_short = {name: values[:2] for name, values in spectrum_body().items()}
    first = run(api, json={"spectra": [scaled(1.2, T=30), too_short, scaled(1, T=20)], "name": "first"})
    second = run(api, json={"spectra": [scaled(1.1)], "name": "second", "metadata": {"T": 25}})
    found = series(api, first, second, first, along="T")
    spectra = found["spectra"]
    assert [(each["job"], each["index"]) for each in spectra] == [
        *((first["id"], i) for i in range(3)),
        (*ids(second), 0),
    ]
    assert [each["position"] for each in spectra] == [30, None, 20, 25]
    assert spectra[3]["metadata"] == {"T": 25, "file": "second"}
    assert (spectra[1]["error"], spectra[1]["gamma"]) == (results(api, first)[1]["error"], None)

    assert [track["spectra"] for track in found["tracks"]] == [[2, 3, 0]] * 2
    for track, resistance in zip(found["tracks"], (20, 50), strict=True):
        assert track["resistance"] == pytest.approx(resistance * np.array([1, 1.1, 1.2]), rel=0.08)
    result = results(api, first)[2]
    gamma = np.interp(np.log(result["tau"]), np.log(found["tau"]), spectra[2]["gamma"])
    assert gamma == pytest.approx(result["gamma"], abs=0.02 * max(result["gamma"]))
    assert spectra[2]["impedance"]["z_real"] == result["z_real"][::-1]


def test_a_long_series_has_impedances_for_thirty_spectra_without_the_excluded_points(api):
    spectra = series(api, run(api, json=spectra_body(35), params={"exclude": "0,1"}))["spectra"]
    overlaid = [each for each in spectra if each["impedance"]]
    assert (len(overlaid), overlaid[0]["index"], overlaid[-1]["index"]) == (30, 0, 34)
    assert overlaid[0]["impedance"]["frequency"] == spectrum_body()["frequency"][:1:-1]


@pytest.mark.parametrize(
    ("names", "numbers"),
    [
        (["c7_-10C.dta", "c7_25.5C.dta"], [-10, 25.5]),
        (["run-001", "run-002"], [1, 2]),
        (["c1_20C", "c2_30C"], [None, None]),
        (["anode 1", "cathode 2"], [None, None]),
    ],
)
def test_the_one_number_in_which_names_differ_becomes_metadata(api, names, numbers):
    jobs = [run(api, content=spectrum_csv(), params={"name": name}) for name in names]
    assert [each["metadata"].get("number in name") for each in series(api, *jobs)["spectra"]] == numbers


def test_times_become_hours_and_the_callers_metadata_hides_none_of_the_files(api):
    times = ["2026-03-02T12:30:00", "2026-03-01T13:00:00+01:00", "noon", 7]
    job = run(api, json={"spectra": [scaled(1, time=time) for time in times], "metadata": {"time": "mine"}})
    spectra = series(api, job, along="hours since first")["spectra"]
    assert [each["position"] for each in spectra] == [24.5, 0, None, None]
    assert spectra[2]["metadata"] == {"time": "noon", "time (job)": "mine"}


def test_fits_make_a_series_too(api):
    job = run(api, "/fits", json=spectra_body(2), params={"processes": 2})
    found = series(api, job)
    assert [(each["verdict"], each["peak_count"]) for each in found["spectra"]] == [("good", 2)] * 2
    assert [track["tau"][1] for track in found["tracks"]] == pytest.approx([1e-3, 0.3], rel=0.05)


def test_a_series_is_exported_with_each_jobs_provenance(api):
    jobs = [run(api, content=spectrum_csv(T), params={"name": f"=cell {T}", "metadata.T": T}) for T in (40, 20)]

    def export(**query):
        return api.get("/series/export", params={"job": ids(*jobs), "along": "T", **query}).raise_for_status()

    rows = list(csv.DictReader(io.StringIO(export(table="summary").content.decode("utf-8-sig"))))
    assert [(row["Spectrum"], row["T"], row["file"]) for row in rows] == [
        ("1", "40", "'=cell 40"),
        ("2", "20", "'=cell 20"),
    ]
    figure = export(format="svg", figure="trends")
    assert ">T<" in figure.text
    assert "series-trends.svg" in figure.headers["Content-Disposition"]
    provenance = json.loads(zipfile.ZipFile(io.BytesIO(export(format="zip").content)).read("provenance.json"))
    assert [each["input_sha256"] for each in provenance["jobs"]] == [job["provenance"]["input_sha256"] for job in jobs]
    assert [item["job"] for item in export(format="json", index=1).json()["items"]] == ids(jobs[1])


def test_what_makes_no_series_is_refused(api, new_user):
    own, foreign = run(api, content=spectrum_csv()), run(new_user(), content=spectrum_csv())
    study = api.post("/studies", json=SMALL_STUDY).json()
    fit = api.post("/fits", content=spectrum_csv()).json()
    for path in ("/series", "/series/export"):
        assert api.get(path, params={"job": ids(own, foreign)}).status_code == 404
        for jobs in ([], [study], [own, fit]):
            answer = api.get(path, params={"job": ids(*jobs)})
            assert (answer.status_code, answer.json()["field"]) == (422, "job")
    assert api.get("/series", params={"job": own["id"], "along": "missing"}).json()["field"] == "along"


@pytest.mark.parametrize("path", ["/series", "/series/export"])
def test_a_series_is_bounded_and_waits_for_its_jobs(served, tmp_path, path):
    with served.api() as api:
        job = run(api, json=spectra_body(3))
        slow = api.post("/fits", json=spectra_body(300)).json()
        try:
            assert api.get(path, params={"job": slow["id"]}).status_code == 409
        finally:
            api.delete(f"/jobs/{slow['id']}")
    config = Config(data_dir=served.data_dir, broker_url=f"redis+socket://{tmp_path}/none", max_spectra=2)
    headers = {"Authorization": f"Bearer {served.token}"}
    answer = create_app(config).test_client().get(f"/api/v1{path}?job={job['id']}", headers=headers)
    assert (answer.status_code, answer.json["cause"]) == (422, "Too many spectra: 3, where the limit is 2.")


def test_the_bundled_series_is_what_its_script_makes():
    script = Path(__file__).parents[2] / "examples/simulate_ageing.py"
    made = json.loads(subprocess.run([sys.executable, script], capture_output=True, check=True).stdout)["spectra"]
    bundled = json.loads((files("drtlab.service") / "static/examples/simulated-ageing.json").read_bytes())["spectra"]
    for part in ("z_real", "z_imag"):
        np.testing.assert_allclose([each[part] for each in bundled], [each[part] for each in made], rtol=2e-5)


def test_a_series_job_from_a_file_or_from_jobs_is_the_librarys_and_replays(api):
    bodies = [scaled(1 + cycle / 50, cycle=cycle) for cycle in range(30)]
    too_short = {name: values[:2] for name, values in spectrum_body().items()}
    settings = {"along": "cycle", "names": ["SEI", "slow"]}
    job = run(api, "/series", json={"spectra": [too_short, *bodies], "settings": settings})
    failed, *items = results(api, job)
    assert (job["kind"], job["failed_count"], failed["status"]) == ("series", 1, "failed")
    found = [item["series"]["processes"]["slow"]["resistance"] for item in items]
    assert found == pytest.approx(50 + np.arange(30), rel=0.02)
    library = invert_series(read_spectra(json.dumps({"spectra": bodies}).encode()), SeriesSettings(**settings))
    assert found == pytest.approx(library.processes[1].resistance, rel=1e-6)
    assert series(api, job)["tracks"][1]["resistance"] == pytest.approx(found, rel=1e-4)

    replayed = run(api, f"/jobs/{job['id']}/replay")
    assert [item.get("series") for item in results(api, replayed)[1:]] == [item["series"] for item in items]
    parts = [run(api, json={"spectra": part}) for part in (bodies[:2], bodies[2:4])]
    joined = run(api, "/series", json={"jobs": ids(*parts), "settings": settings})
    assert joined["provenance"]["sources"] == ids(*parts)
    assert [item["series"]["position"] for item in results(api, joined)] == [0, 1, 2, 3]


def test_a_series_along_a_key_that_no_spectrum_has_is_refused_at_once(api):
    answer = api.post("/series", json={"spectra": [scaled(1, T=1), scaled(2, T=2)], "settings": {"along": "soc"}})
    assert (answer.status_code, answer.json()["field"]) == (422, "along")
