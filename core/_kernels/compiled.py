"""The one way in which this package compiles a function."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Cached on disk, and without the GIL so that a worker's heartbeat goes on.

    No fast-math: each caller gets its own copy of a function, optimized anew, and which copy runs depends on the order
    of loading. Only strict arithmetic gives the same bits from all of them. Sums that must vectorize use `_lanes`.
    """
    # Numba's cache notices a change in the function's own file alone, yet holds the code of all that it calls.
    # It names its files after the function, so a mark in that name keeps other versions' code out.
    function.__qualname__ += f"_{_source_mark()}"
    return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


@cache
def _source_mark() -> str:
    sources = b"".join(file.read_bytes() for file in sorted(Path(__file__).parents[1].rglob("*.py")))
    return hashlib.sha256(sources).hexdigest()[:8]
