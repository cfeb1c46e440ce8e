"""Serving the application with waitress."""

import logging
import socket
import sys
from contextlib import suppress
from typing import Any, cast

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

log = logging.getLogger(__name__)

_WORKING_THREADS = 32


class _Spool(OverflowableBuffer):
    """A large body goes to a temporary file. If that fails, the rest is dropped, so that the caller hears why."""

    failed = False

    def append(self, data: bytes) -> None:
        if self.failed:
            return
        try:
            super().append(data)
        except OSError as error:
            log.error("disk.full cause=%r", str(error))
            with suppress(OSError):
                self.close()
            self.failed, self.buf = True, None


class _DiskFull(Error):
    code = 507
    reason = "Insufficient Storage"


class _Parser(HTTPRequestParser):
    _spool: _Spool | None = None

    def parse_header(self, header_plus: bytes) -> None:
        super().parse_header(header_plus)
        if self.body_rcv is not None:
            self._spool = self.body_rcv.buf = _Spool(self.adj.inbuf_overflow)

    def received(self, data: bytes) -> int:
        consumed = super().received(data)
        if self.completed and self._spool is not None and self._spool.failed:
            self.error = _DiskFull("")
        return consumed


class _ProblemTask(ErrorTask):
    """What waitress refuses before Flask sees it, such as a body that is too large, is a problem document too."""

    def execute(self) -> None:
        error = cast(Any, self.request).error
        limit = self.channel.adj.max_request_body_size - 1
        known = {413: too_large(limit), 507: disk_full()}
        body = problem_body(error.code, known.get(error.code) or InputError(error.body))
        self.status = f"{error.code} {error.reason}"
        self.response_headers = [("Content-Type", MEDIA_TYPE)]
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
        threads=MAX_WAITERS + _WORKING_THREADS,
        connection_limit=900,
        asyncore_use_poll=True,
        max_request_body_size=config.max_request_bytes + 1,
        outbuf_overflow=sys.maxsize,  # an answer is in memory already, and must not need room on the disk
        channel_request_lookahead=1,  # lets a waiting request notice that its caller has left
    )
    assert isinstance(server, BaseWSGIServer)
    server.channel_class = _Channel
    server.run()
