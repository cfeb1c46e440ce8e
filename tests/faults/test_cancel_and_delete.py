"""A cancel or delete that meets a job as it finishes."""

import time

import pytest

from support.posting import results
from support.processes import until, until_gone

# Seconds between opening the gate and the request. Whichever side wins, the outcome must be whole.
HEAD_STARTS = [0, 0.001, 0.002, 0.003, 0.005, 0.008, 0.012, 0.05]


@pytest.mark.parametrize("kind", ["batch", "study"])
def test_a_cancel_just_before_the_last_commit_stands(rig, kind):
    held = rig.hold_at_last_chunk(kind)
    holder = rig.holder(held)
    stored = results(rig.api, held.job)
    cancelled = rig.api.post(f"/jobs/{held.job['id']}/cancel").raise_for_status().json()
    rig.traps.lift()
    rig.until_dropped(held, holder)

    assert cancelled["status"] == "cancelled"
    assert rig.get(held.job) == cancelled
    assert bool(stored) == (kind == "batch")
    assert results(rig.api, held.job) == stored == rig.undisturbed(kind)[1][: len(stored)]
    assert rig.ledger.endings(held.job) == 1


@pytest.mark.parametrize("kind", ["batch", "study"])
def test_a_delete_just_before_the_last_commit_leaves_no_row(rig, kind):
    rig.undisturbed(kind)
    before = rig.ledger.sizes()
    held = rig.hold_at_last_chunk(kind)
    holder = rig.holder(held)
    assert rig.api.delete(f"/jobs/{held.job['id']}").status_code == 204
    rig.traps.lift()
    rig.until_dropped(held, holder)

    assert rig.api.get(f"/jobs/{held.job['id']}").status_code == 404
    assert rig.ledger.sizes() == before


def test_a_cancel_after_the_finish_changes_nothing(rig):
    job, items = rig.undisturbed("inversion")
    assert rig.api.post(f"/jobs/{job['id']}/cancel").status_code == 409
    assert rig.check_success("inversion", job)["finished_at"] == job["finished_at"]
    assert results(rig.api, job) == items


def test_a_cancel_that_races_the_finish_wins_or_loses_whole(rig):
    for head_start in HEAD_STARTS:
        held = rig.hold("inversion")
        holder = rig.holder(held)
        rig.traps.lift(held.name)
        time.sleep(head_start)
        answer = rig.api.post(f"/jobs/{held.job['id']}/cancel")

        if answer.status_code == 409:
            rig.check_success("inversion", held.job)
        else:
            assert answer.status_code == 200, answer.text
            rig.until_dropped(held, holder)
            assert rig.get(held.job)["status"] == "cancelled"
            assert results(rig.api, held.job) == []
            assert rig.ledger.endings(held.job) == 1


def test_a_delete_that_races_the_finish_leaves_no_row(rig):
    before = rig.ledger.sizes()
    for head_start in HEAD_STARTS:
        held = rig.hold("inversion")
        holder = rig.holder(held)
        rig.traps.lift(held.name)
        time.sleep(head_start)
        assert rig.api.delete(f"/jobs/{held.job['id']}").status_code == 204
        if not rig.ledger.endings(held.job):
            rig.until_dropped(held, holder)

    assert rig.ledger.sizes() == before


def test_a_cancel_frees_the_worker_of_a_chunk_that_never_ends(rig):
    job = rig.post("inversion", "hang")
    stuck = until(lambda: rig.holders(job["name"]), what="the trap")
    rig.api.post(f"/jobs/{job['id']}/cancel").raise_for_status()

    until_gone(stuck)
    rig.check_success("inversion", rig.post("inversion"))
