"""Inversions and fits in words: one in full, or many at a line each."""

from collections.abc import Iterator, Sequence

from drtlab.core._fitting.circuits.result import CircuitResult
from drtlab.core._fitting.result import FitResult, FittedProcess
from drtlab.core._inversion.result import Peak, Result
from drtlab.reports._points import Fitted
from drtlab.reports._units import derived_units, quantity, with_error

from .circuit_summaries import say_circuit
from .quantities import counted, describe_points, percent
from .terminal import Piece, Styled, say, say_table, say_wrapped

LEVEL_STYLES = {"good": "bold green", "caution": "bold yellow", "poor": "bold red", "failed": "bold red"}
ROW_HEADER = ("Verdict", ">R0", ">R_pol", ">Peaks", ">Misfit", "Remarks")


def say_in_full(title: str, result: Fitted) -> None:
    say(Styled(title, "bold"), ": ", _verdict(result))
    if result.verdict:
        say_wrapped(result.verdict.summary)
        for reason in (reason for reason in result.verdict.reasons if reason.level != "good"):
            words = reason.remedy if reason.message in result.verdict.summary else f"{reason.message} {reason.remedy}"
            say_wrapped(words, "  - ")
    else:
        for warning in (warning for warning in result.warnings if warning not in result.notes):
            say_wrapped(warning, "  - ")
    if isinstance(result, Result):
        _say_peaks(result)
    elif isinstance(result, CircuitResult):
        say_circuit(result)
    else:
        _say_processes(result.processes, result.unit)
    say()
    for name, text in _facts(result):
        say_wrapped(text, f"  {name:8}")
    for note in result.notes:
        say_wrapped(note, f"  {'Note':8}")


def as_row(result: Fitted) -> list[Piece]:
    if isinstance(result, CircuitResult):
        count = len(result.time_constants)
    else:
        count = len(result.peaks if isinstance(result, Result) else result.processes)
    remarks = [reason.code for reason in result.verdict.reasons if reason.level != "good"] if result.verdict else []
    sizes = [quantity(value, result.unit) for value in (result.r0, result.r_pol)]
    return [_verdict(result), *sizes, str(count), percent(result.misfit), ", ".join(dict.fromkeys(remarks))]


def _verdict(result: Fitted) -> Styled:
    level = result.verdict.level if result.verdict else "no verdict"
    return Styled(level, LEVEL_STYLES.get(level, "bold"))


def _cells(peak: Peak | FittedProcess, unit: str) -> list[str]:
    return [
        with_error(peak.tau, peak.tau_error, "s"),
        quantity(peak.frequency, "Hz"),
        with_error(peak.resistance, peak.resistance_error, unit),
        with_error(peak.capacitance, peak.capacitance_error, derived_units(unit)["C"]),
    ]


def _say_peaks(result: Result) -> None:
    peaks, unit = result.peaks, result.unit
    say()
    if not peaks:
        say("  No peak was found.")
        return
    rows = [[f"{number}{'*' if peak.at_edge else ''}", *_cells(peak, unit)] for number, peak in enumerate(peaks, 1)]
    if result.tail:
        resistance = with_error(result.tail.resistance, result.tail.resistance_error, unit)
        rows.append(["Tail", f"from {quantity(result.tail.tau_min, 's')}", "", resistance, ""])
    if result.remainder and abs(result.remainder) > 1e-3 * abs(result.r_pol):
        rows.append(["Remainder", "", "", quantity(result.remainder, unit), ""])
    say_table(("Peak", ">τ", ">Frequency", ">Resistance", ">Capacitance"), rows, indent="  ")
    edge = " * lies at the edge of the measured range, so its size cannot be determined."
    say_wrapped("± is one standard deviation." + (edge if any(peak.at_edge for peak in peaks) else ""))


def _say_processes(processes: Sequence[FittedProcess], unit: str) -> None:
    say()
    rows = [
        [
            str(number),
            *_cells(process, unit),
            with_error(process.shape, process.shape_error, ""),
            ", ".join(process.at_bound),
        ]
        for number, process in enumerate(processes, 1)
    ]
    shape = "β" if all(process.model == "rq" for process in processes) else "σ"
    say_table(("#", ">τ", ">Frequency", ">Resistance", ">Capacitance", f">{shape}", "At bound"), rows, indent="  ")
    say("  ± is one standard error.")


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
