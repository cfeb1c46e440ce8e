"""The databases that releases have written."""

import gzip
from contextlib import closing
from importlib.resources import files
from pathlib import Path

import sqlalchemy as sa
from alembic import command
from alembic.config import Config

from drtlab.store.database import Database

RELEASED = Path(__file__).parents[1] / "store/released"


def unpacked(revision, folder):
    backup = Path(folder, "backup")
    backup.write_bytes(gzip.decompress((RELEASED / f"{revision}.sqlite.gz").read_bytes()))
    return backup


def released_on_postgres(postgres, backup):
    """The URL of a database with that backup's schema and rows."""
    url, tables, config = postgres.new_database(), sa.MetaData(), Config()
    config.set_main_option("script_location", str(files("drtlab.migrations")))
    source, target = Database(backup), Database(url)
    with closing(source), closing(target), source.read() as old, target.write() as new:
        config.attributes["connection"] = new
        command.upgrade(config, old.scalar(sa.text("SELECT version_num FROM alembic_version")))
        new.exec_driver_sql("SET LOCAL TIME ZONE 'UTC'")
        tables.reflect(new, only=lambda name, _: name != "alembic_version")
        for table in tables.sorted_tables:
            for column in table.c:
                if isinstance(column.type, sa.JSON):
                    column.type = sa.JSON(none_as_null=True)
            if rows := [dict(row) for row in old.execute(table.select()).mappings()]:
                new.execute(table.insert(), rows)
                if (key := table.autoincrement_column) is not None:
                    sequence = sa.func.pg_get_serial_sequence(table.name, key.name)
                    new.execute(sa.select(sa.func.setval(sequence, max(row[key.name] for row in rows))))
    return url
