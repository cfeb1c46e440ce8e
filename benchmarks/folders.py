"""What a folder costs: `drtlab invert` on one core and on all, and a watcher's look at old files.

python benchmarks/folders.py [FILES]
"""

import resource
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from importlib.resources import files
from pathlib import Path

from drtlab.client import Client
from drtlab.client._watch import Watch, Watcher
from drtlab.client._watch_state import State

EXAMPLE = files("drtlab.service") / "static/examples/simulated-cell.csv"
OLD_FILES = 50_000


def children_seconds():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def time_command(title, *arguments):
    wall, cpu = time.perf_counter(), children_seconds()
    subprocess.run([sys.executable, "-m", "drtlab.cli", *arguments], stdout=subprocess.DEVNULL, check=True)
    print(f"{title:36} {time.perf_counter() - wall:6.2f} s, CPU {children_seconds() - cpu:6.2f} s")


def time_watcher(scratch):
    for number in range(OLD_FILES):
        path = scratch / "old" / str(number // 1000) / f"{number}.DTA"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
    # Nothing is new, so the client sends nothing.
    with Client(token="unused") as client, closing(State(scratch / "state")) as state:
        watcher = Watcher(client, Watch(folder=scratch / "old", settle_seconds=5, only_new=True), state, print)
        wall, cpu = time.perf_counter(), time.process_time()
        watcher.step()
        title = f"watch, one look at {OLD_FILES:,} files"
        print(f"{title:36} {time.perf_counter() - wall:6.2f} s, CPU {time.process_time() - cpu:6.2f} s")


def main(count):
    with tempfile.TemporaryDirectory() as scratch:
        for number in range(count):
            shutil.copy(str(EXAMPLE), Path(scratch, f"{number}.csv"))
        time_command("invert, one file, to warm up", "invert", str(EXAMPLE))
        time_command(f"invert, {count} files, one core", "invert", scratch, "--workers", "1")
        time_command(f"invert, {count} files, all cores", "invert", scratch)
        time_watcher(Path(scratch))


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 500)
