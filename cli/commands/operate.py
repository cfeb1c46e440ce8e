"""The commands that look after a server: schema, backups and health."""

import socket
from pathlib import Path
from typing import Literal

import typer

from ..exits import Unavailable
from ..server.installation import DataDir, configuration, make_data_dir, opened, reaching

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
