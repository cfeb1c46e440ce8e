"""Interrupting a quick chunk that turns out to be slow."""

import signal
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

_LOOK_AGAIN_SECONDS = 0.002
_LOADERS = ("importlib", "numba.core")


class Overrun(BaseException):
    """No Exception, so that nothing on its way takes it for a failure of the numerics."""


@contextmanager
def processor_budget(seconds: float) -> Iterator[None]:
    """Raises Overrun from within the numerics, once they have had this much CPU time. For the main thread alone."""
    interrupted = False

    def interrupt(_signal: int, frame: FrameType | None) -> None:
        nonlocal interrupted
        modules = [str(caller.f_globals.get("__name__")) for caller, _ in traceback.walk_stack(frame)]
        if any(module.startswith(_LOADERS) for module in modules):
            # Loading happens once, and would leave a broken module behind.
            signal.setitimer(signal.ITIMER_PROF, seconds, _LOOK_AGAIN_SECONDS)
        elif modules[0].startswith("drtlab.core."):  # which holds no lock and no state
            signal.setitimer(signal.ITIMER_PROF, 0)
            interrupted = True
            raise Overrun

    signal.signal(signal.SIGPROF, interrupt)
    signal.setitimer(signal.ITIMER_PROF, seconds, _LOOK_AGAIN_SECONDS)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        if interrupted:  # compiled code on its way may have made another error of it, or swallowed it
            raise Overrun
