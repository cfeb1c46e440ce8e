"""The commands that look after a server: schema, backups, moving and health."""

import socket
from pathlib import Path
from typing import Annotated, Literal

import typer

from drtlab.core._base.errors import InputError

from ..exits import Unavailable
from ..server.installation import DataDir, configuration, make_data_dir, opened, reaching, sole_use_of

commands = typer.Typer()

_PANEL = "Administer"


@commands.command(rich_help_panel=_PANEL)
def migrate(data_dir: DataDir = None) -> None:
    """Bring the database to this release's schema."""
    with opened(configuration(data_dir), upgrade=True) as database:
        print(f"{database} is up to date.")


@commands.command(rich_help_panel=_PANEL)
def backup(file: Path, data_dir: DataDir = None) -> None:
    """Copy the embedded database into a new file, also while it serves."""
    from drtlab.store.backup import back_up

    with reaching(configuration(data_dir)) as database:
        back_up(database, file)
    print(f"Wrote {file} ({file.stat().st_size / 1e6:.1f} MB).")


@commands.command(rich_help_panel=_PANEL)
def restore(file: Path, data_dir: DataDir = None) -> None:
    """Put a backup in the embedded database's place, also while it serves. What was there is kept beside it."""
    from drtlab.store import backup

    config = configuration(data_dir)
    make_data_dir(config)
    with reaching(config) as database:
        saved = backup.restore(database, file)
    print(f"Restored {file}." + (f" The database as it was is in {saved}." if saved else ""))


@commands.command(rich_help_panel=_PANEL)
def move_to_postgres(
    url: Annotated[str, typer.Argument(envvar="DRTLAB_DATABASE_URL", help="That of an empty PostgreSQL database.")],
    data_dir: DataDir = None,
) -> None:
    """Copy the whole SQLite database into PostgreSQL, and verify the copy. Stop the server first."""
    from drtlab.store.upkeep.transfer import copy_to_postgres

    old = configuration(data_dir)
    if not (old.database_url or "").startswith("sqlite"):
        old = old.model_copy(update={"database_url": None})
    with reaching(old) as source:
        if not Path(str(source.url.database)).is_file():
            raise InputError(f"There is no database at {source.url.database}.", remedy="Give the server's --data-dir.")
    with (
        sole_use_of(old),
        opened(old, upgrade=True) as source,
        reaching(old.model_copy(update={"database_url": url})) as target,
    ):
        if target.embedded:
            raise InputError(
                "This is not the URL of a PostgreSQL database.", remedy="Give postgresql://USER@HOST/NAME."
            )
        counts = copy_to_postgres(source, target)
    print(f"Copied and verified {sum(counts.values()):,} rows, with {counts['results']:,} results, in {target}.")
    print("From now on, start drtlab with DRTLAB_DATABASE_URL set to it. The SQLite file is still there.")


@commands.command(rich_help_panel=_PANEL)
def check_worker(queue: Literal["quick", "bulk"]) -> None:
    """Succeed if a worker of this queue is alive on this machine, as DRTLAB_BROKER_URL tells. For health checks."""
    from drtlab.jobs.broker import OUTAGES, Broker

    try:
        names = Broker(configuration(None).broker_url).live_workers()[queue]
    except OUTAGES as error:
        raise Unavailable(f"The broker does not answer: {error}") from None
    count = sum(name.rpartition(":")[0] == socket.gethostname() for name in names)
    if not count:
        raise Unavailable(f"No {queue} worker is alive on this machine.")
    print(f"Processes of the {queue} worker that are alive here: {count}.")
