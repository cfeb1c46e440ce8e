"""`drtlab storage`: what takes the database's space, and getting it back. It needs no token, and covers every job."""

from typing import Annotated

import typer

from drtlab.core._base.errors import InputError
from drtlab.jobs.documents import Status
from drtlab.jobs.registry import KINDS

from ..flags import AsJson, split
from ..output.terminal import say, say_json, say_table
from ..server.installation import DataDir, configuration, opened
from .jobs import Kind, Project, Search, Since, Tags, Until, Verdict, time_of

commands, storage = typer.Typer(), typer.Typer(no_args_is_help=True)
commands.add_typer(
    storage, name="storage", help="See the space that jobs take, and free it.", rich_help_panel="Administer"
)


def _megabytes(size: int) -> str:
    return f"{size / 1e6:,.2f} MB"


@storage.command()
def show(as_json: AsJson = False, data_dir: DataDir = None) -> None:
    """Show the space by user and project."""
    from drtlab.core._base.records import to_json
    from drtlab.store.upkeep import space

    with opened(configuration(data_dir)) as database, database.read() as connection:
        usage, whole = space.usage(connection, None), space.database_bytes(connection)
    if as_json:
        say_json(to_json({"usage": usage, "database_bytes": whole}))
    else:
        rows = ((row.user, row.project, f"{row.jobs:,}", _megabytes(row.bytes)) for row in usage)
        say_table(("User", "Project", "Jobs", "Space"), rows)
        say(f"The whole database takes {_megabytes(whole)}.")


@storage.command()
def delete(
    user: Annotated[str | None, typer.Option(metavar="NAME", help="Submitted by this user.")] = None,
    project: Project = None,
    status: Status | None = None,
    verdict: Verdict = None,
    kind: Kind = None,
    tags: Tags = None,
    since: Since = None,
    until: Until = None,
    search: Search = None,
    confirm: Annotated[
        str | None, typer.Option(metavar="CODE", help="Delete for good. The preview prints the code.")
    ] = None,
    data_dir: DataDir = None,
) -> None:
    """Preview the ended jobs that fit all filters. With the preview's code, delete them."""
    from drtlab.store.jobs import JobFilter
    from drtlab.store.upkeep import space

    if kind not in (None, *KINDS):
        raise InputError(f"There is no kind of job {kind!r}.", remedy=f"Choose one of: {', '.join(KINDS)}.")
    # As from a script's variable that is not set: it must not mean "all".
    if "" in (user, project, search, *(tags or ())):
        raise InputError("A filter is empty.", remedy="Give it a value, or leave it out.")
    times = time_of(since), time_of(until)
    wanted = JobFilter(
        user=user,
        project=project,
        status=status,
        verdict=verdict,
        kind=kind,
        tags=split(tags),
        since=times[0],
        until=times[1],
        search=search,
    )
    with opened(configuration(data_dir)) as database:
        if confirm is not None:
            say(f"Jobs deleted: {len(space.clean_up(database, None, wanted, confirm)):,}.")
            return
        with database.read() as connection:
            preview = space.preview_cleanup(connection, None, wanted)
    if not preview.jobs:
        say("No job that has ended fits.")
        return
    rows = ((job.id, f"{job.created_at.astimezone():%Y-%m-%d}", job.kind, job.name or "") for job in preview.newest)
    say(f"Jobs that fit: {preview.jobs:,}, with {_megabytes(preview.bytes)}. The newest are:")
    say_table(("Job", "Made", "Kind", "Name"), rows)
    say(f"Nothing was deleted. To delete them for good, run this again with --confirm {preview.confirmation}")


@storage.command()
def compact(data_dir: DataDir = None) -> None:
    """Pack old results, and give all free space back to the disk. Requests wait meanwhile."""
    from drtlab.store.upkeep import space

    with opened(configuration(data_dir)) as database:
        with database.read() as connection:
            before = space.database_bytes(connection)
        space.compact(database)
        with database.read() as connection:
            say(
                f"The database took {_megabytes(before)}, and now takes {_megabytes(space.database_bytes(connection))}."
            )
