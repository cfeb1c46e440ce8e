"""How right and how steady the trends of a series are, and what they cost.

Run: make bench-series, or with ARGS=FILES for measured series, each file holding one in its order.
"""

import argparse
import time

import numpy as np
from measuring import report, seconds_of, serving
from threadpoolctl import threadpool_limits

from drtlab.core import Spectrum, invert, invert_series
from drtlab.formats import read_spectra
from support.cells import HZ, OMEGA, arc, noisy
from support.posting import run


def ageing(count, rng):
    """Two arcs 1.3 to 2 decades apart that grow, on a Warburg tail. Also the true resistances."""
    age = np.linspace(0, 1, count)
    resistances = rng.uniform(1, 3, (2, 1)) * (1 + rng.uniform(0.2, 1, (2, 1)) * age)
    taus = 1e-4 * np.array([[1], [10 ** rng.uniform(1.3, 2)]]) * resistances / resistances[:, :1]
    alphas, tail = rng.uniform(0.7, 0.9, 2), 0.5 / np.sqrt(1j * OMEGA)
    impedances = (1 + tail + sum(map(arc, r, tau, alphas)) for r, tau in zip(resistances.T, taus.T, strict=True))
    return [Spectrum(HZ, noisy(z, 2e-3, rng.integers(2**32))) for z in impedances], resistances


def accuracy(rng, count=20):
    trials = [(invert_series(spectra), truth) for spectra, truth in (ageing(15, rng) for _ in range(count))]
    pairs = [pair for s, truth in trials if len(s.processes) == 2 for pair in zip(s.processes, truth, strict=True)]
    errors = np.nan_to_num([np.abs(process.resistance / truth - 1) for process, truth in pairs], nan=1)
    covered = np.mean([np.abs(process.resistance - truth) < 2 * process.resistance_error for process, truth in pairs])
    report("series with the right number of processes", f"{len(pairs) // 2} of {count}")
    report("error of R: median, 90th percentile", f"{np.median(errors):.1%}, {np.quantile(errors, 0.9):.1%}")
    report("within two stated deviations", f"{covered:.0%}")


def cost(rng):
    for count in (100, 1000):
        spectra = ageing(count, rng)[0]
        times = [time.process_time()]
        for work in (lambda all_: [invert(each) for each in all_], invert_series):
            work(spectra)
            times.append(time.process_time())
        alone, joint = np.diff(times)
        report(f"{count} spectra: CPU of invert_series, of invert alone", f"{joint:.1f} s, {alone:.1f} s")
    rows = [(HZ.tolist(), each.impedance.real.tolist(), each.impedance.imag.tolist()) for each in spectra]
    body = {"spectra": [dict(zip(("frequency", "z_real", "z_imag"), row, strict=True)) for row in rows]}
    with serving() as server, server.api(server.add_user("bench")) as api:
        run(api, json={"spectra": body["spectra"][:50]})
        for route in ("/series", "/inversions"):
            report(
                f"1,000 spectra, POST {route} to its end", f"{seconds_of(lambda r=route: run(api, r, json=body)):.1f} s"
            )


def steadiness(files):
    """How far a resistance lies from the mean of its two neighbours, for the series' processes."""
    found = [p.resistance for file in files for p in invert_series(read_spectra(file)).processes]
    zigzag = np.concatenate([np.abs((r[:-2] + r[2:]) / 2 / r[1:-1] - 1) for r in found])
    report(
        "processes, and those with a value in every spectrum",
        f"{len(found)}, {sum(np.isfinite(r).all() for r in found)}",
    )
    report("zigzag: median, 90th percentile", f"{np.nanmedian(zigzag):.1%}, {np.nanquantile(zigzag, 0.9):.1%}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("files", nargs="*")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    with threadpool_limits(1):
        if arguments.files:
            steadiness(arguments.files)
        else:
            accuracy(np.random.default_rng(arguments.seed))
            cost(np.random.default_rng(arguments.seed))
