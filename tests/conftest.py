import os

# Before NumPy loads: results differ in their last bits between thread counts, and test processes share the cores.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import pytest
from hypothesis import settings

from support.postgres import Postgres
from support.processes import Served

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def postgres():
    with Postgres() as server:
        yield server


@pytest.fixture(scope="session")
def served(tmp_path_factory):
    """One `drtlab serve` on SQLite for all tests that leave it running. Each should work as a user of its own."""
    with Served(tmp_path_factory.mktemp("served"), "--processes", "2") as server:
        yield server


@pytest.fixture(scope="session")
def served_on_postgres(tmp_path_factory, postgres):
    folder = tmp_path_factory.mktemp("served-on-postgres")
    with Served(folder, "--processes", "2", database_url=postgres.new_database()) as server:
        yield server
