"""A circuit as a chain of ideal elements, for a simulator that knows no CPE and no diffusion."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from ..._base.records import Vector
from ..._models.voigt import stacked
from .result import CircuitResult, circuit_of

_AIM = 0.005
_SECTIONS_PER_DECADE = (0, 0.5, 1, 1.5, 2, 3, 5)
_POINTS_PER_DECADE = 20
# Of |Z|: a section that never adds this much is left out.
_NEGLIGIBLE = 1e-5


@dataclass(frozen=True)
class Section:
    """The elements that it has are in parallel."""

    resistance: float | None = None
    capacitance: float | None = None
    inductance: float | None = None


@dataclass(frozen=True)
class Ladder:
    """The `sections` are in series (Foster's form). `error` is the largest |Z − Z of the circuit|/|Z| between the
    frequencies `f_min` and `f_max`, in Hz."""

    sections: tuple[Section, ...]
    error: float
    f_min: float
    f_max: float


def ladder_of(result: CircuitResult) -> Ladder:
    """With as few sections as follow the circuit within 0.5 % in the measured range, or else nearly as well as any."""
    first, last = result.window
    decades = math.log10(last / first)
    omega = 1 / np.geomspace(first, last, 2 + math.ceil(_POINTS_PER_DECADE * decades))
    own = [each.tau for each in result.time_constants]
    ladders = [
        _fitted(result, omega, np.unique([*own, *np.geomspace(first / 10, 10 * last, round(density * (decades + 2)))]))
        for density in _SECTIONS_PER_DECADE
    ]
    enough = max(_AIM, 1.2 * min(ladder.error for ladder in ladders))
    return min((ladder for ladder in ladders if ladder.error <= enough), key=lambda ladder: len(ladder.sections))


def _fitted(result: CircuitResult, omega: Vector, tau: Vector) -> Ladder:
    z, s = result.impedance_at(omega / math.tau), 1j * omega
    circuit = circuit_of(result)
    is_lossy = any(e.kind == "La" or (e.kind == "L" and e not in circuit.chain) for e in circuit.elements)
    times = tau.tolist()
    arcs = [1 / (1 + s * each) for each in times]
    # A series capacitor would block a direct current, so a circuit that passes one gets none.
    slow, slower = np.abs(result.impedance_at(omega[-1] * np.array([1e-3, 1e-6])))
    curves = np.array([s**0, s, (slower > 1.5 * slow) / s, *arcs, *(1 - arc for arc in arcs if is_lossy)]) / np.abs(z)
    sizes = np.abs(curves).max(axis=1) + 1e-300
    shares = nnls(np.array([stacked(row) for row in curves / sizes[:, None]]).T, stacked(z / np.abs(z)), maxiter=10**4)[
        0
    ]
    amounts = np.where(shares > _NEGLIGIBLE, shares / sizes, 0.0)
    r0, inductance, elastance, *resistances = amounts.tolist()
    sections = [
        *([Section(resistance=r0)] if r0 else []),
        *([Section(inductance=inductance)] if inductance else []),
        *(Section(r, inductance=r * each) for r, each in zip(resistances[len(times) :], times, strict=False) if r),
        *(Section(r, capacitance=each / r) for r, each in zip(resistances, times, strict=False) if r),
        *([Section(capacitance=1 / elastance)] if elastance else []),
    ]
    error = float(np.abs(amounts @ curves - z / np.abs(z)).max())
    return Ladder(tuple(sections), error, float(omega[-1] / math.tau), float(omega[0] / math.tau))
