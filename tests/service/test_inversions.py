import hashlib
import json
import socket
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from drtlab.core import Settings, invert
from drtlab.formats import read_spectra
from support.posting import ended, results, run, spectra_body, spectrum_body, spectrum_csv


def test_a_posted_file_comes_back_as_the_drt_that_made_it(api):
    answer = api.post("/inversions", content=spectrum_csv())
    assert answer.status_code == 202
    assert answer.headers["Location"] == f"/api/v1/jobs/{answer.json()['id']}"
    job = ended(api, answer.json())
    assert (job["status"], job["progress"], job["kind"], job["verdict"]) == ("succeeded", 1, "inversion", "good")
    (item,) = results(api, job)
    assert item["r0"] == pytest.approx(10, rel=0.02)
    assert [peak["tau"] for peak in item["peaks"]] == pytest.approx([1e-3, 0.3], rel=0.1)
    assert [peak["resistance"] for peak in item["peaks"]] == pytest.approx([20, 50], rel=0.05)
    assert item["gamma"] == invert(read_spectra(spectrum_csv())[0]).gamma.tolist()


def test_wait_answers_200_with_the_result(api):
    answer = api.post("/inversions?wait=120", json=spectra_body())
    assert answer.status_code == 200
    assert [answer.json()["result"]] == results(api, answer.json())


def test_settings_arrive_alike_by_query_form_and_json(api):
    flat = {"rule": "lcurve", "order": "2", "exclude": "3,5"}
    typed = {"rule": "lcurve", "order": 2, "exclude": [3, 5]}
    file = {"file": ("cell.csv", spectrum_csv())}
    as_json = json.dumps(spectra_body() | {"settings": typed})
    requests = [
        {"params": flat, "content": spectrum_csv()},
        {"data": flat, "files": file},
        {"data": {"settings": json.dumps(typed)}, "files": file},
        {"content": as_json, "headers": {"Content-Type": "application/x-www-form-urlencoded"}},
        {"content": as_json.encode("utf-16")},
    ]
    expected = invert(read_spectra(spectrum_csv())[0], Settings(**typed))
    for request in requests:
        (item,) = results(api, run(api, **request))
        assert item["settings"]["method"] == "tikhonov"
        assert item["gamma"] == expected.gamma.tolist()


def test_provenance_tells_how_the_result_came_about(api):
    content = spectrum_csv()
    fields = {"tags": "ageing,cell 7", "metadata.temperature": "25.5", "metadata.sample": "007", "rule": "gcv"}
    job = run(api, data=fields, files={"file": ("zelle ä.csv", content)})
    told = job["provenance"]
    assert told["input_sha256"] == hashlib.sha256(content).hexdigest()
    assert api.get(f"/jobs/{job['id']}/input").content == content
    assert (told["file_name"], told["reader"], told["submitted_by"]) == ("zelle ä.csv", "table", api.user)
    assert told["settings"] == Settings(rule="gcv").model_dump(mode="json")
    assert (told["tags"], told["metadata"]) == (["ageing", "cell 7"], {"temperature": 25.5, "sample": "007"})
    assert told["attempts"] == 1
    assert told["created_at"] <= told["started_at"] <= told["finished_at"]
    (worker,) = told["workers"]
    assert (worker["host"], worker["versions"]["numpy"]) == (socket.gethostname(), np.__version__)
    assert "threads: 1" in worker["blas"]
    choice = job["result"]["lambda_choice"]
    assert choice["chosen"] in choice["lambdas"]


def test_a_bad_spectrum_of_many_fails_alone(api):
    with_nan = spectrum_body() | {"z_real": [float("nan")] * 57}
    body = {"spectra": [spectrum_body(1), spectrum_body(points=3), with_nan, spectrum_body(2)]}
    job = run(api, content=json.dumps(body))
    items = results(api, job)
    assert (job["result_count"], job["failed_count"]) == (4, 2)
    assert [(item["index"], item["status"]) for item in items] == list(
        enumerate(["succeeded", "failed", "failed", "succeeded"])
    )
    assert "Too few points" in items[1]["error"]
    assert "nan" in items[2]["error"].lower()


def test_a_large_batch_is_paged_in_order(api):
    job = run(api, json=spectra_body(105))
    first = api.get(f"/jobs/{job['id']}/results", params={"fields": "r0"}).json()
    assert len(first["items"]) == 100
    assert set(first["items"][0]) == {"index", "status", "error", "r0"}
    items = results(api, job)
    assert [item["index"] for item in items] == list(range(105))
    assert items[104]["gamma"] == invert(read_spectra(spectrum_csv(104))[0]).gamma.tolist()


def changed(**fields):
    return {"content": json.dumps({"spectra": [spectrum_body() | fields]})}


BAD_REQUESTS = {
    "nan": changed(z_imag=[float("nan")] * 57),
    "positive": changed(frequency=[0.0, *range(1, 57)]),
    "length": changed(z_real=[1.0] * 56),
    "too few points": {"json": {"spectra": [spectrum_body(points=3)]}},
    "zero at every": changed(z_real=[0.0] * 57, z_imag=[0.0] * 57),
    "did you mean 'rule'": {"params": {"rul": "ncp"}, "content": spectrum_csv()},
    "did you mean 'order'": {"json": spectra_body() | {"settings": {"ordr": 1}}},
    "did you mean 'settings'": {"json": spectra_body() | {"setings": {}}},
    "'lcurve'": {"params": {"rule": "best"}, "content": spectrum_csv()},
    "needs the noise": {"params": {"rule": "upre"}, "content": spectrum_csv()},
    "given twice": {"params": [("order", 1), ("order", 2)], "content": spectrum_csv()},
    "must be a json object": {"json": spectra_body() | {"settings": [1]}},
    "impedance": {"content": b"Dear colleague,\nthe spectrum follows tomorrow."},
    "empty": {"content": b""},
    "holds 2 files": {"files": [("file", spectrum_csv()), ("file", spectrum_csv())]},
    "name": {"params": {"name": "a\0b"}, "content": spectrum_csv()},
    "metadata": {"json": spectra_body() | {"metadata": {"nested": {"too": "deep"}}}},
}


@pytest.mark.parametrize("cause", BAD_REQUESTS)
def test_bad_input_is_refused_by_its_cause_before_anything_is_queued(api, cause):
    answer = api.post("/inversions", **BAD_REQUESTS[cause])
    assert (answer.status_code, answer.headers["Content-Type"]) == (422, "application/problem+json")
    assert cause in answer.json()["detail"].lower()
    assert api.get("/jobs").json()["items"] == []


def test_a_repeated_post_returns_the_first_job(api, new_user):
    def post(client=api, content=spectrum_csv()):  # noqa: B008
        return client.post("/inversions", content=content, headers={"Idempotency-Key": "sweep 1"})

    with ThreadPoolExecutor(8) as pool:
        ids = {answer.raise_for_status().json()["id"] for answer in pool.map(post, [api] * 8)}
    assert len(ids) == 1
    assert {job["id"] for job in api.get("/jobs").json()["items"]} == ids
    assert post(new_user()).json()["id"] not in ids
    other = post(content=spectrum_csv(seed=1))
    assert (other.status_code, other.json()["field"]) == (422, "Idempotency-Key")


def test_replay_finds_the_same_numbers_and_rerun_takes_other_settings(api):
    job = run(api, json=spectra_body(2) | {"settings": {"rule": "lcurve"}, "tags": ["kept"]})
    replayed = run(api, f"/jobs/{job['id']}/replay")
    assert replayed["replay"] == {
        "of": job["id"],
        "matches": True,
        "identical": True,
        "largest_difference": 0,
        "where": None,
        "version_changes": {},
    }
    assert results(api, replayed) == results(api, job)
    other = run(api, f"/jobs/{job['id']}/rerun", json={"settings": {"signed": True}})
    assert (other["tags"], other["provenance"]["derived_from"], other["replay"]) == (["kept"], job["id"], None)
    assert {(item["settings"]["method"], item["settings"]["signed"]) for item in results(api, other)} == {
        ("auto", True)
    }


def test_an_ended_job_can_be_deleted_but_not_cancelled(api):
    path = f"/jobs/{run(api, content=spectrum_csv())['id']}"
    assert api.post(f"{path}/cancel").status_code == 409
    assert api.delete(path).status_code == 204
    assert {api.get(path + rest).status_code for rest in ("", "/results", "/input")} == {404}


def test_a_fit_finds_the_processes(api):
    item = run(api, "/fits", params={"processes": 2}, content=spectrum_csv())["result"]
    assert [process["resistance"] for process in item["processes"]] == pytest.approx([20, 50], rel=0.02)
