"""Other jobs as the input of a job."""

import hashlib
from contextlib import closing

import pytest

from drtlab.jobs.config import Config, Limits
from drtlab.jobs.sources import copy_spectra, joined_from
from drtlab.service.app import create_app
from drtlab.store import jobs
from drtlab.store.database import Database
from drtlab.store.errors import NotFound
from support.posting import SMALL_STUDY, results, run, spectra_body, spectrum_body, spectrum_csv


def test_a_job_takes_every_point_and_the_metadata_of_its_sources(api):
    per_area = spectrum_body(1) | {"unit": "Ω·cm²", "metadata": {"cycle": 3}}
    warm = run(api, json={"spectra": [per_area, spectrum_body(points=3)], "name": "a_40C"}, params={"exclude": "0,1"})
    cold = run(api, content=spectrum_csv(2), params={"name": "a_-10C", "metadata.cell": "a"})
    ids = [cold["id"], warm["id"]]
    job = run(api, "/fits", json={"jobs": [*ids, ids[0]], "settings": {"processes": 2}, "name": "both"})
    assert (job["name"], job["provenance"]["sources"], job["provenance"]["file_name"]) == ("both", ids, None)
    assert cold["provenance"]["sources"] == []
    items = results(api, job)
    assert [item["z_imag"] for item in items] == [spectrum_body(seed)["z_imag"] for seed in (2, 1)]
    assert [(item["unit"], item["excluded"], len(item["processes"])) for item in items] == [
        ("Ω", [], 2),
        ("Ω·cm²", [], 2),
    ]
    assert [item["metadata"] for item in items] == [
        {"cell": "a", "file": "a_-10C", "number in name": -10, "temperature (°C)": -10},
        {"cycle": 3, "file": "a_40C", "number in name": 40, "temperature (°C)": 40},
    ]
    assert items[0]["notes"] == ["1 of the 3 results had failed, and hold no points."]


def test_a_job_outlives_its_source(api):
    source, other = (run(api, content=spectrum_csv(seed)) for seed in (0, 1))
    key = {"Idempotency-Key": "again"}
    job = run(api, json={"jobs": [source["id"]]}, headers=key)
    api.delete(f"/jobs/{source['id']}").raise_for_status()
    path = f"/jobs/{job['id']}"
    assert hashlib.sha256(api.get(f"{path}/input").content).hexdigest() == job["provenance"]["input_sha256"]
    replay, rerun = run(api, f"{path}/replay"), run(api, f"{path}/rerun", json={"settings": {"rule": "gcv"}})
    assert replay["replay"]["identical"]
    assert replay["provenance"]["sources"] == rerun["provenance"]["sources"] == [source["id"]]
    assert run(api, json={"jobs": [source["id"]]}, headers=key)["id"] == job["id"]
    assert api.post("/inversions", json={"jobs": [other["id"]]}, headers=key).json()["field"] == "Idempotency-Key"


def test_only_jobs_that_the_caller_sees_can_be_sources(api, new_user):
    own, foreign = run(api, content=spectrum_csv()), run(new_user(), content=spectrum_csv())
    assert api.post("/inversions", json={"jobs": [own["id"], foreign["id"]]}).status_code == 404
    token = api.post("/tokens", json={"name": "bench", "project": api.user}).raise_for_status().json()["token"]
    as_instrument = {"Authorization": f"Bearer {token}"}
    assert api.post("/inversions", json={"jobs": [own["id"]]}, headers=as_instrument).status_code == 404
    assert len(api.get("/jobs").json()["items"]) == 1


def test_bad_sources_are_refused_by_name(api):
    own, study = run(api, content=spectrum_csv())["id"], run(api, "/studies", json=SMALL_STUDY)["id"]
    for body in ({"jobs": []}, {"jobs": None}, {"jobs": own}, {"jobs": [study]}, spectra_body() | {"jobs": [own]}):
        answer = api.post("/inversions", json=body)
        assert (answer.status_code, answer.json()["field"]) == (422, "jobs"), body


def test_what_the_command_prints_is_a_file_although_it_lists_jobs(api):
    first = run(api, content=spectrum_csv())
    job = run(api, json={"items": results(api, first), "jobs": [first], "written": []})
    assert (job["provenance"]["sources"], job["result"]["gamma"]) == ([], first["result"]["gamma"])


def test_the_copy_is_bounded_as_an_upload_is(served, tmp_path):
    with served.api() as api:
        source = run(api, json=spectra_body(3))
    config = Config(data_dir=served.data_dir, broker_url=f"redis+socket://{tmp_path}/none", max_request_mb=0.005)
    post = create_app(config).test_client().post
    answer = post("/api/v1/fits", json={"jobs": [source["id"]]}, headers={"Authorization": f"Bearer {served.token}"})
    assert (answer.status_code, answer.json["field"]) == (422, "jobs")
    assert "DRTLAB_MAX_REQUEST_MB" in answer.json["remedy"]


def test_a_source_that_is_deleted_while_it_is_read_gives_no_partial_copy(served):
    with served.api() as api, closing(Database(served.data_dir / "drtlab.sqlite")) as database:
        job = run(api, content=spectrum_csv())
        with database.read() as connection:
            joined = joined_from(database, jobs.jobs_by_id(connection, [job["id"]]))
        api.delete(f"/jobs/{job['id']}").raise_for_status()
        with pytest.raises(NotFound, match="deleted"):
            copy_spectra(joined, Limits())
