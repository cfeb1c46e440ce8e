"""The one way in which this package compiles a function."""

import hashlib
import inspect
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

from .dispatch import Kernel

Function = TypeVar("Function", bound=Callable[..., Any])
_OPTIONS = {"nopython": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def compiled(function: Function) -> Function:
    """Cached on disk, and without the GIL so that a worker's heartbeat goes on.

    No fast-math: each caller gets its own copy of a function, optimized anew, and which copy runs depends on the order
    of loading. Only strict arithmetic gives the same bits from all of them. Sums that must vectorize use `simd`.
    """
    # Numba's cache notices a change in the function's own file alone, yet holds all the code and constants that it
    # uses. It names its files after the function, so a mark of those in that name keeps other versions' code out.
    files = (__file__, *map(Path(__file__).with_name, ("dispatch.py", "simd.py")), inspect.getfile(function))
    used = [*map(_digest, files), *(_mark(value) for name, value in function.__globals__.items() if name[:2] != "__")]
    function.__qualname__ += "_" + hashlib.sha256("".join(used).encode()).hexdigest()[:8]
    kernel = Kernel(function, targetoptions=dict(_OPTIONS))
    kernel.enable_caching()
    return cast(Function, kernel)


def _mark(value: object) -> str:
    """Of all that compiled code can take from its module's names: functions, constants and our modules."""
    if isinstance(value, numba.core.dispatcher.Dispatcher):
        return str(value.__qualname__)
    if isinstance(value, tuple):
        return f"({','.join(map(_mark, value))})"
    if isinstance(value, int | float | complex | str | np.generic | np.ndarray):
        return repr(np.asarray(value).tolist())
    if inspect.isfunction(value) and value.__module__.endswith(".formulas"):  # the only plain ones that it can call
        return _digest(inspect.getfile(value))
    return _digest(inspect.getfile(value)) if inspect.ismodule(value) and value.__name__.startswith("drtlab.") else ""


@cache
def _digest(file: str | Path) -> str:
    return hashlib.sha256(Path(file).read_bytes()).hexdigest()
