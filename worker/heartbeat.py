"""The threads that show a worker process to be alive, and end the process if its chunk never does.

Compiled code cannot be interrupted, so the process ends as a whole, and Celery starts a new one.
"""

import faulthandler
import logging
import math
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import sqlalchemy as sa

from drtlab.jobs.broker import Broker
from drtlab.jobs.config import Config, Queue
from drtlab.jobs.lifecycle import Lifecycle
from drtlab.store import chunks, shares
from drtlab.store.chunks import Claim
from drtlab.store.database import OUTAGES, Database, describe_outage

log = logging.getLogger(__name__)

_BEATS_PER_LEASE = 5
_WATCHDOG_LEASES = 3
# A quick chunk that has used its time this often over is inside one compiled call, which nothing else can end.
_STUCK_BUDGETS = 20


@dataclass(kw_only=True)
class _Work:
    """`deadline` is set while the chunk computes. `refusals` counts the beats since the lease was lost."""

    job_id: str
    lease: Claim
    charged_until: float = field(default_factory=time.monotonic)
    processor_start: float = field(default_factory=time.process_time)
    deadline: float | None = None
    refusals: int = 0


class Heartbeat:
    def __init__(self, config: Config, queue: Queue, database: Database, broker: Broker, lifecycle: Lifecycle) -> None:
        self._lease_seconds = config.lease_seconds
        self._timeout = config.chunk_timeout_seconds
        self._most_processor_seconds = _STUCK_BUDGETS * config.quick_seconds if queue == "quick" else math.inf
        self._queue = queue
        self._database = database
        self._broker = broker
        self._lifecycle = lifecycle
        self._work: _Work | None = None
        self._unpaid: list[tuple[Claim, float]] = []
        self._meter_lock = threading.Lock()
        self._watchdog_lock = threading.Lock()
        # A thread each, so that a broker or database that hangs holds up nothing else.
        for beat in (self._keep_lease, self._report_alive, self._reset_watchdog):
            threading.Thread(target=self._repeat, args=(beat,), name=beat.__name__, daemon=True).start()

    @contextmanager
    def holding(self, job_id: str, lease: Claim) -> Iterator[None]:
        self._work = _Work(job_id=job_id, lease=lease)
        try:
            yield
        finally:
            self._read_meter()
            self._work = None

    def charge(self, connection: sa.Connection) -> None:
        """Count the time since the last charge against the users for whom it was spent."""
        self._read_meter()
        with self._meter_lock:
            unpaid, self._unpaid = self._unpaid, []
        for claim, seconds in unpaid:
            shares.charge(connection, self._queue, claim.owner_id, claim.turn, seconds)

    def _read_meter(self) -> None:
        with self._meter_lock:
            if work := self._work:
                now = time.monotonic()
                self._unpaid.append((work.lease, now - work.charged_until))
                work.charged_until = now

    @contextmanager
    def timing(self) -> Iterator[None]:
        """Around the computation, within `holding`."""
        assert self._work
        self._work.deadline = time.monotonic() + self._timeout
        self._reset_watchdog()
        try:
            yield
        finally:
            self._work.deadline = None
            self._reset_watchdog()

    def _repeat(self, beat: Callable[[], None]) -> None:
        while True:
            try:
                beat()
            except OUTAGES as error:
                log.warning("lease.unrenewed cause=%r", describe_outage(error))
            except Exception:
                # Without this thread the process would go on claiming chunks, and lose each long one.
                log.exception("heartbeat.crashed")
            time.sleep(self._lease_seconds / _BEATS_PER_LEASE)

    def _report_alive(self) -> None:
        self._broker.report_alive(self._queue, self._lease_seconds)

    def _reset_watchdog(self) -> None:
        """Code that hangs while it holds the GIL stops our threads too. This watchdog needs no GIL."""
        with self._watchdog_lock:
            if (work := self._work) and work.deadline:
                faulthandler.dump_traceback_later(_WATCHDOG_LEASES * self._lease_seconds, exit=True, file=sys.stderr)
            else:
                faulthandler.cancel_dump_traceback_later()

    def _keep_lease(self) -> None:
        if (work := self._work) is None:
            return
        if (deadline := work.deadline) and time.monotonic() > deadline:
            self._lifecycle.give_up(work.lease, f"It was still running after {self._timeout:g} s.")
            os._exit(1)
        if deadline and time.process_time() - work.processor_start > self._most_processor_seconds:
            self._lifecycle.move_to_bulk(work.lease)
            os._exit(1)
        with self._database.write() as connection:
            self.charge(connection)
            work.refusals += not chunks.renew(connection, work.lease, self._lease_seconds)
        # The job has ended or the chunk has passed on. Most chunks end by themselves in the time of one more lease.
        if work.refusals > _BEATS_PER_LEASE and work.deadline:
            log.warning("chunk.abandoned job=%s chunk=%d", work.job_id, work.lease.position)
            os._exit(1)
