"""The Celery worker of one queue."""

import logging
import os
import socket
import sys
import warnings
from functools import cache

from celery import signals
from celery.exceptions import SecurityWarning
from numba.core.event import install_recorder

from drtlab.jobs.broker import WORK_TASK, celery_queue, make_celery
from drtlab.jobs.config import Config, Queue
from drtlab.jobs.registry import KINDS
from drtlab.jobs.startup import loading
from drtlab.store.database import Database

from .runner import Runner

log = logging.getLogger(__name__)

_RESTARTED = "_DRTLAB_WORKER_RESTARTED"


def warm_up(*, backwards: bool = False) -> bool:
    """Load the numerics, and compile into Numba's cache what is not there yet. True if there was any such.

    Two workers that start together, one of them `backwards`, share the compiling.
    """
    with loading(), install_recorder("numba:compile") as compilations:
        for entry in list(KINDS.values())[:: -1 if backwards else 1]:
            entry.kind.warm_up()
    return bool(compilations.buffer)


def run_worker(config: Config, queue: Queue, processes: int) -> None:
    # Before the fork, so that all children share the compiled code, and one that replaces another is ready at once.
    if warm_up(backwards=queue == "bulk") and _RESTARTED not in os.environ:
        # The compiler's memory is never given back. A fresh process loads the code from the cache without it.
        os.execve(sys.executable, sys.orig_argv, os.environ | {_RESTARTED: "1"})
    if queue == "bulk":
        os.nice(config.bulk_niceness)

    @cache
    def runner() -> Runner:
        """Made in each child, since connections and threads do not survive a fork."""
        return Runner(config, queue)

    def start_child(**_: object) -> None:
        if queue == "quick":
            # The first run after a fork copies every page that it touches, and could be taken for an overrun.
            KINDS["inversion"].kind.warm_up()
        runner()

    def keep_our_logging(**_: object) -> None:
        logging.getLogger("celery").setLevel(logging.WARNING)

    def work() -> None:
        runner().drain()

    # Eight lines against running as root, which matters where messages are pickles. Ours are empty JSON.
    warnings.simplefilter("ignore", SecurityWarning)
    signals.worker_process_init.connect(start_child, weak=False)
    signals.setup_logging.connect(keep_our_logging, weak=False)
    app = make_celery(config.broker_url, ack_emulation=False)
    app.conf.update(
        # Leases, not the broker, bring back lost work. Late acks would only add redeliveries that race them.
        task_acks_late=False,
        worker_prefetch_multiplier=1,
        worker_enable_remote_control=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        worker_enable_prefetch_count_reduction=False,
        worker_redirect_stdouts=False,
        worker_proc_alive_timeout=60,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
    )
    app.task(name=WORK_TASK)(work)
    log.info("worker.started queue=%s processes=%d database=%r", queue, processes, str(Database(config.database)))
    app.Worker(
        hostname=f"{queue}@{socket.gethostname()}",
        queues=[celery_queue(queue)],
        concurrency=processes,
        quiet=True,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    ).start()
