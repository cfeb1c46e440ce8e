"""Limits, waiting and readiness, on an API whose jobs stay queued because no worker runs."""

import socket
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import ExitStack
from itertools import islice
from types import SimpleNamespace

import httpx
import pytest
from prometheus_client.parser import text_string_to_metric_families

from drtlab.service.signals import MAX_WAITERS
from support.posting import SMALL_STUDY, spectra_body, spectrum_body, spectrum_csv
from support.processes import DRTLAB, Process, Redis, api_client, drtlab, free_port, readiness, until

LIMITS = {"max_request_mb": 0.1, "max_spectra": 3, "max_points": 60, "max_grid_size": 200, "max_study_paths": 100}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("api"), free_port()
    url = f"http://127.0.0.1:{port}"
    with ExitStack() as running:
        redis = running.enter_context(Redis(folder))
        settings = {"data_dir": folder, "broker_url": redis.url, "max_queued_jobs": 2, **LIMITS}
        admin = drtlab("user", "add", "admin", "--admin", **settings).stdout.split()[-1]
        running.enter_context(Process([*DRTLAB, "api", "--port", port], folder / "api.log", **settings))
        until(lambda: "database" in readiness(url))
        admin = running.enter_context(api_client(url, admin))
        yield SimpleNamespace(
            url=url,
            port=port,
            redis=redis,
            api=lambda token: api_client(url, token),
            add_user=lambda name: admin.post("/users", json={"name": name}).json()["token"],
        )


@pytest.mark.parametrize(
    ("limit", "route", "body"),
    [
        ("MAX_SPECTRA", "/inversions", spectra_body(4)),
        ("MAX_POINTS", "/fits", {"spectra": [spectrum_body(), spectrum_body(points=61)]}),
        ("MAX_GRID_SIZE", "/inversions", spectra_body() | {"settings": {"grid_size": 201}}),
        ("MAX_GRID_SIZE", "/studies", SMALL_STUDY | {"grid_size": 201}),
        ("MAX_STUDY_PATHS", "/studies", SMALL_STUDY | {"realizations": 101}),
        ("MAX_STUDY_PATHS", "/fit-studies", {}),
    ],
)
def test_a_job_past_a_limit_is_refused_by_that_limits_name(api, limit, route, body):
    answer = api.post(route, json=body)
    assert answer.status_code == 422
    assert f"DRTLAB_{limit}" in answer.json()["remedy"]
    assert api.get("/jobs").json()["items"] == []


def test_a_job_at_the_limits_is_taken(api):
    body = {"spectra": [spectrum_body(points=60)] * 3, "settings": {"grid_size": 200}}
    assert api.post("/inversions", json=body).status_code == 202
    assert api.post("/studies", json=SMALL_STUDY | {"realizations": 100}).status_code == 202


@pytest.mark.parametrize("chunked", [False, True])
def test_a_request_that_is_too_large_gets_a_problem_document(api, chunked):
    content = b"1" * 100_001
    answer = api.post("/inversions", content=iter([content]) if chunked else content)
    assert (answer.status_code, answer.headers["Content-Type"]) == (413, "application/problem+json")
    assert "0.1 MB" in answer.json()["cause"]


def test_an_announced_size_is_refused_before_the_body_is_sent(server):
    with socket.create_connection(("127.0.0.1", server.port), 30) as connection:
        connection.sendall(b"POST /api/v1/inversions HTTP/1.1\r\nHost: lab\r\nContent-Length: 9000000000\r\n\r\n")
        assert connection.recv(100).startswith(b"HTTP/1.1 413")


def test_uploads_beyond_the_room_for_them_get_503_until_there_is_room_again(tmp_path, server):
    port, size = free_port(), 9_000_000
    url, settings = f"http://127.0.0.1:{port}", {"data_dir": tmp_path, "broker_url": server.redis.url}
    head = f"POST /api/v1/inversions HTTP/1.1\r\nHost: lab\r\nContent-Length: {size}\r\n\r\n".encode()

    def post(size):
        return httpx.post(f"{url}/api/v1/inversions", content=bytes(size), timeout=60, trust_env=False)

    with Process([*DRTLAB, "api", "--port", port], tmp_path / "api.log", max_request_mb=9, **settings):
        until(lambda: "database" in readiness(url))
        with ExitStack() as unfinished:
            # The room is 100 MB, and these take 99.
            for _ in range(11):
                upload = unfinished.enter_context(socket.create_connection(("127.0.0.1", port), 60))
                upload.sendall(head + bytes(size - 1))
            refused = until(lambda: [answer for answer in [post(size)] if answer.status_code != 401])[0]
            assert (refused.status_code, refused.headers["Retry-After"]) == (503, "5")
            assert "Too many large uploads" in refused.json()["cause"]
            assert post(1000).status_code == 401
        until(lambda: post(size).status_code == 401)


def test_each_user_has_a_limit_of_unfinished_jobs(api, new_user):
    def post(client, key):
        return client.post("/inversions", content=spectrum_csv(), headers={"Idempotency-Key": key})

    first, _, refused = (post(api, key) for key in "abc")
    assert (refused.status_code, refused.headers["Retry-After"]) == (429, "5")
    assert post(api, "a").json()["id"] == first.json()["id"]
    assert post(new_user(), "c").status_code == 202
    api.post(f"/jobs/{first.json()['id']}/cancel")
    assert post(api, "c").status_code == 202


def test_a_wait_that_runs_out_answers_with_the_queued_job(api):
    answer = api.post("/inversions?wait=0.05", content=spectrum_csv())
    assert (answer.status_code, answer.json()["status"]) == (202, "queued")
    assert api.get(f"/jobs/{answer.json()['id']}/export").status_code == 409


def test_waiting_requests_do_not_starve_the_others(server, api):
    path = f"/jobs/{api.post('/inversions', content=spectrum_csv()).json()['id']}"
    extra = 50
    unlimited = httpx.Limits(max_connections=None)
    with (
        httpx.Client(
            base_url=api.base_url, headers=api.headers, limits=unlimited, timeout=300, trust_env=False
        ) as many,
        ThreadPoolExecutor(MAX_WAITERS + extra) as pool,
    ):
        waits = [pool.submit(many.get, f"{path}?wait=240") for _ in range(MAX_WAITERS + extra)]
        turned_away = [wait.result().json()["status"] for wait in islice(as_completed(waits), extra)]
        assert api.post(f"{path}/cancel").status_code == 200
        statuses = [wait.result().json()["status"] for wait in waits]
    assert turned_away == ["queued"] * extra
    assert statuses.count("cancelled") == MAX_WAITERS


def metrics_of(server):
    families = text_string_to_metric_families(httpx.get(f"{server.url}/metrics", trust_env=False).text)
    return {(sample.name, *sample.labels.values()): sample.value for family in families for sample in family.samples}


def test_readiness_and_metrics_tell_workers_and_broker_apart(server, api):
    def parts():
        return [readiness(server.url)[name] for name in ("ready", "database", "broker", "workers")]

    before = metrics_of(server)
    assert parts() == [False, "ok", "ok", "down"]
    server.redis.stop()
    try:
        assert parts() == [False, "ok", "down", "unknown"]
        assert httpx.get(f"{server.url}/healthz", trust_env=False).status_code == 200
        assert api.post("/inversions", content=spectrum_csv()).status_code == 202
        after = metrics_of(server)
    finally:
        server.redis.start()
    assert (before["drtlab_up", "broker"], after["drtlab_up", "broker"]) == (1, 0)
    for gauge in (("drtlab_jobs", "queued"), ("drtlab_queued_chunks", "quick")):
        assert after[gauge] == before[gauge] + 1
