import json
import threading
from concurrent.futures import ThreadPoolExecutor

import orjson
import pytest

from drtlab.service.turns import Turns
from drtlab.store.errors import TooMany
from support.posting import results, run, spectra_body, spectrum_csv
from support.processes import until, until_gone


@pytest.fixture
def server(served):
    return served


def helpers_of(server):
    return server.part("api").children()


def test_a_large_upload_that_is_stuck_holds_up_no_small_one(server, new_user):
    uploader, other, large = new_user(), new_user(), spectra_body(1) | {"name": "large"}
    body = orjson.dumps(large) + b" " * 300_000
    expected = results(uploader, run(uploader, json=large))
    run(uploader, content=body)
    stuck = helpers_of(server)
    for helper in stuck:
        helper.suspend()
    with ThreadPoolExecutor(1) as pool:
        try:
            upload = pool.submit(run, uploader, content=body)
            run(other, content=spectrum_csv())
            run(uploader, content=spectrum_csv())
            assert not upload.done()
        finally:
            for helper in stuck:
                helper.resume()
        assert results(uploader, upload.result()) == expected


def test_a_helper_that_was_killed_is_replaced(server, api):
    body = orjson.dumps(spectra_body(1)) + b" " * 300_000
    run(api, content=body)
    killed = helpers_of(server)
    for helper in killed:
        helper.kill()
    until_gone(killed)
    assert run(api, content=body)["result_count"] == 1


@pytest.mark.parametrize(
    ("route", "count", "cause"), [("/inversions", 2_000_000, "JSON lists"), ("/studies", 100_000, "lists and objects")]
)
def test_json_of_countless_lists_is_refused_before_it_is_parsed(api, route, count, cause):
    answer = api.post(route, content=b'{"spectra":[' + b"[]," * count + b"[]]}")
    assert answer.status_code == 422
    assert cause in answer.json()["cause"]


def test_large_metadata_is_taken_and_larger_is_refused_by_its_own_limit(api):
    def post(metadata):
        return api.post("/inversions", files={"file": spectrum_csv()}, data={"metadata": json.dumps(metadata)})

    metadata = {f"key {number}": "ü" * 1000 for number in range(100)}
    assert post(metadata).json()["metadata"] == metadata
    refused = post({"key": "x" * 5_100_000})
    assert refused.status_code == 413
    assert "labels" in refused.json()["cause"] and "5 MB" in refused.json()["cause"]


def test_settings_that_take_minutes_for_one_spectrum_are_refused(api):
    answer = api.post("/inversions?solver=sbb&grid_size=600&lambda_count=500", content=spectrum_csv())
    assert answer.status_code == 422
    assert "DRTLAB_MAX_SPECTRUM_SECONDS" in answer.json()["remedy"]


def test_one_user_takes_one_slot_and_a_bounded_part_of_the_line():
    turns, release = Turns(2, "tasks"), threading.Event()

    def hold(user):
        with turns.turn(user):
            release.wait(60)

    with ThreadPoolExecutor(65) as pool:
        waiting = [pool.submit(hold, 1) for _ in range(65)]
        (refused,) = until(lambda: [each for each in waiting if each.done()])
        with turns.turn(2):
            release.set()
    assert isinstance(refused.exception(), TooMany)
    assert sum(each.exception() is None for each in waiting) == 64
