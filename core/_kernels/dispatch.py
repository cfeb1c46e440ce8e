"""Numba's dispatcher and disk cache, changed so that each function is compiled once, and loads quickly.

This is the only module that relies on Numba's internals, and the reason for the upper bound on its version.
"""

import copy
import dis
import importlib
from collections.abc import Callable
from functools import partial
from typing import Any

from llvmlite.binding import add_symbol
from numba import types
from numba.core.caching import FunctionCache
from numba.core.compiler import CompileResult
from numba.core.registry import CPUDispatcher
from numba.core.runtime import rtsys


class Kernel(CPUDispatcher):  # type: ignore[misc]
    def get_call_template(self, args: Any, kws: Any) -> Any:
        """Numba would compile a function again for each constant that other compiled code passes to it."""
        return super().get_call_template(tuple(map(types.unliteral, args)), kws)

    def add_overload(self, result: Any) -> None:
        """Numba would copy a function into each caller, and optimize it there again. One with a loop gains nothing
        from that, so callers get its address."""
        super().add_overload(result)
        if _has_loop(self.py_func):
            alias = copy.copy(result.fndesc)
            alias.mangled_name = f"{self.__module__}.{self.__qualname__}{result.signature.args}"
            add_symbol(alias.mangled_name, result.library.get_pointer_to_function(result.fndesc.mangled_name))
            self.targetctx.insert_user_function(result.entry_point, alias)

    def enable_caching(self) -> None:
        self._cache = _Cache(self.py_func)


class _Cache(FunctionCache):  # type: ignore[misc]
    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Numba would first import all that it can compile, and SciPy. Compiled code needs only the runtime."""
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)

    def save_overload(self, sig: Any, result: Any) -> None:
        """With the order to load first what it calls by address."""
        callees = [
            partial(_load, kernel.__module__, kernel.__name__, signature)
            for kernel in _called_by_address(self._py_func)
            for signature in kernel.signatures
        ]
        super().save_overload(sig, _Saved(*result._replace(reload_init=[*result.reload_init, *callees])))


class _Saved(CompileResult):  # type: ignore[misc]
    def _find_referenced_environments(self) -> list[Any]:
        """They hold Python objects, which no callee uses. Loading them would import much of the compiler."""
        return []


def _has_loop(function: Callable[..., Any]) -> bool:
    return any("BACKWARD" in instruction.opname for instruction in dis.get_instructions(function))


def _called_by_address(function: Callable[..., Any]) -> list[Kernel]:
    found = []
    for name in function.__code__.co_names:
        if isinstance(callee := function.__globals__.get(name), Kernel):
            found += [callee] if _has_loop(callee.py_func) else _called_by_address(callee.py_func)
    return found


def _load(module: str, name: str, signature: Any) -> None:
    getattr(importlib.import_module(module), name).compile(signature)
