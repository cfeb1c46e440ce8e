"""Lists among 100,000 jobs, jobs at ten times the usual size, and what a chunk costs the database and the broker.

Run: make bench-scale
"""

import random
import tempfile
import threading
import time
import uuid
from datetime import UTC, datetime, timedelta
from pathlib import Path

import orjson
import psutil
from measuring import median_seconds, report, seconds_of, serving

from drtlab.core import Settings, StudySettings
from drtlab.jobs.broker import Broker
from drtlab.jobs.config import Limits
from drtlab.jobs.environment import environment
from drtlab.jobs.kinds.kind import Output
from drtlab.jobs.lifecycle import Lifecycle
from drtlab.jobs.submission import Request, submit
from drtlab.store import accounts, chunks, credentials, jobs, schema
from drtlab.store.database import Database
from drtlab.store.migrate import migrate
from support.postgres import Postgres
from support.posting import run, spectra_body, spectrum_body
from support.processes import Redis

JOBS = 100_000
START = datetime(2024, 1, 1, tzinfo=UTC)
FILTERS = (
    "",
    "cursor=500",
    "status=failed",
    "status=running",
    "kind=study",
    "project=shared",
    "tag=common",
    "tag=cell-77",
    "since=2024-01-05&until=2024-01-06",
    "status=failed&kind=study&tag=common",
    "search=nowhere",
)


def fill(database):
    """All in the two projects of the one user who lists them, which is the hard case."""
    request = Request(kind="inversion", settings=Settings(), content=b"").record() | {"reader": "table"}
    chance = random.Random(0)
    common = {"owner_id": 1, "token_id": 1, "request": request, "workers": [], "attempts": 1, "failed_count": 0}
    common |= dict.fromkeys(("chunk_count", "chunks_done", "result_count"), 1)
    with database.write() as connection:
        accounts.add_project(connection, "shared", ("admin",))
        rows = [
            common
            | dict.fromkeys(("created_at", "finished_at"), START + timedelta(minutes=10 * number))
            | {
                "id": uuid.uuid4().hex,
                "search_text": f"sweep-{number}.dta",
                "project_id": chance.choice((1, 2)),
                "kind": "study" if chance.random() < 0.01 else "inversion",
                "status": "failed" if chance.random() < 0.01 else "succeeded",
            }
            for number in range(JOBS)
        ]
        connection.execute(schema.jobs.insert(), rows)
        tags = [{"job_number": n + 1, "tag": tag} for n in range(JOBS) for tag in ("common", f"cell-{n % 1000}")]
        connection.execute(schema.job_tags.insert(), tags)
        if not database.embedded:
            connection.exec_driver_sql("ANALYZE")  # as autovacuum would have, long before


def listing(**settings):
    with serving("--processes", "1", **settings) as server, server.api() as api:
        database = Database(settings.get("database_url") or server.data_dir / "drtlab.sqlite")
        fill(database)
        database.close()
        for query in FILTERS:
            took = median_seconds(lambda query=query: api.get(f"/jobs?{query}").raise_for_status(), 9)
            report(f"GET /jobs?{query}", f"{1e3 * took:.0f} ms")


def with_peak_memory(server, work):
    """Seconds, and the largest resident size in MB that the API and any other process reached meanwhile."""
    api, peaks, done = server.part("api"), [0, 0], threading.Event()
    others = [process for process in server.tree() if process != api]

    def watch():
        while not done.wait(0.02):
            sizes = api.memory_info().rss, max(process.memory_info().rss for process in others)
            peaks[:] = map(max, peaks, sizes)

    watcher = threading.Thread(target=watch)
    watcher.start()
    took = seconds_of(work)
    done.wait(0.05)
    done.set()
    watcher.join()
    return f"{took:.2f} s; API {peaks[0] / 1e6:.0f} MB, worker {peaks[1] / 1e6:.0f} MB"


def sizes():
    print("From POST to the job's end, at a size and at ten times that")
    requests = [
        *((f"{count:,} spectra", "/inversions", spectra_body(count)) for count in (500, 5000)),
        *((f"{count:,} points", "/inversions", {"spectra": [spectrum_body(points=count)]}) for count in (500, 5000)),
        ("5,000 points, tikhonov", "/inversions?method=tikhonov", {"spectra": [spectrum_body(points=5000)]}),
        ("5,000 points, fit", "/fits", {"spectra": [spectrum_body(points=5000)]}),
        *((f"study of {18 * count:,} paths", "/studies", {"realizations": count}) for count in (200, 2000)),
    ]
    with serving() as server, server.api() as api:
        for what, route, body in requests:
            content = orjson.dumps(body)
            report(what, with_peak_memory(server, lambda r=route, c=content: run(api, r, content=c)))
        for what, route, body in (
            ("5,001 spectra", "/inversions", spectra_body(5001)),
            ("a study of 18,000,000 paths", "/studies", {"realizations": 1_000_000}),
        ):
            answer = api.post(route, content=orjson.dumps(body))
            report(f"refusing {what}", f"{answer.status_code} in {1e3 * answer.elapsed.total_seconds():.0f} ms")


def server_seconds(top):
    return sum(sum(process.cpu_times()[:2]) for process in (top, *top.children()))


def chunk_cost(place, folder, postmaster=None):
    """A worker's every dealing with database and broker for a study's chunks, with the numerics left out."""
    database = Database(place, durable=False)
    migrate(database)
    with database.write() as connection:
        accounts.add_user(connection, "admin")
        caller = credentials.caller_by_token(connection, credentials.issue_token(connection, "admin", "bench").token)
    settings = StudySettings(realizations=20_000)
    job, _ = submit(database, Limits(), caller, Request(kind="study", settings=settings, content=b""))
    count, output, in_database = min(job.chunk_count - 1, 2000), Output(partial=bytes(10_000)), 0.0
    with Redis(folder) as redis:
        broker = Broker(redis.url)
        lifecycle = Lifecycle(database, broker, 5)
        servers = {"broker": psutil.Process(redis.popen.pid)} | ({"PostgreSQL": postmaster} if postmaster else {})
        before = {name: server_seconds(top) for name, top in servers.items()}
        for _ in range(count):
            start = time.perf_counter()
            with database.write() as connection:
                claim = chunks.claim(connection, "bulk", seconds=10)
                jobs.job_by_number(connection, claim.job_number)
                chunks.any_queued(connection, "bulk")
            assert lifecycle.complete(claim, output, environment())
            in_database += time.perf_counter() - start
            broker.wake("bulk")
        report("a chunk's two transactions, as the worker waits for them", f"{1e3 * in_database / count:.2f} ms")
        for name, top in servers.items():
            report(
                f"a chunk's CPU time in the {name} server",
                f"{1e3 * (server_seconds(top) - before[name]) / count:.2f} ms",
            )
    database.close()


def main():
    with tempfile.TemporaryDirectory() as folder:
        print(f"SQLite, {JOBS:,} jobs")
        listing()
        chunk_cost(Path(folder, "chunks.sqlite"), folder)
        with Postgres() as postgres:
            print(f"PostgreSQL, {JOBS:,} jobs")
            postmaster = psutil.Process(int((postgres.folder / "data/postmaster.pid").read_text().split()[0]))
            listing(database_url=postgres.new_database())
            chunk_cost(postgres.new_database(), folder, postmaster)
    sizes()


if __name__ == "__main__":
    main()
