"""From a spectrum to its result: choose the points, run the method, then test and describe what it found."""

import numpy as np

from ._estimate import Estimate
from ._kramers_kronig import consistent_fit
from ._peaks import find_peaks
from ._periodogram import whiteness
from ._registry import METHODS
from ._result import KramersKronig, Result
from ._sample import select_points
from ._settings import Settings
from ._spectrum import Spectrum
from ._verdict import judge


def invert(spectrum: Spectrum, settings: Settings | None = None) -> Result:
    """The distribution of relaxation times of `spectrum`, with its band, peaks and verdict."""
    settings = settings or Settings()
    sample = select_points(spectrum, settings)
    estimate: Estimate = METHODS[settings.method].load()(sample, settings)
    scale, z = sample.scale, spectrum.impedance
    window = (1 / float(sample.omega[-1]), 1 / float(sample.omega[0]))
    omega = 2 * np.pi * spectrum.frequency
    fitted = (1 / (1 + 1j * np.outer(omega, estimate.tau))) @ (estimate.gamma * np.gradient(np.log(estimate.tau)))
    fitted = scale * (fitted + estimate.r0 + 1j * omega * estimate.inductance + estimate.elastance / (1j * omega))
    fitted[sample.index] = scale * estimate.fitted
    size = np.maximum(np.abs(z), 1e-12 * scale)
    residual = (z - fitted) / size
    misfit = float(np.sqrt(np.mean(np.abs(residual[sample.index]) ** 2)))
    consistent, elements = consistent_fit(sample.omega, sample.z, estimate.sigma)
    off = np.full(len(z), complex(np.nan, np.nan))
    off[sample.index] = scale * (sample.z - consistent) / size[sample.index]
    off_rms = float(np.sqrt(np.nanmean(np.abs(off) ** 2)))
    weighted = (sample.z - estimate.fitted) / estimate.sigma
    verdict = judge(estimate, misfit)
    diagnostics = None
    if settings.diagnostics:
        from ._diagnostics import diagnose

        diagnostics = diagnose(sample, estimate)
    return Result(
        verdict=verdict,
        warnings=(*spectrum.notes, *(reason.message for reason in verdict.reasons if reason.level != "good")),
        unit=spectrum.unit,
        r0=scale * estimate.r0,
        r_pol=scale * estimate.r_pol,
        inductance=scale * estimate.inductance,
        capacitance=1 / (scale * estimate.elastance) if estimate.elastance > 0 else None,
        peaks=find_peaks(estimate, window, scale),
        tau=estimate.tau,
        gamma=scale * estimate.gamma,
        gamma_low=scale * estimate.gamma_low,
        gamma_high=scale * estimate.gamma_high,
        window=window,
        frequency=spectrum.frequency,
        z_real=z.real.copy(),
        z_imag=z.imag.copy(),
        fit_real=fitted.real.copy(),
        fit_imag=fitted.imag.copy(),
        residual_real=residual.real.copy(),
        residual_imag=residual.imag.copy(),
        excluded=tuple(np.setdiff1d(np.arange(len(z)), sample.index).tolist()),
        outliers=tuple(sorted(sample.index[list(estimate.outliers)].tolist())),
        misfit=misfit,
        noise=estimate.noise * (scale if estimate.noise_model == "constant" else 1),
        noise_model=estimate.noise_model,
        kramers_kronig=KramersKronig(
            passed=off_rms < 0.02,
            elements=elements,
            misfit=off_rms,
            residual_real=off.real.copy(),
            residual_imag=off.imag.copy(),
        ),
        whiteness=whiteness(np.concatenate([weighted.real, weighted.imag]), settings.ks_level),
        lambda_choice=estimate.lambda_choice,
        diagnostics=diagnostics,
        settings=settings,
        notes=spectrum.notes,
        metadata=dict(spectrum.metadata),
    )
