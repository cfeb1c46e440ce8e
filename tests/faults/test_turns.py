"""With one process for each queue: slow work and large exports hold nobody up, and an export is whole or fails."""

import io
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import httpx
import openpyxl
import pytest

from drtlab.store.database import Database
from drtlab.worker.overrun import Overrun, processor_budget
from support.posting import ended, results, run, spectra_body, spectrum_body
from support.processes import until
from support.rig import served_rig

LARGE = {"format": "xlsx", "table": "fit"}
COUNT, GRID_LIMIT = 12, 200


@pytest.fixture(scope="module")
def shared_rig(tmp_path_factory, postgres):
    settings = {"database_url": postgres.new_database(), "quick_seconds": 0.002, "max_grid_size": GRID_LIMIT}
    settings["kept_exports_mb"] = 1
    with served_rig(tmp_path_factory.mktemp("turns"), processes=1, **settings) as rig:
        yield rig


def large_job(rig):
    return run(rig.api, json={"spectra": [spectrum_body(seed, points=2500) for seed in range(COUNT)]})


@pytest.fixture(scope="module")
def large(shared_rig):
    return large_job(shared_rig)


def unfinished_exports(rig):
    return rig.ledger.value("SELECT count(*) FROM jobs WHERE kind = 'export' AND finished_at IS NULL")


def test_quick_work_that_overruns_is_done_by_the_bulk_queue_at_no_cost_of_an_attempt(rig):
    # Two spectra, so that the work outlasts the timer's coarsest tick.
    job = ended(rig.api, rig.api.post("/inversions", json=spectra_body(2), params={"name": "overrunning"}).json())
    assert (job["status"], job["provenance"]["attempts"]) == ("succeeded", 1)
    processes = [rig.server.part("worker", queue).children()[0].pid for queue in ("quick", "bulk")]
    assert [visit.pid for visit in rig.traps.started(job["name"])] == processes
    assert f"chunk.overran job={job['id']}" in rig.server.output()
    assert rig.ledger.value("SELECT min(used) FROM shares") > 0


def test_an_interruption_that_the_numerics_swallow_is_still_an_overrun():
    swallowing = "try:\n    while True: pass\nexcept BaseException: pass"
    with pytest.raises(Overrun), processor_budget(0.001):
        exec(swallowing, {"__name__": "drtlab.core.endless"})


def test_slow_fits_never_enter_the_quick_queue(rig):
    rig.hold("study")
    job = rig.api.post("/fits?processes=12", json=spectra_body()).json()
    queues = rig.ledger.rows(
        "SELECT queue FROM chunks JOIN jobs ON number = job_number WHERE jobs.id = :id", id=job["id"]
    )
    rig.api.post(f"/jobs/{job['id']}/cancel")
    assert queues == [("bulk",)]
    assert f"chunk.overran job={job['id']}" not in rig.server.output()


def test_the_grid_limit_binds_a_grid_that_was_not_given(rig):
    (item,) = results(rig.api, run(rig.api, json=spectra_body()))
    assert len(item["tau"]) == GRID_LIMIT
    wide = {"method": "tikhonov", "tau_min": 1e-9, "tau_max": 1e5}
    for route, body in (("/inversions", spectra_body() | {"settings": wide}), ("/studies", {"points": 120})):
        assert "DRTLAB_MAX_GRID_SIZE" in rig.api.post(route, json=body).json()["remedy"]


def test_small_exports_and_series_do_not_wait_for_a_large_one(rig, large):
    small, study = rig.undisturbed("batch")[0], rig.hold("study")
    with ThreadPoolExecutor(3) as pool:
        waiting = [pool.submit(rig.api.get, f"/jobs/{large['id']}/export", params=LARGE) for _ in range(3)]
        until(lambda: unfinished_exports(rig))
        assert rig.api.get(f"/jobs/{small['id']}/export").status_code == 200
        assert len(rig.api.get("/series", params={"job": small["id"]}).json()["spectra"]) == 4
        assert len(rig.api.get("/series", params={"job": large["id"]}).json()["spectra"]) == COUNT
        assert unfinished_exports(rig) == 1
        assert not any(each.done() for each in waiting)
        rig.finish(study)
    (content,) = {each.result().raise_for_status().content for each in waiting}
    sheet = openpyxl.load_workbook(io.BytesIO(content), read_only=True)["Fit"]
    assert next(sheet.iter_rows(min_row=2, values_only=True))[1] == results(rig.api, large)[0]["frequency"][0]
    assert "export" not in {job["kind"] for job in rig.api.get("/jobs").json()["items"]}


def test_an_export_is_followed_fetched_by_its_token_alone_and_expires(rig, large):
    started = rig.api.post("/exports", json={"series": [large["id"]], "table": "fit"})
    assert started.status_code == 202
    path = f"/exports/{started.json()['id']}"
    state = rig.api.get(path, params={"wait": 240}).json()
    file = rig.api.get(f"{path}/file")
    assert (state["status"], state["progress"], state["bytes"]) == ("succeeded", 1, len(file.content))
    assert file.text.count("\n") == 1 + COUNT * 2500
    assert state["file_name"] in file.headers["Content-Disposition"]
    with rig.server.api(rig.server.add_user("other")) as other:
        assert {other.get(path).status_code, other.get(f"{path}/file").status_code} == {404}
    with closing(Database(rig.ledger.place)) as database, database.write() as connection:
        connection.exec_driver_sql("UPDATE exports SET expires_at = 0")
    until(lambda: not rig.ledger.value("SELECT count(*) FROM export_pieces"))
    assert rig.api.get(path).status_code == 404


def test_a_users_older_files_make_room_for_a_new_one(rig, large):
    def made(client, job, **options):
        path = f"/exports/{client.post('/exports', json={'job': job['id'], 'table': 'fit', **options}).json()['id']}"
        assert client.get(path, params={"wait": 240}).json()["bytes"] > 1e6
        return path

    with rig.server.api(rig.server.add_user("colleague")) as colleague:
        rig.api.post("/projects", json={"name": "both", "members": ["admin", "colleague"]}).raise_for_status()
        rig.api.patch(f"/jobs/{large['id']}", json={"project": "both"}).raise_for_status()
        theirs, older, newer = made(colleague, large), made(rig.api, large), made(rig.api, large, axis="frequency")
        until(lambda: rig.api.get(older).status_code == 404)
        assert rig.api.get(f"{newer}/file").content == colleague.get(f"{theirs}/file").raise_for_status().content


def test_a_wrong_order_is_refused_as_for_a_small_export(rig, large):
    answer = rig.api.get(f"/jobs/{large['id']}/export", params={"table": "errors"})
    assert (answer.status_code, answer.json()["field"]) == (422, "table")


def test_an_export_whose_caller_has_left_is_dropped(rig, large):
    rig.hold("study")
    with pytest.raises(httpx.ReadTimeout):
        rig.api.get(f"/jobs/{large['id']}/export", params={"format": "zip"}, timeout=0.2)
    until(lambda: unfinished_exports(rig))
    until(lambda: not unfinished_exports(rig), what="the export to be dropped")


def test_a_job_that_is_deleted_fails_its_export(rig):
    job, study = large_job(rig), rig.hold("study")
    with ThreadPoolExecutor(1) as pool:
        export = pool.submit(rig.api.get, f"/jobs/{job['id']}/export", params=LARGE)
        until(lambda: unfinished_exports(rig))
        rig.api.delete(f"/jobs/{job['id']}").raise_for_status()
        rig.traps.lift(study.name)
    assert export.result().status_code == 404
