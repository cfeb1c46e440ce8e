"""Noise for simulated measurements, and spectra simulated from a model."""

import math
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike

from .._base.errors import InputError
from .._base.findings import NoiseModel
from .._base.records import ComplexVector, Vector
from .._base.spectrum import Spectrum
from .discretization import paper_omega
from .processes import PAPER_SETS, Model
from .terms import ELASTANCE, INDUCTANCE, R0, series_impedance


def noise_sigma(z: ComplexVector, level: float, noise_model: NoiseModel = "constant") -> Vector:
    """The standard deviation of each part of Z: `level` itself (additive noise), or `level`·|Z| (proportional)."""
    return level * np.abs(z) if noise_model == "modulus" else np.full(z.shape, float(level))


def add_noise(
    z: ComplexVector, level: float, rng: np.random.Generator, noise_model: NoiseModel = "constant"
) -> ComplexVector:
    """`z` with white Gaussian noise. The real parts are drawn first, then the imaginary parts."""
    real, imaginary = rng.standard_normal((2, *z.shape))
    noisy: ComplexVector = z + noise_sigma(z, level, noise_model) * (real + 1j * imaginary)
    return noisy


def simulate(
    model: Model | str,
    frequency: ArrayLike | None = None,
    *,
    noise: float = 0.0,
    noise_model: NoiseModel = "constant",
    r0: float = 0.0,
    inductance: float = 0.0,
    capacitance: float | None = None,
    rng: np.random.Generator | int | None = None,
) -> Spectrum:
    """The spectrum of a process, a mixture or one of the paper's sets by name, in series with R0, L and C.

    `frequency` is in Hz; by default it is the paper's 65 points. `noise` is the standard deviation of each part of Z,
    in ohm if `noise_model` is constant, else as a fraction of |Z|. `rng` is a generator or a seed.
    """
    if isinstance(model, str):
        if model not in PAPER_SETS:
            raise InputError(f"Unknown set {model!r}.", field="model", remedy=f"The sets are: {', '.join(PAPER_SETS)}.")
        model = PAPER_SETS[model]
    if noise_model not in get_args(NoiseModel):
        raise InputError(
            f"Unknown noise model {noise_model!r}.", field="noise_model", remedy="Use constant or modulus."
        )
    for name, value in (("noise", noise), ("r0", r0), ("inductance", inductance)):
        if not 0 <= value < math.inf:
            raise InputError(f"{name} is {value:g}, but must be finite and not negative.", field=name)
    if capacitance is not None and not capacitance > 0:
        raise InputError(f"capacitance is {capacitance:g}.", field="capacitance", remedy="Give None for no capacitor.")

    given = paper_omega() / (2 * np.pi) if frequency is None else frequency
    hz = Spectrum(given, given).frequency  # checked before any model sees it
    omega = 2 * np.pi * hz
    z = model.impedance(omega) + series_impedance(omega, {R0: r0, INDUCTANCE: inductance})
    if capacitance is not None:
        z += ELASTANCE.impedance(omega * capacitance)
    return Spectrum(hz, add_noise(z, noise, np.random.default_rng(rng), noise_model))
