"""How near `auto` comes to distributions that are known, beside hybrid-drt if the `peers` extra is installed.

Run: python benchmarks/accuracy.py [--first-seed N] [--seeds N] [--count N]

The error is the relative L2 distance from the true γ over the measured window. A γ with spikes has no such distance, so
in the groups marked * the truth, the answer and its band are first blurred by a Gaussian of 0.3 in ln τ.
Do not tune the method on the default seeds: the manual reports them.
"""

import argparse
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from peers import hybrid_drt, quietly
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks
from scipy.stats import skewnorm
from threadpoolctl import threadpool_limits

from drtlab.core import Spectrum, invert, simulate
from drtlab.core._models.processes import (
    PAPER_SETS,
    RQ,
    FiniteWarburg,
    Gerischer,
    HavriliakNegami,
    LogNormal,
)

STEP = 0.02
BLUR = 0.3


@dataclass(frozen=True)
class Tabulated:
    """A process whose γ is given as a table."""

    s: np.ndarray
    gamma: np.ndarray

    @classmethod
    def of(cls, shape, t0, resistance):
        offset = np.arange(-12, 12, STEP)
        values = shape(offset)
        return cls(np.log(t0) + offset, resistance * values / (values.sum() * STEP))

    def impedance(self, omega):
        return (STEP / (1 + 1j * np.outer(omega, np.exp(self.s)))) @ self.gamma

    def on_grid(self, s):
        return np.interp(s, self.s, self.gamma, left=0, right=0)


def rq(rng, t0, resistance):
    return RQ(t0=t0, resistance=resistance, beta=rng.uniform(0.6, 0.92))


def usual(rng, t0, resistance):
    skewed = HavriliakNegami(t0=t0, resistance=resistance, beta=rng.uniform(0.7, 0.92), skew=rng.uniform(0.5, 0.9))
    bell = LogNormal(t0=t0, resistance=resistance, sigma=rng.uniform(0.4, 1.3))
    return (rq(rng, t0, resistance), skewed, bell)[rng.integers(3)]


def near_ideal(rng, t0, resistance):
    return RQ(t0=t0, resistance=resistance, beta=rng.uniform(0.95, 1))


def gerischer(rng, t0, resistance):
    return Gerischer(t0=t0, resistance=resistance)


def warburg(rng, t0, resistance):
    return FiniteWarburg(t0=t0, resistance=resistance, exponent=rng.uniform(0.42, 0.5))


def skew_normal(rng, t0, resistance):
    shape = skewnorm(rng.choice([-1, 1]) * rng.uniform(2, 6), scale=rng.uniform(0.8, 1.6))
    return Tabulated.of(shape.pdf, t0, resistance)


def triangle(rng, t0, resistance):
    half = rng.uniform(1.2, 2.4)
    return Tabulated.of(lambda offset: np.maximum(half - np.abs(offset), 0), t0, resistance)


def box(rng, t0, resistance):
    half = rng.uniform(0.7, 1.6)
    return Tabulated.of(lambda offset: 1.0 * (np.abs(offset) < half), t0, resistance)


# The shape of the processes, and what else is done to the spectrum.
CELLS = {
    "RQ": (rq, None),
    "RQ, HN and log-normal": (usual, None),
    "the same, blocking": (usual, "blocking"),
    "the same, 2 outliers": (usual, "outliers"),
    "the same, smooth error": (usual, "smooth error"),
    "skew-normal": (skew_normal, None),
    "triangle": (triangle, None),
    "box": (box, None),
    "near-ideal RC *": (near_ideal, None),
    "Gerischer *": (gerischer, None),
    "finite Warburg *": (warburg, None),
}


@dataclass(frozen=True)
class Case:
    spectrum: Spectrum
    processes: list
    fault: str | None = None


def random_cell(rng, shape, fault):
    """One to three processes of like size, R0 and L; 6 to 12 points per decade; noise of 0.05 to 0.5 % of |Z|."""
    highest, decades = rng.uniform(4, 6), rng.uniform(6, 8)
    hz = np.logspace(highest - decades, highest, round(decades * rng.uniform(6, 12)))
    omega, size = 2 * np.pi * hz, 10 ** rng.uniform(-3, 6)
    places = rng.choice([0.2, 0.5, 0.8], rng.integers(1, 4), replace=False)
    times = 10 ** (decades * (places + rng.uniform(-0.04, 0.04, len(places)))) / omega[-1]
    processes = [shape(rng, t0, size * rng.uniform(0.2, 1)) for t0 in times]
    z = sum(process.impedance(omega) for process in processes)
    z += size * (rng.uniform(0.05, 1) + 1j * rng.uniform(0, 0.5) * omega / omega[-1])
    if fault == "blocking":
        z += size * rng.uniform(1, 10) * omega[0] / (1j * omega)
    if fault == "smooth error":
        wander = gaussian_filter1d(rng.standard_normal((2, len(z))), len(z) / decades / 2)
        z *= 1 + 0.003 * (wander[0] + 1j * wander[1]) / wander.std()
    z += np.abs(z) * 10 ** rng.uniform(-3.3, -2.3) * ([1, 1j] @ rng.standard_normal((2, len(z))))
    if fault == "outliers":
        z[rng.choice(len(z), 2, replace=False)] *= 1 + rng.uniform(0.05, 0.3) * np.exp(2j * np.pi * rng.random(2))
    return Case(Spectrum(hz, z), processes, fault)


def groups(rng, count):
    for family in ("RQ", "LN"):
        sets = [PAPER_SETS[f"{family}-{'ABC'[i % 3]}"] for i in range(count)]
        for noise in (0.001, 0.01):
            cases = [Case(simulate(model, noise=noise, rng=rng), model.processes) for model in sets]
            yield f"paper {family}, {100 * noise:g} %", cases
    for name, (shape, fault) in CELLS.items():
        yield name, [random_cell(rng, shape, fault) for _ in range(count)]


def auto(case, s):
    result = invert(case.spectrum)
    curves = (result.gamma, result.gamma_low, result.gamma_high)
    return [np.interp(s, np.log(result.tau), curve, left=0, right=0) for curve in curves], len(result.peaks)


def hybrid(peer):
    """It is told of the capacitor and of the outliers, which `auto` has to find."""

    def answer(case, s):
        drt = peer(fit_capacitance=case.fault == "blocking")
        order = np.argsort(-case.spectrum.frequency)
        with quietly():
            options = {"outlier_p": 0.05} if case.fault == "outliers" else {}
            drt.fit_eis(case.spectrum.frequency[order], case.spectrum.impedance[order], **options)
            return [drt.predict_drt(tau=np.exp(s)), *drt.predict_drt_ci(tau=np.exp(s))], len(drt.find_peaks())

    return answer


def score(method, case, blurred):
    """The error, the share of the truth inside the band, the band's half-width, and too many or too few peaks."""
    omega = 2 * np.pi * case.spectrum.frequency
    s = np.arange(-np.log(omega.max()), -np.log(omega.min()), STEP)
    curves, peaks = method(case, s)
    edges = np.append(s, s[-1] + STEP) - STEP / 2
    parts = (np.diff(process.cumulative(edges)) / STEP if blurred else process.on_grid(s) for process in case.processes)
    curves = np.array([sum(parts), *curves])
    truth, gamma, low, high = gaussian_filter1d(curves, BLUR / STEP) if blurred else curves
    size = np.linalg.norm(truth)
    covered = ((low <= truth) & (truth <= high))[truth > 0.05 * truth.max()].mean()
    visible = len(find_peaks(truth, prominence=0.1 * truth.max())[0])
    invented, missed = peaks > max(len(case.processes), visible), peaks < min(len(case.processes), visible)
    return np.linalg.norm(gamma - truth) / size, covered, np.linalg.norm(high - low) / (2 * size), invented, missed


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--first-seed", type=int, default=9001)
    parser.add_argument("--seeds", type=int, default=12)
    parser.add_argument("--count", type=int, default=9, help="spectra in each group, for each seed")
    arguments = parser.parse_args()
    peer = hybrid_drt()
    methods = [auto, hybrid(peer)] if peer else [auto]
    pooled = defaultdict(list)
    for seed in range(arguments.first_seed, arguments.first_seed + arguments.seeds):
        for name, cases in groups(np.random.default_rng(seed), arguments.count):
            pooled[name] += cases
    print("In %: auto" + (" (hybrid-drt)\n" if peer else "\n"))
    print("| group | median error | mean error | truth in band | band half-width | invented peak | missed peak |")
    print("|---" * 7 + "|")
    for name, cases in pooled.items():
        scores = [100 * np.array([score(method, case, "*" in name) for case in cases]) for method in methods]
        figures = [(np.median(each[:, 0]), *each.mean(axis=0)) for each in scores]
        cells = [
            f"{ours:.{digits}f}" + "".join(f" ({value:.{digits}f})" for value in theirs)
            for digits, ours, *theirs in zip((1, 1, 0, 1, 0, 0), *figures, strict=True)
        ]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
