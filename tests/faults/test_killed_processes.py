"""Parts of `drtlab serve` are killed, frozen or set back while jobs wait at a gate in mid-run."""

import socket
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from support.posting import spectra_body
from support.processes import drtlab, is_alive, until, until_gone


def kill_part(server, *words):
    """Only the part's first process: the supervisor must see to the rest."""
    part = server.part(*words)
    tree = [part, *part.children(recursive=True)]
    part.kill()
    return tree


def test_killed_worker_children_are_replaced_and_their_chunks_run_again(rig):
    held = rig.hold("study"), rig.hold("inversion")
    children = [rig.holder(job) for job in held]
    worker = rig.server.part("worker", "bulk")
    for child in children:
        child.kill()
    until_gone(children)

    assert min(rig.finish(*held)) >= 2
    assert is_alive(worker)
    until(lambda: len([child for child in worker.children() if is_alive(child)]) == 2, what="a new child")


def test_a_killed_worker_and_sweeper_are_started_again(rig):
    batch = rig.hold("batch")
    until_gone(kill_part(rig.server, "worker", "bulk") + kill_part(rig.server, "sweeper"))

    assert rig.finish(batch)[0] >= 2
    assert "part.died part='worker bulk 2' code=-9" in rig.server.output()


def test_a_killed_api_loses_no_job_and_a_repeated_post_finds_its_first(rig):
    study = rig.hold("study")
    rig.traps.set("unanswered", "gate")
    request = {"json": spectra_body(), "headers": {"Idempotency-Key": "unanswered"}}
    with ThreadPoolExecutor() as pool:
        first = pool.submit(rig.api.post, "/inversions?name=unanswered&wait=240", **request)
        until(lambda: rig.traps.caught("unanswered"), what="the job of the waiting request")
        until_gone(kill_part(rig.server, "api"))
        assert first.exception() is not None
    # The supervisor keeps the port, so a caller waits for the new API instead of being refused.
    socket.create_connection(("127.0.0.1", rig.server.port)).close()
    second = rig.api.post("/inversions?name=unanswered", **request)

    assert second.status_code == 202
    assert rig.ledger.rows("SELECT id FROM jobs WHERE name = 'unanswered'") == [(second.json()["id"],)]
    rig.traps.lift("unanswered")
    rig.check_success("inversion", second.json())
    rig.finish(study)


def test_everything_killed_at_once_resumes_at_the_next_start(rig):
    held = rig.hold("study"), rig.hold("inversion")
    waiting = rig.post("batch", "gate")
    rig.server.kill()
    rig.server.start()

    rig.traps.lift(waiting["name"])
    assert min(rig.finish(*held)) >= 2
    rig.check_success("batch", waiting)


def test_a_worker_frozen_past_its_lease_cannot_commit_when_it_wakes(rig):
    batch = rig.hold_at_last_chunk("batch")
    sleeper, before = rig.holder(batch), rig.get(batch.job)
    with rig.ledger.frozen(sleeper):
        until(lambda: rig.traps.caught(batch.name)[-1].pid != sleeper.pid, what="another process to take over")
        assert sleeper.status() == psutil.STATUS_STOPPED
        rig.traps.let_pass(batch.name, sleeper.pid)
    rig.until_dropped(batch, sleeper)

    after = rig.get(batch.job)
    assert (after["status"], after["result_count"]) == ("running", before["result_count"])
    assert rig.finish(batch)[0] >= 2


@pytest.mark.parametrize("shared_rig", ["sqlite"], indirect=True)
def test_a_study_that_was_running_in_a_backup_resumes_after_its_restore(rig, tmp_path):
    study = rig.hold("study")
    assert drtlab("backup", tmp_path / "backup", data_dir=rig.server.data_dir).returncode == 0
    holder = rig.holder(study)
    assert rig.api.delete(f"/jobs/{study.job['id']}").status_code == 204
    rig.traps.lift()
    rig.until_dropped(study, holder)
    assert drtlab("restore", tmp_path / "backup", data_dir=rig.server.data_dir).returncode == 0

    assert rig.finish(study)[0] >= 2
