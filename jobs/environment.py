"""The software and machine that provenance records."""

import platform
import socket
from functools import cache
from importlib.metadata import version

from threadpoolctl import threadpool_info

from .documents import Environment

_PACKAGES = ("drtlab", "numpy", "scipy", "numba", "llvmlite", "clarabel")


@cache
def versions() -> dict[str, str]:
    return {**{name: version(name) for name in _PACKAGES}, "python": platform.python_version()}


@cache
def environment() -> Environment:
    """Call it after the numerics have run: a BLAS is seen only once it is loaded."""
    libraries = {
        f"{pool['internal_api']} {pool['version']} ({pool.get('architecture', platform.machine())}, "
        f"threads: {pool['num_threads']})"
        for pool in threadpool_info()
        if pool["user_api"] == "blas"
    }
    return Environment(host=socket.gethostname(), versions=versions(), blas="; ".join(sorted(libraries)) or "unknown")
