"""Kills parts of a server at random while it works, and counts the results and exports that are lost, duplicated or
differ.

Each request first runs on an undisturbed server. The exit code is 0 only if all three counts are 0.

Run: make bench-soak ARGS="[--postgres] [--jobs 2000] [--kills 50] [--seed 1]"
"""

import argparse
import hashlib
import math
import random
import shutil
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from functools import partial
from itertools import cycle
from pathlib import Path

import httpx
import psutil

from drtlab.jobs.registry import KINDS
from support.ledger import Ledger
from support.postgres import Postgres
from support.posting import SMALL_STUDY, spectra_body
from support.processes import Served, is_alive, readiness, until

LEASE_SECONDS = 2
PROCESSES = 2
CALLERS = 4
DISTINCT_REQUESTS = 400
FREEZE_SHARE = 0.2
PATIENCE_SECONDS = 300
# For kinds whose defaults would take too long. Any other kind in the registry runs with its defaults.
SETTINGS = {
    "inversion": {"method": "tikhonov"},
    "fit": {"processes": 2},
    "study": SMALL_STUDY | {"realizations": 60},
    "fit-study": {"noise": [1e-3], "realizations": 4},
}
SPECTRA = {"inversion": 150}
# Of the large batches. Workers make it, and it holds nothing of the run.
EXPORT = {"table": "drt"}


def kind_of(number):
    """Every tenth job is of each kind in turn, and the others are single inversions, for which this is None."""
    number %= DISTINCT_REQUESTS
    return list(KINDS)[number // 10 % len(KINDS)] if number % 10 == 0 else None


def request_for(number):
    number %= DISTINCT_REQUESTS
    if (kind := kind_of(number)) is None:
        return "/inversions", spectra_body(seed=200 * number)
    entry, settings = KINDS[kind], SETTINGS.get(kind, {})
    if entry.reads_file:
        return f"/{entry.route}", spectra_body(SPECTRA.get(kind, 3), seed=200 * number) | {"settings": settings}
    return f"/{entry.route}", settings | {"seed": number}


class Run:
    """A server, and callers who repeat a POST with its Idempotency-Key until they get an answer."""

    def __init__(self, stack, folder, postgres):
        folder.mkdir()
        settings = {"database_url": postgres.new_database()} if postgres else {}
        self.postgres = postgres
        server = Served(folder, "--processes", PROCESSES, lease_seconds=LEASE_SECONDS, **settings)
        self.server = stack.enter_context(server)
        self.api = stack.enter_context(self.server.api())
        self.ledger = Ledger(settings.get("database_url") or self.server.data_dir / "drtlab.sqlite")
        self.callers = ThreadPoolExecutor(CALLERS)
        stack.callback(self.callers.shutdown, cancel_futures=True)
        self.exporters = ThreadPoolExecutor(CALLERS)
        stack.callback(self.exporters.shutdown, cancel_futures=True)
        self.repeated, self.exports = set(), {}

    def post(self, numbers):
        """For each job, a future of its id."""
        return [self.callers.submit(until, lambda n=n: self._try_post(n), PATIENCE_SECONDS, "a 202") for n in numbers]

    def _try_post(self, number):
        route, body = request_for(number)
        with suppress(httpx.TransportError):
            answer = self.api.post(route, json=body, params={"name": number}, headers={"Idempotency-Key": str(number)})
            if answer.status_code != 503:
                job_id = answer.raise_for_status().json()["id"]
                if kind_of(number) in SPECTRA:
                    export = partial(self._try_export, job_id)
                    self.exports[job_id] = self.exporters.submit(until, export, 4 * PATIENCE_SECONDS, "an export")
                return job_id
        self.repeated.add(number)
        return None

    def _try_export(self, job_id):
        """A file that breaks off is a visible failure, and is asked for again. Any other counts as it came."""
        with suppress(httpx.TransportError):
            job = self.api.get(f"/jobs/{job_id}?wait=5")
            if job.status_code != 503 and job.json().get("status") not in ("queued", "running"):
                answer = self.api.get(f"/jobs/{job_id}/export", params=EXPORT)
                if answer.status_code != 503:
                    return hashlib.sha256(answer.content).digest()
        return None

    def unfinished(self):
        return self.ledger.value("SELECT count(*) FROM jobs WHERE status IN ('queued', 'running')")

    def drain(self):
        """Until all jobs have ended, or no chunk has for a long time."""
        most, deadline = -1, math.inf
        while self.unfinished() and time.monotonic() < deadline:
            if (done := self.ledger.value("SELECT sum(chunks_done) FROM jobs")) > most:
                most, deadline = done, time.monotonic() + PATIENCE_SECONDS
            time.sleep(0.5)

    def fingerprint(self, job_id):
        """Of the bytes of a job's results and its export; None unless the job has succeeded."""
        job = self.api.get(f"/jobs/{job_id}")
        if job.status_code == 404 or job.raise_for_status().json()["status"] != "succeeded":
            return None
        page = self.api.get(f"/jobs/{job_id}/results?limit=1000").raise_for_status()
        assert page.json()["next"] is None
        return hashlib.sha256(page.content).digest(), job_id in self.exports and self.exports[job_id].result()


def victim_of(server, target, rng):
    queue = rng.choice(["quick", "bulk"])
    if target in ("child", "freeze"):
        # The one that computes, if any does.
        children = server.part("worker", queue).children()
        return max(children, key=lambda child: (child.status() == psutil.STATUS_RUNNING, rng.random()))
    if target == "broker":
        return server.part("broker").children()[0]
    return server.part("worker", queue) if target == "worker" else server.part(target)


def strike(run, target, rng):
    if target == "everything":
        run.server.kill()
        run.server.start()
    elif target == "postgresql":
        run.postgres.stop("immediate")
        time.sleep(rng.uniform(0, 2 * LEASE_SECONDS))
        run.postgres.start()
    elif target == "freeze":
        # Unlike the tests' freeze, this one may land inside a transaction.
        child = victim_of(run.server, target, rng)
        child.suspend()
        time.sleep(rng.uniform(1.5, 4) * LEASE_SECONDS)
        child.resume()
    else:
        victim = victim_of(run.server, target, rng)
        doomed = [victim, victim.parent()] if target == "broker" else [victim]
        victim.kill()
        until(lambda: not any(process.is_running() for process in doomed), PATIENCE_SECONDS, "the death to be noticed")


def try_to_strike(run, target, rng):
    """A worker process may just have ended itself, over a lease that the last fault cost it."""
    with suppress(psutil.NoSuchProcess):
        strike(run, target, rng)
        return True
    return False


def is_whole(server):
    def has(count, *words):
        return (part := server.part(*words)) and sum(map(is_alive, part.children())) == count

    with suppress(psutil.NoSuchProcess):
        workers = has(PROCESSES, "worker", "quick") and has(PROCESSES, "worker", "bulk")
        return workers and has(1, "broker") and has(0, "sweeper") and readiness(server.url)["ready"]
    return False


def disturb(run, jobs, kills, rng):
    """Post the jobs in waves, with a fault in the midst of each. Returns the ids, and the faults that met work."""
    kinds = ["child", "child", "worker", "api", "broker", "sweeper", "everything", *["postgresql"] * bool(run.postgres)]
    targets = [kinds[index % len(kinds)] for index in range(kills)] + ["freeze"] * round(FREEZE_SHARE * kills)
    rng.shuffle(targets)
    ids, in_mid_job = [], Counter()
    for index, target in enumerate(targets):
        until(lambda: is_whole(run.server), PATIENCE_SECONDS, "the server to recover")
        wave = run.post(range(index * jobs // len(targets), (index + 1) * jobs // len(targets)))
        rng.choice(wave).result()
        busy = run.unfinished()
        until(partial(try_to_strike, run, target, rng), PATIENCE_SECONDS, "a process to strike")
        in_mid_job[target] += bool(busy)
        ids += [job.result() for job in wave]
        print(f"{index + 1:3} {target:11} with {busy} unfinished jobs", file=sys.stderr, flush=True)
    return ids, in_mid_job


def soak(options, folder, postgres):
    with ExitStack() as stack:
        run = Run(stack, folder / "undisturbed", postgres)
        ids = [job.result() for job in run.post(range(min(options.jobs, DISTINCT_REQUESTS)))]
        run.drain()
        expected = [run.fingerprint(job_id) for job_id in ids]
        assert all(expected), "A job failed with no fault at all."
    with ExitStack() as stack:
        run = Run(stack, folder / "disturbed", postgres)
        ids, in_mid_job = disturb(run, options.jobs, options.kills, random.Random(options.seed))
        run.drain()
        found = [run.fingerprint(job_id) for job_id in ids]
        made_twice = run.ledger.rows("SELECT name FROM jobs WHERE kind != 'export' GROUP BY name HAVING count(*) > 1")
        ended_twice = run.ledger.rows("SELECT id FROM endings GROUP BY id HAVING count(*) > 1")
        retried = run.ledger.value("SELECT count(*) FROM jobs WHERE attempts > 1")
    print(f"{len(ids)} jobs and {options.kills} kills on {'PostgreSQL' if postgres else 'SQLite'}, seed {options.seed}")
    print(f"kinds: {', '.join(KINDS)}; large exports: {len(run.exports)}")
    print("faults while jobs were unfinished:", ", ".join(f"{name} {n}" for name, n in sorted(in_mid_job.items())))
    print(f"jobs that needed another attempt: {retried}; POSTs that were repeated: {len(run.repeated)}")
    return {
        "lost": found.count(None),
        "duplicated": len(made_twice) + len(ended_twice),
        "differing": sum(new not in (None, old) for old, new in zip(cycle(expected), found)),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n\n")[0])
    parser.add_argument("--postgres", action="store_true", help="on a PostgreSQL of its own, which is crashed too")
    parser.add_argument("--jobs", type=int, default=2000)
    parser.add_argument("--kills", type=int, default=50)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    if options.kills < 1 or options.jobs < 2 * options.kills:
        parser.error("give at least one kill, and two jobs for each")
    folder = Path(tempfile.mkdtemp(prefix="drtlab-soak-"))
    print(f"Logs and data are in {folder}, and stay there if anything goes wrong.", file=sys.stderr)
    with ExitStack() as stack:
        counts = soak(options, folder, stack.enter_context(Postgres()) if options.postgres else None)
    print(", ".join(f"{name} {count}" for name, count in counts.items()))
    if any(counts.values()):
        sys.exit(1)
    shutil.rmtree(folder)


if __name__ == "__main__":
    main()
