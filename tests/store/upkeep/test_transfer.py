import sqlite3
from contextlib import closing

import psycopg
import pytest
from filelock import FileLock

from drtlab.store.database import Database
from drtlab.store.migrate import migrate
from support.commands import alone, run  # noqa: F401
from support.posting import every_item, results, spectrum_csv
from support.posting import run as run_job
from support.processes import Served
from support.released import unpacked


@pytest.fixture
def move(run, tmp_path):  # noqa: F811
    unpacked("0002", tmp_path).rename(tmp_path / "drtlab.sqlite")
    return lambda url: run("move-to-postgres", url, "--data-dir", tmp_path)


def count(url, table):
    with psycopg.connect(url) as connection:
        return connection.execute(f"SELECT count(*) FROM {table}").fetchone()[0]


def test_a_moved_installation_serves_its_jobs_and_takes_new_ones(move, run, tmp_path, postgres):  # noqa: F811
    url, token = postgres.new_database(), run("token", "add", "admin", "--data-dir", tmp_path).out.split()[-1]
    assert "Copied and verified" in move(url).out
    assert "in use already" in move(url).err
    with closing(sqlite3.connect(tmp_path / "drtlab.sqlite")) as old:
        (stored,) = old.execute("SELECT count(*) FROM results").fetchone()
    with Served(tmp_path, "--processes", "1", database_url=url) as server, server.api(token) as api:
        assert sum(len(results(api, job)) for job in every_item(api, "/jobs")) == stored > 10
        (edited,) = every_item(api, "/jobs?tag=checked")
        assert "leads" in edited["note"] and len(edited["provenance"]["changes"]) == 6
        assert run_job(api, content=spectrum_csv())["id"] == every_item(api, "/jobs")[0]["id"]
        assert server.add_user("newcomer")


def test_a_copy_that_differs_is_discarded(move, postgres):
    url = postgres.new_database()
    with closing(Database(url)) as target:
        migrate(target)
    with psycopg.connect(url) as connection:
        spoil = "BEGIN NEW.document := substr(NEW.document, 2); RETURN NEW; END"
        connection.execute(f"CREATE FUNCTION spoil() RETURNS trigger LANGUAGE plpgsql AS '{spoil}'")
        connection.execute("CREATE TRIGGER spoil BEFORE INSERT ON results FOR EACH ROW EXECUTE FUNCTION spoil()")
    assert "results differs" in move(url).err
    assert count(url, "users") == 0


def test_nothing_is_moved_from_under_a_running_server(move, tmp_path, postgres):
    with FileLock(tmp_path / "serve.lock"):
        assert "in use by another" in move(postgres.new_database()).err
