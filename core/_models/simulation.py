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
    """Compute the spectrum of a model in series with R0, L and C, and add noise.

    Parameters
    ----------
    model
        A process such as `RQ`, a `Mixture`, or the name of one of `PAPER_SETS`.
    frequency
        In Hz; by default the paper's 65 points.
    noise, noise_model
        The standard deviation of each part of Z: in Ω if the model is "constant", and as a fraction of |Z| if it is
        "modulus".
    r0, inductance, capacitance
        In Ω, H and F. None means no capacitor.
    rng
        A NumPy generator, or a seed.

    Returns
    -------
    Spectrum
        In Ω.

    Examples
    --------
    >>> import drtlab
    >>> drtlab.simulate(drtlab.RQ(t0=1e-3, beta=1, resistance=20), [159.155], r0=5).impedance.round(2)
    array([15.-10.j])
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
