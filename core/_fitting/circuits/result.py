"""What the fit of a circuit returns."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..._base.records import Brief, ComplexVector, Matrix, Vector
from ..._base.result import SpectrumResult
from .notation.circuit import Circuit
from .notation.parser import parse
from .relaxations import Formula
from .settings import CircuitSettings


@dataclass(frozen=True, kw_only=True)
class CircuitParameter(Brief):
    """`name` is impedance.py's, as CPE1_1, and `symbol` says what it is, as n. `error` is one standard deviation; it is
    None if the value is `fixed`, or if the data does not limit it. `warning` says why not to rely on the value.

    Examples
    --------
    >>> import drtlab
    >>> spectrum = drtlab.simulate(drtlab.RQ(t0=0.01, beta=0.8, resistance=20), r0=5, noise=0.01, rng=0)
    >>> fitted = drtlab.fit_circuit(spectrum, drtlab.CircuitSettings(circuit="R0-p(R1,CPE1)"))
    >>> [(each.name, each.symbol) for each in fitted.parameters]
    [('R0', 'R'), ('R1', 'R'), ('CPE1_0', 'Q'), ('CPE1_1', 'n')]
    """

    _shown = ("name", "value", "error", "unit", "warning")

    name: str
    element: str
    symbol: str
    value: float
    error: float | None
    unit: str
    fixed: bool = False
    tied_to: str | None = None
    shared: bool = False
    warning: str | None = None


@dataclass(frozen=True, kw_only=True)
class TimeConstant(Brief):
    """The τ of an element, in s, with the `resistance` that goes with it. `capacitance` is τ over that resistance: for
    a CPE its effective capacitance, by Hsu and Mansfeld's `formula` if the resistance is in parallel, else by Brug's.

    Examples
    --------
    >>> import drtlab
    >>> spectrum = drtlab.simulate(drtlab.RQ(t0=0.01, beta=0.8, resistance=20), r0=5, noise=0.01, rng=0)
    >>> fitted = drtlab.fit_circuit(spectrum, drtlab.CircuitSettings(circuit="R0-p(R1,CPE1)"))
    >>> [(round(each.tau, 3), each.formula) for each in fitted.time_constants]
    [(0.01, 'Hsu–Mansfeld')]
    """

    _shown = ("element", "tau", "resistance", "capacitance")

    element: str
    tau: float
    tau_error: float | None
    resistance: float
    resistance_error: float | None
    capacitance: float | None
    capacitance_error: float | None
    formula: Formula | None


@dataclass(frozen=True, kw_only=True)
class CircuitCandidate(Brief):
    """A circuit that a proposal has tried. `score` is its information criterion minus that of the proposed one, so
    lower is better. If it fits `equally_well`, the data cannot decide between the two.

    Examples
    --------
    >>> import drtlab
    >>> spectrum = drtlab.simulate(drtlab.RQ(t0=0.01, beta=0.8, resistance=20), r0=5, noise=0.01, rng=0)
    >>> drtlab.fit_circuit(spectrum).candidates[0].circuit
    'R0-p(R1,CPE1)'
    """

    circuit: str
    parameter_count: int
    misfit: float
    score: float
    equally_well: bool


@dataclass(frozen=True, kw_only=True, eq=False)
class CircuitResult(SpectrumResult):
    """What `fit_circuit` returns.

    `parameters` and the rows of `correlations` are in the order of the string `circuit`. `candidates` ranks the
    circuits of a proposal, the proposed one first.

    `tau` and `gamma` are the circuit's own DRT. `drt_gamma`, on the same τ, and `drt_misfit` are those of `invert`, if
    that was run. `r_pol` is Re Z at zero frequency minus `r0`; where that is infinite, it is at the lowest frequency.

    Examples
    --------
    >>> import drtlab
    >>> spectrum = drtlab.simulate(drtlab.RQ(t0=0.01, beta=0.8, resistance=20), r0=5, noise=0.01, rng=0)
    >>> fitted = drtlab.fit_circuit(spectrum, drtlab.CircuitSettings(circuit="R0-p(R1,CPE1)"))
    >>> fitted.impedance_at([1e-6, 1e9]).real.round(1).tolist()
    [25.0, 5.0]
    """

    _shown = ("verdict.level", "circuit", "parameters", "misfit")

    circuit: str
    parameters: tuple[CircuitParameter, ...]
    correlations: Matrix
    time_constants: tuple[TimeConstant, ...]
    candidates: tuple[CircuitCandidate, ...] = ()
    drt_gamma: Vector | None = None
    drt_misfit: float | None = None
    settings: CircuitSettings

    def impedance_at(self, frequency: ArrayLike) -> ComplexVector:
        """The circuit's Z at these frequencies, in Hz."""
        from .model import impedance_of

        return impedance_of(circuit_of(self), 2 * np.pi * np.atleast_1d(np.asarray(frequency, dtype=float)))


def circuit_of(result: CircuitResult) -> Circuit:
    """The tree, with the fitted coordinates."""
    circuit = parse(result.circuit)
    declared = circuit.parameters.values()
    return circuit.at(kind.coordinate(each.value) for kind, each in zip(declared, result.parameters, strict=True))
