"""Whether to trust a result, in plain words: each check gives a reason, and the worst reason sets the level."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._base.findings import Level, Reason, Verdict
from .._base.sample import Sample
from .._checks.residuals import Deviation
from .._models.terms import TERMS
from .estimate import Estimate
from .result import Peak
from .settings import Settings

# Shares of |Z|. Good instruments are specified to about 1 %, so a smooth deviation below that is no cause for care.
_EXCESS_CAUTION, _EXCESS_POOR = 0.01, 0.05
_WORST_CAUTION, _WORST_POOR = 0.025, 0.15
_NOISE_CAUTION, _NOISE_POOR = 0.02, 0.10
_UNREMARKABLE = 3e-4
_FEW_POINTS, _FEWEST_POINTS, _POINTS_PER_DECADE, _DECADES = 15, 8, 3, 2
_MANY_OUTLIERS = 0.1

_SUMMARIES: dict[Level, str] = {
    "good": "The fit follows the data, and the data is consistent.",
    "caution": "Use with care.",
    "poor": "Do not rely on this result.",
}


@dataclass(frozen=True, kw_only=True, eq=False)
class Findings:
    """`fit` is the data's deviation from the estimate, and `consistency` that from the Kramers–Kronig fit. `mirrored`
    tells that the data would be consistent with the sign of Im Z reversed."""

    sample: Sample
    settings: Settings
    estimate: Estimate
    peaks: tuple[Peak, ...]
    fit: Deviation
    consistency: Deviation
    mirrored: bool


def severity(deviation: Deviation) -> Level:
    if deviation.excess > _EXCESS_POOR or deviation.worst > _WORST_POOR:
        return "poor"
    return "caution" if deviation.excess > _EXCESS_CAUTION or deviation.worst > _WORST_CAUTION else "good"


def judge(findings: Findings) -> Verdict:
    checks = (_consistency, _fit, _noise, _outliers, _coverage, _edges)
    found = [*(reason for check in checks for reason in check(findings)), *findings.estimate.reasons]
    reasons = tuple(sorted(found, key=lambda reason: -list(_SUMMARIES).index(reason.level)))
    level = reasons[0].level if reasons else "good"
    summary = _SUMMARIES[level] if level == "good" else f"{_SUMMARIES[level]} {reasons[0].message}"
    return Verdict(level=level, summary=summary, reasons=reasons)


def _percent(share: float) -> str:
    return f"{float(f'{100 * share:.2g}'):g} %"


def _hertz(frequency: float) -> str:
    rounded = float(f"{frequency:.2g}")
    power = min(max(math.floor(math.log10(rounded) / 3), -2), 3)
    return f"{rounded / 1000.0**power:g} {('µ', 'm', '', 'k', 'M', 'G')[power + 2]}Hz"


def _how_far(deviation: Deviation) -> str:
    return f"by up to {_percent(deviation.worst)} of |Z|, near {_hertz(deviation.frequency)}"


def _consistency(findings: Findings) -> Iterator[Reason]:
    deviation, fit = findings.consistency, findings.fit
    level = severity(deviation)
    if level == "good":
        return
    message = f"The data fails the Kramers–Kronig test {_how_far(deviation)}"
    if findings.mirrored:
        code, level = "wrong-sign", "poor"
        message = "The data fails the Kramers–Kronig test, but would pass with the sign of Im Z reversed."
        remedy = "Reverse the sign of the imaginary part: it is negative on a capacitive arc."
    elif not deviation.smooth and not (fit.smooth and abs(fit.position - deviation.position) < 0.1):
        code, message = "scatter", f"{message}, where the points scatter far more than elsewhere."
        remedy = "Leave those points out with f_min, f_max or exclude, or measure them again."
    elif deviation.position < 1 / 3:
        code, message = "drift", f"{message}: the cell probably drifted during the slow points."
        remedy = "Let the cell settle and measure again with a smaller amplitude, or raise f_min."
    elif deviation.position > 2 / 3:
        code, message = "high-frequency-artefact", f"{message}: cables or the instrument probably distort it."
        remedy = "Lower f_max, or shorten and calibrate the leads."
    else:
        code, message = "inconsistent", f"{message}."
        remedy = "Look for a change of current range or for mains pickup there, and exclude those points."
    yield Reason(code=code, level=level, message=message, remedy=remedy)


def _fit(findings: Findings) -> Iterator[Reason]:
    fit, consistency, settings = findings.fit, findings.consistency, findings.settings
    level = severity(fit)
    message = f"The fit misses the data {_how_far(fit)}" if fit.worst else ""
    if level == "good":
        if fit.excess > _UNREMARKABLE:
            message += ": more than the noise, but within the usual errors of an instrument."
            yield Reason(
                code="small-misfit", level=level, message=message, remedy="Do not interpret features that small."
            )
        return
    limits = [term.setting for term in TERMS if not getattr(settings, term.setting)]
    limits += [name for name in ("tau_min", "tau_max", "fixed_lambda") if getattr(settings, name)]
    # Data that fails the test can always be followed somewhat better with negative γ; that alone proves no loop.
    factor = 2 if severity(consistency) == "good" else 4
    if findings.mirrored or factor * consistency.excess > fit.excess or 1.5 * consistency.rms > fit.rms:
        code, message = "misfit", f"{message}."
        remedy = "No distribution can follow these points: leave them out with f_min, f_max or exclude."
    elif limits:
        code, message = "restricted", f"{message}, although a freer model can follow it."
        remedy = f"Try the default of {' and '.join(limits)}."
    elif findings.estimate.gamma.min() < 0:
        code, message = "misfit", f"{message}, although the data is consistent."
        remedy = "A resonance has no distribution of relaxation times: leave it out with f_min or f_max."
    elif np.mean(findings.sample.z.real < 0) > 0.5:
        code, message = "negative-resistance", f"{message}: Re Z is mostly negative."
        remedy = "Check the leads and the sign of the real part. If the resistance is truly negative, set signed."
    elif fit.position < 1 / 3 and _fall_back(findings.sample) < fit.worst / 2:
        code, message = "drift", f"{message}: Re Z grows faster than Im Z allows, as when a cell drifts."
        remedy = "Let the cell settle and measure again, or raise f_min. If it was steady, set signed."
    else:
        code, message = "inductive-loop", f"{message}: the data needs negative γ, as an inductive loop does."
        remedy = "Set signed" + (", or lower f_max if it comes from the leads." if fit.position > 2 / 3 else ".")
    yield Reason(code=code, level=level, message=message, remedy=remedy)


def _fall_back(sample: Sample) -> float:
    """The most that Re Z falls again towards low frequencies, as it does in a loop, over |Z|."""
    slow = slice(len(sample.z) // 2, None, -1)
    real = sample.z.real[slow]
    return float(np.max((np.maximum.accumulate(real) - real) / sample.modulus[slow]))


def _noise(findings: Findings) -> Iterator[Reason]:
    estimate, modulus = findings.estimate, findings.sample.modulus
    constant = estimate.noise_model == "constant"
    share = estimate.noise / math.sqrt(np.mean(modulus**2)) if constant else estimate.noise
    scatter = findings.fit.rms > 2 * _NOISE_CAUTION and severity(findings.fit) == "good"
    if scatter and constant and share < _NOISE_CAUTION and modulus.min() < 5 * estimate.noise:
        message = "Where |Z| is smallest it is lost in the noise, so the residuals there are large shares of it."
        yield Reason(code="noise-floor", level="good", message=message, remedy="Those points do the fit no harm.")
    elif scatter or (share > _NOISE_CAUTION and not findings.fit.smooth):
        amount = _percent(share if share > _NOISE_CAUTION else findings.fit.rms)
        yield Reason(
            code="noisy",
            level="poor" if share > _NOISE_POOR else "caution",
            message=f"The points scatter by {amount} of |Z|, so only broad features are resolved.",
            remedy="Average more periods or raise the amplitude, and leave out a range that holds only noise.",
        )


def _outliers(findings: Findings) -> Iterator[Reason]:
    outliers, omega = findings.estimate.outliers, findings.sample.omega
    if outliers:
        in_a_row = any(last - first == 2 for first, last in zip(outliers, outliers[2:], strict=False))
        places = ", ".join(_hertz(omega[i] / (2 * math.pi)) for i in outliers[:4]) + (
            " and more" if outliers[4:] else ""
        )
        subject = (
            "1 point was set aside as an outlier"
            if len(outliers) == 1
            else f"{len(outliers)} points were set aside as outliers"
        )
        yield Reason(
            code="outliers",
            level="caution" if len(outliers) > _MANY_OUTLIERS * len(omega) or in_a_row else "good",
            message=f"{subject}, at {places}.",
            remedy="If that recurs, look for mains pickup or a change of current range.",
        )


def _coverage(findings: Findings) -> Iterator[Reason]:
    omega = findings.sample.omega
    count, decades = 1 + int(np.count_nonzero(omega[1:] > omega[:-1])), math.log10(omega[-1] / omega[0])
    if count < max(_FEW_POINTS, _POINTS_PER_DECADE * decades):
        yield Reason(
            code="few-points",
            level="poor" if count < _FEWEST_POINTS else "caution",
            message=f"{count} frequencies over {decades:.1f} decades are too few to tell noise from detail.",
            remedy="Measure about ten frequencies per decade.",
        )
    if decades < _DECADES:
        yield Reason(
            code="narrow-window",
            level="poor" if decades < _DECADES / 2 else "caution",
            message=f"The frequencies span only {decades:.2g} decades, less than the arc of one process.",
            remedy="Measure over a wider range.",
        )


def _edges(findings: Findings) -> Iterator[Reason]:
    omega, modulus = findings.sample.omega, findings.sample.scale * findings.sample.modulus
    middle = 1 / math.sqrt(omega[0] * omega[-1])
    edge = [peak for peak in findings.peaks if peak.at_edge]
    if any(peak.tau > middle and abs(peak.resistance) > 0.05 * modulus[0] for peak in edge):
        yield Reason(
            code="open-tail",
            level="caution",
            message="A slow process such as diffusion leaves the window: R_pol, C and the last peak are not settled.",
            remedy="Measure to lower frequencies, or use only the peaks inside the window.",
        )
    if any(peak.tau < middle and abs(peak.resistance) > 0.2 * modulus[-1] for peak in edge):
        yield Reason(
            code="open-start",
            level="caution",
            message="A fast process leaves the window: R0 and the first peak are not settled.",
            remedy="Measure to higher frequencies, or use only their sum.",
        )
    if not findings.peaks:
        message = "No relaxation stands out from the noise."
        yield Reason(code="no-peaks", level="good", message=message, remedy="Read R0, L and C alone.")
