"""One `auto` inversion with band, peaks and verdict: beside hybrid-drt, and against the number of points.

Run: python benchmarks/auto_speed.py

Times are CPU time on one thread. hybrid-drt's object is reused and all spectra share their frequencies, so that it
keeps its matrices.
"""

import statistics
import time
import tracemalloc

import numpy as np
from peers import hybrid_drt, quietly
from threadpoolctl import threadpool_limits

from drtlab.core import invert, simulate
from drtlab.core._models.processes import PAPER_SETS

REALIZATIONS = 8
POINTS = (50, 100, 200, 500, 1000, 2000, 5000)


def spectra(points, realizations):
    """The paper's six sets, with R0, L and noise of 0.3 % of |Z|."""
    hz = np.logspace(4.2, -2.8, points)
    return [
        simulate(name, hz, r0=0.2, inductance=1e-6, noise=0.003, noise_model="modulus", rng=seed)
        for name in PAPER_SETS
        for seed in range(realizations)
    ]


def milliseconds(function, spectrum):
    start = time.process_time()
    function(spectrum)
    return 1e3 * (time.process_time() - start)


def times(function, cases):
    function(cases[0])
    return [milliseconds(function, spectrum) for spectrum in cases]


def side_by_side():
    cases, peer = spectra(71, REALIZATIONS), hybrid_drt()

    def hybrid(spectrum):
        drt = peer()
        with quietly():
            drt.fit_eis(spectrum.frequency, spectrum.impedance)
            return drt.predict_drt(), drt.predict_drt_ci(), drt.find_peaks()

    ours = times(invert, cases)
    print(f"auto, 71 points: median {statistics.median(ours):.1f} ms, slowest {max(ours):.1f} ms")
    if peer:
        theirs = statistics.median(times(hybrid, cases))
        print(f"hybrid-drt: median {theirs:.1f} ms, {theirs / statistics.median(ours):.1f} times as long")


def against_points():
    print("\n| points | median ms | µs per point | peak MB of arrays |\n|---|---|---|---|")
    for points in POINTS:
        cases = spectra(points, 2)
        median = statistics.median(times(invert, cases))
        tracemalloc.start()
        invert(cases[0])
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(f"| {points} | {median:.1f} | {1e3 * median / points:.0f} | {peak / 1e6:.1f} |")


if __name__ == "__main__":
    with threadpool_limits(1):
        side_by_side()
        against_points()
