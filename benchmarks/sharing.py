"""What one user's heavy use costs another, with one process for each queue, and the space that a spectrum takes.

Run: make bench-sharing
"""

import statistics
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import datetime
from importlib.resources import files

import numpy as np
import orjson
import psutil
from measuring import report, seconds_of, serving

from support.postgres import Postgres
from support.posting import ended, run, spectra_body, spectrum_csv
from support.processes import until

MOST_REQUESTS = 300
SINGLE_JOBS = 300


def latencies(request, goes_on=lambda: True, count=MOST_REQUESTS):
    found = []
    while len(found) < count and (goes_on() or not found):
        found.append(seconds_of(request))
        time.sleep(0.01)
    return found


def beside(what, request, heavy):
    """`request` while `heavy` runs, against its time just before. Returns what `heavy` does."""
    idle = statistics.median(latencies(request, count=40))
    with ThreadPoolExecutor(1) as pool:
        work = pool.submit(heavy)
        busy = latencies(request, lambda: not work.done())
    median, p95 = np.quantile(busy, [0.5, 0.95])
    figures = (
        f"{1e3 * median:.0f} ms, {median / idle:.1f}× idle; p95 {1e3 * p95:.0f} ms, worst {1e3 * max(busy):.0f} ms"
    )
    report(what, figures)
    return work.result()


def slow_fits(api):
    jobs = [api.post("/fits?processes=12", content=spectrum_csv(seed)).json() for seed in range(8)]
    time.sleep(5)
    for job in jobs:
        api.post(f"/jobs/{job['id']}/cancel")


def with_memory(server, work):
    """By how many MB the API and its helpers grew together, at most."""

    def size():
        return sum(process.memory_info().rss for process in (api, *api.children()))

    api, done = server.part("api"), threading.Event()
    sizes = [size()]

    def watch():
        while not done.wait(0.02):
            with suppress(psutil.NoSuchProcess):
                sizes.append(size())

    threading.Thread(target=watch).start()
    try:
        return work(), (max(sizes) - sizes[0]) / 1e6
    finally:
        done.set()


def uploads(server, heavy, post):
    lists, batch = b'{"spectra":[' + b"[]," * 33_000_000 + b"[]]}", orjson.dumps(spectra_body(1000))
    job = beside("one file, beside the upload and run of 1,000 spectra", post, lambda: run(heavy, content=batch))
    for count in (1, 4):
        with ThreadPoolExecutor(count) as pool:

            def send(pool=pool, count=count):
                return list(pool.map(lambda _: heavy.post("/inversions", content=lists), range(count)))

            answers, grown = beside(
                f"one file, beside {count} × 99 MB of empty lists", post, lambda: with_memory(server, send)
            )
        slowest = max(answer.elapsed.total_seconds() for answer in answers)
        report(
            "  those",
            f"{answers[-1].status_code} within {slowest:.1f} s; {grown:.0f} MB more memory",
        )
    return job


def exports(server, heavy, light, job):
    small, worker = run(light, json=spectra_body(3))["id"], server.part("worker", "bulk").children()[0]

    def export(format):
        return heavy.get(f"/jobs/{job['id']}/export", params={"format": format}).raise_for_status()

    def both():
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(export, ("xlsx", "zip")))

    def small_ones():
        light.get(f"/jobs/{small}/export").raise_for_status()
        light.get(f"/series?job={small}").raise_for_status()

    beside("a small CSV and a series, beside two large exports", small_ones, both)
    before = sum(worker.cpu_times()[:2])
    took = seconds_of(lambda: heavy.get(f"/series/export?job={job['id']}&format=xlsx").raise_for_status())
    report("the workbook of 1,000 spectra", f"{took:.1f} s, with {sum(worker.cpu_times()[:2]) - before:.1f} s of CPU")


def order_and_share(heavy, light):
    study = {"sets": ["RQ-A"], "realizations": 200}
    jobs = [ended(heavy, job) for job in [heavy.post("/studies", json=study).json() for _ in range(4)]]
    start = datetime.fromisoformat(jobs[0]["created_at"])
    ends = [(datetime.fromisoformat(job["finished_at"]) - start).total_seconds() for job in jobs]
    report("one user's four studies end after", ", ".join(f"{end:.1f}" for end in ends) + " s")
    study["realizations"] = 2000
    alone = seconds_of(lambda: run(light, "/studies", json=study))
    fits = heavy.post("/fits?processes=6", json=spectra_body(100)).json()
    until(lambda: heavy.get(f"/jobs/{fits['id']}").json()["status"] == "running")
    shared = seconds_of(lambda: run(light, "/studies", json=study))
    heavy.post(f"/jobs/{fits['id']}/cancel")
    report("a study beside another user's slow fits", f"{shared:.1f} s, {shared / alone:.1f}× its time alone")


def space(name, **settings):
    example = (files("drtlab.service") / "static/examples/simulated-cell.csv").read_bytes()
    with serving("--processes", "1", **settings) as server, server.api() as api:
        run(api, content=example)
        before = api.get("/storage").json()["database_bytes"]
        for _ in range(SINGLE_JOBS):
            run(api, content=example)
        each = (api.get("/storage").json()["database_bytes"] - before) / SINGLE_JOBS
    report(f"{name} grows, for a job of one file of {len(example) / 1e3:.1f} kB, by", f"{each / 1e3:.1f} kB")


def main():
    with (
        serving("--processes", "1") as server,
        server.api(server.add_user("heavy")) as heavy,
        server.api(server.add_user("light")) as light,
    ):
        content = spectrum_csv()

        def post():
            assert light.post("/inversions?wait=60", content=content).json()["status"] == "succeeded"

        beside("one file, beside fits with processes=12", post, lambda: slow_fits(heavy))
        exports(server, heavy, light, uploads(server, heavy, post))
        order_and_share(heavy, light)
    space("SQLite")
    with Postgres() as postgres:
        space("PostgreSQL", database_url=postgres.new_database())


if __name__ == "__main__":
    main()
