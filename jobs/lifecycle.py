"""Every change of a job's state after its submission. Each is one transaction under the job's lock, so a job ends
exactly once, whatever races it."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from datetime import UTC, datetime

import sqlalchemy as sa

from drtlab.store import chunks, exports, jobs, results
from drtlab.store.chunks import Claim, Lease
from drtlab.store.database import Database
from drtlab.store.errors import Conflict, NotFound
from drtlab.store.jobs import StoredJob
from drtlab.store.packing import pack

from .broker import Broker
from .documents import Document, Environment, Replay
from .kinds.kind import Output, worst_verdict
from .notices import note_ending
from .registry import KINDS

log = logging.getLogger(__name__)

_LONGEST_ERROR = 2000


class _Change:
    """A locked job; `job` is None if it has been deleted."""

    def __init__(self, connection: sa.Connection, number: int) -> None:
        self.connection = connection
        self.job = jobs.job_by_number(connection, number, lock=True)
        self.ended_as: str | None = None

    def end(self, job: StoredJob, status: str, *, error: str | None = None, **columns: object) -> None:
        printable = error and " ".join(error.replace("\0", " ").split())[:_LONGEST_ERROR]
        jobs.end_job(self.connection, job.number, status, error=printable, **columns)
        note_ending(self.connection, job)
        self.ended_as = status


class Lifecycle:
    def __init__(self, database: Database, broker: Broker, max_attempts: int) -> None:
        self._database = database
        self._broker = broker
        self._max_attempts = max_attempts

    def complete(self, held: Lease, output: Output, where: Environment, replay: Replay | None = None) -> bool:
        """Store a chunk's output. False, with nothing stored, if the lease has passed on or the job has ended."""
        packed = {item.index: pack(item.document) for item in output.items}
        with self._changing(held.job_number) as change:
            job, connection = change.job, change.connection
            if job is None or not chunks.finish(connection, held, output.partial):
                return False
            results.insert_results(connection, job.number, packed)
            columns = _tally(job, held, output, where)
            if replay:
                columns["replay"] = asdict(replay)
            left = job.chunk_count - columns["chunks_done"]
            if left:
                jobs.update_job(connection, job.number, status="running", **columns)
                if left == 1 and (KINDS[job.kind].kind.summarizes or job.replay):
                    chunks.unblock_closing(connection, job.number)
            elif columns["failed_count"] < columns["result_count"]:
                change.end(job, "succeeded", **columns)
            else:
                cause = output.items[0].error if output.items else None
                change.end(job, "failed", error=cause or "Every spectrum failed; the results say why.", **columns)
        return True

    def give_up(self, held: Lease, cause: str, *, retry: bool = True) -> None:
        """Queue the chunk again, or fail its job once the attempts are spent."""
        with self._changing(held.job_number) as change:
            if change.job and chunks.release(change.connection, held):
                self._count_failure(change, change.job, held, cause, retry=retry)

    def move_to_bulk(self, held: Claim) -> None:
        """For a chunk that is too slow for the quick queue."""
        with self._changing(held.job_number) as change:
            if not (change.job and chunks.move_to_bulk(change.connection, held, change.job.kind)):
                return
        log.info("chunk.overran job=%s chunk=%d", change.job.id, held.position)
        self._broker.wake("bulk")

    def expire(self, held: Lease) -> None:
        """Give up for a worker whose lease has run out, unless it has been renewed since that was seen."""
        with self._changing(held.job_number) as change:
            if change.job and chunks.release_if_expired(change.connection, held):
                cause = "Its worker crashed, was killed or stopped responding."
                self._count_failure(change, change.job, held, cause, retry=True)

    def cancel(self, number: int) -> None:
        """Items that are stored already stay."""
        with self._changing(number) as change:
            if change.job is None:
                raise NotFound("The job has just been deleted.")
            if not change.job.ended:
                change.end(change.job, "cancelled")
            elif change.job.status != "cancelled":
                raise Conflict(f"The job has ended already: it {change.job.status}.")

    def delete(self, number: int) -> None:
        with self._changing(number) as change:
            jobs.delete_job(change.connection, number)
            change.ended_as = "deleted"

    def drop_if_expired(self, export_number: int) -> None:
        with self._changing(export_number) as change:
            if change.job and export_number in exports.expired(change.connection):
                jobs.delete_job(change.connection, export_number)
                change.ended_as = "expired"

    def _count_failure(self, change: _Change, job: StoredJob, held: Lease, cause: str, *, retry: bool) -> None:
        log.warning("chunk.failed job=%s chunk=%d attempt=%d cause=%r", job.id, held.position, held.attempt, cause)
        if not retry or held.attempt >= self._max_attempts:
            error = f"A part of the job failed {held.attempt} times. The last cause: {cause}" if retry else cause
            change.end(job, "failed", error=error, attempts=max(job.attempts, held.attempt))

    @contextmanager
    def _changing(self, number: int) -> Iterator[_Change]:
        with self._database.write() as connection:
            change = _Change(connection, number)
            yield change
        if change.job and change.ended_as:
            self._broker.announce_end(change.job.id)
            subject = "export" if change.job.kind == exports.KIND else "job"
            log.info("%s.%s job=%s", subject, change.ended_as, change.job.id)


def _tally(job: StoredJob, held: Lease, output: Output, where: Environment) -> Document:
    worker = asdict(where)
    return {
        "started_at": job.started_at or datetime.now(UTC),
        "chunks_done": job.chunks_done + 1,
        "result_count": job.result_count + len(output.items),
        "failed_count": job.failed_count + sum(item.error is not None for item in output.items),
        "verdict": worst_verdict(output.items, job.verdict),
        "attempts": max(job.attempts, held.attempt),
        "workers": job.workers if worker in job.workers else [*job.workers, worker],
    }
