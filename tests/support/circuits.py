"""Spectra of circuits, from formulas that share nothing with the product's."""

import numpy as np

from drtlab.core import Spectrum

HZ = np.logspace(5, -2, 57)
S = 2j * np.pi * HZ
TWO_ARCS = "R0-p(R1,CPE1)-p(R2,CPE2)"


def parallel(*branches):
    return 1 / sum(1 / branch for branch in branches)


def arc(resistance, tau, n):
    return resistance / (1 + (S * tau) ** n)


def measured(z, seed=0, noise=0.002, **about):
    scatter = np.random.default_rng(seed).standard_normal((2, len(z)))
    return Spectrum(HZ, z + noise * np.abs(z) * (scatter[0] + 1j * scatter[1]), **about)


def two_arcs(seed=0, **about):
    return measured(1 + arc(2, 1e-3, 0.85) + arc(3, 0.3, 0.85), seed, **about)


def by_name(result):
    return {each.name: each for each in result.parameters}


def codes(result):
    return {reason.code for reason in result.verdict.reasons}
