"""For monitors. These need no token, and tell nothing of any user or job."""

import sqlalchemy as sa
from flask import Blueprint, Response
from prometheus_client import CONTENT_TYPE_LATEST

from drtlab.jobs.broker import OUTAGES as BROKER_OUTAGES
from drtlab.jobs.config import QUEUES
from drtlab.store.database import OUTAGES as DATABASE_OUTAGES

from ..context import services
from ..responses import json_response

blueprint = Blueprint("health", __name__)


@blueprint.get("/healthz")
def health() -> Response:
    return json_response({"status": "ok"})


@blueprint.get("/readyz")
def readiness() -> Response:
    parts = {"database": "ok", "broker": "ok", "workers": "unknown"}
    try:
        with services().database.read() as connection:
            connection.execute(sa.select(1))
    except DATABASE_OUTAGES:
        parts["database"] = "down"
    processes: dict[str, int | None] = dict.fromkeys(QUEUES)
    try:
        processes = {queue: len(names) for queue, names in services().broker.live_workers().items()}
        parts["workers"] = "ok" if all(processes.values()) else "down"
    except BROKER_OUTAGES:
        parts["broker"] = "down"
    ready = set(parts.values()) == {"ok"}
    return json_response({"ready": ready, **parts, "worker_processes": processes}, 200 if ready else 503)


@blueprint.get("/metrics")
def metrics() -> Response:
    return Response(services().metrics.render(), content_type=CONTENT_TYPE_LATEST)
