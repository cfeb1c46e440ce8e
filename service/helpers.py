"""Processes that read large uploads and join long series for the API.

In the API's own process, such work would keep the GIL from every other request, and its memory for good.
"""

import mmap
import os
import pickle
import subprocess
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from io import BufferedIOBase
from pathlib import Path
from typing import IO, ParamSpec, Protocol, TypeVar, cast

from drtlab.core._base.errors import InputError

from .turns import Turns

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")

_HELPERS = 2
# A helper that has grown past this is replaced, which gives its memory back.
_MOST_KEPT_BYTES = 300e6


class Run(Protocol):
    def __call__(
        self, function: Callable[Arguments, Value], /, *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Value: ...


def _run_here(function: Callable[Arguments, Value], /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Value:
    return function(*args, **kwargs)


class HelperDied(InputError):
    """The system ended it, as a rule for want of memory."""


class Helpers:
    def __init__(self, niceness: int) -> None:
        self._command = [sys.executable, "-P", "-m", __name__, str(niceness)]
        self._turns = Turns(_HELPERS, "large requests")
        self._idle: list[subprocess.Popen[bytes]] = []

    @contextmanager
    def runner(self, user_id: int, *, large: bool) -> Iterator[Run]:
        """Calls a function for a request: for a large one in a helper, and only once it is this user's turn."""
        if large:
            with self._turns.turn(user_id):
                yield self._run
        else:
            yield _run_here

    def _run(self, function: Callable[Arguments, Value], /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Value:
        helper, reusable = self._take(), False
        try:
            _send((function, args, kwargs), helper.stdin)
            value, error, reusable = pickle.load(cast(IO[bytes], helper.stdout))
        except (EOFError, OSError, pickle.UnpicklingError):
            cause = "The process that read this request was ended, probably for want of memory."
            raise HelperDied(cause, remedy="Split the file, or give the server more memory.") from None
        finally:
            if reusable:
                self._idle.append(helper)
            else:
                _end(helper)
        if error:
            raise error
        return cast(Value, value)

    def _take(self) -> subprocess.Popen[bytes]:
        with suppress(IndexError):
            while (helper := self._idle.pop()).poll() is not None:
                _end(helper)
            return helper
        return subprocess.Popen(self._command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)


def _send(message: object, pipe: IO[bytes] | BufferedIOBase | None) -> None:
    assert pipe
    pickle.dump(message, pipe, pickle.HIGHEST_PROTOCOL)
    pipe.flush()


def _end(helper: subprocess.Popen[bytes]) -> None:
    with suppress(BrokenPipeError), helper:
        helper.kill()


def _is_lean() -> bool:
    try:
        return int(Path("/proc/self/statm").read_text().split()[1]) * mmap.PAGESIZE < _MOST_KEPT_BYTES
    except OSError:  # not Linux
        return False


def _answer(answers: BufferedIOBase) -> None:
    function, args, kwargs = pickle.load(sys.stdin.buffer)
    outcome: tuple[object, Exception | None]
    try:
        outcome = function(*args, **kwargs), None
    except Exception as error:
        error.add_note(traceback.format_exc())  # a pickle has no traceback
        outcome = None, error
    _send((*outcome, _is_lean()), answers)


def _serve(niceness: int) -> None:
    """Until the API ends, which closes the pipes."""
    if sys.platform != "win32":
        os.nice(niceness)
    with suppress(EOFError, BrokenPipeError, KeyboardInterrupt), os.fdopen(os.dup(1), "wb") as answers:
        os.dup2(2, 1)  # whatever prints must not get into the answers
        while True:
            _answer(answers)


if __name__ == "__main__":
    _serve(int(sys.argv[1]))
