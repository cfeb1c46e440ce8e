"""Brings back work that a dead worker or a lost message left lying. Any number of sweepers may run."""

import logging
import time

from drtlab.jobs.broker import Broker
from drtlab.jobs.config import QUEUES, Config
from drtlab.jobs.lifecycle import Lifecycle
from drtlab.store import chunks
from drtlab.store.database import OUTAGES, Database, describe_outage

log = logging.getLogger(__name__)

_PAUSE_SECONDS = 0.5


def run_sweeper(config: Config) -> None:
    database, broker = Database(config.database, durable=False), Broker(config.broker_url)
    lifecycle = Lifecycle(database, broker, config.max_attempts)
    while True:
        try:
            sweep(database, broker, lifecycle)
        except OUTAGES as error:
            log.warning("database.down cause=%r", describe_outage(error))
            # Workers could not renew meanwhile. Give them the time to, before their leases are judged.
            time.sleep(config.lease_seconds / 2)
        time.sleep(_PAUSE_SECONDS)


def sweep(database: Database, broker: Broker, lifecycle: Lifecycle) -> None:
    with database.read() as connection:
        expired = chunks.expired(connection)
    for lease in expired:
        lifecycle.give_up(lease, "Its worker crashed, was killed or stopped responding.")
    with database.read() as connection:
        waiting = [queue for queue in QUEUES if chunks.any_queued(connection, queue)]
    for queue in waiting:
        broker.wake(queue)
