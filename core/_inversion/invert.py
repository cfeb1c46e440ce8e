"""From a spectrum to its result: choose the points, run the method, then test and describe what it found."""

from dataclasses import replace

import numpy as np

from .._base.records import Vector
from .._base.registry import METHODS
from .._base.sample import select_points
from .._base.settings import ByName, settings_of
from .._base.spectrum import Spectrum, one_spectrum
from .._checks.examination import Examination
from .._checks.verdict import judge
from .._checks.whiteness import whiteness
from .._kernels.smoothing import local_mean
from .._models.terms import ELASTANCE
from .._models.voigt import stacked
from .accounting import account_for
from .estimate import Estimate
from .result import Diagnostics, Result
from .settings import Settings
from .verdict import reasons


def invert(spectrum: Spectrum, settings: Settings | ByName | None = None) -> Result:
    """Compute the distribution of relaxation times (DRT) of one spectrum.

    The same input gives the same result, bit for bit.

    Parameters
    ----------
    spectrum
        One spectrum, from `read_spectra`, `Spectrum` or `simulate`.
    settings
        `Settings`, or a dict of them. The defaults need no tuning.

    Returns
    -------
    Result
        γ with its 95 % band, the peaks, R0 and R_pol, the fit, and a verdict.

    Raises
    ------
    InputError
        If too few points are left to invert.

    Examples
    --------
    >>> import drtlab
    >>> result = drtlab.invert(drtlab.simulate("RQ-A", noise=0.001, rng=0))
    >>> result.verdict.level, [round(peak.resistance, 1) for peak in result.peaks]
    ('good', [0.5, 0.5])
    """
    spectrum, settings = one_spectrum(spectrum, "invert"), settings_of(settings, Settings)
    whole = select_points(spectrum, settings)
    estimate: Estimate = METHODS[settings.method].load()(whole, settings)
    sample, scale = estimate.sample, whole.scale
    # In ascending order, as the method saw them, so that the order of the points cannot change a bit.
    order = np.argsort(spectrum.frequency, kind="stable")
    fitted = np.empty_like(spectrum.impedance)
    fitted[order] = estimate.impedance(2 * np.pi * spectrum.frequency[order])
    data = Examination(
        spectrum=spectrum,
        settings=settings,
        whole=whole,
        sample=sample,
        outliers=estimate.outliers,
        fitted=fitted,
        noise=estimate.noise,
        noise_model=estimate.noise_model,
    )
    account = account_for(estimate, settings.method == "auto" and settings.automatic and settings.fit_r0)
    size, elastance = settings.grid_size or len(estimate.tau), estimate.amounts.get(ELASTANCE, 0.0)
    tau = estimate.tau if size == len(estimate.tau) else np.geomspace(estimate.tau[0], estimate.tau[-1], size)
    gamma, gamma_low, gamma_high = (
        _resampled(scale * account.kept * curve, size)
        for curve in (estimate.gamma, estimate.gamma_low, estimate.gamma_high)
    )
    return Result._of(
        spectrum,
        whole,
        data.used,
        scale * fitted,
        verdict=judge(data, reasons(data, settings, estimate, account)),
        r0=account.r0,
        r0_error=account.r0_error if settings.fit_r0 else None,
        r_pol=account.r_pol,
        r_pol_error=account.r_pol_error,
        inductance=account.inductance,
        capacitance=1 / (scale * elastance) if elastance / sample.omega[0] > estimate.sigma[0] else None,
        leads=account.leads,
        peaks=account.peaks,
        tail=account.tail and replace(account.tail, gamma=_resampled(account.tail.gamma, size)),
        remainder=account.remainder,
        tau=tau,
        gamma=gamma,
        gamma_low=gamma_low,
        gamma_high=gamma_high,
        window=(1 / float(sample.omega[-1]), 1 / float(sample.omega[0])),
        noise=estimate.noise,
        noise_model=estimate.noise_model,
        kramers_kronig=data.kramers_kronig(),
        whiteness=whiteness(
            stacked(((sample.z - fitted[sample.index]) / estimate.sigma)[data.kept]), settings.ks_level
        ),
        lambda_choice=estimate.lambda_choice,
        diagnostics=_diagnostics(estimate) if settings.diagnostics else None,
        settings=settings,
    )


def _resampled(curve: Vector, size: int) -> Vector:
    """On `size` nodes between the same ends. Fewer nodes get local means, so that no peak is lost."""
    if size == len(curve):
        return curve
    reach = max(round((len(curve) - 1) / (size - 1)) - 1, 0)
    return np.interp(
        np.linspace(0, len(curve) - 1, size), np.arange(len(curve)), local_mean(curve, reach) if reach else curve
    )


def _diagnostics(estimate: Estimate) -> Diagnostics:
    from .diagnostics import diagnose  # few ask for them, and they load SciPy

    return diagnose(estimate)
