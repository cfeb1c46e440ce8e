"""A fitted circuit with its values, as other programs take it."""

import math
from collections.abc import Callable, Iterator, Mapping

from drtlab.core._base.errors import InputError
from drtlab.core._fitting.circuits.notation.circuit import IN_PARALLEL, IN_SERIES, Circuit
from drtlab.core._fitting.circuits.result import CircuitResult, circuit_of
from drtlab.core._models.elements import ELEMENTS

from ._batch import Batch
from ._options import Notation

_NOT_IN_IMPEDANCE_PY = ("HN", "Wsn", "Won", "TLM")


def circuit_text(result: CircuitResult, notation: Notation = "impedance.py") -> str:
    """Write a fitted circuit with its values for another program.

    Parameters
    ----------
    result
        From `fit_circuit`.
    notation
        "impedance.py" gives Python code, "pyimpspec" a circuit description code, and "spice" a subcircuit of ideal
        elements that states its error.

    Returns
    -------
    str
        The text.

    Raises
    ------
    InputError
        If that program lacks one of the elements.

    Examples
    --------
    >>> import drtlab
    >>> spectrum = drtlab.simulate(drtlab.RQ(t0=0.01, beta=0.8, resistance=20), r0=5, noise=0.01, rng=0)
    >>> fitted = drtlab.fit_circuit(spectrum, drtlab.CircuitSettings(circuit="R0-p(R1,CPE1)"))
    >>> ".SUBCKT CELL" in drtlab.circuit_text(fitted, "spice")
    True
    """
    if notation not in _WRITERS:
        raise InputError(f"Unknown notation {notation!r}.", field="notation", remedy=f"Choose {', '.join(_WRITERS)}.")
    return _WRITERS[notation](result)


def batch_text(batch: Batch[CircuitResult]) -> str:
    if not (batch.is_single and batch.survey.succeeded):
        raise InputError("The format txt holds the circuit of one spectrum.", field="index", remedy="Give its index.")
    return circuit_text(batch.first, batch.options.notation or "impedance.py")


def _values(element: Circuit) -> list[float]:
    return [kind.value(x) for kind, x in zip(ELEMENTS[element.kind].parameters, element.x, strict=True)]


def _for_impedance_py(result: CircuitResult) -> str:
    values: list[float] = []
    for element in circuit_of(result).elements:
        if element.kind in _NOT_IN_IMPEDANCE_PY:
            cause = f"impedance.py has no element like {element.name}."
            raise InputError(cause, field="notation", remedy="Choose pyimpspec or spice.")
        own = _values(element)
        # Its code computes (L·s)ⁿ, although its manual says L·sⁿ.
        values += [own[0] ** (1 / own[1]), own[1]] if element.kind == "La" else own
    return (
        "from impedance.models.circuits import CustomCircuit\n\n"
        f'circuit = CustomCircuit("{result.circuit}", initial_guess=[{", ".join(f"{v:.10g}" for v in values)}])\n'
    )


def _warburg(symbol: str) -> Callable[..., tuple[str, dict[str, float]]]:
    return lambda r, tau, n=0.5: (symbol, {"Y": tau / r ** (1 / n), "B": tau, "n": n})


_IN_PYIMPSPEC: Mapping[str, Callable[..., tuple[str, dict[str, float]]]] = {
    "R": lambda r: ("R", {"R": r}),
    "C": lambda c: ("C", {"C": c}),
    "L": lambda inductance: ("L", {"L": inductance}),
    "La": lambda inductance, n: ("La", {"L": inductance, "n": n}),
    "CPE": lambda q, n: ("Q", {"Y": q, "n": n}),
    "W": lambda sigma: ("W", {"Y": 1 / (sigma * math.sqrt(2))}),
    "K": lambda r, tau: ("K", {"R": r, "tau": tau}),
    "Zarc": lambda r, tau, n: ("Zarc", {"R": r, "tau": tau, "n": n}),
    "HN": lambda r, tau, n, m: ("Ha", {"R": r, "tau": tau, "a": n, "b": m}),
    "G": lambda r, tau: ("Ga", {"R": r, "tau": tau}),
    **{kind: _warburg(kind[:2]) for kind in ("Ws", "Wo", "Wsn", "Won")},
}


def _description_code(node: Circuit) -> str:
    inner = "".join(map(_description_code, node.parts))
    if node.kind in (IN_SERIES, IN_PARALLEL):
        return f"[{inner}]" if node.kind == IN_SERIES else f"({inner})"
    if node.kind in ("TLM", "TLMQ"):
        wall = inner or _description_code(Circuit("CPE", x=node.x[1:]))
        rail = _description_code(Circuit("R", x=node.x[:1]))
        return f"Tlm{{X_1=[{rail}],X_2=short,Z_A=open,Z_B=open,Zeta=[{wall}],L=1}}"
    symbol, values = _IN_PYIMPSPEC[node.kind](*_values(node))
    # Its default limits are too narrow for some cells, so each value but an exponent brings its own.
    entries = (f"{name}={value:.10E}{'' if name in ('n', 'a', 'b') else '/0/inf'}" for name, value in values.items())
    return f"{symbol}{{{','.join(entries)}}}"


def _for_spice(result: CircuitResult) -> Iterator[str]:
    from drtlab.core._fitting.circuits.ladder import ladder_of  # loads SciPy

    ladder = ladder_of(result)
    yield f"* {result.circuit} as a chain of ideal elements, from drtlab"
    yield f"* It differs from that circuit by at most {100 * ladder.error:.2g} % of |Z|"
    yield f"* between {ladder.f_min:.3g} and {ladder.f_max:.3g} Hz."
    if result.unit != "Ω":
        yield "* The spectrum was not in ohms. If it was in ohm cm2, this is a cell of 1 cm2."
    yield ".SUBCKT CELL plus minus"
    nodes = ["plus", *(f"n{number}" for number in range(1, len(ladder.sections))), "minus"]
    for number, section in enumerate(ladder.sections):
        for letter, value in zip("RCL", (section.resistance, section.capacitance, section.inductance), strict=True):
            if value:
                yield f"{letter}{number} {nodes[number]} {nodes[number + 1]} {value:.8e}"
    yield ".ENDS CELL"


_WRITERS: Mapping[Notation, Callable[[CircuitResult], str]] = {
    "impedance.py": _for_impedance_py,
    "pyimpspec": lambda result: _description_code(circuit_of(result)) + "\n",
    "spice": lambda result: "".join(f"{line}\n" for line in _for_spice(result)),
}
