"""A `map` that spreads over all cores once the work has proved long enough to be worth it."""

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from functools import cache
from typing import Self, TypeVar

from ..exits import Unavailable
from ..output.terminal import remark

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

# A forked process has its parent's compiled code at once; a spawned one has to load it. Forking is safe on Linux alone.
START_METHOD = "fork" if sys.platform == "linux" else "spawn"
_STARTING_SECONDS = {"fork": 0.1, "spawn": 2.0}
_TASKS_AHEAD = 4
_MOST_PROCESSES = 61 if sys.platform == "win32" else 256


class Pool:
    """Tasks run in this process until they have taken as long as starting others would, which at worst doubles that
    cost and needs no estimate. A function's first task always runs here, so its code is compiled and loaded once."""

    def __init__(self, processes: int | None = None) -> None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        self._size = min(processes or cores, _MOST_PROCESSES)
        self._spent = 0.0
        self._executor: ProcessPoolExecutor | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._executor:
            self._executor.shutdown(cancel_futures=True)

    def map(self, function: Callable[[Task], Outcome], tasks: Iterable[Task]) -> Iterator[Outcome]:
        """In order, and never more than a few tasks ahead of the caller, so that memory stays flat."""
        running: deque[Future[Outcome]] = deque()
        try:
            for place, task in enumerate(tasks):
                if place and (executor := self._executor_if_worth_it()):
                    running.append(executor.submit(function, task))
                    if len(running) >= _TASKS_AHEAD * self._size:
                        yield running.popleft().result()
                else:
                    began = time.monotonic()
                    outcome = function(task)
                    self._spent += time.monotonic() - began if place else 0
                    yield outcome
            while running:
                yield running.popleft().result()
        except BrokenExecutor:
            raise Unavailable("A worker process was killed, perhaps for lack of memory. Try --workers 1.") from None

    def _executor_if_worth_it(self) -> ProcessPoolExecutor | None:
        if self._executor is None and self._size > 1 and self._spent > _STARTING_SECONDS[START_METHOD]:
            context = multiprocessing.get_context(START_METHOD)
            self._executor = ProcessPoolExecutor(self._size, context, initializer=_follow_parent)
        return self._executor


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and end with it however it ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()


@cache
def announce_compiling() -> None:
    """Say so if Numba has to compile because its cache is empty."""
    from numba.core import event

    class Announcer(event.Listener):  # type: ignore[misc]
        said = False

        def on_start(self, _: object) -> None:
            if not self.said and multiprocessing.parent_process() is None:
                self.said = True
                remark("Compiling the numerical code for this computer. This takes some seconds, and only once.")

        def on_end(self, _: object) -> None:
            pass

    event.register("numba:compile", Announcer())
