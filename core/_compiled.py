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

    Sums may be reordered, which lets them vectorize; NaN and infinity keep their meaning.
    """
    # Numba's cache notices a change in the function's own file alone, yet holds the code of all that it calls.
    # It names its files after the function, so a mark in that name keeps other versions' code out.
    function.__qualname__ += f"_{_source_mark()}"
    options = {"cache": True, "nogil": True, "error_model": "numpy", "fastmath": {"reassoc", "contract", "nsz"}}
    return cast(Function, numba.njit(**options)(function))


@cache
def _source_mark() -> str:
    sources = b"".join(file.read_bytes() for file in sorted(Path(__file__).parent.rglob("*.py")))
    return hashlib.sha256(sources).hexdigest()[:8]
