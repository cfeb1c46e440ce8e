from concurrent.futures import ThreadPoolExecutor

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from drtlab.store.database import Database
from drtlab.store.errors import UnusableDatabase
from drtlab.store.migrate import migrate
from drtlab.store.schema import metadata
from support.processes import drtlab


def checks_of(connection):
    inspector = sa.inspect(connection)
    return {table: inspector.get_check_constraints(table) for table in metadata.tables}


def test_the_migrations_yield_the_models_schema(database):
    with database.write() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []
        # Alembic's comparison passes over CHECK constraints.
        migrated = checks_of(connection)
        metadata.drop_all(connection)
        metadata.create_all(connection)
        assert migrated == checks_of(connection)
        assert migrated["jobs"]


def test_a_newer_database_is_refused_and_left_alone(database):
    with database.write() as connection:
        connection.execute(sa.text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(UnusableDatabase, match=r"newer than this drtlab.*9999"):
        migrate(database)
    with database.read() as connection:
        assert connection.scalar(sa.text("SELECT version_num FROM alembic_version")) == "9999"


def test_processes_that_start_together_make_the_schema_once(place):
    settings = {"database_url": place} if isinstance(place, str) else {"data_dir": place.parent}
    with ThreadPoolExecutor(3) as pool:
        runs = list(pool.map(lambda name: drtlab("user", "add", name, **settings), "abc"))
    assert [done.returncode for done in runs] == [0, 0, 0], [done.stderr for done in runs]


@pytest.mark.parametrize("url", ["mysql://lab:secret@db/x", "sqlite://", "secret", "postgresql://lab:a@secret@db/x"])
def test_an_unusable_url_is_refused_without_its_password(url):
    with pytest.raises(UnusableDatabase) as refusal:
        Database(url)
    assert "secret" not in str(refusal.value)
