"""The disk fills up while jobs run: a real small one where we may mount, and a limit on file size anywhere."""

import shutil
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

import psycopg
import pytest

from support.cluster import Cluster
from support.disk import file_size_limit, filled, small_disk
from support.ledger import Ledger
from support.posting import run, spectra_body
from support.processes import until
from support.rig import served_rig

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs tmpfs or prlimit")

# More than the web server keeps in memory, so that it needs the disk before drtlab sees it.
LARGE_UPLOAD = b"no spectrum\n" * 400_000


@pytest.fixture(scope="module")
def shared_rig(tmp_path_factory):
    folder = tmp_path_factory.mktemp("full-disk")
    disk = folder / "disk"
    with small_disk(disk), served_rig(folder, disk, TMPDIR=disk, lease_seconds=5) as rig:
        yield rig


@pytest.fixture(params=["tmpfs", "file size limit"])
def full_disk(request, rig):
    """Makes the disk full, and gives the status of a refused write: past a limit SQLite only sees an I/O error."""
    disk = rig.server.data_dir
    if request.param == "file size limit":
        return lambda: file_size_limit(rig.server.tree(), (disk / "drtlab.sqlite-wal").stat().st_size), 503
    if not disk.is_mount():
        pytest.skip("mounting is not permitted")
    return lambda: filled(disk), 507


def empty_write_ahead_log(rig):
    """It then has no spare room inside it, and its size makes a small limit."""
    until(lambda: rig.ledger.value("PRAGMA wal_checkpoint(TRUNCATE)") == 0, what="a checkpoint")


def test_a_post_is_refused_whole_and_running_jobs_wait_for_room(rig, full_disk):
    fill, status = full_disk
    rig.undisturbed("inversion")
    empty_write_ahead_log(rig)
    held = rig.hold("study"), rig.hold("inversion")
    before = rig.ledger.sizes()
    with fill():
        refused = rig.api.post("/inversions", json=spectra_body(5))
        rig.traps.lift()
        for job in held:
            delayed = f"commit.delayed job={job.job['id']}"
            until(lambda delayed=delayed: delayed in rig.server.output(), what="a commit to fail")
        assert rig.ledger.sizes() == before

    assert refused.status_code == status
    assert "disk is full" in refused.json()["cause"]
    rig.finish(*held)
    rig.check_success("inversion", rig.post("inversion"))
    assert rig.ledger.value("PRAGMA integrity_check") == "ok"


def test_a_large_upload_is_refused_clearly_and_large_results_can_be_read(rig, full_disk):
    fill, _ = full_disk
    job = run(rig.api, json=spectra_body(80) | {"settings": {"method": "tikhonov", "solver": "lls"}})
    page = rig.api.get(f"/jobs/{job['id']}/results").content
    assert len(page) > 2**20
    assert rig.api.post("/inversions", content=LARGE_UPLOAD).status_code == 422
    empty_write_ahead_log(rig)
    run(rig.api, json=spectra_body())
    with fill():
        refused = rig.api.post("/inversions", content=LARGE_UPLOAD)
        assert rig.api.get(f"/jobs/{job['id']}/results").content == page

    assert refused.status_code == 507
    assert "disk is full" in refused.json()["cause"]


def test_postgresql_on_a_full_disk_refuses_a_post_whole(postgres, tmp_path):
    with ExitStack() as stack:
        disk = Path(stack.enter_context(tempfile.TemporaryDirectory(dir=postgres.folder)))
        if not stack.enter_context(small_disk(disk)):
            pytest.skip("mounting is not permitted")
        if postgres.user:
            shutil.chown(disk, postgres.user)
        admin = stack.enter_context(psycopg.connect(postgres.url(), autocommit=True))
        admin.execute(f"CREATE TABLESPACE small LOCATION '{disk}'")
        stack.callback(admin.execute, "DROP TABLESPACE small")
        admin.execute("CREATE DATABASE cramped TABLESPACE small")
        stack.callback(admin.execute, "DROP DATABASE cramped WITH (FORCE)")
        cluster = Cluster(stack, tmp_path, postgres.url("cramped"))
        cluster.until_readyz(database="ok")
        ledger = Ledger(postgres.url("cramped"))
        # The first job leaves room in each table's last page, so the next one fails only half-way.
        assert cluster.api.post("/inversions", json=spectra_body()).status_code == 202
        before = ledger.sizes()
        with filled(disk):
            refused = cluster.api.post("/inversions", json=spectra_body(50))

        assert refused.status_code == 507
        assert ledger.sizes() == before
        assert cluster.api.post("/inversions", json=spectra_body(50)).status_code == 202
