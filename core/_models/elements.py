"""The elements of equivalent circuits, with impedance.py's names and order of parameters. Loads no numerics.

Every element is a case of one of five formulas in s = iω, which `network.py` evaluates with the help of `formulas.py`:

    POWER          A·sⁿ
    RELAXATION     A / (1 + (sτ)ⁿ)ᵐ
    TRANSMISSIVE   A·tanh(u)/u, with u = (sτ)ⁿ
    REFLECTIVE     A·coth(u)/u
    LINE           A·coth(u)/u, with u² = A / the impedance of the wall

Fits work on coordinates: the logarithm of a value, or an exponent as it is.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

SERIES, PARALLEL, POWER, RELAXATION, TRANSMISSIVE, REFLECTIVE, LINE = range(7)


@dataclass(frozen=True)
class Parameter:
    """`unit` may hold {R}, {C} and {L}. An element that has the impedance Z at ω has about Z^`ohms`·ω^`rate` for this
    parameter. An exponent has `limits` and a `usual` value instead."""

    symbol: str
    unit: str = ""
    ohms: float = 0.0
    rate: float = 0.0
    limits: tuple[float, float] | None = None
    usual: float = 0.0

    def coordinate(self, value: float) -> float:
        return value if self.limits else math.log(value)

    def value(self, coordinate: float) -> float:
        return coordinate if self.limits else math.exp(coordinate)


class Argument(NamedTuple):
    """One of a formula's ln A, ln τ, n and m: `constant` + `factor` × the coordinate of the element's `parameter`."""

    parameter: int | None = None
    factor: float = 1.0
    constant: float = 0.0


@dataclass(frozen=True)
class Element:
    """A LINE takes a sub-circuit as its wall, unless it has a `wall` of its own, whose parameters follow its first."""

    title: str
    parameters: tuple[Parameter, ...]
    formula: int
    arguments: tuple[Argument, ...]
    wall: "Element | None" = None

    @property
    def takes_wall(self) -> bool:
        return self.formula == LINE and self.wall is None


def _constant(value: float) -> Argument:
    return Argument(constant=value)


_R, _TAU = Parameter("R", "{R}", ohms=1), Parameter("tau", "s", rate=-1)
_N = Parameter("n", limits=(0.1, 1.0), usual=0.85)
_SKEW = Parameter("m", limits=(0.1, 1.0), usual=0.8)
_HALF_N = Parameter("n", limits=(0.1, 0.5), usual=0.45)
_Q = Parameter("Q", "{C}·sⁿ⁻¹", ohms=-1, rate=-_N.usual)
_A, _B, _C, _D = (Argument(place) for place in range(4))
_UNUSED, _INVERSE, _ONE, _HALF = Argument(), Argument(0, -1), _constant(1), _constant(0.5)
_CPE = Element("constant phase element", (_Q, _N), POWER, (_INVERSE, _UNUSED, Argument(1, -1)))

ELEMENTS: Mapping[str, Element] = {
    "R": Element("resistor", (_R,), POWER, (_A,)),
    "C": Element("capacitor", (Parameter("C", "{C}", -1, -1),), POWER, (_INVERSE, _UNUSED, _constant(-1))),
    "L": Element("inductor", (Parameter("L", "{L}", 1, -1),), POWER, (_A, _UNUSED, _ONE)),
    "La": Element("lossy inductor", (Parameter("L", "{L}·sⁿ⁻¹", 1, -_N.usual), _N), POWER, (_A, _UNUSED, _B)),
    "CPE": _CPE,
    "W": Element(
        "semi-infinite Warburg element",
        (Parameter("sigma", "{R}/√s", 1, 0.5),),
        POWER,
        (Argument(0, 1, math.log(2) / 2), _UNUSED, _constant(-0.5)),
    ),
    "K": Element("RC element", (_R, _TAU), RELAXATION, (_A, _B, _ONE, _ONE)),
    "Zarc": Element("RQ element", (_R, _TAU, _N), RELAXATION, (_A, _B, _C, _ONE)),
    "HN": Element("Havriliak–Negami element", (_R, _TAU, _N, _SKEW), RELAXATION, (_A, _B, _C, _D)),
    "G": Element("Gerischer element", (_R, _TAU), RELAXATION, (_A, _B, _ONE, _HALF)),
    "Ws": Element("finite-length Warburg element", (_R, _TAU), TRANSMISSIVE, (_A, _B, _HALF)),
    "Wo": Element("finite-space Warburg element", (_R, _TAU), REFLECTIVE, (_A, _B, _HALF)),
    "Wsn": Element("Ws with a free exponent", (_R, _TAU, _HALF_N), TRANSMISSIVE, (_A, _B, _C)),
    "Won": Element("Wo with a free exponent", (_R, _TAU, _HALF_N), REFLECTIVE, (_A, _B, _C)),
    "TLMQ": Element("blocking transmission line", (_R, _Q, _N), LINE, (_A,), wall=_CPE),
    "TLM": Element("transmission line", (_R,), LINE, (_A,)),
}
