"""A server with traps in its workers, for holding jobs in mid-run and checking how they end."""

import uuid
from contextlib import contextmanager
from dataclasses import dataclass

import psutil

from .ledger import Ledger
from .posting import ended, results, run, spectra_body
from .processes import Served, is_alive, until
from .traps import Traps

# Short, yet so that a busy machine that loses a lease by itself does not fail a job, nor move it to bulk.
FAULT_SETTINGS = {"lease_seconds": 1.5, "max_attempts": 20, "quick_seconds": 60}

REQUESTS = {
    "study": ("/studies", {"sets": ["RQ-A"], "orders": [1], "solvers": ["nnls", "lls"], "realizations": 100}),
    "batch": ("/fits", spectra_body(4) | {"settings": {"processes": 2}}),
    "inversion": ("/inversions", spectra_body()),
}
# A job is held with this many chunks done.
_DONE_WHEN_HELD = {"study": 2, "batch": 1, "inversion": 0}


@dataclass(frozen=True)
class Held:
    """A job whose first `done` chunks are stored, while the others wait at a gate. `starts` had begun by then."""

    kind: str
    job: dict
    done: int
    starts: int

    @property
    def name(self):
        return self.job["name"]


class Rig:
    """`server` is the process that the workers run under."""

    def __init__(self, server, api, traps, database):
        self.server, self.api, self.traps, self.ledger = server, api, traps, Ledger(database)
        api.headers["Connection"] = "close"  # a kept connection would be the test's own casualty of a killed API
        self._undisturbed = {}

    def undisturbed(self, kind):
        """A run of this kind of job that meets no fault, and its items."""
        if kind not in self._undisturbed:
            route, body = REQUESTS[kind]
            job = run(self.api, route, json=body)
            assert job["result_count"] > job["failed_count"] == 0
            self._undisturbed[kind] = job, results(self.api, job)
        return self._undisturbed[kind]

    def post(self, kind, *trap):
        name, (route, body) = uuid.uuid4().hex, REQUESTS[kind]
        if trap:
            self.traps.set(name, *trap)
        answer = self.api.post(route, json=body, params={"name": name})
        assert answer.status_code == 202, answer.text
        return answer.json()

    def hold(self, kind, done=None):
        done = _DONE_WHEN_HELD[kind] if done is None else done
        job = self.post(kind, "gate", done)
        assert self.ledger.chunk_count(job) > done
        until(lambda: self.traps.caught(job["name"]) and self.ledger.chunks_done(job) == done, what="the gate")
        assert self.get(job)["status"] == "running"
        return Held(kind, job, done, len(self.traps.started(job["name"])))

    def hold_at_last_chunk(self, kind):
        return self.hold(kind, self.ledger.chunk_count(self.undisturbed(kind)[0]) - 1)

    def holder(self, held):
        """The worker process that came to the gate last."""
        return psutil.Process(self.traps.caught(held.name)[-1].pid)

    def holders(self, name):
        """All that came to this job's trap and still exist."""
        pids = {visit.pid for visit in self.traps.caught(name)}
        return [process for process in psutil.process_iter() if process.pid in pids]

    def until_dropped(self, held, holder):
        """Until that process has found that its work is not wanted. If it takes too long to, it is ended."""
        discarded = f"chunk.discarded job={held.job['id']}"
        until(lambda: discarded in self.server.output() or not is_alive(holder), what="the chunk to be dropped")

    def get(self, job):
        return self.api.get(f"/jobs/{job['id']}").raise_for_status().json()

    def check_success(self, kind, job):
        """Wait for the job, and see that it ends once, with the numbers of an undisturbed run."""
        job = ended(self.api, job)
        assert (job["status"], job["progress"]) == ("succeeded", 1), job
        items = results(self.api, job)
        assert items == self.undisturbed(kind)[1]
        assert job["result_count"] == len(items)
        assert self.ledger.endings(job) == 1
        return job

    def finish(self, *held_jobs):
        """Open the gates, and see each job succeed without a second run of what it had done. Returns their attempts."""
        for held in held_jobs:
            self.traps.lift(held.name)
        attempts = []
        for held in held_jobs:
            attempts.append(self.check_success(held.kind, held.job)["provenance"]["attempts"])
            assert all(visit.position >= held.done for visit in self.traps.started(held.name)[held.starts :])
        return attempts


@contextmanager
def served_rig(folder, data_folder=None, processes=2, **settings):
    """A rig on `drtlab serve`."""
    traps = Traps(folder)
    server = Served(
        folder, "--processes", processes, data_dir=data_folder, **FAULT_SETTINGS | traps.settings | settings
    )
    with server, server.api() as api:
        yield Rig(server, api, traps, settings.get("database_url") or server.data_dir / "drtlab.sqlite")
