"""The thread that shows a worker process to be alive, and ends the process if its chunk never does."""

import faulthandler
import logging
import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from drtlab.jobs.broker import Broker
from drtlab.jobs.config import Config, Queue
from drtlab.jobs.lifecycle import Lifecycle
from drtlab.store import chunks
from drtlab.store.chunks import Lease
from drtlab.store.database import OUTAGES, Database, describe_outage

log = logging.getLogger(__name__)

_BEATS_PER_LEASE = 5


class Heartbeat:
    def __init__(self, config: Config, queue: Queue, database: Database, broker: Broker, lifecycle: Lifecycle) -> None:
        self._lease_seconds = config.lease_seconds
        self._timeout = config.chunk_timeout_seconds
        self._queue = queue
        self._database = database
        self._broker = broker
        self._lifecycle = lifecycle
        self._held: Lease | None = None
        self._deadline: float | None = None
        # Two threads, so that a broker that hangs cannot cost a lease.
        for loop in (self._keep_lease, self._report_alive):
            threading.Thread(target=loop, name=loop.__name__, daemon=True).start()

    @contextmanager
    def holding(self, lease: Lease) -> Iterator[None]:
        self._held = lease
        try:
            yield
        finally:
            self._held = None

    @contextmanager
    def timing(self) -> Iterator[None]:
        self._deadline = time.monotonic() + self._timeout
        # Code that hangs while it holds the GIL stops our thread too; this watchdog needs no GIL.
        faulthandler.dump_traceback_later(self._timeout + self._lease_seconds, exit=True, file=sys.stderr)
        try:
            yield
        finally:
            faulthandler.cancel_dump_traceback_later()
            self._deadline = None

    def _report_alive(self) -> None:
        while True:
            self._broker.report_alive(self._queue, self._lease_seconds)
            time.sleep(self._lease_seconds / _BEATS_PER_LEASE)

    def _keep_lease(self) -> None:
        while True:
            time.sleep(self._lease_seconds / _BEATS_PER_LEASE)
            held, deadline = self._held, self._deadline
            if held is None:
                continue
            try:
                if deadline and time.monotonic() > deadline:
                    self._lifecycle.give_up(held, f"It was still running after {self._timeout:g} s.")
                    os._exit(1)  # compiled code cannot be interrupted; Celery starts a new process
                with self._database.write() as connection:
                    chunks.renew(connection, held, self._lease_seconds)
            except OUTAGES as error:
                log.warning("lease.unrenewed cause=%r", describe_outage(error))
