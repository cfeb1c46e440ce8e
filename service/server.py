"""Serving the application with waitress."""

import logging
import socket
import sys
from contextlib import suppress
from typing import Any, ClassVar, cast
from weakref import WeakSet

from waitress.buffers import OverflowableBuffer
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.server import BaseWSGIServer, create_server
from waitress.task import ErrorTask
from waitress.utilities import Error

from drtlab.core._base.errors import InputError
from drtlab.jobs.config import Config

from .app import create_app
from .problems import MEDIA_TYPE, disk_full, problem_body, too_large
from .signals import MAX_WAITERS
from .turns import MOST_IN_LINE

log = logging.getLogger(__name__)

_WORKING_THREADS = 32
# A body that is a little too large is received before it is refused. A proxy whose limit is in MiB lets such a body
# pass, and would take a connection that closes under it for an outage.
_RECEIVED_EXCESS = 1.05
# All uploads that are being received, or that wait for their turn, may take this many times the limit of one.
_SPOOLED_REQUESTS = 10
_FEWEST_SPOOLED_BYTES = 100_000_000


class _DiskFull(Error):
    code = 507
    reason = "Insufficient Storage"


class _Crowded(Error):
    code = 503
    reason = "Service Unavailable"


class _Spool(OverflowableBuffer):
    """A large body goes to a temporary file. If it cannot, the rest is dropped, so that the caller hears why."""

    # Only waitress's main thread adds to it.
    _on_disk: ClassVar["WeakSet[_Spool]"] = WeakSet()
    refusal: Error | None = None

    def __init__(self, overflow: int, room: int) -> None:
        super().__init__(overflow)
        self._room = room
        self._held = 0

    def append(self, data: bytes) -> None:
        if self.refusal:
            return
        self._held += len(data)
        if self._held > self.overflow:
            self._on_disk.add(self)
            if sum(spool._held for spool in self._on_disk) > self._room:
                self._drop(_Crowded("Too many large uploads are under way. Nothing was stored: try again shortly."))
                return
        try:
            super().append(data)
        except OSError as error:
            log.error("disk.full cause=%r", str(error))
            self._drop(_DiskFull(""))

    def close(self) -> None:
        self._held = 0
        super().close()

    def _drop(self, refusal: Error) -> None:
        with suppress(OSError):
            self.close()
        self.refusal, self.buf = refusal, None


class _Parser(HTTPRequestParser):
    _spool: _Spool | None = None

    def parse_header(self, header_plus: bytes) -> None:
        super().parse_header(header_plus)
        if self.body_rcv is not None:
            room = max(_SPOOLED_REQUESTS * self.adj.max_request_body_size, _FEWEST_SPOOLED_BYTES)
            self._spool = self.body_rcv.buf = _Spool(self.adj.inbuf_overflow, room)

    def received(self, data: bytes) -> int:
        consumed = super().received(data)
        if self.completed and self._spool is not None and self._spool.refusal:
            self.error = self._spool.refusal
        return consumed


class _ProblemTask(ErrorTask):
    """What waitress refuses before Flask sees it, such as a body that is too large, is a problem document too."""

    def execute(self) -> None:
        error = cast(Any, self.request).error
        limit = cast(Any, self.channel.server).request_limit
        known = {413: too_large(limit), 507: disk_full()}
        body = problem_body(error.code, known.get(error.code) or InputError(error.body))
        self.status = f"{error.code} {error.reason}"
        self.response_headers = [
            ("Content-Type", MEDIA_TYPE),
            *([("Retry-After", "5")] if error.code in (503, 507) else []),
        ]
        self.set_close_on_finish()
        self.content_length = len(body)
        self.write(body)


class _Channel(HTTPChannel):
    error_task_class = _ProblemTask
    parser_class = _Parser


def run_api(config: Config, listener: socket.socket) -> None:
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    server = create_server(
        create_app(config),
        sockets=[listener],
        ident="drtlab",
        threads=MAX_WAITERS + 2 * MOST_IN_LINE + _WORKING_THREADS,
        connection_limit=900,
        asyncore_use_poll=True,
        max_request_body_size=int(_RECEIVED_EXCESS * config.max_request_bytes) + 1,
        recv_bytes=2**18,  # fewer, larger reads of an upload leave the GIL to other requests
        outbuf_overflow=sys.maxsize,  # an answer is in memory already, and must not need room on the disk
        channel_request_lookahead=1,  # lets a waiting request notice that its caller has left
    )
    assert isinstance(server, BaseWSGIServer)
    server.channel_class = _Channel
    cast(Any, server).request_limit = config.max_request_bytes
    server.run()
