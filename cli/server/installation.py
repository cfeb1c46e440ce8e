"""What the commands that work on a server's own database share."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..exits import Unavailable

if TYPE_CHECKING:
    from drtlab.jobs.config import Config
    from drtlab.store.database import Database

DataDir = Annotated[
    Path | None,
    typer.Option(envvar="DRTLAB_DATA_DIR", help="The folder of the embedded database.", show_default="~/.drtlab"),
]


def configuration(data_dir: Path | None) -> "Config":
    from drtlab.jobs.config import Config

    config = Config()
    return config.model_copy(update={"data_dir": (data_dir or config.data_dir).expanduser().resolve()})


def make_data_dir(config: "Config") -> None:
    config.data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)


@contextmanager
def reaching(config: "Config") -> Iterator["Database"]:
    """The database as it is, with its failures told plainly."""
    import sqlalchemy as sa

    from drtlab.store.database import Database, describe_outage

    database = Database(config.database)
    try:
        yield database
    except (sa.exc.DBAPIError, sqlite3.Error) as error:
        raise Unavailable(f"The database {database} cannot be used: {describe_outage(error)}") from None
    finally:
        database.close()


@contextmanager
def opened(config: "Config", *, upgrade: bool = False) -> Iterator["Database"]:
    """The database with this release's schema."""
    from drtlab.store.migrate import migrate

    if isinstance(config.database, Path):
        make_data_dir(config)
        config.database.touch(mode=0o600)
    with reaching(config) as database:
        migrate(database, upgrade=upgrade)
        yield database
