"""`auto` on what real cells have: simulated circuits with a known answer, or measured files with none.

Run: python benchmarks/cells.py [--first-seed N] [--seeds N] [--count N] [FILE ...]
"""

import argparse
import time

import numpy as np
from peers import hybrid_drt, quietly
from threadpoolctl import threadpool_limits

from drtlab.core import Spectrum, invert
from drtlab.formats import read_spectra

HZ = np.logspace(5, -2, 71)
S = 2j * np.pi * HZ


def circuits(rng):
    """Each is a name, Z without R0, and its arcs as (τ, R)."""

    def between(low, high):
        return low * (high / low) ** rng.random()

    def arc(tau, resistance, inner=0):
        return 1 / ((S * tau) ** rng.uniform(0.75, 0.95) / resistance + 1 / (resistance + inner))

    fast, slow, loop = (
        (between(1e-4, 4e-4), 1),
        (between(0.01, 0.05), between(0.5, 2)),
        (between(1, 3), -between(0.1, 0.4)),
    )
    both, warburg, depth = arc(*fast) + arc(*slow), between(0.1, 0.6) / np.sqrt(S), np.sqrt(S * between(5, 200))
    yield "two arcs", both, [fast, slow]
    yield "lossy leads", both + 1 / (1 / between(0.3, 2) + 1 / (S * between(3e-7, 1e-6))), [fast, slow]
    yield "skin effect", both + between(3e-6, 2e-5) * S ** rng.uniform(0.8, 0.95), [fast, slow]
    yield "loop", both - arc(loop[0], -loop[1]), [fast, slow, loop]
    yield "diffusion", arc(*fast) + arc(*slow, warburg), [fast, slow]
    yield "restricted diffusion", arc(*fast, warburg / np.tanh(depth)), [fast]
    yield "diffusion into spheres *", arc(*fast, warburg * depth / (depth / np.tanh(depth) - 1)), [fast]
    yield "two electrodes *", arc(*fast, warburg) + arc(*slow, warburg / np.tanh(depth)), [fast, slow]
    yield "blocking electrode", arc(*fast) + (S * between(0.03, 0.3)) ** -rng.uniform(0.7, 0.95), [fast]
    root = np.sqrt(S * 30 * slow[0])
    yield "finite Warburg", arc(*fast) + slow[1] * np.tanh(root) / root, [fast, (12 * slow[0], slow[1])]
    elapsed = np.cumsum(1 / HZ) / np.sum(1 / HZ)
    yield "drift of 20 to 50 %", both * (1 + rng.choice([-1, 1]) * rng.uniform(0.2, 0.5) * elapsed), [fast, slow]


def nearest(peaks, tau, resistance):
    alike = [peak for peak in peaks if peak.resistance * resistance > 0 and abs(np.log10(peak.tau / tau)) < 0.5]
    return max(alike, key=lambda peak: abs(peak.resistance), default=None)


def trial(z, arcs, rng):
    r0 = rng.uniform(0.1, 1)
    noise = 10 ** rng.uniform(-3.3, -2.5) * ([1, 1j] @ rng.standard_normal((2, len(z))))
    result = invert(Spectrum(HZ, r0 + z + np.abs(r0 + z) * noise))
    found = [(nearest(result.peaks, *arc), arc[1]) for arc in arcs]
    rows = [(abs(p.resistance / r - 1), p.resistance_error / abs(r)) if p else (1, 0) for p, r in found]
    off, stated = np.array([*rows, (abs(result.r0 / r0 - 1), result.r0_error / r0)]).T
    extra = sum(not peak.at_edge for peak in result.peaks) > len(arcs)
    good = result.verdict.level == "good"
    wrong = (off > np.maximum(3 * stated, 0.05)).any()
    return off[:-1].mean(), stated[:-1].mean(), off[-1], good, good and wrong, extra, good and extra


def simulated(seeds, count):
    groups = {}
    for rng in (rng for rng in map(np.random.default_rng, seeds) for _ in range(count)):
        for name, z, arcs in circuits(rng):
            groups.setdefault(name, []).append(trial(z, arcs, rng))
    print(
        "| cell | error of R | its stated deviation | error of R0 | good | good but wrong | a peak too many "
        "| that under good |\n" + "|---" * 8 + "|"
    )
    for name, rows in groups.items():
        medians, means = 100 * np.median(np.array(rows)[:, :3], axis=0), 100 * np.mean(np.array(rows)[:, 3:], axis=0)
        print(f"| {name} |", *(f"{value:.1f} |" for value in medians), *(f"{value:.0f} |" for value in means))


def inner(spectrum, points=slice(None)):
    result = invert(Spectrum(spectrum.frequency[points], spectrum.impedance[points]))
    return [peak for peak in result.peaks if not peak.at_edge]


def median_seconds(functions, spectra):
    """In turns, since a machine's speed drifts."""
    seconds = np.empty((len(spectra), len(functions)))
    for row, column in np.ndindex(seconds.shape):
        start = time.process_time()
        functions[column](spectra[row])
        seconds[row, column] = time.process_time() - start
    return np.median(seconds, axis=0)


def measured(files):
    spectra = [spectrum for file in files for spectrum in read_spectra(file)]
    levels = [invert(spectrum).verdict.level for spectrum in spectra]
    print(f"{len(spectra)} spectra:", *(f"{levels.count(level)} {level}" for level in ("good", "caution", "poor")))
    halves = [(inner(s, slice(0, None, 2)), inner(s, slice(1, None, 2))) for s in spectra if len(s) >= 40]
    shortened = [(inner(s), inner(s, slice(-1))) for s in spectra if len(s) >= 20]
    for name, pairs in (("without the last point", shortened), ("odd against even points", halves)):
        peaks = [(p, q) for ours, theirs in pairs for p in ours if (q := nearest(theirs, p.tau, p.resistance))]
        change = [100 * abs(q.resistance / p.resistance - 1) for p, q in peaks]
        beyond = np.mean(
            [abs(p.resistance - q.resistance) > 3 * np.hypot(p.resistance_error, q.resistance_error) for p, q in peaks]
        )
        print(
            f"{name}: R changes by {np.median(change):.1f} %, p90 {np.quantile(change, 0.9):.0f} %",
            f"and by over 3 σ in {beyond:.0%}",
        )
    peer = hybrid_drt()

    def hybrid(spectrum):
        order = np.argsort(-spectrum.frequency)
        with quietly():
            peer().fit_eis(spectrum.frequency[order], spectrum.impedance[order])
            return peer().predict_drt(), peer().predict_drt_ci(), peer().find_peaks()

    ours, *theirs = median_seconds([invert, hybrid] if peer else [invert], spectra)
    print(f"auto: median {1e3 * ours:.1f} ms", *(f"hybrid-drt: {each / ours:.1f} times as long" for each in theirs))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("files", nargs="*")
    parser.add_argument("--first-seed", type=int, default=9101)
    parser.add_argument("--seeds", type=int, default=12)
    parser.add_argument("--count", type=int, default=10, help="spectra of each kind, for each seed")
    arguments = parser.parse_args()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.seeds)
    with threadpool_limits(1):
        measured(arguments.files) if arguments.files else simulated(seeds, arguments.count)
