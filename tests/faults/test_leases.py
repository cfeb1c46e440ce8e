"""Moments too narrow to hit from outside: the sweeper against a renewal, and the database's own time limits."""

from contextlib import closing

import pytest
import sqlalchemy as sa

from drtlab.core._studies.lambdas.settings import StudySettings
from drtlab.jobs.broker import Broker
from drtlab.jobs.config import Config
from drtlab.jobs.lifecycle import Lifecycle
from drtlab.jobs.submission import Request, submit
from drtlab.store import accounts, chunks, credentials
from drtlab.store import database as database_module
from drtlab.store.database import OUTAGES, Database
from drtlab.store.migrate import migrate
from drtlab.worker.sweeper import Sweeper
from support.posting import SMALL_STUDY


@pytest.fixture(params=["sqlite", "postgresql"])
def config(request, tmp_path):
    url = request.getfixturevalue("postgres").new_database() if request.param == "postgresql" else None
    return Config(data_dir=tmp_path, database_url=url, broker_url=f"redis+socket://{tmp_path}/none", lease_seconds=4)


@pytest.fixture
def database(config):
    with closing(Database(config.database)) as database:
        migrate(database)
        yield database


@pytest.fixture
def overdue(config, database):
    """A lease that has run out."""
    with database.write() as connection:
        accounts.add_user(connection, "ada")
        caller = credentials.caller_by_token(connection, credentials.issue_token(connection, "ada", "test").token)
    submit(database, config, caller, Request(kind="study", settings=StudySettings(**SMALL_STUDY), content=b"{}"))
    with database.write() as connection:
        return chunks.claim(connection, "bulk", seconds=-1)


def is_held(database, lease):
    with database.read() as connection:
        return connection.scalar(sa.text("SELECT lease FROM chunks WHERE id = :id"), {"id": lease.chunk_id}) is not None


def test_a_lease_renewed_after_the_sweeper_saw_it_expired_stays(config, database, overdue):
    with database.write() as connection:
        (seen,) = chunks.expired(connection)
        chunks.renew(connection, overdue, 3600)
    Lifecycle(database, Broker(config.broker_url), config.max_attempts).expire(seen)

    assert is_held(database, overdue)


def test_after_an_outage_workers_get_half_a_lease_to_renew(config, database, overdue, monkeypatch):
    def fail(_connection):
        raise sa.exc.OperationalError(None, None, ConnectionError("down"))

    sweeper = Sweeper(config)
    with monkeypatch.context() as outage:
        outage.setattr(chunks, "expired", fail)
        sweeper.sweep()
    held = []
    for _ in range(5):
        sweeper.sweep()
        held.append(is_held(database, overdue))

    assert held == [True, True, True, True, False]


def test_postgresql_ends_the_transaction_of_a_frozen_process_and_that_counts_as_an_outage(postgres, monkeypatch):
    monkeypatch.setattr(database_module, "_PATIENCE_SECONDS", 1)
    lock = sa.select(sa.func.pg_advisory_xact_lock(1))
    with closing(Database(postgres.new_database())) as database:
        with pytest.raises(OUTAGES), database.write() as frozen:
            frozen.execute(lock)
            with database.write() as other:
                other.execute(lock)
            frozen.execute(lock)
        with database.write() as thawed:
            thawed.execute(lock)


def test_a_thread_does_not_wait_for_ever_behind_another_on_sqlite(tmp_path, monkeypatch):
    monkeypatch.setattr(database_module, "_PATIENCE_SECONDS", 0.1)
    database = Database(tmp_path / "locked.sqlite")
    with closing(database), database.write(), pytest.raises(OUTAGES), database.write():
        pass
