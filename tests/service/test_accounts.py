import httpx
import pytest

from support.posting import every_item, run, spectrum_csv


def test_members_see_a_projects_jobs_until_they_leave(new_user, new_project, admin):
    owner, colleague = new_user(), new_user()
    project = new_project(owner)
    path = f"/jobs/{run(owner, params={'project': project}, content=spectrum_csv())['id']}"
    membership = f"/projects/{project}/members/{colleague.user}"
    assert colleague.put(membership).status_code == 403
    assert admin.put(membership).status_code == admin.put(membership).status_code == 204
    assert colleague.get(f"{path}/results").status_code == 200
    assert [found["name"] for found in every_item(colleague, "/projects?limit=1")] == [colleague.user, project]
    assert colleague.delete(path).status_code == 403
    assert admin.delete(membership).status_code == 204
    assert colleague.get(path).status_code == 404


def test_nobody_can_be_added_to_a_private_project(api, admin):
    assert admin.put(f"/projects/{api.user}/members/admin").status_code == 404


def test_an_instruments_token_posts_into_its_project_and_reads_its_own_jobs(server, new_user, new_project, admin):
    owner, colleague = new_user(), new_user()
    project = new_project(owner, colleague)
    run(colleague, params={"project": project}, content=spectrum_csv())
    with server.api(owner.post("/tokens", json={"name": "rig 2", "project": project}).json()["token"]) as rig:
        job = run(rig, content=spectrum_csv())
        assert (job["project"], job["provenance"]["token_name"]) == (project, "rig 2")
        assert [found["id"] for found in rig.get("/jobs").json()["items"]] == [job["id"]]
        assert colleague.get(f"/jobs/{job['id']}").status_code == 200
        assert rig.post("/inversions", params={"project": owner.user}, content=spectrum_csv()).status_code == 404
        assert rig.delete(f"/jobs/{job['id']}").status_code == 403
        assert rig.post("/tokens", json={"name": "more"}).status_code == 403
        admin.delete(f"/projects/{project}/members/{owner.user}")
        assert rig.post("/inversions", content=spectrum_csv()).status_code == 404


def test_an_administrators_instrument_is_no_administrator(server, admin):
    with server.api(admin.post("/tokens", json={"name": "rig", "project": "admin"}).json()["token"]) as rig:
        assert rig.get("/users").status_code == 403


def test_a_token_is_shown_once_and_can_be_revoked(server, api, new_user):
    made = api.post("/tokens", json={"name": "laptop"}).json()
    assert made["token"] not in api.get("/tokens").text
    assert [token["name"] for token in every_item(api, "/tokens")] == ["first", "laptop"]
    other = new_user()
    assert other.delete(f"/tokens/{made['id']}").status_code == 404
    assert other.post("/tokens", json={"name": "mine now", "user": api.user}).status_code == 403
    with server.api(made["token"]) as laptop:
        assert laptop.get("/me").json()["user"] == api.user
        assert api.delete(f"/tokens/{made['id']}").status_code == 204
        assert laptop.get("/me").status_code == 401


def test_only_an_administrator_adds_users_and_names_are_unique(api, admin):
    assert api.post("/users", json={"name": "boss", "admin": True}).status_code == 403
    assert admin.post("/users", json={"name": api.user}).status_code == 409
    assert admin.post("/projects", json={"name": api.user}).status_code == 409
    assert admin.post("/users", json={"name": "Robert'); --"}).status_code == 422


def test_no_token_reaches_the_log_or_the_database(served):
    token = served.add_user("discreet")
    with served.api(token) as api:
        job = run(api, content=spectrum_csv())
        api.get("/jobs", params={"token": token})
    log = served.output()
    assert f"job.submitted job={job['id']}" in log
    stored = b"".join(file.read_bytes() for file in served.data_dir.glob("drtlab.sqlite*"))
    assert job["id"].encode() in stored
    for secret in (token, served.token):
        assert secret not in log
        assert secret.encode() not in stored


@pytest.fixture
def browser(server):
    with httpx.Client(base_url=server.url, trust_env=False) as client:
        yield client


def test_a_session_is_a_guarded_cookie_that_ends_with_its_token(browser, api):
    made = api.post("/tokens", json={"name": "browser"}).json()
    assert browser.post("/session", content=f'{{"token": "{made["token"]}"}}').status_code == 403
    assert browser.post("/session", json={"token": "wrong"}).status_code == 401
    cookie = browser.post("/session", json={"token": made["token"]}).headers["Set-Cookie"]
    assert "HttpOnly" in cookie
    assert "SameSite=Strict" in cookie
    assert made["token"] not in cookie
    csrf = browser.get("/api/v1/me").json()["csrf_token"]
    for headers, status in (({}, 403), ({"X-CSRF-Token": "guess"}, 403), ({"X-CSRF-Token": csrf}, 202)):
        assert browser.post("/api/v1/inversions", content=spectrum_csv(), headers=headers).status_code == status
    api.delete(f"/tokens/{made['id']}")
    assert browser.get("/api/v1/me").status_code == 401


def test_signing_out_ends_the_session_on_the_server(server, browser):
    browser.post("/session", json={"token": server.token})
    cookie = {"Cookie": f"drtlab_session={browser.cookies['drtlab_session']}"}
    csrf = browser.get("/api/v1/me").json()["csrf_token"]
    assert browser.delete("/session", headers={"X-CSRF-Token": csrf}).status_code == 204
    assert browser.get("/api/v1/me", headers=cookie).status_code == 401


def test_behind_tls_the_cookie_is_secure(server, browser):
    answer = browser.post("/session", json={"token": server.token}, headers={"Origin": "https://drt.example"})
    assert "Secure" in answer.headers["Set-Cookie"]
