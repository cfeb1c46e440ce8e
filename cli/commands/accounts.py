"""The administrator's commands. They work on the database itself, so they need no token and no running server."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..flags import AsJson
from ..server.installation import DataDir, configuration, opened

if TYPE_CHECKING:
    import sqlalchemy as sa

commands = typer.Typer()
users, projects, tokens = (typer.Typer(no_args_is_help=True) for _ in range(3))
commands.add_typer(users, name="user", help="Add and list users.", rich_help_panel="Administer")
commands.add_typer(projects, name="project", help="Shared projects and their members.", rich_help_panel="Administer")
commands.add_typer(tokens, name="token", help="Make, list and revoke tokens.", rich_help_panel="Administer")


@contextmanager
def _transaction(data_dir: Path | None) -> Iterator["sa.Connection"]:
    with opened(configuration(data_dir)) as database, database.write() as connection:
        yield connection


def _show(records: Sequence[object], as_json: bool) -> None:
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
    return f"{value:%Y-%m-%d}" if hasattr(value, "year") else str(value or "")


@users.command("add")
def add_user(
    name: str,
    admin: Annotated[bool, typer.Option("--admin", help="May manage users, projects and tokens.")] = False,
    data_dir: DataDir = None,
) -> None:
    """Add a user with a private project. The last line is the user's token, which is shown this once."""
    from drtlab.store import accounts, credentials

    with _transaction(data_dir) as connection:
        accounts.add_user(connection, name, admin=admin)
        issued = credentials.issue_token(connection, name, credentials.FIRST_TOKEN_NAME)
    print(f"Added {name}. The token is shown this once:\n{issued.token}")


@users.command("list")
def list_users(as_json: AsJson = False, data_dir: DataDir = None) -> None:
    """List the users."""
    from drtlab.store import accounts

    with _transaction(data_dir) as connection:
        found = accounts.list_users(connection)
    _show(found, as_json)


@projects.command("add")
def add_project(
    name: str, members: Annotated[list[str] | None, typer.Argument()] = None, data_dir: DataDir = None
) -> None:
    """Add a shared project, with these users as its members."""
    from drtlab.store import accounts

    with _transaction(data_dir) as connection:
        accounts.add_project(connection, name, tuple(members or ()))
    print(f"Added the project {name}.")


@projects.command("list")
def list_projects(as_json: AsJson = False, data_dir: DataDir = None) -> None:
    """List the shared projects and their members."""
    from drtlab.store import accounts

    with _transaction(data_dir) as connection:
        found = accounts.list_projects(connection, member_id=None, all_shared=True)
    _show(found, as_json)


@projects.command("add-member")
def add_member(project: str, user: str, data_dir: DataDir = None) -> None:
    """Let a user see a project's jobs and post into it."""
    from drtlab.store import accounts

    with _transaction(data_dir) as connection:
        accounts.add_member(connection, project, user)
    print(f"{user} is a member of {project}.")


@projects.command("remove-member")
def remove_member(project: str, user: str, data_dir: DataDir = None) -> None:
    """Take a user out of a project. The jobs stay in it."""
    from drtlab.store import accounts

    with _transaction(data_dir) as connection:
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

    with _transaction(data_dir) as connection:
        issued = credentials.issue_token(connection, user, TypeAdapter(Tag).validate_python(name), project)
    print(f"Made token {issued.id} for {user}. It is shown this once:\n{issued.token}")


@tokens.command("list")
def list_tokens(as_json: AsJson = False, data_dir: DataDir = None) -> None:
    """List all tokens, without their secrets."""
    from drtlab.store import credentials

    with _transaction(data_dir) as connection:
        found = credentials.list_tokens(connection, None)
    _show(found, as_json)


@tokens.command("revoke")
def revoke_token(token_id: Annotated[int, typer.Argument(metavar="ID")], data_dir: DataDir = None) -> None:
    """Revoke a token, by the id that `token list` shows."""
    from drtlab.store import credentials

    with _transaction(data_dir) as connection:
        credentials.revoke_token(connection, token_id, None)
    print(f"Token {token_id} is revoked.")
