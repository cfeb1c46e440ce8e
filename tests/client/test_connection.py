import os
import socket
import time
from pathlib import Path

import pytest

from drtlab.client import Client, RefusedError, UnavailableError, _address, _http
from drtlab.core import InputError
from support.posting import spectrum_csv
from support.relay import HANG_UP, LOSE_ANSWER, Relay


@pytest.fixture
def pauses(monkeypatch):
    """The pauses between attempts, which take no time."""
    taken = []

    class Clock:
        sleep = staticmethod(taken.append)

        def monotonic():
            return time.monotonic() + sum(taken)

    monkeypatch.setattr(_http, "time", Clock)
    return taken


@pytest.fixture
def admin_token(token, monkeypatch):
    """No variable names a server, and the data folder holds a token."""
    monkeypatch.delenv("DRTLAB_URL")
    monkeypatch.delenv("DRTLAB_TOKEN")
    folder = Path(os.environ["DRTLAB_DATA_DIR"])
    folder.mkdir()
    (folder / "admin.token").write_text(f"{token}\n")
    return token


def test_passing_faults_are_retried_under_one_key_and_make_one_job(relay, token, pauses):
    Path("cell.csv").write_bytes(spectrum_csv())
    relay.fail(HANG_UP, LOSE_ANSWER, 429, 502, 503, 504, 507, LOSE_ANSWER)
    with Client(relay.url, token) as client:
        job = client.submit("cell.csv")
        assert [found.id for found in client.jobs()] == [job.id]
    assert len(relay.posts) == 9
    assert len({(post.headers["Idempotency-Key"], post.body) for post in relay.posts}) == 1
    assert pauses[:6] == sorted(pauses[:6]) and pauses[0] <= 0.25 and 5 <= pauses[-1] <= 10


def test_the_servers_wish_for_a_pause_is_kept(relay, token, pauses):
    relay.fail((429, {"Retry-After": "7"}), (503, {"Retry-After": "Fri, 01 Jan 2100 00:00:00 GMT"}))
    assert not list(Client(relay.url, token).jobs())
    assert pauses[0] == 7 and pauses[1] < 1


def test_a_lost_answer_to_a_replay_or_a_delete_does_no_harm(relay, token, pauses):
    client = Client(relay.url, token)
    job = client.wait(client.submit(spectrum_csv()))
    relay.fail(LOSE_ANSWER)
    replay = client.replay(job)
    relay.fail(LOSE_ANSWER)
    client.delete(job)
    assert [found.id for found in client.jobs()] == [replay.id]


def test_retrying_ends_after_its_time(pauses):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        client = Client(f"http://127.0.0.1:{deaf.getsockname()[1]}", "secret", retry_seconds=40)
        with pytest.raises(UnavailableError, match="does not answer") as failed:
            client.job("a")
    assert sum(pauses) == pytest.approx(40, abs=5)
    assert "secret" not in f"{failed.value} {client!r}"


@pytest.mark.parametrize(
    ("fault", "error", "words"),
    [
        (500, UnavailableError, "500"),
        (404, UnavailableError, "that of a drtlab server"),
        (200, UnavailableError, "not drtlab's"),
        (413, RefusedError, "proxy's limit"),
    ],
)
def test_other_answers_are_not_retried(relay, token, fault, error, words):
    relay.fail(fault)
    with pytest.raises(error, match=words):
        Client(relay.url, token).submit(spectrum_csv())
    assert len(relay.requests) == 1


def test_a_wrong_token_is_refused(served):
    with pytest.raises(RefusedError, match="unknown or revoked") as refused:
        Client(served.url, "wrong").submit(spectrum_csv())
    assert refused.value.status == 401


def test_with_nothing_given_the_data_folders_token_goes_to_the_local_server(relay, admin_token, monkeypatch):
    assert Client().url == "http://127.0.0.1:8000"
    monkeypatch.setattr(_address, "LOCAL_URL", relay.url)
    assert not list(Client().jobs())
    assert relay.requests[0].headers["Authorization"] == f"Bearer {admin_token}"


def test_the_data_folders_token_is_not_taken_for_another_address(relay, admin_token, monkeypatch):
    with pytest.raises(InputError, match="no token"):
        Client(relay.url)
    monkeypatch.setenv("DRTLAB_URL", relay.url)
    with pytest.raises(InputError, match="no token"):
        Client()


def test_the_token_follows_neither_a_proxy_nor_a_redirect(served, relay, admin_token, monkeypatch):
    monkeypatch.setattr(_address, "LOCAL_URL", relay.url)
    with Relay(served.url) as other:
        for name in ("http_proxy", "HTTP_PROXY"):
            monkeypatch.setenv(name, other.url)
        for name in ("no_proxy", "NO_PROXY"):
            monkeypatch.delenv(name, raising=False)
        relay.fail((307, {"Location": f"{other.url}/api/v1/jobs"}))
        with pytest.raises(UnavailableError, match="points to"):
            list(Client().jobs())
    assert len(relay.requests) == 1 and not other.requests


@pytest.mark.parametrize(
    "url",
    ["lab:8000", "ftp://lab", "http://", "http://lab:port", "http://lab:99999", "http://a..b", "http://lab/#signin=x"],
)
def test_a_bad_url_is_named(url):
    with pytest.raises(InputError, match="not the address"):
        Client(url, "token")


def test_a_missing_or_mangled_token_is_named(alone):
    with pytest.raises(InputError, match=r"admin\.token cannot be read"):
        Client()
    with pytest.raises(InputError, match="Copy it again"):
        Client(token="“quoted”")
