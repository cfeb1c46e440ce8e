"""These walk the routes as the server itself lists them, so that a new route cannot forget its guards."""

import re

import httpx
import pytest

from drtlab.jobs.config import Config
from drtlab.service.app import create_app
from drtlab.service.routes.table import OPERATIONS
from support.posting import run, spectrum_csv

NO_JOB = "0" * 32
OPEN_ROUTES = {"/", "/docs", "/openapi.json", "/healthz", "/readyz", "/metrics", "/session"}


def routes_of(server):
    paths = httpx.get(f"{server.url}/openapi.json", trust_env=False).json()["paths"]
    return [
        (method.upper(), path.removeprefix("/api/v1"), {parameter["name"] for parameter in described["parameters"]})
        for path, methods in paths.items()
        for method, described in methods.items()
    ]


def call(client, route, job_id, **names):
    method, path, parameters = route
    values = {"id": job_id, "index": 0, "number": 2**30, "project": "none", "user": "none", "export": NO_JOB} | names
    return client.request(method, path.format(**values), params={"job": job_id} if "job" in parameters else None)


def names_a_job(route):
    return "{id}" in route[1] or "job" in route[2]


def test_every_route_is_either_guarded_or_known_to_be_open(tmp_path):
    app = create_app(Config(data_dir=tmp_path, broker_url=f"redis+socket://{tmp_path}/none"))
    guarded = {operation.rule for operation in OPERATIONS}
    others = {rule.rule for rule in app.url_map.iter_rules()} - guarded
    assert {rule for rule in others if not re.match("/(static|docs)/", rule)} == OPEN_ROUTES


@pytest.mark.parametrize("header", [None, "Bearer drt_wrong", "Basic YTpi", "Bearer"])
def test_every_route_needs_a_token(server, header):
    headers = {"Authorization": header} if header else {}
    with httpx.Client(base_url=f"{server.url}/api/v1", headers=headers, trust_env=False) as stranger:
        assert {call(stranger, route, NO_JOB).status_code for route in routes_of(server)} == {401}


@pytest.mark.parametrize("shared", [False, True], ids=["private", "shared"])
def test_what_lies_in_anothers_project_does_not_exist(server, new_user, new_project, admin, shared):
    owner, outsider = new_user(), new_user()
    project = new_project(owner) if shared else owner.user
    job = run(owner, params={"project": project, "tag": "secret-tag"}, content=spectrum_csv())
    instrument = owner.post("/tokens", json={"name": "rig", "project": project}).json()["token"]
    routes = routes_of(server)
    assert sum(map(names_a_job, routes)) >= 9

    with server.api(instrument) as rig:
        for client in (outsider, admin, rig):
            for route in [route for route in routes if names_a_job(route) or route[0] == "GET"]:
                answer = call(client, route, job["id"])
                if names_a_job(route):
                    assert (answer.status_code, answer.text) == (404, call(client, route, NO_JOB).text), route
                assert job["id"] not in answer.text, route
                assert client is not outsider or project not in answer.text, route
            for query in ({"project": project}, {"tag": "secret-tag"}, {"search": job["id"]}):
                assert client.get("/jobs", params=query).json()["items"] == []
    for client in (outsider, admin):
        assert client.post("/inversions", params={"project": project}, content=spectrum_csv()).status_code == 404
    assert outsider.post("/tokens", json={"name": "in", "project": project}).status_code == 404

    # The same calls do reach the job for its owner, so the 404s above were the guard's.
    for route in sorted(filter(names_a_job, routes), key=lambda route: route[0] == "DELETE"):
        answer = call(owner, route, job["id"])
        assert answer.status_code in (200, 202, 204, 409), (route, answer.text)
        if answer.status_code == 202:
            owner.post(f"/jobs/{answer.json()['id']}/cancel")
