"""Keeps the parts of a server running, and leaves none behind."""

import logging
import os
import signal
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

log = logging.getLogger(__name__)

_TICK_SECONDS = 0.05
_GRACE_SECONDS = 5
_LONGEST_BACKOFF_SECONDS = 30
_HEALTHY_AFTER_SECONDS = 10


@dataclass
class Part:
    """A process of `drtlab.cli.server.parts`. It leads a process group of its own, which holds whatever it starts."""

    arguments: Sequence[str]
    descriptors: Sequence[int] = ()
    process: subprocess.Popen[bytes] | None = None
    start_at: float = 0.0
    backoff: float = 0.0

    def start(self, environment: Mapping[str, str]) -> None:
        # Nothing is written to its input: the part ends itself when that closes, so even kill -9 leaves no orphan.
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "drtlab.cli.server.parts", *self.arguments],
            stdin=subprocess.PIPE,
            pass_fds=self.descriptors,
            env=environment,
            process_group=0,
        )
        self.start_at = time.monotonic()

    def reap(self) -> None:
        if self.process and self.process.stdin:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()
            self.process.stdin.close()
            self.process = None


class Supervisor:
    """Parts are stopped in the reverse of their order, the first one last: the others may need it until then."""

    def __init__(self, parts: Sequence[Part], environment: Mapping[str, str]) -> None:
        self._parts = parts
        self._environment = {**os.environ, **environment}
        self._stop_requests = 0

    def run(self) -> None:
        """Until Ctrl-C, SIGTERM or a closed terminal. A second of those cuts the grace for running chunks short."""
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
                signal.signal(number, self._request_stop)
        try:
            while not self._stop_requests:
                for part in self._parts:
                    self._tend(part)
                time.sleep(_TICK_SECONDS)
        finally:
            self._stop(self._parts[1:])
            self._stop(self._parts[:1])

    def _request_stop(self, *_: object) -> None:
        self._stop_requests += 1

    def _tend(self, part: Part) -> None:
        now = time.monotonic()
        if part.process is None:
            if now >= part.start_at:
                part.start(self._environment)
        elif (code := part.process.poll()) is not None:
            part.reap()
            keeps_failing = code >= 0 and now - part.start_at < _HEALTHY_AFTER_SECONDS
            part.backoff = min(2 * part.backoff + 0.25, _LONGEST_BACKOFF_SECONDS) if keeps_failing else 0
            part.start_at = now + part.backoff
            log.warning("part.died part=%r code=%d restart_in=%g", " ".join(part.arguments), code, part.backoff)

    def _stop(self, parts: Sequence[Part]) -> None:
        running = [part.process for part in parts if part.process]
        for process in running:
            process.terminate()
        deadline = time.monotonic() + _GRACE_SECONDS
        while any(p.poll() is None for p in running) and time.monotonic() < deadline and self._stop_requests < 2:
            time.sleep(_TICK_SECONDS)
        for part in parts:
            part.reap()
