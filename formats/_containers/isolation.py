"""Runs the decoders of binary containers in a process of their own, under a cap on memory and time.

calamine aborts its process when a sheet's corners lie far apart, and scipy.io can crash on a damaged file. Neither may
take a server with it. One idle process is kept for the next file, and ends when its input closes.
"""

import atexit
import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar, cast

from .._errors import FormatError, too_large
from . import decoder

T = TypeVar("T")

_SECONDS = 30.0
_SECONDS_PER_BYTE = 1e-5
# After a large file the process may hold on to much memory, and starting anew costs little beside such a file.
_LARGE = 2_000_000

_idle: list["subprocess.Popen[bytes]"] = []


class DecodingError(Exception):
    """Its text is the type of the error that the decoder raised, or is empty if its process ended."""

    @property
    def lacked_resources(self) -> bool:
        return str(self) in ("", "MemoryError", "RecursionError")


def decode(task: Callable[..., T], data: bytes, *arguments: object) -> T:
    """What this function of `decoder` returns."""
    process = _process()
    assert process.stdin and process.stdout
    outcome, value = "failed", ""
    try:
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            pickle.dump((task.__name__, _SECONDS + _SECONDS_PER_BYTE * len(data), (data, *arguments)), process.stdin)
            process.stdin.flush()
            outcome, value = pickle.load(process.stdout)
    finally:
        if value not in ("", "MemoryError") and len(data) < _LARGE and not _idle:
            _idle.append(process)
        else:
            _end(process)
    if outcome == "too many":
        raise too_large(*cast("tuple[int, str]", value))
    if outcome == "unavailable":
        raise FormatError(f"The library for this format cannot be loaded: {value}.", remedy="Install drtlab again.")
    if outcome == "failed":
        raise DecodingError(value)
    return cast("T", value)


def _process() -> "subprocess.Popen[bytes]":
    with suppress(IndexError):
        while (process := _idle.pop()).poll() is not None:
            _end(process)
        return process
    try:
        return subprocess.Popen(
            [sys.executable, "-P", decoder.__file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            # Each thread of BLAS would reserve memory that counts against the cap.
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "MALLOC_ARENA_MAX": "1"},
        )
    except OSError as error:
        raise FormatError(f"The process that decodes this format cannot be started: {error.strerror}.") from None


def _end(process: "subprocess.Popen[bytes]") -> None:
    process.kill()
    with suppress(OSError), process:
        pass


@atexit.register
def _end_idle() -> None:
    while _idle:
        _end(_idle.pop())


def _disown_idle() -> None:
    """After a fork, the process still belongs to the parent."""
    while _idle:
        process = _idle.pop()
        with suppress(OSError), process:
            process.poll()


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_disown_idle)
