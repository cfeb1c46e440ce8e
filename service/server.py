"""Serving the application with waitress."""

import logging
import socket
from typing import Any, cast

from waitress.channel import HTTPChannel
from waitress.server import BaseWSGIServer, create_server
from waitress.task import ErrorTask

from drtlab.core._errors import InputError
from drtlab.jobs.config import Config

from .app import create_app
from .problems import MEDIA_TYPE, problem_body, too_large
from .signals import MAX_WAITERS

_WORKING_THREADS = 32


class _ProblemTask(ErrorTask):
    """What waitress refuses before Flask sees it, such as a body that is too large, is a problem document too."""

    def execute(self) -> None:
        error = cast(Any, self.request).error
        limit = self.channel.adj.max_request_body_size - 1
        body = problem_body(error.code, too_large(limit) if error.code == 413 else InputError(error.body))
        self.status = f"{error.code} {error.reason}"
        self.response_headers = [("Content-Type", MEDIA_TYPE)]
        self.set_close_on_finish()
        self.content_length = len(body)
        self.write(body)


class _Channel(HTTPChannel):
    error_task_class = _ProblemTask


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
        channel_request_lookahead=1,  # lets a waiting request notice that its caller has left
    )
    assert isinstance(server, BaseWSGIServer)
    server.channel_class = _Channel
    server.run()
