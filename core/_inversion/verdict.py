"""What an inversion adds to the verdict: how well γ follows the data, and what leaves the window."""

import math
from collections.abc import Iterator

import numpy as np

from .._base.findings import Reason
from .._base.sample import Sample
from .._checks.examination import Examination
from .._checks.remedies import hertz, how_far, leave_out
from .._models.terms import ELASTANCE, TERMS
from .accounting import Account
from .estimate import Estimate
from .settings import Settings

# Shares of |Z|: a misfit that is not worth a word, and what a process at the fast or the slow end must exceed.
_UNREMARKABLE, _FAST_PEAK, _FAST_IN_R0, _SLOW_PEAK = 3e-4, 0.2, 0.04, 0.05
# A peak is hidden if −Im Z there is over this share of its resistance, of which it gives at most half itself, and still
# rises with this slope. Within two decades of the slow end, too little of the tail is seen to tell the two apart.
# That is so unless the tail leaves the peak as small an error as this.
_HIDDEN, _RISING, _NEAR_THE_END, _CERTAIN = 0.7, 0.15, 0.01, 0.06
_TAILS = {"diffusion": "diffusion", "blocking": "a blocking electrode", "restricted-diffusion": "restricted diffusion"}


def reasons(data: Examination, settings: Settings, estimate: Estimate, account: Account) -> Iterator[Reason]:
    yield from _fit(data, settings, estimate)
    yield from _edges(data, account)
    yield from _peak_in_tail(estimate, account)
    yield from _findings(settings, account)
    yield from estimate.reasons


def _fit(data: Examination, settings: Settings, estimate: Estimate) -> Iterator[Reason]:
    fit, consistency = data.fit, data.consistency
    level = fit.severity()
    message = f"The fit differs from the data {how_far(fit)}" if fit.worst else ""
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
    factor, cut = 2 if consistency.severity() == "good" else 4, leave_out(data, fit)
    if data.mirrored or factor * consistency.excess > fit.excess or 1.5 * consistency.rms > fit.rms:
        code, message = "misfit", f"{message}."
        remedy = f"No distribution can follow these points. To leave them out, set {cut}."
    elif limits:
        code, message = "restricted", f"{message}, although a model with fewer restrictions can follow it."
        remedy = f"Try the default of {' and '.join(limits)}."
    elif estimate.gamma.min() < 0 and settings.signed:
        code, message = "misfit", f"{message}, although the data is consistent."
        remedy = f"A resonance has no distribution of relaxation times. To leave it out, set {cut}."
    elif fit.position < 1 / 3 and _fall_back(data.sample) < fit.worst / 2:
        code, message = "drift", f"{message}: Re Z grows faster than Im Z allows, as when a cell drifts."
        remedy = f"Wait for a steady state and measure again, or set {cut}."
    elif fit.position > 2 / 3 and data.sample.z[-1].imag > 0:
        code, message = "lossy-leads", f"{message}: the leads are not an ideal inductance."
        modelled = settings.method == "auto" and settings.automatic
        remedy = f"Shorten the leads, or set {cut}." + ("" if modelled else " The default settings model such leads.")
    else:
        code, message = "inductive-loop", f"{message}: the data needs negative γ, as an inductive loop does."
        remedy = "Allow negative γ with the setting signed."
    yield Reason(code=code, level=level, message=message, remedy=remedy)


def _fall_back(sample: Sample) -> float:
    """The most that Re Z falls again towards low frequencies, as it does in a loop, over |Z|."""
    slow = slice(len(sample.z) // 2, None, -1)
    real = sample.z.real[slow]
    return float(np.max((np.maximum.accumulate(real) - real) / sample.modulus[slow]))


def _edges(data: Examination, account: Account) -> Iterator[Reason]:
    sample = data.sample
    omega, modulus = sample.omega, sample.scale * sample.modulus
    middle = 1 / math.sqrt(omega[0] * omega[-1])
    edge = [peak for peak in account.peaks if peak.at_edge]
    if account.tail:
        yield Reason(
            code="open-tail",
            level="good",
            message=f"The spectrum ends in a tail, typical of {_TAILS[account.tail.kind]}. It is not listed as a peak.",
            remedy="R_pol and C depend on where the measurement ends: use R0, the peaks and the tail's parameters.",
        )
    elif any(peak.tau > middle and abs(peak.resistance) > _SLOW_PEAK * modulus[0] for peak in edge):
        yield Reason(
            code="open-tail",
            level="good",
            message="A slow process extends beyond the measured range: R_pol, C and the last peak cannot be "
            "determined.",
            remedy="Measure to lower frequencies, or use only the peaks inside the measured range.",
        )
    if (
        any(peak.tau > middle and peak.resistance < 0 for peak in edge)
        and sample.z[0].imag <= 0
        and omega[0] == data.whole.omega[0]
    ):
        message = "Re Z falls at the lowest frequencies although Z is not inductive: the cell probably drifted."
        yield Reason(
            code="drift", level="caution", message=message, remedy="Wait for a steady state and measure again."
        )
    in_r0 = sum(-lead.impedance(omega[-1:])[0].real for lead in account.leads if lead.resistance < 0)
    if any(peak.tau < middle and abs(peak.resistance) > _FAST_PEAK * modulus[-1] for peak in edge):
        message = "A fast process extends beyond the measured range: R0 and the first peak cannot be separated."
        remedy = "Measure to higher frequencies, or use only their sum."
        yield Reason(code="open-start", level="caution", message=message, remedy=remedy)
    elif in_r0 > _FAST_IN_R0 * modulus[-1]:
        message = "A process begins at the highest frequencies, and is counted in R0."
        yield Reason(code="open-start", level="caution", message=message, remedy="Measure to higher frequencies.")


def _peak_in_tail(estimate: Estimate, account: Account) -> Iterator[Reason]:
    """The γ of restricted diffusion has peaks. One shape of it is modelled, but not spheres, nor two electrodes."""
    inner = [peak for peak in account.peaks if not peak.at_edge]
    if not inner or inner[-1].resistance < 0 or not (account.tail or estimate.amounts.get(ELASTANCE)):
        return
    peak, sample = inner[-1], estimate.sample
    slower, own, faster = -sample.scale * estimate.impedance(np.exp([-0.5, 0, 0.5]) / peak.tau).imag
    is_hidden = own > _HIDDEN * peak.resistance and slower > math.exp(_RISING) * faster
    is_certain = account.tail and peak.resistance_error < _CERTAIN * peak.resistance
    if is_hidden and not is_certain and peak.tau * sample.omega[0] > _NEAR_THE_END:
        yield Reason(
            code="peak-in-tail",
            level="caution",
            message=f"The peak at {hertz(peak.frequency)} makes no arc of its own, and may be a part of the diffusion.",
            remedy="Measure to lower frequencies, or fit a circuit with Wo. The faster peaks can be used.",
        )


def _findings(settings: Settings, account: Account) -> Iterator[Reason]:
    if any(lead.resistance > 0 for lead in account.leads):
        message = "The leads are not an ideal inductance. They were fitted together with γ, and are not part of R0."
        yield Reason(code="lossy-leads", level="good", message=message, remedy="Shorter leads make R0 more certain.")
    if not settings.signed and any(peak.resistance < 0 for peak in account.peaks):
        message = "The data has an inductive loop, which is listed as a peak of negative resistance."
        yield Reason(code="inductive-loop", level="good", message=message, remedy="Its size is |R|. It lowers R_pol.")
    if not account.peaks:
        message = "No relaxation is larger than the noise."
        remedy = "Use only R0 and the tail." if account.tail else "Use only R0, L and C."
        yield Reason(code="no-peaks", level="good", message=message, remedy=remedy)
