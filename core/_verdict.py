"""Whether to trust a result."""

from ._estimate import Estimate
from ._result import Reason, Verdict


def judge(estimate: Estimate, misfit: float) -> Verdict:
    reasons = estimate.reasons
    if misfit > 0.05:
        message = f"The fit misses the data by {misfit:.1%}."
        reasons += (Reason(code="misfit", level="poor", message=message, remedy="Look at the residuals."),)
    if any(reason.level == "poor" for reason in reasons):
        return Verdict(level="poor", summary="Do not rely on this result.", reasons=reasons)
    if any(reason.level == "caution" for reason in reasons):
        return Verdict(level="caution", summary="Use this result with care.", reasons=reasons)
    return Verdict(level="good", summary="The fit follows the data.", reasons=reasons)
