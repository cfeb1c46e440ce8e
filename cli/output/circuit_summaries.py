"""An equivalent circuit in words."""

from drtlab.core._fitting.circuits.result import CircuitParameter, CircuitResult
from drtlab.reports._units import derived_units, with_error

from .quantities import percent
from .terminal import Styled, say, say_table, say_wrapped


def say_circuit(result: CircuitResult) -> None:
    say()
    say("  Proposed: " if result.candidates else "  Circuit: ", Styled(result.circuit, "bold"))
    say()
    rows = [
        [each.name, each.symbol, with_error(each.value, each.error, each.unit), _remark(each)]
        for each in result.parameters
    ]
    say_table(("Parameter", "Symbol", ">Value", "Remark"), rows, indent="  ")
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
        say()
        say_table(("Element", ">τ", ">Capacitance", "Formula"), rows, indent="  ")
    say_wrapped("± is one standard deviation.")
    if others := result.candidates[1:]:
        rows = [
            [each.circuit, percent(each.misfit), f"{each.score:+.1f}", "equally good" * each.equally_well]
            for each in others
        ]
        say()
        say_table(("Runner-up", ">Misfit", ">Score", ""), rows, indent="  ")
        say_wrapped("A lower score is better. A fit is no proof of a mechanism.")


def _remark(parameter: CircuitParameter) -> str:
    tie = parameter.tied_to and f"tied to {parameter.tied_to}"
    return ", ".join(filter(None, ("fixed" * parameter.fixed, tie, "shared" * parameter.shared, parameter.warning)))
