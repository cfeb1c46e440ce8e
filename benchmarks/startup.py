"""How long the commands take to start: cold, with nothing compiled yet, and warm.

Run: make bench-startup
"""

import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from measuring import median_seconds, report, seconds_of, serving

from support.posting import spectrum_csv
from support.processes import drtlab


def until_ready(cache):
    starting = serving(NUMBA_CACHE_DIR=cache)
    seconds = seconds_of(starting.__enter__)
    starting.__exit__(None, None, None)
    return seconds


def import_numba():
    subprocess.run([sys.executable, "-c", "import numba"], check=True)


def main():
    print("Start-up")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "cell.csv").write_bytes(spectrum_csv())

        def invert():
            drtlab("invert", folder / "cell.csv", NUMBA_CACHE_DIR=folder / "invert").check_returncode()

        report("drtlab --help", f"{median_seconds(lambda: drtlab('--help').check_returncode(), 5):.2f} s")
        report("drtlab invert FILE, cold", f"{seconds_of(invert):.1f} s")
        pairs = [(seconds_of(invert), seconds_of(import_numba)) for _ in range(11)]
        ours, theirs = map(statistics.median, zip(*pairs, strict=True))
        report("drtlab invert FILE, warm, and import numba", f"{ours:.2f} s and {theirs:.2f} s: {ours / theirs:.2f}×")
        cold, warm = (until_ready(folder / "serve") for _ in range(2))
        report("drtlab serve until /readyz: cold, warm", f"{cold:.1f} s, {warm:.1f} s")


if __name__ == "__main__":
    main()
