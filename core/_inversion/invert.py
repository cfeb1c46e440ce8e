"""From a spectrum to its result: choose the points, run the method, then test and describe what it found."""

import math

import numpy as np

from .._base.findings import KramersKronig
from .._base.records import ComplexVector, Vector
from .._base.registry import METHODS
from .._base.sample import Sample, select_points
from .._base.spectrum import Spectrum
from .._checks.kramers_kronig import consistent_fit
from .._checks.residuals import Deviation, deviation, rms
from .._checks.whiteness import whiteness
from .._kernels.smoothing import local_mean
from .._models.discretization import kernel_matrix
from .._models.terms import ELASTANCE, INDUCTANCE, R0, series_impedance
from .._models.voigt import stacked
from .estimate import Estimate
from .peaks import find_peaks
from .result import Diagnostics, Result
from .settings import Settings
from .verdict import Findings, judge, severity

_DEFAULTS = Settings()


def invert(spectrum: Spectrum, settings: Settings | None = None) -> Result:
    """The distribution of relaxation times of `spectrum`, with its band, its peaks and a verdict.

    The same input gives the same result, bit for bit. Raises InputError where too few points are left to invert.
    """
    settings = settings or _DEFAULTS
    sample = select_points(spectrum, settings)
    estimate: Estimate = METHODS[settings.method].load()(sample, settings)
    omega, scale, modulus = sample.omega, sample.scale, sample.modulus
    kept = np.ones(len(omega), dtype=bool)
    kept[list(estimate.outliers)] = False
    # The tests weigh by the plain noise model: a stretch that the method has come to distrust must not escape them.
    sigma = estimate.noise * (modulus if estimate.noise_model == "modulus" else np.ones(len(omega)))

    def deviation_of(z: ComplexVector, model: ComplexVector) -> Deviation:
        return deviation(omega[kept], (z - model)[kept], modulus[kept], sigma[kept])

    weights = kept / sigma
    consistent, elements = consistent_fit(omega, sample.z, weights)
    fit = deviation_of(sample.z, estimate.fitted)
    # The estimate obeys the relations too, and with very few points may be the nearer of the two.
    consistency, mirrored = min(deviation_of(sample.z, consistent), fit, key=lambda found: found.worst), False
    passed = severity(consistency) == "good"
    if not passed:
        mirror = sample.z.conj()
        mirrored = deviation_of(mirror, consistent_fit(omega, mirror, weights)[0]).rms < consistency.rms / 3
    peaks = find_peaks(sample, estimate)
    findings = Findings(
        sample=sample,
        settings=settings,
        estimate=estimate,
        peaks=peaks,
        fit=fit,
        consistency=consistency,
        mirrored=mirrored,
    )
    verdict = judge(findings)

    z = spectrum.impedance
    excluded = sample.left_out(len(z))
    fitted, inconsistent = np.empty_like(z), np.full_like(z, complex(math.nan, math.nan))
    fitted[sample.index] = scale * estimate.fitted
    if excluded.any():
        fitted[excluded] = scale * _model(estimate, settings, 2 * np.pi * spectrum.frequency[excluded])
    size = np.maximum(np.abs(z), 1e-12 * scale)
    residual = (z - fitted) / size
    inconsistent[sample.index] = scale * (sample.z - consistent) / size[sample.index]
    used = sample.index[kept]
    tau, gamma, gamma_low, gamma_high = _on_grid(estimate, settings.grid_size)
    r0, inductance, elastance = (estimate.amounts.get(term, 0.0) for term in (R0, INDUCTANCE, ELASTANCE))
    return Result._of(
        spectrum,
        sample,
        fitted,
        residual,
        verdict=verdict,
        warnings=[reason.message for reason in verdict.reasons if reason.level != "good"],
        r0=scale * r0,
        r_pol=scale * estimate.r_pol,
        inductance=scale * inductance,
        capacitance=1 / (scale * elastance) if elastance / omega[0] > estimate.sigma[0] else None,
        peaks=peaks,
        tau=tau,
        gamma=scale * gamma,
        gamma_low=scale * gamma_low,
        gamma_high=scale * gamma_high,
        outliers=tuple(sorted(sample.index[~kept].tolist())),
        misfit=rms(residual[used]),
        noise=estimate.noise,
        noise_model=estimate.noise_model,
        kramers_kronig=KramersKronig(
            passed=passed,
            elements=elements,
            misfit=rms(inconsistent[used]),
            residual_real=inconsistent.real.copy(),
            residual_imag=inconsistent.imag.copy(),
        ),
        whiteness=whiteness(stacked(((sample.z - estimate.fitted) / estimate.sigma)[kept]), settings.ks_level),
        lambda_choice=estimate.lambda_choice,
        diagnostics=_diagnostics(sample, estimate) if settings.diagnostics else None,
        settings=settings,
    )


def _model(estimate: Estimate, settings: Settings, omega: Vector) -> ComplexVector:
    """The fit at frequencies that it has not seen."""
    if estimate.relaxation:
        relaxation = estimate.relaxation(omega)
    else:
        relaxation = np.einsum("ij,j->i", kernel_matrix(omega, estimate.tau, settings.quadrature), estimate.gamma)
    return relaxation + series_impedance(omega, estimate.amounts)


def _on_grid(estimate: Estimate, size: int | None) -> tuple[Vector, Vector, Vector, Vector]:
    """τ, γ and its band on `size` nodes. Fewer nodes than the method's get local means, so that no peak is lost."""
    tau, curves = estimate.tau, (estimate.gamma, estimate.gamma_low, estimate.gamma_high)
    if size is None or size == len(tau):
        return tau, *curves
    nodes, reach = np.geomspace(tau[0], tau[-1], size), max(round((len(tau) - 1) / (size - 1)) - 1, 0)
    gamma, low, high = (
        np.interp(np.log(nodes), np.log(tau), local_mean(curve, reach) if reach else curve) for curve in curves
    )
    return nodes, gamma, low, high


def _diagnostics(sample: Sample, estimate: Estimate) -> Diagnostics:
    from .diagnostics import diagnose  # few ask for them, and they load SciPy

    return diagnose(sample, estimate)
