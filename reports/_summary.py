"""The result of one spectrum in words and rounded numbers, the same for the command, `print` and a notebook."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from drtlab.core._fitting.circuits.result import CircuitParameter, CircuitResult
from drtlab.core._fitting.result import FitResult, FittedProcess
from drtlab.core._inversion.result import Peak, Result

from ._points import Fitted
from ._units import counted, derived_units, describe_points, percent, quantity, with_error

DEVIATION = "± is one standard deviation."
AT_EDGE = " * is at the edge of the measured range, so its size cannot be determined."


class Grid(NamedTuple):
    """A header that starts with > makes its column flush right. A column with nothing in it is not shown."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    footnote: str = ""


class Summary(NamedTuple):
    """`finding` is the verdict's sentence. The first of `grids` is the main one."""

    level: str
    finding: str
    advice: list[str]
    circuit: str
    grids: list[Grid]
    facts: list[tuple[str, str]]


def level_of(result: Fitted) -> str:
    return result.verdict.level if result.verdict else "no verdict"


def summary_of(result: Fitted) -> Summary:
    circuit = ""
    if isinstance(result, CircuitResult):
        circuit = f"{'Proposed' if result.candidates else 'Circuit'}: {result.circuit}"
        grids = list(_circuit(result))
    else:
        grids = [_peaks(result) if isinstance(result, Result) else _processes(result.processes, result.unit)]
    facts = [*_facts(result), *(("Note", note) for note in result.notes)]
    finding = result.verdict.summary if result.verdict else ""
    return Summary(level_of(result), finding, _advice(result), circuit, grids, facts)


def _advice(result: Fitted) -> list[str]:
    if result.verdict is None:
        return [warning for warning in result.warnings if warning not in result.notes]
    return [
        reason.remedy if reason.message in result.verdict.summary else f"{reason.message} {reason.remedy}"
        for reason in result.verdict.reasons
        if reason.level != "good"
    ]


def _cells(peak: Peak | FittedProcess, unit: str) -> list[str]:
    return [
        with_error(peak.tau, peak.tau_error, "s"),
        quantity(peak.frequency, "Hz"),
        with_error(peak.resistance, peak.resistance_error, unit),
        with_error(peak.capacitance, peak.capacitance_error, derived_units(unit)["C"]),
    ]


def _peaks(result: Result) -> Grid:
    peaks, unit = result.peaks, result.unit
    if not peaks:
        return Grid((), (), "No peak was found.")
    rows = [[f"{number}{'*' if peak.at_edge else ''}", *_cells(peak, unit)] for number, peak in enumerate(peaks, 1)]
    if result.tail:
        resistance = with_error(result.tail.resistance, result.tail.resistance_error, unit)
        rows.append(["Tail", f"from {quantity(result.tail.tau_min, 's')}", "", resistance, ""])
    if result.remainder and abs(result.remainder) > 1e-3 * abs(result.r_pol):
        rows.append(["Remainder", "", "", quantity(result.remainder, unit), ""])
    footnote = DEVIATION + AT_EDGE * any(peak.at_edge for peak in peaks)
    return Grid(("Peak", ">τ", ">Frequency", ">Resistance", ">Capacitance"), rows, footnote)


def _processes(processes: Sequence[FittedProcess], unit: str) -> Grid:
    rows = [
        [str(number), *_cells(each, unit), with_error(each.shape, each.shape_error, ""), ", ".join(each.at_bound)]
        for number, each in enumerate(processes, 1)
    ]
    shape = "β" if all(process.model == "rq" for process in processes) else "σ"
    return Grid(("#", ">τ", ">Frequency", ">Resistance", ">Capacitance", f">{shape}", "At bound"), rows, DEVIATION)


def _circuit(result: CircuitResult) -> Iterator[Grid]:
    rows = [
        [each.name, each.symbol, with_error(each.value, each.error, each.unit), _remark(each)]
        for each in result.parameters
    ]
    yield Grid(("Parameter", "Symbol", ">Value", "Remark"), rows, DEVIATION)
    if result.time_constants:
        farads = derived_units(result.unit)["C"]
        rows = [
            [
                each.element,
                with_error(each.tau, each.tau_error, "s"),
                with_error(each.capacitance, each.capacitance_error, farads) if each.capacitance else "",
                each.formula or "",
            ]
            for each in result.time_constants
        ]
        yield Grid(("Element", ">τ", ">Capacitance", "Formula"), rows)
    if others := result.candidates[1:]:
        rows = [
            [each.circuit, percent(each.misfit), f"{each.score:+.1f}", "equally good" * each.equally_well]
            for each in others
        ]
        footnote = "A lower score is better. A good fit does not prove a mechanism."
        yield Grid(("Other circuit", ">Misfit", ">Score", ""), rows, footnote)


def _remark(parameter: CircuitParameter) -> str:
    tie = parameter.tied_to and f"tied to {parameter.tied_to}"
    return ", ".join(filter(None, ("fixed" * parameter.fixed, tie, "shared" * parameter.shared, parameter.warning)))


def _facts(result: Fitted) -> list[tuple[str, str]]:
    unit, units = result.unit, derived_units(result.unit)
    terms = {
        "R0": (result.r0, "r0", unit),
        "R_pol": (result.r_pol, "r_pol", unit),
        "L": (result.inductance or None, "inductance", units["L"]),
        "C": (result.capacitance, "capacitance", units["C"]),
    }
    facts = [
        (name, with_error(value, getattr(result, f"{field}_error", None), its_unit))
        for name, (value, field, its_unit) in terms.items()
        if value is not None
    ]
    noise = f"{percent(result.noise)} of |Z|" if result.noise_model == "modulus" else quantity(result.noise, unit)
    quality = f"{percent(result.misfit)}, with noise of {noise}"
    points = describe_points(result.frequency.tolist())
    if result.excluded:
        points += f"; {len(result.excluded)} left out"
    if result.outliers:
        points += f"; {counted(len(result.outliers), 'outlier')}"
    if isinstance(result, CircuitResult):
        return [("Misfit", quality), ("Data", points)]
    if isinstance(result, FitResult):
        return [*facts, ("Misfit", quality), ("Data", points), ("Model", result.settings.model)]
    quality += f"; Kramers–Kronig test {'passed' if result.kramers_kronig.passed else 'failed'}"
    method, choice = result.settings.method, result.lambda_choice
    if method != "auto":
        method += f", order {result.settings.order}, λ = {choice.chosen:.3g} ({choice.rule})"
    return [*facts, *_leads_and_tail(result), ("Misfit", quality), ("Data", points), ("Method", method)]


def _leads_and_tail(result: Result) -> Iterator[tuple[str, str]]:
    for lead in (lead for lead in result.leads if lead.resistance > 0):
        inductance = with_error(lead.inductance, lead.inductance_error, derived_units(result.unit)["L"])
        yield (
            "Leads",
            f"{inductance} in parallel with {with_error(lead.resistance, lead.resistance_error, result.unit)}",
        )
    if tail := result.tail:
        coefficient = with_error(tail.coefficient, tail.coefficient_error, f"{result.unit}·s^-n")
        words = (
            f"{tail.kind.replace('-', ' ')}: {coefficient}, n = {with_error(tail.exponent, tail.exponent_error, '')}"
        )
        yield "Tail", words + (f", τ = {with_error(tail.tau, tail.tau_error, 's')}" if tail.tau else "")
