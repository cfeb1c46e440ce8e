"""An API and workers that share only PostgreSQL and Redis, while those two fail."""

from contextlib import ExitStack

import pytest

from support.cluster import Cluster
from support.postgres import Postgres
from support.posting import spectra_body
from support.processes import until
from support.rig import FAULT_SETTINGS, Rig
from support.traps import Traps


@pytest.fixture(scope="module")
def own_postgres():
    with Postgres() as server:
        yield server


@pytest.fixture(scope="module")
def shared_rig(tmp_path_factory, own_postgres):
    folder, url = tmp_path_factory.mktemp("outages"), own_postgres.new_database()
    traps = Traps(folder)
    with ExitStack() as stack:
        cluster = Cluster(stack, folder, url, **FAULT_SETTINGS, **traps.settings)
        worker = cluster.add("first-worker", "worker", "--processes", 1)
        cluster.until_readyz(ready=True)
        rig = Rig(worker, cluster.api, traps, url)
        rig.cluster = cluster
        yield rig


def test_redis_restarted_empty_loses_no_job(rig):
    held = rig.hold("study"), rig.hold("inversion")
    waiting = [(kind, rig.post(kind)) for kind in ("batch", "inversion", "inversion")]
    rig.cluster.redis.kill()
    rig.cluster.redis.start()

    assert [rig.get(job)["status"] for _, job in waiting] == ["queued"] * 3
    rig.finish(*held)
    for kind, job in waiting:
        rig.check_success(kind, job)
    rig.cluster.until_readyz(ready=True)


def test_a_job_posted_while_redis_is_down_runs_once_it_is_back(rig):
    rig.cluster.redis.kill()
    try:
        rig.cluster.until_readyz(ready=False, database="ok", broker="down")
        jobs = {kind: rig.post(kind) for kind in ("inversion", "study")}
    finally:
        rig.cluster.redis.start()

    for kind, job in jobs.items():
        rig.check_success(kind, job)


@pytest.mark.parametrize("mode", ["fast", "immediate"])
def test_postgresql_restarted_in_mid_job(rig, own_postgres, mode):
    held = rig.hold("study"), rig.hold("inversion")
    request = {"json": spectra_body(), "headers": {"Idempotency-Key": mode}}
    own_postgres.stop(mode)
    try:
        rig.traps.lift(held[1].name)
        until(lambda: f"commit.delayed job={held[1].job['id']}" in rig.server.output(), what="a commit to fail")
        rig.cluster.until_readyz(ready=False, database="down", broker="ok")
        refused = rig.api.post("/inversions", **request)
    finally:
        own_postgres.start()

    assert refused.status_code == 503
    assert "database" in refused.json()["cause"]
    rig.finish(*held)
    rig.check_success("inversion", rig.api.post("/inversions", **request).raise_for_status().json())
    assert "Traceback" not in rig.server.output() + rig.cluster.api_process.output()


def test_a_further_worker_shares_a_study_and_its_loss_is_made_good(rig):
    study = rig.hold("study")
    further = rig.cluster.add("further-worker", "worker", "--queue", "bulk", "--processes", 1)
    until(lambda: set(rig.holders(study.name)) & set(further.tree()), 300, "the further worker to take a chunk")
    further.kill()

    assert rig.finish(study)[0] >= 2
    for process in (further, rig.server, rig.cluster.api_process):
        assert not (process.settings["HOME"] / ".drtlab").exists()
