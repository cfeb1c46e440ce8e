"""A quicker start for the long-running processes."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def loading() -> Iterator[None]:
    """What is loaded in this block lives to the end, so it is never searched for cycles. That shortens the start,
    and forked workers go on sharing its memory."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
