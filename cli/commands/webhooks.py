"""`drtlab webhook`: where a project's notices go. It works on the database itself."""

from typing import Annotated

import typer

from drtlab.jobs.documents import WebhookSettings

from ..flags import AsJson
from ..server.installation import DataDir, transaction
from .accounts import show_records

commands, webhook = typer.Typer(), typer.Typer(no_args_is_help=True)
commands.add_typer(
    webhook, name="webhook", help="Be told of a project's long and poor jobs.", rich_help_panel="Administer"
)

_MIN_SECONDS = WebhookSettings.model_fields["min_seconds"]


@webhook.command("set")
def set_webhook(
    project: str,
    url: str,
    min_seconds: Annotated[str, typer.Option(metavar="X", help=_MIN_SECONDS.description)] = str(_MIN_SECONDS.default),
    data_dir: DataDir = None,
) -> None:
    """Set a project's webhook. The last line is the secret that signs its notices, which is shown this once."""
    from drtlab.store import webhooks

    given = WebhookSettings.model_validate({"url": url, "min_seconds": min_seconds})
    with transaction(data_dir) as connection:
        made = webhooks.set_webhook(connection, project, given.url, given.min_seconds)
    print(f"{project} has a webhook. Its secret is shown this once:\n{made.secret}")


@webhook.command("list")
def list_webhooks(as_json: AsJson = False, data_dir: DataDir = None) -> None:
    """List the webhooks, and how their last delivery went."""
    from drtlab.store import webhooks

    with transaction(data_dir) as connection:
        found = webhooks.list_webhooks(connection)
    show_records(found, as_json)


@webhook.command("test")
def test_webhook(project: str, data_dir: DataDir = None) -> None:
    """Have the running server send a test notice."""
    from drtlab.jobs.notices import queue_test

    with transaction(data_dir) as connection:
        queue_test(connection, project)
    print("A test notice is queued. `drtlab webhook list` shows how it went.")


@webhook.command("remove")
def remove_webhook(project: str, data_dir: DataDir = None) -> None:
    """Remove a project's webhook, and the notices that wait for it."""
    from drtlab.store import webhooks

    with transaction(data_dir) as connection:
        webhooks.remove_webhook(connection, project)
    print(f"{project} has no webhook.")
