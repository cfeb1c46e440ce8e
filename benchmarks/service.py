"""The running service, from POST to result, each figure beside its baseline. The clients share the server's cores.

Run: make bench-service
"""

import os
import statistics
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import orjson
from measuring import report, seconds_of, serving
from nnls_path import scipy_loop

from drtlab.core import StudySettings, invert
from drtlab.core._studies.lambdas.case import build_case
from drtlab.formats import read_spectra
from support.posting import ended, every_item, results, run, spectra_body, spectrum_csv
from support.processes import until

REPEATS = 5
POSTS = 200
BATCH = 1000
CLIENTS = 50
CROWD_SECONDS = 30


def post_to_result(api, content):
    assert api.post("/inversions?wait=60", content=content).raise_for_status().json()["result"]["gamma"]


def latencies(api):
    files = [spectrum_csv(seed) for seed in range(POSTS)]
    return [seconds_of(lambda content=content: post_to_result(api, content)) for content in files]


def one_file(server, api):
    idle = latencies(api)
    report("one file, idle: median, p99", f"{1e3 * np.median(idle):.1f} ms, {1e3 * np.quantile(idle, 0.99):.1f} ms")
    with server.api(server.add_user("researcher")) as other:
        study = other.post("/studies", json={"realizations": 20_000}).json()
        until(lambda: other.get(f"/jobs/{study['id']}").json()["progress"] > 0)
        busy = latencies(api)
        other.post(f"/jobs/{study['id']}/cancel").raise_for_status()
    ratio = np.median(busy) / np.median(idle)
    report("one file, while a study fills the workers: median", f"{1e3 * np.median(busy):.1f} ms, {ratio:.2f}× idle")


def scipy_study_seconds():
    """One realization of every combination, scaled to all of them."""
    study = StudySettings()
    cases = [build_case(study, combination) for combination in study.combinations()]
    problems = [(case.A, case.draw(study.seed, 0), case.L, case.lambdas) for case in cases]
    return seconds_of(lambda: [scipy_loop(*problem) for problem in problems]) * study.realizations


def side_by_side(what, work, baseline_seconds):
    """In turns, since a machine's speed drifts."""
    pairs = [(seconds_of(work), baseline_seconds()) for _ in range(REPEATS)]
    ours, theirs = np.median(pairs, axis=0)
    ratios = [slow / fast for fast, slow in pairs]
    spread = f"{min(ratios):.3g} to {max(ratios):.3g}"
    report(what, f"{ours:.2f} s against {theirs:.3g} s: {np.median(ratios):.3g}× ({spread})")


def throughput(processes):
    batch = orjson.dumps(spectra_body(BATCH))
    spectra = read_spectra(batch)
    invert(spectra[0])
    with serving("--processes", str(processes)) as server, server.api() as api:
        post_to_result(api, spectrum_csv())
        side_by_side(
            f"the paper's study on {processes} worker(s), and as a SciPy loop",
            lambda: results(api, run(api, "/studies", json={})),
            scipy_study_seconds,
        )
        side_by_side(
            f"{BATCH:,} spectra on {processes} worker(s), and invert in a loop",
            lambda: run(api, content=batch),
            lambda: seconds_of(lambda: [invert(spectrum) for spectrum in spectra]),
        )


def crowd(server):
    token, deadline = server.add_user("crowd"), time.monotonic() + CROWD_SECONDS

    def client(number):
        content, seen = spectrum_csv(number), []
        with server.api(token) as api:
            while time.monotonic() < deadline:
                start = time.perf_counter()
                answer = api.post("/inversions?wait=60", content=content)
                seen.append((time.perf_counter() - start, answer.status_code, answer.json().get("id")))
        return seen

    start = time.perf_counter()
    with ThreadPoolExecutor(CLIENTS) as pool:
        seconds, statuses, ids = zip(*(row for rows in pool.map(client, range(CLIENTS)) for row in rows), strict=True)
    elapsed = time.perf_counter() - start
    with server.api(token) as api:
        done = {job["id"] for job in every_item(api, "/jobs?status=succeeded&limit=1000")}
    report(
        f"{CLIENTS} clients for {CROWD_SECONDS} s",
        f"{len(ids) / elapsed:.0f} jobs/s, median {1e3 * statistics.median(seconds):.0f} ms, "
        f"p99 {1e3 * np.quantile(seconds, 0.99):.0f} ms; "
        f"statuses {dict(Counter(statuses))}, lost {len(set(ids) - done)}",
    )


def peak_memory(server, api, realizations):
    """The largest resident size of any bulk worker's process during a study, shared pages included."""
    study, largest = api.post("/studies", json={"realizations": realizations}).json(), 0
    worker = server.part("worker", "bulk")
    while api.get(f"/jobs/{study['id']}?wait=0.1").json()["status"] in ("queued", "running"):
        largest = max(largest, *(process.memory_info().rss for process in (worker, *worker.children())))
    assert ended(api, study)["status"] == "succeeded"
    return largest / 1e6


def main():
    print(f"The service on SQLite, {os.cpu_count()} cores")
    for processes in (1, 2):
        throughput(processes)
    with serving() as server, server.api() as api:
        one_file(server, api)
        crowd(server)
        for realizations in (200, 2000):
            report(
                f"bulk worker's memory, study of {18 * realizations:,} paths",
                f"{peak_memory(server, api, realizations):.0f} MB",
            )
        for part in (("worker", "quick"), ("api",), ("sweeper",)):
            top = server.part(*part)
            largest = max(process.memory_info().rss for process in (top, *top.children()))
            report(f"memory after all this: {' '.join(part)}", f"{largest / 1e6:.0f} MB")


if __name__ == "__main__":
    main()
