import itertools
import json
import operator
import os
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from support.posting import spectra_body, spectrum_csv
from support.processes import is_alive, until

# Forking belongs in a process of its own, and not in the tests', which has threads.
EAGER = """
import functools, operator, os, time
from drtlab.cli.local import pool
pool._STARTING_SECONDS = {"fork": -1, "spawn": -1}
"""


def python(script, *arguments):
    return subprocess.run([sys.executable, "-c", EAGER + script, *arguments], capture_output=True, text=True)


def test_little_work_starts_no_process_and_tasks_are_drawn_lazily(monkeypatch):
    from drtlab.cli.local import pool

    monkeypatch.setattr(pool.time, "monotonic", itertools.count(0, 0.001).__next__)
    with pool.Pool(2) as few:
        ids = itertools.islice(few.map(operator.call, itertools.repeat(os.getpid)), 20)
        assert set(ids) == {os.getpid()}


def test_more_work_goes_to_other_processes_but_never_the_first_task():
    ran = python("""
with pool.Pool(2) as many:
    print([pid == os.getpid() for pid in many.map(operator.call, [os.getpid] * 3)])
    print(list(many.map(abs, range(-50, 0))) == list(range(50, 0, -1)))
    try:
        list(many.map(operator.call, [os.getpid, functools.partial(os._exit, 9)]))
    except pool.Unavailable as error:
        print("killed" in str(error))
""")
    assert ran.stdout.splitlines() == ["[True, False, False]", "True", "True"], ran.stderr


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_processes_give_the_same_results_and_files(run, method):
    Path("in").mkdir()
    for seed in range(3):
        Path(f"in/{seed}.csv").write_bytes(spectrum_csv(seed))
    Path("in/1-bad.csv").write_text("no spectrum")
    Path("in/series.json").write_text(json.dumps(spectra_body(8)))
    flags = (
        "invert",
        "in",
        "--json",
        "--rule",
        "ncp",
        "--lambda-count",
        "200",
        "--grid-size",
        "150",
        "--format",
        "csv",
        "--out",
    )
    alone = run(*flags, "alone", "--workers", 1)
    script = f"pool.START_METHOD = {method!r}\nfrom drtlab.cli.main import main\nmain()"
    shared = python(script, *flags, "shared", "--workers", "2")
    assert (shared.returncode, shared.stderr) == (2, alone.err)
    first, second = ([item | {"job": None} for item in json.loads(out)["items"]] for out in (alone.out, shared.stdout))
    assert len(first) == 12 and first == second
    assert {file.name: file.read_bytes() for file in Path("alone").iterdir()} == {
        file.name: file.read_bytes() for file in Path("shared").iterdir()
    }


def test_no_process_outlives_a_killed_command():
    script = "with pool.Pool(2) as many:\n    list(many.map(time.sleep, [0, 600, 600]))"
    with subprocess.Popen([sys.executable, "-c", EAGER + script]) as command:
        try:
            until(lambda: len(psutil.Process(command.pid).children()) >= 2)
            children = psutil.Process(command.pid).children()
        finally:
            command.kill()
    until(lambda: not any(map(is_alive, children)), 30, "the pool's processes to end")
