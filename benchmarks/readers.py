"""Time and peak memory of the file readers, at sizes ten times apart.

    python benchmarks/readers.py [--sweeps 1 10 100 1000] [--only CSV]

Reading is linear if the time per MB stays level. Memory is the peak of what is allocated on top of the file itself.
Workbooks and MATLAB files are decoded by a second process: its time is counted, but not its memory or its start.
"""

import argparse
import json
import os
import sys
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"
sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import numpy as np

from drtlab.formats import read_spectra
from support import instrument_files as files

Z = files.IMPEDANCE
WRITERS: dict[str, Callable[[int], bytes]] = {
    "CSV": lambda count: (files.table() + files.rows("{f},{re},{im}") * (count - 1)).encode(),
    "CSV, a header for each sweep": lambda count: files.table().encode() * count,
    "CSV, no header": lambda count: files.rows("{f},{re},{im}").encode() * count,
    "BioLogic .mpt, decimal comma": lambda count: files.biologic_text(*[Z] * count, mark=","),
    "BioLogic .mpr": lambda count: files.biologic_binary(*[Z] * count),
    "Gamry .DTA": lambda count: files.gamry(*[Z] * count),
    "PalmSens .pssession": lambda count: files.palmsens_session(*[Z] * count),
    "JSON": lambda count: json.dumps(files.own_json(*[Z] * count)).encode(),
    ".xlsx": lambda count: files.workbook(Data=files.sheet_rows() + files.sheet_rows()[1:] * (count - 1)),
    ".xls": lambda count: files.xls(Data=files.sheet_rows() + files.sheet_rows()[1:] * (count - 1)),
    ".mat": lambda count: files.matlab(freq=files.FREQUENCY, Z=np.tile(Z, (count, 1))),
    "zip of CSV files": lambda count: files.zipped({f"{n}.csv": files.table().encode() for n in range(count)}),
    "CSV, a row for each sweep": lambda count: files.wide_rows("Zre_{f}Hz", "Zim_{f}Hz", *[Z] * count).encode(),
}


def seconds(data: bytes) -> float:
    """The best of as many readings as fit in half a second."""
    times: list[float] = []
    while sum(times) < 0.5:
        start = time.perf_counter()
        read_spectra(data)
        times.append(time.perf_counter() - start)
    return min(times)


def peak_bytes(data: bytes, count: int) -> int:
    tracemalloc.start()
    try:
        assert len(read_spectra(data)) == count
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--sweeps", type=int, nargs="+", default=[1, 10, 100, 1000], help=f"each of {len(Z)} points")
    parser.add_argument("--only", default="", help="a part of the format's name")
    arguments = parser.parse_args()
    print("| format | sweeps | file, MB | time, ms | ms per MB | peak memory, MB |\n|---|--:|--:|--:|--:|--:|")
    for name, write in WRITERS.items():
        if arguments.only not in name:
            continue
        read_spectra(write(1))
        for count in arguments.sweeps:
            data = write(count)
            size, ms, memory = len(data) / 1e6, 1000 * seconds(data), peak_bytes(data, count) / 1e6
            print(f"| {name} | {count} | {size:.3f} | {ms:.2f} | {ms / size:.0f} | {memory:.2f} |", flush=True)


if __name__ == "__main__":
    main()
