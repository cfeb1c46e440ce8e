"""Inversions, fits and circuits in words: one in full, or many at a line each."""

from drtlab.core._fitting.circuits.result import CircuitParameter, CircuitResult
from drtlab.core._inversion.result import Result
from drtlab.reports._points import Fitted
from drtlab.reports._summary import level_of, summary_of
from drtlab.reports._units import percent, quantity

from .terminal import Piece, Styled, say, say_table, say_wrapped

LEVEL_STYLES = {"good": "bold green", "caution": "bold yellow", "poor": "bold red", "failed": "bold red"}
ROW_HEADER = ("Verdict", ">R0", ">R_pol", ">Peaks", ">Misfit", "Remarks")


def say_in_full(title: str, result: Fitted) -> None:
    summary = summary_of(result)
    say(Styled(title, "bold"), ": ", _verdict(result))
    say_wrapped(summary.finding)
    for advice in summary.advice:
        say_wrapped(advice, "  - ")
    if summary.circuit:
        say()
        say("  ", Styled(summary.circuit, "bold"))
    for grid in summary.grids:
        say()
        if grid.rows:
            say_table(grid.header, grid.rows, indent="  ")
        say_wrapped(grid.footnote)
    say()
    for name, text in summary.facts:
        say_wrapped(text, f"  {name:8}")


def circuit_header(result: CircuitResult) -> list[str]:
    return ["Verdict", *(f">{each.name}" for each in _resistances(result)), *ROW_HEADER[-2:]]


def as_row(result: Fitted) -> list[Piece]:
    """Under ROW_HEADER, or for a circuit under its own. ? marks a value that the data does not determine."""
    if isinstance(result, CircuitResult):
        sizes = ["?" * bool(each.warning) + quantity(each.value, each.unit) for each in _resistances(result)]
    else:
        count = len(result.peaks if isinstance(result, Result) else result.processes)
        sizes = [quantity(result.r0, result.unit), quantity(result.r_pol, result.unit), str(count)]
    remarks = [reason.code for reason in result.verdict.reasons if reason.level != "good"] if result.verdict else []
    return [_verdict(result), *sizes, percent(result.misfit), ", ".join(dict.fromkeys(remarks))]


def _resistances(result: CircuitResult) -> list[CircuitParameter]:
    return [each for each in result.parameters if each.symbol == "R"]


def _verdict(result: Fitted) -> Styled:
    level = level_of(result)
    return Styled(level, LEVEL_STYLES.get(level, "bold"))
