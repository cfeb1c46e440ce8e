"""The Flask application."""

import mimetypes
import time

from flask import Flask, Response, g, request

from drtlab.jobs.broker import Broker
from drtlab.jobs.config import Config
from drtlab.jobs.lifecycle import Lifecycle
from drtlab.store.database import Database

from .context import Services, services
from .helpers import Helpers
from .metrics import Metrics
from .problems import LARGEST_SETTINGS_BYTES, problem_response
from .routes import health, pages, session
from .routes.table import OPERATIONS
from .signals import Waiters, Waker
from .turns import Turns

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; img-src 'self' data:; object-src 'none'; base-uri 'none'; form-action 'self'; "
        "frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
}


def create_app(config: Config) -> Flask:
    # The Windows registry may call scripts text/plain, and a browser then refuses to run the page.
    mimetypes.add_type("text/javascript", ".js")
    app = Flask(__name__)
    app.config["MAX_CONTENT_LENGTH"] = config.max_request_bytes
    app.config["MAX_FORM_MEMORY_SIZE"] = LARGEST_SETTINGS_BYTES
    app.url_map.merge_slashes = False
    database, broker = Database(config.database), Broker(config.broker_url)
    app.extensions["drtlab"] = Services(
        config=config,
        database=database,
        broker=broker,
        lifecycle=Lifecycle(database, broker, config.max_attempts),
        waker=Waker(broker),
        waiters=Waiters(broker),
        metrics=Metrics(database, broker),
        helpers=Helpers(config.bulk_niceness),
        # They compute in this process; more at once would only slow every other request.
        small_reports=Turns(2, "exports and series"),
    )
    for operation in OPERATIONS:
        app.add_url_rule(operation.rule, operation.name, operation.answer, methods=[operation.method])
    for module in (health, pages, session):
        app.register_blueprint(module.blueprint)
    app.register_error_handler(Exception, problem_response)
    app.before_request(_start_clock)
    app.after_request(_finish)
    return app


def _start_clock() -> None:
    g.started = time.perf_counter()


def _finish(response: Response) -> Response:
    response.headers.update(_HEADERS)
    response.headers.setdefault("Cache-Control", "no-store")
    timer = services().metrics.request_seconds.labels(request.endpoint or "none", response.status_code)
    timer.observe(time.perf_counter() - g.started)
    return response
