"""Bringing a database to the schema of this code, and refusing one that is ahead of it."""

from importlib.resources import files

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory

from .database import Database
from .errors import UnusableDatabase

_ADVISORY_LOCK = int.from_bytes(b"drtlab")


def migrate(database: Database, *, upgrade: bool = True) -> None:
    """Make the schema in an empty database. An older one is upgraded only if `upgrade` is set, since parts of the
    older release may still be running on it. Several processes may call this at once."""
    config = Config()
    config.set_main_option("script_location", str(files("drtlab.migrations")).replace("%", "%%"))
    known = [script.revision for script in ScriptDirectory.from_config(config).walk_revisions()]
    with database.read() as connection:
        if MigrationContext.configure(connection).get_current_revision() == known[0]:
            return
    with database.write() as connection:
        if not database.embedded:
            connection.execute(sa.select(sa.func.pg_advisory_xact_lock(sa.cast(_ADVISORY_LOCK, sa.BigInteger))))
        current = MigrationContext.configure(connection).get_current_revision()
        if current not in (None, *known):
            raise UnusableDatabase(
                f"The database is newer than this drtlab: its schema is {current}, and this code ends at {known[0]}.",
                remedy="Upgrade drtlab. The database was not changed.",
            )
        if current not in (None, known[0]) and not upgrade:
            raise UnusableDatabase(
                f"The database has the older schema {current}.",
                remedy="Stop the older servers and workers, make a backup, and run `drtlab migrate`.",
            )
        config.attributes["connection"] = connection
        command.upgrade(config, "head")
