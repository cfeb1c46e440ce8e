"""Spectra of simple circuits, from their closed forms."""

import numpy as np

from drtlab.core import Spectrum

HZ = np.logspace(5, -2, 71)
OMEGA = 2 * np.pi * HZ


def arc(resistance, tau, alpha, omega=OMEGA):
    return resistance / (1 + (1j * omega * tau) ** alpha)


def arc_density(resistance, tau, alpha, at):
    """γ of `arc` at the relaxation times `at`."""
    angle = np.pi * alpha
    return resistance * np.sin(angle) / (2 * np.pi * (np.cosh(alpha * np.log(at / tau)) + np.cos(angle)))


def noisy(z, level=1e-3, seed=0):
    """With noise in proportion to |Z|."""
    return z + level * np.abs(z) * ([1, 1j] @ np.random.default_rng(seed).standard_normal((2, len(z))))


def measured(z, level=1e-3, seed=0, hz=HZ):
    return Spectrum(hz, noisy(z, level, seed))


def codes(result):
    return {reason.code for reason in result.verdict.reasons}


TWO_ARCS = 10 + arc(100, 1e-3, 0.8) + arc(50, 1, 0.9)
LOOP = 10 + arc(100, 1e-3, 0.9) - arc(30, 0.3, 0.9)
