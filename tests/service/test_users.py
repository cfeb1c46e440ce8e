"""People who come and leave, and who made a token."""

import uuid

import httpx
import pytest

from support.posting import every_item, run, spectrum_csv


@pytest.fixture
def browser(server):
    with httpx.Client(base_url=server.url, trust_env=False) as client:
        yield client


def accept(browser, invitation):
    return browser.post("/session", json={"link": invitation["path"].partition("=")[2]}).status_code


def test_an_invitation_works_once_and_a_new_one_replaces_it(admin, api, browser):
    body = {"name": f"m{uuid.uuid4().hex[:8]}", "display_name": "Maria Müller"}
    assert api.post("/invitations", json=body).status_code == 403
    first = admin.post("/invitations", json=body).json()
    second = admin.post(f"/users/{body['name']}/invitation").json()
    assert [accept(browser, invitation) for invitation in (first, second, second)] == [401, 204, 401]
    me = browser.get("/api/v1/me").json()
    assert (me["user"], me["display_name"], me["admin"]) == (body["name"], "Maria Müller", False)


def test_users_change_their_own_shown_name_alone(api, new_user):
    assert new_user().patch(f"/users/{api.user}", json={"display_name": "X"}).status_code == 403
    assert api.patch(f"/users/{api.user}", json={"display_name": "a\nb"}).status_code == 422
    api.patch(f"/users/{api.user}", json={"display_name": "李 明"}).raise_for_status()
    assert run(api, content=spectrum_csv())["provenance"]["submitter_name"] == "李 明"


def test_a_token_that_an_administrator_makes_as_another_user_says_so(server, admin, api):
    made = admin.post("/tokens", json={"name": "look", "user": api.user}).json()
    with server.api(made["token"]) as as_owner:
        assert run(as_owner, content=spectrum_csv())["provenance"]["token_made_by"] == "admin"
        as_owner.post("/tokens", json={"name": "further"}).raise_for_status()
    tokens = {token["name"]: token for token in every_item(api, "/tokens")}
    assert tokens["look"]["made_by"] == "admin"
    assert (tokens["further"]["made_by"], tokens["further"]["made_with"]) == (api.user, made["id"])


def test_a_user_leaves_and_the_jobs_and_instruments_stay(server, admin, new_user, new_project, browser):
    leaver, colleague = new_user(), new_user()
    project, former = new_project(leaver, colleague), new_project(leaver)
    private = run(leaver, content=spectrum_csv())
    rigs = [leaver.post("/tokens", json={"name": at, "project": at}).json() for at in (project, leaver.user, former)]
    admin.delete(f"/projects/{former}/members/{leaver.user}")
    browser.post("/session", json={"token": rigs[0]["token"]}).raise_for_status()
    invitation, path = admin.post(f"/users/{leaver.user}/invitation").json(), f"/users/{leaver.user}/disable"

    assert colleague.post(path).status_code == 403
    assert admin.post(path, json={"jobs_to": colleague.user}).status_code == 404
    assert leaver.get("/me").status_code == 200
    left = admin.post(path).json()
    assert [token["name"] for token in left["instrument_tokens"]] == [project, leaver.user]
    assert leaver.get("/me").status_code == browser.get("/api/v1/me").status_code == accept(browser, invitation) == 401
    assert admin.post("/tokens", json={"name": "back", "user": leaver.user}).status_code == 409
    assert colleague.get(f"/jobs/{private['id']}").status_code == 404

    assert admin.post(path, json={"jobs_to": project}).json()["moved_jobs"] == 1
    (change,) = colleague.get(f"/jobs/{private['id']}").json()["provenance"]["changes"]
    assert (change["by"], change["old"], change["new"]) == ("admin", leaver.user, project)
    admin.delete(f"/projects/{project}/members/{leaver.user}")
    posted = []
    for token in rigs[:2]:
        with server.api(token["token"]) as rig:
            posted.append(run(rig, content=spectrum_csv())["id"])
            assert [job["id"] for job in every_item(rig, "/jobs")] == posted[-1:]
    assert {job["id"] for job in every_item(colleague, "/jobs")} == {private["id"], *posted}

    admin.post(f"/users/{leaver.user}/enable").raise_for_status()
    assert leaver.get("/me").status_code == 401
    assert admin.post("/tokens", json={"name": "back", "user": leaver.user}).status_code == 201


def test_an_administrator_cannot_lock_themselves_out(admin):
    assert admin.post("/users/admin/disable").status_code == 409
