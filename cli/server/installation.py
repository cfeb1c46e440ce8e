"""What the commands that work on a server's own database share."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from pydantic import ValidationError

from drtlab.core._base.options import as_input_error

from ..exits import Unavailable

if TYPE_CHECKING:
    import sqlalchemy as sa

    from drtlab.jobs.config import Config
    from drtlab.store.database import Database

DataDir = Annotated[
    Path | None,
    typer.Option(envvar="DRTLAB_DATA_DIR", help="The folder of the embedded database.", show_default="~/.drtlab"),
]


def configuration(data_dir: Path | None) -> "Config":
    from drtlab.jobs.config import Config

    try:
        config = Config()
    except ValidationError as error:
        raise as_input_error(error, f"DRTLAB_{str(error.errors()[0]['loc'][0]).upper()}") from None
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


@contextmanager
def transaction(data_dir: Path | None) -> Iterator["sa.Connection"]:
    with opened(configuration(data_dir)) as database, database.write() as connection:
        yield connection


@contextmanager
def sole_use_of(config: "Config") -> Iterator[None]:
    from filelock import FileLock, Timeout

    make_data_dir(config)
    lock = FileLock(config.data_dir / "serve.lock")
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise Unavailable(
            f"The data folder {config.data_dir} is in use by another `drtlab serve`. Stop that, or give --data-dir."
        ) from None
    try:
        yield
    finally:
        lock.release()
