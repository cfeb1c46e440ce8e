"""One worker process: claim a chunk, compute it under a lease, commit it, and look for the next."""

import logging
import time
from collections.abc import Callable, Iterable
from contextlib import nullcontext
from functools import partial

from drtlab.core._base.errors import InputError
from drtlab.core._base.records import from_document
from drtlab.jobs.broker import Broker
from drtlab.jobs.config import Config, Queue
from drtlab.jobs.documents import Replay
from drtlab.jobs.environment import environment
from drtlab.jobs.kinds.kind import Output
from drtlab.jobs.lifecycle import Lifecycle
from drtlab.jobs.registry import KINDS
from drtlab.jobs.replay import compare
from drtlab.store import chunks, exports, jobs
from drtlab.store.chunks import Claim
from drtlab.store.database import OUTAGES, Database, describe_outage
from drtlab.store.errors import NotFound
from drtlab.store.jobs import StoredJob
from drtlab.store.results import stream_results

from .exporting import Exporter
from .heartbeat import Heartbeat
from .overrun import Overrun, processor_budget

log = logging.getLogger(__name__)

# Celery can stop a worker only between tasks, so a task returns this often even if work is left.
_TASK_SECONDS = 1.0
_RETRY_SECONDS = 1.0


class Runner:
    def __init__(self, config: Config, queue: Queue) -> None:
        self._config = config
        self._queue = queue
        self._database = Database(config.database, durable=False)
        self._broker = Broker(config.broker_url)
        self._lifecycle = Lifecycle(self._database, self._broker, config.max_attempts)
        self._heartbeat = Heartbeat(config, queue, self._database, self._broker, self._lifecycle)

    def drain(self) -> None:
        deadline = time.monotonic() + _TASK_SECONDS
        try:
            while self._take_one():
                if time.monotonic() > deadline:
                    with self._database.write() as connection:  # the next claim may be another process's
                        self._heartbeat.charge(connection)
                    self._broker.wake(self._queue)
                    return
        except OUTAGES as error:
            log.warning("database.down cause=%r", describe_outage(error))

    def _take_one(self) -> bool:
        with self._database.write() as connection:
            self._heartbeat.charge(connection)
            claim = chunks.claim(connection, self._queue, seconds=self._config.lease_seconds)
            job = jobs.job_by_number(connection, claim.job_number) if claim else None
            if claim is None or job is None:
                return False
            more = chunks.any_queued(connection, self._queue)
        if more:
            self._broker.wake(self._queue)
        with self._heartbeat.holding(job.id, claim):
            self._persist(claim, job, self._attempt(claim, job))
        return True

    def _attempt(self, claim: Claim, job: StoredJob) -> Callable[[], object]:
        """Do the work, and return the commit that records how it went."""
        log.debug("chunk.started job=%s chunk=%d attempt=%d", job.id, claim.position, claim.attempt)
        is_timed = self._queue == "quick" and claim.position != chunks.CLOSING
        try:
            with self._heartbeat.timing(), processor_budget(self._config.quick_seconds) if is_timed else nullcontext():
                output, replay = self._compute(claim, job)
        except Overrun:
            return partial(self._lifecycle.move_to_bulk, claim)
        except InputError as error:
            return partial(self._lifecycle.give_up, claim, str(error), retry=False)
        except OUTAGES as error:
            return partial(self._lifecycle.give_up, claim, f"The database failed: {describe_outage(error)}")
        except Exception as error:
            log.exception("chunk.crashed job=%s chunk=%d", job.id, claim.position)
            return partial(self._lifecycle.give_up, claim, f"{type(error).__name__}: {error}")
        return partial(self._lifecycle.complete, claim, output, environment(), replay)

    def _persist(self, claim: Claim, job: StoredJob, commit: Callable[[], object]) -> None:
        """Wait out a database that is down or full, so that an outage costs neither the work nor an attempt."""
        deadline = time.monotonic() + self._config.chunk_timeout_seconds
        while True:
            try:
                if commit() is False:
                    log.info("chunk.discarded job=%s", job.id)
                return
            except OUTAGES as error:
                if time.monotonic() > deadline:
                    self._lifecycle.give_up(claim, f"Its result could not be stored: {describe_outage(error)}")
                    return
                log.warning("commit.delayed job=%s cause=%r", job.id, describe_outage(error))
                time.sleep(_RETRY_SECONDS)

    def _compute(self, claim: Claim, job: StoredJob) -> tuple[Output, Replay | None]:
        if job.kind == exports.KIND:
            return Exporter(self._database, claim, self._config).run(job), None
        kind = KINDS[job.kind].kind
        settings = from_document(kind.settings, job.request["settings"])
        if claim.position != chunks.CLOSING:
            return kind.run(settings, claim.payload), None
        items = kind.summarize(settings, chunks.stream_partials(self._database, job.number, job.chunk_count - 1))
        stored = stream_results(self._database, job.number, job.result_count)
        documents = [item.document for item in items] if kind.summarizes else stored
        return Output(items=items), self._compare(job.replay["of"], documents) if job.replay else None

    def _compare(self, original_id: str, documents: Iterable[bytes]) -> Replay | None:
        with self._database.read() as connection:
            original = jobs.job_by_id(connection, original_id)
        if original is None or original.status != "succeeded":
            return None
        then, now = original.workers[0], environment()
        old_stack, new_stack = then["versions"] | {"blas": then["blas"]}, now.versions | {"blas": now.blas}
        old_documents = stream_results(self._database, original.number, original.result_count)
        try:
            return compare(original_id, old_documents, documents, old_stack, new_stack)
        except NotFound:  # deleted meanwhile
            return None
