"""Other DRT tools, which the `peers` extra installs."""

import contextlib
import io
import warnings
from functools import cache


@contextlib.contextmanager
def quietly():
    with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield


def hybrid_drt():
    """What makes hybrid-drt's fitters, each only once so that it keeps its matrices; None if it is not installed."""
    try:
        with quietly():
            from hybdrt.models import DRT
    except ImportError:
        print("hybrid-drt is left out. To compare with it: pip install -e '.[peers]'\n")
        return None

    @cache
    def fitter(**options):
        with quietly():
            return DRT(**options)

    return fitter
