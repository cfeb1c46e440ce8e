"""The administrator's commands. They work on the database itself, so they need no token and no running server."""

from collections.abc import Sequence
from typing import Annotated

import typer

from drtlab.core._base.errors import InputError

from ..flags import AsJson
from ..server.installation import DataDir, transaction

commands = typer.Typer()
users, projects, tokens = (typer.Typer(no_args_is_help=True) for _ in range(3))
commands.add_typer(users, name="user", help="Add, invite, list and disable users.", rich_help_panel="Administer")
commands.add_typer(projects, name="project", help="Shared projects and their members.", rich_help_panel="Administer")
commands.add_typer(tokens, name="token", help="Make, list and revoke tokens.", rich_help_panel="Administer")


Admin = Annotated[bool, typer.Option("--admin", help="May manage users, projects and tokens.")]
DisplayName = Annotated[str | None, typer.Option(metavar="TEXT", help='Shown beside the login, as "Maria Müller".')]


def _checked(display_name: str | None) -> str | None:
    if display_name and not (len(display_name) <= 100 and display_name.isprintable()):
        raise InputError("A display name is up to 100 printable characters.", field="display_name")
    return display_name


def show_records(records: Sequence[object], as_json: bool) -> None:
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    from drtlab.core._base.records import to_json

    if as_json:
        print(to_json({"items": records}).decode())
    elif records:
        table = Table(*vars(records[0]), box=None)
        for record in records:
            table.add_row(*(Text(_cell(value)) for value in vars(record).values()))
        Console().print(table)


def _cell(value: object) -> str:
    if isinstance(value, tuple):
        return ", ".join(value)
    if isinstance(value, bool):
        return "yes" if value else ""
    return f"{value:%Y-%m-%d}" if hasattr(value, "year") else "" if value is None else str(value)


@users.command("add")
def add_user(
    name: str,
    admin: Admin = False,
    display_name: DisplayName = None,
    data_dir: DataDir = None,
) -> None:
    """Add a user with a private project. The last line is the user's token, which is shown this once."""
    from drtlab.store import accounts, credentials

    with transaction(data_dir) as connection:
        accounts.add_user(connection, name, admin=admin, display_name=_checked(display_name))
        issued = credentials.issue_token(connection, name, credentials.FIRST_TOKEN_NAME)
    print(f"Added {name}. The token is shown this once:\n{issued.token}")


@users.command("invite")
def invite_user(
    name: str,
    admin: Admin = False,
    display_name: DisplayName = None,
    again: Annotated[bool, typer.Option("--again", help="For a user who exists: make a new link.")] = False,
    url: Annotated[
        str, typer.Option(envvar="DRTLAB_URL", help="The server's address, as the user reaches it.")
    ] = "http://127.0.0.1:8000",
    data_dir: DataDir = None,
) -> None:
    """Add a user. The last line is a link that signs them in, once and within a week."""
    from drtlab.store import accounts, credentials

    if again and (admin or display_name):
        raise InputError("--again changes nothing about the user.", remedy="Leave out --admin and --display-name.")
    with transaction(data_dir) as connection:
        if not again:
            accounts.add_user(connection, name, admin=admin, display_name=_checked(display_name))
        invitation = credentials.invite(connection, name)
    print(f"Send {name} this link. It works once, until {invitation.expires_at:%Y-%m-%d}:")
    print(url.rstrip("/") + invitation.path)


@users.command("set-name")
def set_display_name(name: str, display_name: str, data_dir: DataDir = None) -> None:
    """Change the name that is shown beside a login."""
    from drtlab.store import accounts

    with transaction(data_dir) as connection:
        accounts.set_display_name(connection, name, _checked(display_name))
    print(f"{name} is shown as {display_name or name}.")


@users.command("disable")
def disable_user(
    name: str,
    jobs_to: Annotated[
        str | None, typer.Option(metavar="PROJECT", help="A shared project that takes the user's private jobs.")
    ] = None,
    data_dir: DataDir = None,
) -> None:
    """End a user's tokens and sign-ins. Their instruments' tokens go on working, and no job is deleted."""
    from drtlab.store.upkeep import departures

    with transaction(data_dir) as connection:
        departure = departures.disable_user(connection, name, jobs_to)
    print(f"{name} is disabled." + (f" Jobs moved to {jobs_to}: {departure.moved_jobs:,}." if jobs_to else ""))
    if departure.instrument_tokens:
        print("These instruments' tokens go on working. Replace those whose secret the person may have kept.")
        show_records(departure.instrument_tokens, as_json=False)


@users.command("enable")
def enable_user(name: str, data_dir: DataDir = None) -> None:
    """Let a disabled user have tokens again."""
    from drtlab.store.upkeep import departures

    with transaction(data_dir) as connection:
        departures.enable_user(connection, name)
    print(f"{name} is enabled, and needs a new token or invitation.")


@users.command("list")
def list_users(as_json: AsJson = False, data_dir: DataDir = None) -> None:
    """List the users."""
    from drtlab.store import accounts

    with transaction(data_dir) as connection:
        found = accounts.list_users(connection)
    show_records(found, as_json)


@projects.command("add")
def add_project(
    name: str, members: Annotated[list[str] | None, typer.Argument()] = None, data_dir: DataDir = None
) -> None:
    """Add a shared project, with these users as its members."""
    from drtlab.store import accounts

    with transaction(data_dir) as connection:
        accounts.add_project(connection, name, tuple(members or ()))
    print(f"Added the project {name}.")


@projects.command("list")
def list_projects(as_json: AsJson = False, data_dir: DataDir = None) -> None:
    """List the shared projects and their members."""
    from drtlab.store import accounts

    with transaction(data_dir) as connection:
        found = accounts.list_projects(connection, member_id=None, all_shared=True)
    show_records(found, as_json)


@projects.command("add-member")
def add_member(project: str, user: str, data_dir: DataDir = None) -> None:
    """Let a user see a project's jobs and post into it."""
    from drtlab.store import accounts

    with transaction(data_dir) as connection:
        accounts.add_member(connection, project, user)
    print(f"{user} is a member of {project}.")


@projects.command("remove-member")
def remove_member(project: str, user: str, data_dir: DataDir = None) -> None:
    """Take a user out of a project. The jobs stay in it."""
    from drtlab.store import accounts

    with transaction(data_dir) as connection:
        accounts.remove_member(connection, project, user)
    print(f"{user} is not a member of {project}.")


@tokens.command("add")
def add_token(
    user: str,
    name: Annotated[str, typer.Option(help="What the token is for. Provenance records it.")] = "token",
    project: Annotated[
        str | None, typer.Option(help="For an instrument: it may only post here, and read its own jobs.")
    ] = None,
    data_dir: DataDir = None,
) -> None:
    """Make a token for a user. The last line is the token, which is shown this once."""
    from pydantic import TypeAdapter

    from drtlab.jobs.documents import Tag
    from drtlab.store import credentials

    with transaction(data_dir) as connection:
        issued = credentials.issue_token(connection, user, TypeAdapter(Tag).validate_python(name), project)
    print(f"Made token {issued.id} for {user}. It is shown this once:\n{issued.token}")


@tokens.command("list")
def list_tokens(as_json: AsJson = False, data_dir: DataDir = None) -> None:
    """List all tokens, without their secrets."""
    from drtlab.store import credentials

    with transaction(data_dir) as connection:
        found = credentials.list_tokens(connection, None)
    show_records(found, as_json)


@tokens.command("revoke")
def revoke_token(token_id: Annotated[int, typer.Argument(metavar="ID")], data_dir: DataDir = None) -> None:
    """Revoke a token, by the id that `token list` shows."""
    from drtlab.store import credentials

    with transaction(data_dir) as connection:
        credentials.revoke_token(connection, token_id, None)
    print(f"Token {token_id} is revoked.")
