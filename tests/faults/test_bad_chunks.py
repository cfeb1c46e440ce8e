"""A chunk that fails on every attempt fails its own job, with the reason, and no other."""

import pytest

from support.posting import ended, results
from support.processes import until, until_gone
from support.rig import served_rig

LOST = "crashed, was killed or stopped responding"


@pytest.fixture(scope="module")
def shared_rig(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bad-chunks")
    with served_rig(folder, max_attempts=2, chunk_timeout_seconds=4, lease_seconds=2) as rig:
        yield rig


@pytest.mark.parametrize(
    ("action", "reason"),
    [
        ("raise", "RuntimeError: trapped"),
        ("segfault", LOST),
        ("hang", "still running after 4 s"),
        ("hang-with-gil", LOST),
    ],
)
def test_the_job_fails_with_the_reason_and_others_go_on(rig, action, reason):
    bad = rig.post("inversion", action)
    until(lambda: rig.traps.caught(bad["name"]), what="the trap")
    beside = rig.post("inversion")
    bad = ended(rig.api, bad)

    assert bad["status"] == "failed"
    assert "failed 2 times" in bad["error"]
    assert reason in bad["error"]
    assert bad["provenance"]["attempts"] == len(rig.traps.started(bad["name"])) == 2
    assert rig.ledger.endings(bad) == 1
    rig.check_success("inversion", beside)
    if action != "raise":
        until_gone(rig.holders(bad["name"]))
    rig.check_success("inversion", rig.post("inversion"))


def test_a_batch_that_fails_keeps_the_items_it_had(rig):
    batch = rig.hold("batch")
    stored = results(rig.api, batch.job)
    rig.traps.set(batch.name, "raise", batch.done)
    for process in rig.holders(batch.name):
        process.kill()
    job = ended(rig.api, batch.job)

    assert job["status"] == "failed"
    assert 0 < job["progress"] < 1
    assert stored
    assert results(rig.api, job) == stored
    assert rig.ledger.sizes()["chunks"] == 0
