"""The time constants in a circuit whose coordinates are known, and the order that they give to like parts."""

import math
from collections import defaultdict
from collections.abc import Container, Iterator
from dataclasses import replace
from typing import Literal, NamedTuple

from ..._models.elements import ELEMENTS
from .notation.circuit import IN_PARALLEL, IN_SERIES, Circuit

Formula = Literal["RC", "Hsu–Mansfeld", "Brug", "L/R"]


class Relaxation(NamedTuple):
    """Logarithms of τ and of the resistance that goes with it. `formula` is None where τ is a parameter."""

    element: Circuit
    log_tau: float
    log_resistance: float
    formula: Formula | None


def relaxations(circuit: Circuit) -> list[Relaxation]:
    """In the string's order. A C, CPE or L goes with the resistors in parallel to it, or else with those in series."""
    partners: dict[int, tuple[float, bool]] = {}
    for node in circuit.walk():
        resistance = _resistance(node) if node.kind in (IN_SERIES, IN_PARALLEL) else 0.0
        if node.kind == IN_SERIES:  # a blocking electrode is charged through the arcs too
            resistance += sum(_resistance(part) for part in node.parts if _is_arc(part))
        if resistance:
            partners |= {id(part): (math.log(resistance), node.kind == IN_PARALLEL) for part in node.parts}
    leads = {id(part) for part in circuit.chain if part.kind in ("L", "La")}
    return [
        found
        for element in circuit.elements
        if id(element) not in leads
        for found in _relaxation(element, partners.get(id(element)))
    ]


def _is_arc(part: Circuit) -> bool:
    return part.kind == IN_PARALLEL and not part.is_inductive


def _resistance(node: Circuit) -> float:
    """Of the plain resistors in a connection; inductive branches do not count at the frequency of an arc."""
    if node.kind == IN_SERIES:
        return sum(math.exp(part.x[0]) for part in node.parts if part.kind == "R")
    branches = (part for part in node.parts if not part.is_inductive)
    resistances = (_resistance(Circuit(IN_SERIES, branch.chain)) for branch in branches)
    conductance = sum(1 / resistance for resistance in resistances if resistance)
    return conductance and 1 / conductance


def _relaxation(element: Circuit, partner: tuple[float, bool] | None) -> Iterator[Relaxation]:
    kind, x = element.kind, element.x
    if any(parameter.symbol == "tau" for parameter in ELEMENTS[kind].parameters):
        is_arc = kind in ("K", "Zarc")
        yield Relaxation(element, x[1], x[0], ("RC" if kind == "K" else "Hsu–Mansfeld") if is_arc else None)
    elif kind == "TLMQ":
        yield Relaxation(element, (x[0] + x[1]) / max(x[2], 0.01), x[0], "Brug")
    elif partner and kind in ("C", "CPE", "L", "La"):
        (resistance, in_parallel), n = partner, max(x[1], 0.01) if x[1:] else 1.0
        if kind in ("L", "La"):
            yield Relaxation(element, (x[0] - resistance) / n, resistance, "L/R")
        else:
            formula: Formula = "RC" if kind == "C" else "Hsu–Mansfeld" if in_parallel else "Brug"
            yield Relaxation(element, (x[0] + resistance) / n, resistance, formula)


def log_tau_of(part: Circuit) -> float:
    """Of its fastest relaxation. A part that has none is ranked by its first coordinate."""
    return min((found.log_tau for found in relaxations(part)), default=part.coordinates[0])


def in_order(circuit: Circuit, pinned: Container[str] = (), like: Circuit | None = None) -> Circuit:
    """The same string and impedance, with the values of like parts in ascending τ, or else as near as can be to those
    of `like`. A part stays as it is if one of its parameters is `pinned`."""
    parts, alike = list(circuit.parts), defaultdict(list)
    for place, part in enumerate(parts):
        if not any(name in pinned for name in part.parameters):
            alike[part.shape].append(place)
    for places in (places for places in alike.values() if len(places) > 1):
        sources = sorted((parts[place] for place in places), key=log_tau_of)
        if like:
            sources = _matched(sources, [like.parts[place] for place in places])
        for place, source in zip(places, sources, strict=True):
            parts[place] = _with_values(parts[place], source)
    inner = (in_order(part, pinned, like and like.parts[place]) for place, part in enumerate(parts))
    return replace(circuit, parts=tuple(inner)) if parts else circuit


def _matched(parts: list[Circuit], targets: list[Circuit]) -> list[Circuit]:
    """By least squares in ln τ and ln R, on which a shift that all parts share has no effect."""
    from scipy.optimize import linear_sum_assignment  # slow to load, and only for series

    def place(part: Circuit) -> tuple[float, float]:
        return min((found[1:3] for found in relaxations(part)), default=(part.coordinates[0], 0.0))

    distances = [[math.dist(place(target), place(part)) ** 2 for part in parts] for target in targets]
    return [parts[at] for at in linear_sum_assignment(distances)[1]]


def _with_values(target: Circuit, source: Circuit) -> Circuit:
    """Both have one shape, but may list their parts in different orders."""
    unused = list(source.parts)
    matches = [unused.pop([each.shape for each in unused].index(part.shape)) for part in target.parts]
    return replace(target, x=source.x, parts=tuple(map(_with_values, target.parts, matches)))
