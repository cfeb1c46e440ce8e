"""The worker's side of support.traps. Python runs this file at start-up if its folder is on PYTHONPATH."""

import ctypes
import json
import os
import sys
import threading
import time
from pathlib import Path


def _spring(trap, position):
    try:
        action, positions = json.loads(trap.read_text())
    except FileNotFoundError:
        return
    if position not in range(*positions):
        return
    _note(trap, "caught", position)
    if action == "gate":
        while trap.exists() and not trap.with_suffix(f".{os.getpid()}").exists():
            time.sleep(0.005)
    elif action == "raise":
        raise RuntimeError("trapped")
    elif action == "segfault":
        ctypes.string_at(0)
    elif action == "hang":
        threading.Event().wait()
    elif action == "hang-with-gil":
        ctypes.PyDLL(None).sleep(3600)  # unlike CDLL, it keeps the GIL during the call


def _note(trap, event, position):
    with trap.with_suffix(f".{event}").open("a") as journal:
        journal.write(f"{position} {os.getpid()}\n")


def _install(folder):
    import resource

    from drtlab.worker.runner import Runner

    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    compute = Runner._compute

    def trapped_compute(self, claim, job):
        trap = Path(folder, f"{job.name}.trap")
        position = claim.position % job.chunk_count  # the closing chunk counts as the last
        _note(trap, "started", position)
        output = compute(self, claim, job)
        _spring(trap, position)
        return output

    Runner._compute = trapped_compute


if {"drtlab.cli.server.parts", "worker"} <= set(sys.orig_argv):
    _install(os.environ["TRAPS_FOLDER"])
