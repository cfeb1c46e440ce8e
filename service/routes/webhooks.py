"""Each project's webhook."""

from flask import Response

from drtlab.jobs.documents import WebhookSettings
from drtlab.jobs.notices import queue_test
from drtlab.store import webhooks
from drtlab.store.webhooks import NewWebhook, Webhook

from ..context import services
from ..responses import Page, Paging, json_response, no_content, page_of
from ..routing import Routes

routes = Routes()


@routes.add("GET", "/webhooks", {200: Page[Webhook]}, "admin")
def list_webhooks(query: Paging) -> Response:
    """List the webhooks, and how their last delivery went"""
    with services().database.read() as connection:
        return page_of(webhooks.list_webhooks(connection), query)


@routes.add("PUT", "/projects/{project}/webhook", {200: NewWebhook}, "admin")
def set_webhook(project: str, body: WebhookSettings) -> Response:
    """Set a project's webhook, with a new secret that is shown this once"""
    with services().database.write() as connection:
        webhook = webhooks.set_webhook(connection, project, body.url, body.min_seconds)
    return json_response(webhook)


@routes.add("POST", "/projects/{project}/webhook/test", {204: None}, "admin")
def test_webhook(project: str) -> Response:
    """Send a project's webhook a test notice"""
    with services().database.write() as connection:
        queue_test(connection, project)
    return no_content()


@routes.add("DELETE", "/projects/{project}/webhook", {204: None}, "admin")
def remove_webhook(project: str) -> Response:
    """Remove a project's webhook, and the notices that wait for it"""
    with services().database.write() as connection:
        webhooks.remove_webhook(connection, project)
    return no_content()
