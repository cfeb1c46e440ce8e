"""Whether to trust a result, in plain words: each check gives a reason, and the worst reason sets the level.

The checks here are of the data. Each analysis adds those of its own model.
"""

import math
import statistics
from collections.abc import Iterable, Iterator

import numpy as np

from .._base.findings import Level, Reason, Verdict
from .examination import Examination
from .frequencies import frequency_jumps
from .remedies import hertz, how_far, leave_out, limit, percent
from .residuals import rms

_NOISE_CAUTION, _NOISE_POOR = 0.02, 0.10
_FEW_POINTS, _FEWEST_POINTS, _POINTS_PER_DECADE, _DECADES = 15, 8, 3, 2
_MANY_OUTLIERS = 0.1
_SETTLE = "Wait for a steady state and measure again with a smaller amplitude"
_CALIBRATE = "Shorten and calibrate the leads"

_SUMMARIES: dict[Level, str] = {
    "good": "The fit follows the data, and the data is consistent.",
    "caution": "Use with care.",
    "poor": "Do not rely on this result.",
}


def judge(data: Examination, of_model: Iterable[Reason]) -> Verdict:
    # Data that has no DRT at all trips the other checks too, and their advice would mislead.
    found = [*_frequency_column(data), *_negative_resistance(data)] or [
        *_ends(data),
        *_consistency(data),
        *of_model,
        *_noise(data),
        *_outliers(data),
        *_coverage(data),
    ]
    reasons = tuple(sorted(found, key=lambda reason: -list(_SUMMARIES).index(reason.level)))
    level = reasons[0].level if reasons else "good"
    summary = _SUMMARIES[level] if level == "good" else f"{_SUMMARIES[level]} {reasons[0].message}"
    return Verdict(level=level, summary=summary, reasons=reasons)


def _frequency_column(data: Examination) -> Iterator[Reason]:
    if jumps := frequency_jumps(data.spectrum, data.whole.left_out(len(data.spectrum))):
        before, after = data.spectrum.frequency[[jumps[0] - 1, jumps[0]]].tolist()
        yield Reason(
            code="garbled-frequencies",
            level="poor",
            message=f"The frequency column seems wrong: it jumps {len(jumps)} times while Z changes smoothly, first "
            f"from {hertz(before)} to {hertz(after)} at point {jumps[0]}.",
            remedy="Check the frequencies in the file, for a lost decimal mark or a mix of units.",
        )


def _negative_resistance(data: Examination) -> Iterator[Reason]:
    whole = data.whole
    # A model that cannot follow the data takes it for noise, so the steps between points set a limit too.
    scatter = np.minimum(data.sigma(whole), statistics.median(np.abs(np.diff(whole.z)).tolist()))
    negative = whole.z.real < -np.maximum(4 * scatter, 0.03 * whole.modulus)
    # At the highest frequencies alone, it is the instrument's phase error.
    slow = negative[: 2 * len(negative) // 3]
    if (slow[:-2] & slow[1:-1] & slow[2:]).any():
        yield Reason(
            code="negative-resistance",
            level="poor",
            message=f"Re Z is negative near {hertz(whole.omega[slow.argmax()] / math.tau)}. A cell with a negative "
            "differential resistance has no distribution of relaxation times.",
            remedy="Check the leads and the sign of the real part, or measure at another potential.",
        )


def _ends(data: Examination) -> Iterator[Reason]:
    whole, (low, high) = data.whole, data.sample.omega[[0, -1]].tolist()
    for name, cut, where in (("f_min", whole.omega < low, "below"), ("f_max", whole.omega > high, "above")):
        if not cut.any():
            continue
        residual = (whole.z - data.fitted[whole.index])[cut] / whole.modulus[cut]
        if len(residual) > 3 and rms(np.diff(residual, 2)) > 1.5 * rms(residual):
            code, cause, remedy = "scatter", "they scatter far more than the others", "Measure those points again"
        elif name == "f_min":
            code, cause, remedy = "drift", "they do not agree with the others, as when a cell drifts", _SETTLE
        else:
            code, cause, remedy = (
                "high-frequency-artefact",
                "cables or the instrument probably distort them",
                _CALIBRATE,
            )
        border = hertz((low if name == "f_min" else high) / math.tau)
        message = f"The points {where} {border} ({cut.sum()} in total) were left out: {cause}."
        yield Reason(code=code, level="caution", message=message, remedy=f"{remedy}, or set {limit(data, name)}.")


def _consistency(data: Examination) -> Iterator[Reason]:
    deviation, fit = data.consistency, data.fit
    level = deviation.severity()
    if level == "good":
        return
    message, cut = f"The data fails the Kramers–Kronig test {how_far(deviation)}", leave_out(data, deviation)
    if data.mirrored:
        code, level = "wrong-sign", "poor"
        message = "The data fails the Kramers–Kronig test, but would pass with the sign of Im Z reversed."
        remedy = "Reverse the sign of the imaginary part: it is negative on a capacitive arc."
    elif not deviation.smooth and not (fit.smooth and abs(fit.position - deviation.position) < 0.1):
        code, message = "scatter", f"{message}, where the points scatter far more than elsewhere."
        remedy = f"Measure those points again, or set {cut}."
    elif deviation.position < 1 / 3:
        code, message = "drift", f"{message}: the cell probably drifted while the low frequencies were measured."
        remedy = f"{_SETTLE}, or set {cut}."
    elif deviation.position > 2 / 3:
        code, message = "high-frequency-artefact", f"{message}: cables or the instrument probably distort it."
        remedy = f"{_CALIBRATE}, or set {cut}."
    else:
        code, message = "inconsistent", f"{message}."
        remedy = f"Look for a change of current range or for power-line noise there, or set {cut}."
    yield Reason(code=code, level=level, message=message, remedy=remedy)


def _noise(data: Examination) -> Iterator[Reason]:
    modulus = data.sample.modulus
    constant = data.noise_model == "constant"
    share = data.noise / math.sqrt(np.mean(modulus**2)) if constant else data.noise
    scatter = data.fit.rms > 2 * _NOISE_CAUTION and data.fit.severity() == "good"
    if scatter and constant and share < _NOISE_CAUTION and modulus.min() < 5 * data.noise:
        message = "The smallest values of |Z| are no larger than the noise, so their relative residuals are large."
        yield Reason(code="noise-floor", level="good", message=message, remedy="Those points do not harm the fit.")
    elif scatter or (share > _NOISE_CAUTION and not data.fit.smooth):
        amount = percent(share if share > _NOISE_CAUTION else data.fit.rms)
        yield Reason(
            code="noisy",
            level="poor" if share > _NOISE_POOR else "caution",
            message=f"The points scatter by {amount} of |Z|, so only broad features are resolved.",
            remedy="Average more periods or raise the amplitude.",
        )


def _outliers(data: Examination) -> Iterator[Reason]:
    outliers, omega = data.outliers, data.sample.omega
    if outliers:
        in_a_row = any(last - first == 2 for first, last in zip(outliers, outliers[2:], strict=False))
        places = ", ".join(hertz(omega[i] / (2 * math.pi)) for i in outliers[:4]) + (
            " and more" if outliers[4:] else ""
        )
        subject = (
            "1 point was left out as an outlier"
            if len(outliers) == 1
            else f"{len(outliers)} points were left out as outliers"
        )
        yield Reason(
            code="outliers",
            level="caution" if len(outliers) > _MANY_OUTLIERS * len(omega) or in_a_row else "good",
            message=f"{subject}, at {places}.",
            remedy="If it happens again, look for power-line noise or a change of current range.",
        )


def _coverage(data: Examination) -> Iterator[Reason]:
    omega = data.sample.omega
    count, decades = 1 + int(np.count_nonzero(omega[1:] > omega[:-1])), math.log10(omega[-1] / omega[0])
    if count < max(_FEW_POINTS, _POINTS_PER_DECADE * decades):
        yield Reason(
            code="few-points",
            level="poor" if count < _FEWEST_POINTS else "caution",
            message=f"{count} frequencies over {decades:.1f} decades are too few to separate noise from detail.",
            remedy="Measure about ten frequencies per decade.",
        )
    if decades < _DECADES:
        yield Reason(
            code="narrow-window",
            level="poor" if decades < _DECADES / 2 else "caution",
            message=f"The frequencies span only {decades:.2g} decades, less than the arc of one process.",
            remedy="Measure over a wider range.",
        )
