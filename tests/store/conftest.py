import pytest

from drtlab.store.database import Database
from drtlab.store.migrate import migrate


@pytest.fixture(params=["sqlite", "postgres"])
def place(request, tmp_path):
    """Where an empty database is."""
    return (
        tmp_path / "a b?%41.sqlite" if request.param == "sqlite" else request.getfixturevalue("postgres").new_database()
    )


@pytest.fixture
def database(place):
    database = Database(place)
    migrate(database)
    yield database
    database.close()
