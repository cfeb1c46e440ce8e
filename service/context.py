"""What the routes work with."""

from dataclasses import dataclass

from flask import current_app

from drtlab.jobs.broker import Broker
from drtlab.jobs.config import Config
from drtlab.jobs.lifecycle import Lifecycle
from drtlab.store.database import Database

from .helpers import Helpers
from .metrics import Metrics
from .signals import Waiters, Waker
from .turns import Turns


@dataclass(frozen=True, kw_only=True)
class Services:
    config: Config
    database: Database
    broker: Broker
    lifecycle: Lifecycle
    waker: Waker
    waiters: Waiters
    metrics: Metrics
    helpers: Helpers
    small_reports: Turns


def services() -> Services:
    found: Services = current_app.extensions["drtlab"]
    return found
