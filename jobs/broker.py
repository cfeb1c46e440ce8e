"""All that goes through Redis. None of it is state: work lies in SQL, and a message only says "look there".

So a lost or doubled message does no harm, and the broker holds a few messages however much is queued.
"""

import logging
import os
import socket
import ssl
from collections.abc import Iterator
from contextlib import contextmanager
from typing import cast
from urllib.parse import urlsplit

import redis
from celery import Celery
from kombu.exceptions import KombuError
from redis.backoff import NoBackoff
from redis.retry import Retry

from drtlab.core._base.errors import InputError

from .config import QUEUES, Queue

log = logging.getLogger(__name__)

WORK_TASK = "drtlab.work"
OUTAGES = (redis.RedisError, KombuError, OSError)
_ENDINGS = "drtlab.ended"
_TIMEOUT_SECONDS = 2
_SOCKET_SCHEME = "redis+socket://"
# A host that loses power closes no connection. By the system's defaults, a worker would listen to it for two hours.
_KEEPALIVE = {"TCP_KEEPIDLE": 15, "TCP_KEEPALIVE": 15, "TCP_KEEPINTVL": 5, "TCP_KEEPCNT": 3}


def celery_queue(queue: Queue) -> str:
    return f"drtlab.{queue}"


def checked_url(url: str | None) -> str:
    if not url or not url.startswith(("redis://", "rediss://", _SOCKET_SCHEME)):
        raise InputError(
            "DRTLAB_BROKER_URL is not a Redis URL." if url else "DRTLAB_BROKER_URL is not set.",
            remedy="Give redis://:PASSWORD@HOST:6379/0, or use `drtlab serve`, which brings its own broker.",
        )
    if not url.startswith(_SOCKET_SCHEME) and not _has_plain_address(url):
        raise InputError(
            "DRTLAB_BROKER_URL cannot be read as redis://:PASSWORD@HOST:PORT/NUMBER.",
            remedy="Percent-encode the password: write / as %2F, ? as %3F, # as %23, ; as %3B and [ as %5B.",
        )
    return url


def _has_plain_address(url: str) -> bool:
    """Otherwise a part of the password would be taken for the host or the port, and errors would show it."""
    try:
        parts = urlsplit(url)
        # Celery takes a semicolon for the start of a second URL.
        return parts.port != 0 and "@" not in parts.path + parts.query + parts.fragment and ";" not in parts.netloc
    except ValueError:
        return False


def make_celery(url: str | None, **transport_options: object) -> Celery:
    url = checked_url(url)
    keepalive = {getattr(socket, name): value for name, value in _KEEPALIVE.items() if hasattr(socket, name)}
    app = Celery("drtlab", set_as_current=False)
    app.conf.update(
        # Not broker_url, which another program's CELERY_BROKER_URL would override.
        broker_read_url=url,
        broker_write_url=url,
        # Left alone, Celery accepts any certificate. Options in the URL still take precedence.
        broker_use_ssl={"ssl_cert_reqs": ssl.CERT_REQUIRED} if url.startswith("rediss://") else False,
        broker_transport_options={
            "socket_connect_timeout": _TIMEOUT_SECONDS,
            "socket_keepalive": True,
            "socket_keepalive_options": keepalive,
            **transport_options,
        },
        task_ignore_result=True,
    )
    return app


class Broker:
    """`wake`, `announce_end` and `report_alive` never raise: the sweeper and the waiters' polling stand in for them."""

    def __init__(self, url: str | None) -> None:
        self._celery = make_celery(url, max_retries=0, socket_timeout=_TIMEOUT_SECONDS)
        self._redis = redis.Redis.from_url(
            checked_url(url).replace(_SOCKET_SCHEME, "unix://"),
            socket_timeout=_TIMEOUT_SECONDS,
            socket_connect_timeout=_TIMEOUT_SECONDS,
            retry=Retry(NoBackoff(), 1),
            decode_responses=True,
        )
        self._down = False

    def wake(self, queue: Queue) -> None:
        """Call it after the commit. A message that still waits will find that work too, so none is added to it."""
        with self._tolerating_outage():
            if not self._redis.llen(celery_queue(queue)):
                self._celery.send_task(WORK_TASK, queue=celery_queue(queue), retry=False)

    def announce_end(self, job_id: str) -> None:
        with self._tolerating_outage():
            self._redis.publish(_ENDINGS, job_id)

    def endings(self) -> Iterator[str]:
        """The ids of jobs as they end, until the connection fails."""
        with self._redis.pubsub(ignore_subscribe_messages=True) as subscription:
            subscription.subscribe(_ENDINGS)
            while True:
                if message := subscription.get_message(timeout=30):
                    yield message["data"]
                else:
                    subscription.ping()

    def report_alive(self, queue: Queue, seconds: float) -> None:
        with self._tolerating_outage():
            now = self._now()
            self._redis.zadd(_roster(queue), {f"{socket.gethostname()}:{os.getpid()}": now + seconds})
            self._redis.zremrangebyscore(_roster(queue), "-inf", now)

    def live_workers(self) -> dict[Queue, list[str]]:
        """Each queue's worker processes as "host:pid". Raises one of OUTAGES while the broker is down."""
        now = self._now()
        return {queue: cast(list[str], self._redis.zrangebyscore(_roster(queue), now, "+inf")) for queue in QUEUES}

    def _now(self) -> float:
        seconds, microseconds = self._redis.time()
        return seconds + microseconds / 1e6

    @contextmanager
    def _tolerating_outage(self) -> Iterator[None]:
        try:
            yield
        except OUTAGES as error:
            if not self._down:
                log.warning("broker.down cause=%r", str(error))
            self._down = True
        else:
            if self._down:
                log.info("broker.back")
            self._down = False


def _roster(queue: Queue) -> str:
    return f"drtlab.workers.{queue}"
