"""What a parametric fit adds to the verdict: whether its model suits the data, and its parameters are determined."""

from collections.abc import Iterator, Sequence

from .._base.findings import Level, Reason
from .._checks.examination import Examination
from .._checks.whiteness import whiteness
from .problem import Solution
from .result import FittedProcess
from .search import MOST_FOUND, without_needless_processes
from .settings import FitSettings

_POOR_MISFIT = 0.05
_EXACT_MISFIT = 1e-7
_WHITENESS_LEVEL = 0.001
_FEWER = "Fit fewer processes."


def reasons(
    solution: Solution, processes: Sequence[FittedProcess], data: Examination, settings: FitSettings
) -> Iterator[Reason]:
    found = [*_count(solution, len(processes), settings.count), *_residual(solution, data.fit.rms)]
    for number, process in enumerate(processes, 1):
        for code, level, finding, remedy in _parameters(process, data, settings):
            found.append((code, level, f"Process {number} (τ = {process.tau:.3g} s) {finding}.", remedy))
    return (Reason(code=code, level=level, message=message, remedy=remedy) for code, level, message, remedy in found)


_Finding = tuple[str, Level, str, str]


def _count(solution: Solution, found: int, asked: int | None) -> Iterator[_Finding]:
    if not solution.converged:
        yield "not-converged", "poor", "The fit did not converge.", "Fit fewer processes, or give start_tau."
    if asked and found < asked:
        message = f"Only {found} of the {asked} processes have a resistance above zero; the others are left out."
        yield "too-many-processes", "caution", message, _FEWER
    elif asked and (enough := without_needless_processes(solution).count) < asked:
        yield "too-many-processes", "caution", f"The data supports only {enough} of the {asked} processes.", _FEWER
    elif not found:
        yield "no-peaks", "good", "The spectrum shows no process, only R0, L and C.", "Use only R0, L and C."
    elif not asked and found == MOST_FOUND:
        message = (
            f"The search stops at {MOST_FOUND} processes, which suggests that the model does not suit this spectrum."
        )
        yield "too-many-processes", "caution", message, "Try the other model, or read the DRT."


def _residual(solution: Solution, misfit: float) -> Iterator[_Finding]:
    if misfit < _EXACT_MISFIT or whiteness(solution.residual, _WHITENESS_LEVEL).passed:
        return
    if misfit > _POOR_MISFIT:
        message = f"The model differs from the data by {misfit:.0%} of |Z|, so its parameters are not reliable."
        yield "misfit", "poor", message, "Check the sign of Im Z, and look at the DRT for a loop or lossy leads."
    else:
        message = "The residual is not white noise: the model is incomplete, and the stated errors are too small."
        yield "misfit", "caution", message, "Try more processes or the other model, or read the DRT."


def _parameters(process: FittedProcess, data: Examination, settings: FitSettings) -> Iterator[_Finding]:
    symbols = {"tau": "τ", "resistance": "resistance", "shape": "β" if process.model == "rq" else "σ"}
    for name in process.at_bound:
        if name == "shape" and process.model == "rq" and process.shape == 1:
            finding = "has β at its bound of 1: it is an ideal RC element, or narrower than an RQ can be"
            yield "ideal-element", "good", finding, "Its β has no error."
        else:
            hint = "; bounds=wide removes the paper's bounds" if settings.paper_bounds else ""
            finding = f"has its {symbols[name]} at a bound, {getattr(process, name):.3g}{hint}"
            yield "at-bound", "caution", finding, "Widen that bound, or fit fewer processes."
    error = process.resistance_error
    if not 1 / data.sample.omega[-1] <= process.tau <= 1 / data.sample.omega[0]:
        finding = "has its peak outside the measured range, so its τ and resistance are extrapolated"
        yield "extrapolated", "caution", finding, "Measure over a wider range."
    elif "resistance" not in process.at_bound and (error is None or error > process.resistance / 2):
        yield (
            "undetermined",
            "caution",
            "has a resistance that cannot be determined from this data",
            _FEWER,
        )
