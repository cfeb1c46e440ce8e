"""Making a large export, and storing its file."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

import sqlalchemy as sa

from drtlab.core._base.errors import InputError
from drtlab.core._base.records import to_json
from drtlab.jobs.config import Config
from drtlab.jobs.exports import KEPT_SECONDS, refusal_document, stored_order
from drtlab.jobs.kinds.kind import Item, Output
from drtlab.store import chunks, exports, jobs
from drtlab.store.chunks import Lease
from drtlab.store.database import Database
from drtlab.store.jobs import StoredJob
from drtlab.store.schema import PIECE_BYTES

_REPORT_SECONDS = 0.4


class _Unwanted(Exception):
    """The export has expired or was withdrawn, or another worker has taken it over."""


class Exporter:
    def __init__(self, database: Database, held: Lease, config: Config) -> None:
        self._database, self._held, self._config = database, held, config
        self._reported_at = time.monotonic()

    def run(self, export: StoredJob) -> Output:
        """Its one item describes the file, or says why there is none."""
        try:
            return Output(items=[Item(index=0, document=self._store_file(export))])
        except InputError as error:
            return Output(items=[Item(index=0, document=refusal_document(error), error=str(error))])
        except _Unwanted:
            return Output()  # its commit finds the lease gone too

    def _store_file(self, export: StoredJob) -> bytes:
        with self._database.read() as connection:
            order = stored_order(connection, export)
        made = order.make(self._database, self._report)
        with made.content as file:
            for position, piece in enumerate(iter(partial(file.read, PIECE_BYTES), b"")):
                with self._while_wanted() as connection:
                    exports.store_piece(connection, export.number, position, piece)
                    exports.keep(connection, export.number, KEPT_SECONDS)
            with self._database.write() as connection:
                jobs.lock_owner(connection, export.owner_id)
                exports.expire_beyond(connection, export.owner_id, 1e6 * self._config.kept_exports_mb)
            return to_json({"file_name": made.file_name, "media_type": made.media_type, "bytes": file.tell()})

    def _report(self, progress: float) -> None:
        if time.monotonic() > self._reported_at + _REPORT_SECONDS:
            with self._while_wanted() as connection:
                exports.set_progress(connection, self._held.job_number, progress)
            self._reported_at = time.monotonic()

    @contextmanager
    def _while_wanted(self) -> Iterator[sa.Connection]:
        with self._database.write() as connection:
            jobs.job_by_number(connection, self._held.job_number, lock=True)
            if not chunks.renew(connection, self._held, self._config.lease_seconds):
                raise _Unwanted
            yield connection
