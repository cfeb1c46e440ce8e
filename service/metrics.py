"""Prometheus metrics. Those of jobs and workers are read when asked for, so they cover every machine."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import get_args

from prometheus_client import CollectorRegistry, Histogram, ProcessCollector, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from drtlab.jobs.broker import OUTAGES as BROKER_OUTAGES
from drtlab.jobs.broker import Broker
from drtlab.jobs.config import QUEUES
from drtlab.jobs.documents import Status
from drtlab.store import chunks, jobs
from drtlab.store.database import OUTAGES as DATABASE_OUTAGES
from drtlab.store.database import Database


class Metrics(Collector):
    def __init__(self, database: Database, broker: Broker) -> None:
        self._database = database
        self._broker = broker
        self._registry = CollectorRegistry()
        self._registry.register(self)
        ProcessCollector(registry=self._registry)
        self.request_seconds = Histogram(
            "drtlab_request_seconds", "Time to answer a request.", ("route", "status"), registry=self._registry
        )

    def render(self) -> bytes:
        return generate_latest(self._registry)

    def collect(self) -> Iterator[GaugeMetricFamily]:
        up = {"database": 0, "broker": 0}
        with suppress(*DATABASE_OUTAGES):
            with self._database.read() as connection:
                by_status, waiting = jobs.count_by_status(connection), chunks.count_waiting(connection)
            up["database"] = 1
            yield _gauge("drtlab_jobs", "Stored jobs.", "status", dict.fromkeys(get_args(Status), 0) | by_status)
            yield _gauge("drtlab_queued_chunks", "Chunks that wait.", "queue", dict.fromkeys(QUEUES, 0) | waiting)
        with suppress(*BROKER_OUTAGES):
            alive: dict[str, int] = {queue: len(names) for queue, names in self._broker.live_workers().items()}
            up["broker"] = 1
            yield _gauge("drtlab_worker_processes", "Worker processes that are alive.", "queue", alive)
        yield _gauge("drtlab_up", "Whether a part answers.", "part", up)


def _gauge(name: str, meaning: str, label: str, values: Mapping[str, int]) -> GaugeMetricFamily:
    family = GaugeMetricFamily(name, meaning, labels=[label])
    for key, value in values.items():
        family.add_metric([key], value)
    return family
