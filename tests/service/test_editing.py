import io
from concurrent.futures import ThreadPoolExecutor

import openpyxl
import psycopg
import pytest

from drtlab.store import jobs as stored_jobs
from drtlab.store.database import Database
from support.posting import every_item, results, run, scaled_csv, spectrum_body, spectrum_csv
from support.processes import until

on_postgres = pytest.mark.parametrize("server", ["served_on_postgres"], indirect=True)


def edit(api, job, status=200, **body):
    answer = api.patch(f"/jobs/{job['id']}", json=body)
    assert answer.status_code == status, answer.text
    return answer.json()


def changes(job):
    return [(each["by"], each["field"], each["old"], each["new"]) for each in job["provenance"]["changes"]]


def found(api, query):
    return [job["id"] for job in every_item(api, f"/jobs?{query}")]


def test_an_edit_is_recorded_beside_what_was_submitted_and_used_from_then_on(api):
    labels = {"name": "B30.csv", "tags": "raw,old", "metadata": '{"soc": 1, "rig": "left", "cell": "x"}'}
    job = run(api, params=labels, content=spectrum_csv())
    body = {"name": "=B03", "add_tags": ["ok"], "remove_tags": ["raw"], "note": "New <b>leads</b>\nfitted"}
    body["metadata"] = {"soc": True, "rig": None, "absent": None}
    edited = edit(api, job, **body)
    assert edited == edit(api, job, **body) == api.get(f"/jobs/{job['id']}").json()
    assert (edited["name"], edited["tags"], edited["metadata"]) == ("=B03", ["old", "ok"], {"soc": True, "cell": "x"})
    assert edited["provenance"] | {"changes": []} == job["provenance"]
    assert changes(edited) == [
        (api.user, "name", "B30.csv", "=B03"),
        (api.user, "tags", ["raw", "old"], ["old", "ok"]),
        (api.user, "note", None, body["note"]),
        (api.user, "metadata.soc", 1, True),
        (api.user, "metadata.rig", "left", None),
    ]
    assert found(api, "search=b03 leads&tag=ok") == [job["id"]]
    assert found(api, "search=b30") == found(api, "search=left") == found(api, "tag=raw") == []

    book = openpyxl.load_workbook(io.BytesIO(api.get(f"/jobs/{job['id']}/export?format=xlsx").content))
    sheet = {field.value: value for field, value in book["Provenance"].iter_rows()}
    expected = {"metadata.soc": True, "submitted.metadata.rig": "left", "changes.1.by": api.user, "note": body["note"]}
    assert {name: sheet[name].value for name in expected} == expected
    assert (sheet["changes.1.new"].value, sheet["changes.1.new"].data_type) == ("=B03", "s")

    replay = run(api, f"/jobs/{job['id']}/replay")
    assert replay["replay"]["identical"]
    assert (replay["name"], replay["metadata"], changes(replay)) == ("=B03", edited["metadata"], [])
    cleared = edit(api, job, name=None, tags=None, metadata=None, note=None)
    assert [cleared[name] for name in ("name", "tags", "metadata", "note")] == ["B30.csv", [], {}, None]


@on_postgres
def test_a_series_goes_along_metadata_that_was_added_later(api):
    factors = {25: 1, 40: 0.6, 55: 0.4}
    ids = [
        edit(api, run(api, content=scaled_csv(factor)), name=f"cell {'abc'[place]}", metadata={"temperature_c": at})[
            "id"
        ]
        for place, (at, factor) in enumerate(factors.items())
    ]
    series = run(api, "/series", json={"jobs": ids, "settings": {"along": "temperature_c"}})
    facts = [(item["metadata"]["file"], item["metadata"]["temperature_c"]) for item in results(api, series)]
    assert facts == [("cell a", 25), ("cell b", 40), ("cell c", 55)]


@on_postgres
def test_an_edit_corrects_the_files_own_metadata_in_a_series(api):
    job = run(api, json={"spectra": [spectrum_body() | {"metadata": {"soc": 5, "cycle": 1}}], "metadata": {"cycle": 2}})
    edit(api, job, metadata={"soc": 50})
    (spectrum,) = api.get("/series", params={"job": job["id"]}).json()["spectra"]
    assert spectrum["metadata"] == {"soc": 50, "soc (file)": 5, "cycle": 1, "cycle (job)": 2}


def test_members_label_and_the_owner_moves(server, new_user, new_project, admin):
    owner, colleague = new_user(), new_user()
    admin.user = "admin"
    project, other = new_project(owner, colleague, admin), new_project(colleague, admin)
    post = {"content": spectrum_csv(), "headers": {"Idempotency-Key": "once"}}
    job = run(owner, **post)
    assert "share the job" in edit(colleague, job, 404, note="mine")["remedy"]
    assert edit(owner, job, 404, project=other)["field"] == "project"

    edit(owner, job, project=project)
    assert [row["project"] for row in owner.get("/storage").json()["usage"]] == [project]
    assert owner.post("/inversions", **post).json()["id"] == job["id"]
    edit(colleague, job, note="seen", project=project)
    for client, target in ((colleague, other), (colleague, None), (admin, None)):
        edit(client, job, 403, project=target, note="not stored")
    with server.api(owner.post("/tokens", json={"name": "rig", "project": project}).json()["token"]) as rig:
        edit(rig, run(rig, content=spectrum_csv()), 403, name="other")

    assert changes(edit(owner, job, project=None)) == [
        (owner.user, "project", owner.user, project),
        (colleague.user, "note", None, "seen"),
        (owner.user, "project", project, owner.user),
    ]
    assert colleague.get(f"/jobs/{job['id']}").status_code == 404
    edit(owner, job, project=project)
    edit(admin, job, project=other)
    assert owner.post("/inversions", **post).status_code == 409
    admin.delete(f"/jobs/{job['id']}")


@on_postgres
def test_a_selection_is_edited_whole_or_not_at_all(api, new_user):
    first = run(api, content=spectrum_csv())
    full = run(api, params={"tags": ",".join(map(str, range(50)))}, content=spectrum_csv())
    foreign = run(new_user(), content=spectrum_csv())
    for other, status in ((full, 422), (foreign, 404)):
        assert api.patch("/jobs", json={"jobs": [first["id"], other["id"]], "add_tags": ["x"]}).status_code == status
    assert found(api, "tag=x") == []
    answer = api.patch("/jobs", json={"jobs": [full["id"], first["id"]], "add_tags": ["x"], "remove_tags": ["0"]})
    assert [job["id"] for job in answer.json()["items"]] == found(api, "tag=x") == [full["id"], first["id"]]


def test_edits_at_the_same_time_all_count(api):
    ids = [run(api, content=spectrum_csv())["id"] for _ in range(2)]

    def add(number):
        body = {"jobs": ids[:: 1 if number % 2 else -1], "add_tags": [f"t{number}"], "metadata": {f"k{number}": number}}
        api.patch("/jobs", json=body).raise_for_status()

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(add, range(16)))
    for job in every_item(api, "/jobs"):
        assert (len(job["tags"]), len(job["metadata"]), len(changes(job))) == (16, 16, 32)


@on_postgres
def test_a_worker_that_waits_for_a_job_being_moved_still_finds_it(server, api, new_project):
    job, project, url = run(api, content=spectrum_csv()), new_project(api), server.settings["database_url"]
    database = Database(url)
    move = "UPDATE jobs SET project_id = (SELECT id FROM projects WHERE name = %s) WHERE id = %s RETURNING number"
    with database.write() as worker, ThreadPoolExecutor(1) as pool, psycopg.connect(url) as mover:
        (number,) = mover.execute(move, (project, job["id"])).fetchone()
        locked = pool.submit(stored_jobs.job_by_number, worker, number, lock=True)
        until(lambda: mover.execute("SELECT 1 FROM pg_locks WHERE NOT granted").fetchone())
    database.close()
    assert locked.result().project == project


@on_postgres
def test_a_bad_or_endless_edit_is_refused_with_its_cause(api):
    job = run(api, params={"metadata.first": 1}, content=spectrum_csv())
    refusals = {
        "settings": {"settings": {}},
        "name": {"name": "a\0b"},
        "note": {"note": "a\0b"},
        "remove_tags": {"add_tags": ["a"], "remove_tags": ["a"]},
        "metadata": {"metadata": dict.fromkeys(map(str, range(100)), 1)},
    }
    for field, body in refusals.items():
        assert edit(api, job, 422, **body)["field"] == field
    assert edit(api, job, 422, note="x" * 10_001)["field"] == "note"
    for letter, status in (("a", 200), ("b", 200), ("c", 200), ("d", 409)):
        answer = edit(api, job, status, metadata=dict.fromkeys(map(str, range(90)), letter * 2000))
    assert "record of changes" in answer["cause"]
