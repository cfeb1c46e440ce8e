"""Brings back work that a dead worker or a lost message left lying, drops expired exports, sends webhooks, and
gives free space back. Any number of sweepers may run."""

import logging
import math
import sqlite3
import time
from contextlib import suppress

from drtlab.jobs.broker import Broker
from drtlab.jobs.config import QUEUES, Config
from drtlab.jobs.lifecycle import Lifecycle
from drtlab.store import chunks, exports
from drtlab.store.database import OUTAGES, Database, describe_outage
from drtlab.store.upkeep.space import release_free_pages

from .notifier import Notifier

log = logging.getLogger(__name__)

_PAUSE_SECONDS = 0.5


class Sweeper:
    def __init__(self, config: Config) -> None:
        self._database, self._broker = Database(config.database, durable=False), Broker(config.broker_url)
        self._lifecycle = Lifecycle(self._database, self._broker, config.max_attempts)
        self._notifier = Notifier(self._database)
        # No worker can renew during an outage. They get half a lease from its end, before their leases are judged.
        self._grace_sweeps = math.ceil(config.lease_seconds / 2 / _PAUSE_SECONDS)
        self._grace_left = 0

    def run(self) -> None:
        while True:
            self.sweep()
            self._tidy()
            time.sleep(_PAUSE_SECONDS)

    def _tidy(self) -> None:
        # `sweep` reports an outage. After one, those who wait for an export need time to say so again.
        if not self._grace_left:
            with suppress(*OUTAGES, sqlite3.OperationalError):
                self._notifier.send_due()
                with self._database.read() as connection:
                    expired = exports.expired(connection)
                for number in expired:
                    self._lifecycle.drop_if_expired(number)
                release_free_pages(self._database)

    def sweep(self) -> None:
        try:
            with self._database.read() as connection:
                expired = [] if self._grace_left else chunks.expired(connection)
            for lease in expired:
                self._lifecycle.expire(lease)
            with self._database.read() as connection:
                waiting = [queue for queue in QUEUES if chunks.any_queued(connection, queue)]
        except OUTAGES as error:
            if not self._grace_left:
                log.warning("database.down cause=%r", describe_outage(error))
            self._grace_left = self._grace_sweeps
            return
        self._grace_left = max(self._grace_left - 1, 0)
        for queue in waiting:
            self._broker.wake(queue)
