"""Work that the API must do before it can answer, shared out so that no user's requests hold up another's."""

import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

from drtlab.store.errors import TooMany

# A request that waits for its turn holds a thread.
MOST_IN_LINE = 96
_MOST_OF_ONE_USER = 64


class Turns:
    """Up to `slots` requests at a time, each of another user. The user who has waited longest goes next."""

    def __init__(self, slots: int, what: str) -> None:
        self._slots, self._what = slots, what
        self._changed = threading.Condition()
        self._requests: Counter[int] = Counter()
        self._working: set[int] = set()
        self._line: list[int] = []

    @contextmanager
    def turn(self, user_id: int) -> Iterator[None]:
        self._enter(user_id)
        try:
            yield
        finally:
            self._leave(user_id)

    def _enter(self, user_id: int) -> None:
        with self._changed:
            if self._requests[user_id] >= _MOST_OF_ONE_USER or self._requests.total() >= MOST_IN_LINE:
                raise TooMany(f"Too many {self._what} are waiting.", remedy="Send fewer at once.")
            if not self._requests[user_id]:
                self._line.append(user_id)
            self._requests[user_id] += 1
            self._changed.wait_for(lambda: user_id in self._line[: self._slots - len(self._working)])
            self._line.remove(user_id)
            self._working.add(user_id)

    def _leave(self, user_id: int) -> None:
        with self._changed:
            self._working.remove(user_id)
            self._requests[user_id] -= 1
            if self._requests[user_id]:
                self._line.append(user_id)
            self._changed.notify_all()
