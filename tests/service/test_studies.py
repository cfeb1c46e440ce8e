import orjson
import pytest

from drtlab.core import StudySettings, run_study
from drtlab.core._base.records import to_json
from support.posting import SMALL_STUDY, ended, results, run, spectra_body, spectrum_csv
from support.processes import until
from support.reference_errors import REFERENCE, SETS

ENDLESS = SMALL_STUDY | {"realizations": 200_000}


def test_a_posted_study_matches_the_reference_errors(served):
    with served.api() as api:
        body = {"noise": [0.001, 0.01], "orders": [1], "solvers": ["nnls", "lls"], "realizations": 100}
        rows = results(api, run(api, "/studies", json=body))
    found = {(row["noise"], row["solver"], row["rule"], row["set"]): 100 * row["median_error"] for row in rows}
    for key, expected in REFERENCE.items():
        assert [found[(*key, name)] for name in SETS] == pytest.approx(expected, rel=0.12), key


def test_workers_give_the_librarys_numbers(api):
    body = {"sets": ["RQ-A", "LN-C"], "orders": [0, 2], "realizations": 60, "seed": 7}
    job = run(api, "/studies", json=body | {"name": "two sets"})
    assert (job["name"], job["provenance"]["seed"]) == ("two sets", 7)
    rows = orjson.loads(to_json(run_study(StudySettings(**body))))
    assert results(api, job) == [
        {"index": at, "status": "succeeded", "error": None} | row for at, row in enumerate(rows)
    ]


def test_a_study_of_a_measured_cell_ranks_every_rule(api):
    inversion = run(api, params={"name": "cell 3"}, content=spectrum_csv())
    path = f"/jobs/{inversion['id']}/results"
    study = run(api, f"{path}/0/studies", json={"orders": [1], "realizations": 5})
    assert (study["name"], study["provenance"]["derived_from"]) == ("cell 3", inversion["id"])
    rows = results(api, study)
    assert {row["noise"] for row in rows} == {inversion["result"]["noise"]}
    assert {row["rule"] for row in rows} >= {"optimal", "ncp", "lcurve", "gcv", "discrepancy", "upre", "chi2"}
    assert api.post(f"{path}/1/studies").status_code == 404
    assert api.post(f"/jobs/{study['id']}/results/0/studies").status_code == 409


def test_a_row_of_a_cells_study_is_applied_to_that_cell(api):
    inversion = run(api, json=spectra_body(2) | {"name": "cell 3", "settings": {"f_max": 5e4}})
    settings = {"orders": [2], "rules": ["auto", "upre"], "realizations": 2}
    first = run(api, f"/jobs/{inversion['id']}/results/1/studies", json=settings)
    study = run(api, f"/jobs/{first['id']}/replay")
    assert (study["replay"]["identical"], study["provenance"]["cell_index"]) == (True, 1)
    path = f"/jobs/{study['id']}/results/{{}}/inversions".format
    assert "true DRT" in api.post(path(0)).json()["cause"]
    assert run(api, path(1))["provenance"]["settings"] == inversion["provenance"]["settings"]
    applied = run(api, path(2))
    expected = {"rule": "upre", "order": 2, "f_max": 5e4, "noise": results(api, inversion)[1]["noise"]}
    assert applied["provenance"]["settings"].items() >= expected.items()
    assert (applied["name"], applied["provenance"]["derived_from"]) == ("cell 3", inversion["id"])
    api.delete(f"/jobs/{inversion['id']}")
    assert api.post(path(2)).status_code == 409


def test_a_fit_study_shows_the_mismatched_model(api):
    rows = results(api, run(api, "/fit-studies", json={"noise": [1e-4], "realizations": 3, "truths": ["rq"]}))
    residual = {row["model"]: row["residual_mean"] for row in rows}
    assert residual["log-normal"] > 10 * residual["rq"]


def test_long_studies_share_the_workers_hold_nobody_up_and_can_be_cancelled(new_user):
    first, second, third = new_user(), new_user(), new_user()
    studies = [(client, client.post("/studies", json=ENDLESS).json()) for client in (first, second)]
    try:
        for client, study in studies:
            until(lambda: client.get(f"/jobs/{study['id']}").json()["progress"] > 0)  # noqa: B023
        run(third, content=spectrum_csv())
        run(third, json=spectra_body(60))
        run(third, "/studies", json=SMALL_STUDY)
        for client, study in studies:
            running = client.get(f"/jobs/{study['id']}").json()
            assert running["status"] == "running"
            assert running["seconds_left"] > 0
            assert client.post(f"/jobs/{study['id']}/replay").status_code == 409
    finally:
        for client, study in studies:
            client.post(f"/jobs/{study['id']}/cancel")
    for client, study in studies:
        cancelled = ended(client, study)
        assert (cancelled["status"], cancelled["result_count"]) == ("cancelled", 0)
