"""The API's two threads towards the broker, so that no request ever waits for Redis."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from queue import SimpleQueue

from drtlab.jobs.broker import OUTAGES, Broker
from drtlab.jobs.config import Queue

# A waiting request holds a thread. The server has more threads than this, so that the other requests always find one.
MAX_WAITERS = 256
_RECONNECT_SECONDS = 0.5


class Waker:
    def __init__(self, broker: Broker) -> None:
        self._broker = broker
        self._wanted: SimpleQueue[Queue] = SimpleQueue()
        threading.Thread(target=self._send, name="waker", daemon=True).start()

    def wake(self, queue: Queue) -> None:
        self._wanted.put(queue)

    def _send(self) -> None:
        while True:
            queues = {self._wanted.get()}
            while not self._wanted.empty():
                queues.add(self._wanted.get())
            for queue in queues:
                self._broker.wake(queue)


class Waiters:
    """Tells waiting requests that their job has ended. A notice can be lost, so they also look now and then."""

    def __init__(self, broker: Broker) -> None:
        self._broker = broker
        self._lock = threading.Lock()
        self._waiting: dict[threading.Event, str] = {}
        threading.Thread(target=self._listen, name="waiters", daemon=True).start()

    @contextmanager
    def watching(self, job_id: str) -> Iterator[threading.Event | None]:
        """None if too many wait already."""
        event = threading.Event()
        with self._lock:
            if room := len(self._waiting) < MAX_WAITERS:
                self._waiting[event] = job_id
        try:
            yield event if room else None
        finally:
            with self._lock:
                self._waiting.pop(event, None)

    def _listen(self) -> None:
        while True:
            with suppress(*OUTAGES):
                for ended in self._broker.endings():
                    with self._lock:
                        for event, job_id in self._waiting.items():
                            if job_id == ended:
                                event.set()
            time.sleep(_RECONNECT_SECONDS)
