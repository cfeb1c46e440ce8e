"""What the service's benchmarks share."""

import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from drtlab.jobs.config import Config
from support.processes import Served


def seconds_of(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def median_seconds(work: Callable[[], object], repeats: int) -> float:
    return statistics.median(seconds_of(work) for _ in range(repeats))


def report(what: str, figure: str) -> None:
    print(f"  {what:<62}{figure}", flush=True)


@contextmanager
def serving(*options: str, **settings: object) -> Iterator[Served]:
    """`drtlab serve` as a user gets it, in a folder that goes away."""
    niceness = Config.model_fields["bulk_niceness"].default
    with (
        tempfile.TemporaryDirectory() as folder,
        Served(folder, *options, bulk_niceness=niceness, **settings) as server,
    ):
        yield server
