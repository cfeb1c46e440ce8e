"""What a circuit adds to the verdict: whether it follows the data, and whether the data determines it."""

from collections.abc import Iterator, Sequence

from ..._base.findings import Level, Reason
from ..._checks.examination import Examination
from ..._checks.remedies import how_far, percent
from .result import CircuitCandidate, CircuitParameter
from .uncertainty import AMBIGUOUS, AT_BOUND, UNDETERMINED

# Shares of |Z|: a misfit beyond the noise that is not worth a word, and the part of a DRT's limits that a circuit gets.
_UNREMARKABLE, _MARGIN = 2e-4, 0.6
_WORSE_THAN_DRT = 1.5
_WARNINGS = {
    UNDETERMINED: ("undetermined", "Use a simpler circuit, fix a value that you know, or measure over a wider range."),
    AMBIGUOUS: ("ambiguous", "The errors cover both fits. Choose one with start values or bounds."),
    AT_BOUND: ("at-bound", "Widen the bound, or use another element."),
}


def reasons(
    data: Examination,
    parameters: Sequence[CircuitParameter],
    candidates: Sequence[CircuitCandidate],
    drt_misfit: float | None,
) -> Iterator[Reason]:
    yield from _misfit(data, bool(candidates), drt_misfit)
    for warning, (code, remedy) in _WARNINGS.items():
        if names := [each.name for each in parameters if each.warning == warning]:
            subject = names[0] if len(names) == 1 else f"Each of {', '.join(names[:-1])} and {names[-1]}"
            yield Reason(code=code, level="caution", message=f"{subject} {warning}.", remedy=remedy)
    if equal := [each.circuit for each in candidates[1:] if each.equally_well]:
        others = f"{len(equal)} other circuits fit" if equal[1:] else "Another circuit fits"
        yield Reason(
            code="equal-circuits",
            level="caution",
            message=f"{others} equally well, with other values: {equal[0]}{' and more' if equal[1:] else ''}.",
            remedy="The data cannot choose between them. Choose by what you know of the cell, and give that circuit.",
        )
    if candidates:
        yield Reason(
            code="proposed",
            level="good",
            message="The circuit was chosen only by its fit, which does not prove a mechanism.",
            remedy="Check it against what you know of the cell.",
        )


def _misfit(data: Examination, proposed: bool, drt_misfit: float | None) -> Iterator[Reason]:
    fit = data.fit
    if fit.excess < _UNREMARKABLE:
        return
    level: Level = "poor" if fit.severity(_MARGIN) == "poor" else "caution"
    code, message = (
        "misfit",
        f"The circuit differs from the data {how_far(fit)}, so its values may be wrong by more than their errors.",
    )
    remedy = "Read the DRT as well." if proposed else "Try another circuit, or give none to have one proposed."
    if drt_misfit is not None and fit.rms > _WORSE_THAN_DRT * drt_misfit:
        subject = "No circuit that was tried fits" if proposed else "The circuit does not fit"
        code = "drt-fits-better"
        message = (
            f"{subject} as well as the DRT: the misfit is {percent(fit.rms)} against {percent(drt_misfit)}. {message}"
        )
    yield Reason(code=code, level=level, message=message, remedy=remedy)
