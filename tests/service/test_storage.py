import os
from importlib.resources import files

import orjson

from drtlab.store.schema import PIECE_BYTES
from support.posting import every_item, run, spectra_body, spectrum_body, spectrum_csv
from support.processes import until

EXAMPLE = (files("drtlab.service") / "static/examples/simulated-cell.csv").read_bytes()


def test_space_is_shown_by_user_and_project(api, new_user, new_project, admin):
    project = new_project(api)
    run(api, content=EXAMPLE)
    run(api, params={"project": project}, json=spectra_body(2))
    own = api.get("/storage").json()
    assert [(row["user"], row["project"], row["jobs"]) for row in own["usage"]] == [
        (api.user, project, 1),
        (api.user, api.user, 1),
    ]
    # With the job's own row and indexes, that is within 20 kB.
    assert 5_000 < own["usage"][1]["bytes"] < 17_500
    assert new_user().get("/storage").json() == {"usage": [], "database_bytes": None}
    everything = admin.get("/storage").json()
    assert all(row in everything["usage"] for row in own["usage"])
    assert everything["database_bytes"] > 0


def test_only_the_jobs_of_a_preview_are_deleted(new_user, new_project):
    owner, colleague = new_user(), new_user()
    labels = {"project": new_project(owner, colleague), "tag": "old"}
    doomed = run(owner, params=labels, content=spectrum_csv())
    kept = [run(owner, content=spectrum_csv()), run(colleague, params=labels, content=spectrum_csv())]
    preview = owner.get("/cleanup", params=labels).json()
    assert (preview["jobs"], [job["id"] for job in preview["newest"]]) == (1, [doomed["id"]])
    kept.append(run(owner, params=labels, content=spectrum_csv()))

    confirmed = labels | {"confirmation": preview["confirmation"]}
    assert owner.post("/cleanup", params=labels).status_code == 422
    assert owner.post("/cleanup", params=confirmed | {"tag": "other"}).status_code == 409
    assert colleague.post("/cleanup", params=confirmed).status_code == 409
    assert owner.post("/cleanup", params=confirmed).json() == {"deleted_jobs": 1}
    assert {job["id"] for job in every_item(owner, "/jobs")} == {job["id"] for job in kept}


def test_an_input_of_several_pieces_comes_back_and_its_space_is_given_back(server, served, api):
    padding = os.urandom(PIECE_BYTES).hex()
    content = b'{"items":[%b]}' % orjson.dumps(spectrum_body() | {"status": "succeeded", "padding": padding})
    job = run(api, content=content)
    assert api.get(f"/jobs/{job['id']}/input").content == content
    if server is served:
        file = served.data_dir / "drtlab.sqlite"
        before = until(lambda: (size := file.stat().st_size) > PIECE_BYTES and size)
        api.delete(f"/jobs/{job['id']}").raise_for_status()
        until(lambda: file.stat().st_size < before - PIECE_BYTES / 2, what="the file to shrink")
