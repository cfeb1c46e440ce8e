"""Where to start a fit, and how far it may go, from the size of the data alone.

Elements that relax together, as R and CPE of an arc, form a group. A start puts each group at one frequency, and gives
it the impedance that the data has there.
"""

import math
from copy import copy
from itertools import combinations, islice

import numpy as np

from ..._base.records import Matrix, Vector
from ..._models.elements import ELEMENTS, POWER
from .model import Model
from .notation.circuit import IN_PARALLEL, Circuit
from .points import Points
from .relaxations import relaxations

# In logarithms: how far the default bounds lie beyond the data's |Z| and ω.
_BEYOND_SIZE, _BEYOND_WINDOW = math.log(1e6), math.log(1e4)
# A change of an exponent that matters as much as a factor of e in a value.
_EXPONENT_SCALE = 0.12
# The end of the window at which an element shows that stands alone in series.
_ENDS = {"R": -1, "L": -1, "La": -1, "C": 0, "CPE": 0, "W": 0}


class Starts:
    def __init__(self, model: Model, points: Points) -> None:
        self.model, self.points = model, points
        self.groups: list[list[Circuit]] = []
        for part in model.circuit.chain:
            self._group(part, None)
        group_of = {id(element): number for number, group in enumerate(self.groups) for element in group}
        self._owners = [element for element in model.circuit.elements for _ in ELEMENTS[element.kind].parameters]
        self.group = np.array([group_of[id(self._owners[place])] for place in model.free], dtype=int)
        free = [model.parameters[place] for place in model.free]
        self._ohms, self._rate, self._usual = np.array([(p.ohms, p.rate, p.usual) for p in free]).reshape(-1, 3).T
        self.limits = self._limits()

    def _group(self, node: Circuit, group: list[Circuit] | None) -> None:
        element = ELEMENTS.get(node.kind)
        has_own_time = element.formula != POWER or node.kind == "W" if element else node.is_inductive
        if group is None or has_own_time or node.kind == IN_PARALLEL:
            group = []
            self.groups.append(group)
        if element:
            group.append(node)
        for part in node.parts:
            self._group(part, group)

    def _limits(self) -> Matrix:
        model, sizes, window = self.model, self.points.log_sizes[1], self.points.log_omega
        size, size_reach = (sizes.max() + sizes.min()) / 2, (sizes.max() - sizes.min()) / 2 + _BEYOND_SIZE
        omega, omega_reach = (window[0] + window[-1]) / 2, (window[-1] - window[0]) / 2 + _BEYOND_WINDOW
        middle = self._ohms * size + self._rate * omega
        reach = np.abs(self._ohms) * size_reach + np.abs(self._rate) * omega_reach
        limits = np.array([middle - reach, middle + reach, np.ones(len(middle))])
        given = model.constraints
        for at, place in enumerate(model.free):
            if own := model.parameters[place].limits:
                limits[:, at] = *own, _EXPONENT_SCALE
            if place in given.lower or place in given.upper:
                low = given.lower.get(place, min(limits[0, at], given.upper.get(place, math.inf) - limits[2, at]))
                limits[:2, at] = low, given.upper.get(place, limits[1, at] if own else max(limits[1, at], low + 1))
        return limits

    def holding(self, places: list[int], values: Vector) -> "Starts":
        """With these free coordinates bound to the values."""
        held = copy(self)
        held.limits = self.limits.copy()
        held.limits[:2, places] = values
        return held

    def drawn(self, count: int, random: np.random.Generator) -> Matrix:
        """Every other start has its groups in the string's order, the fastest first, as people write circuits."""
        points, window, shape = self.points, self.points.log_omega, (count, len(self.groups))
        omega = random.uniform(window[0] - 1, window[-1] + 0.5, shape)
        alone = {id(part) for part in self.model.circuit.chain if part.kind in _ENDS}
        ends = {at: group[0].kind for at, group in enumerate(self.groups) if group and id(group[0]) in alone}
        inner = [at for at in range(len(self.groups)) if at not in ends]
        omega[::2, inner] = -np.sort(-omega[::2, inner])
        reactance, modulus = (np.interp(omega, window, sizes) for sizes in points.log_sizes)
        size = reactance + random.random(shape) ** 3 * (modulus - reactance)
        for at, kind in ends.items():
            end = _ENDS[kind]
            omega[:, at], size[:, at] = window[end], points.log_sizes[0][end] - 1
            if kind == "R":
                size[:, at] = math.log(max(0.8 * points.z.real.min(), 0.01 * points.modulus.min()))
        for at, group in enumerate(self.groups):
            if group and (near := group[-1].near):
                size[:, at], omega[:, at] = near[0], near[1]
                omega[1:, at] += random.normal(0, 1.2, count - 1)
        sizes = size[:, self.group]
        sizes[1:] += random.normal(0, 0.5, (count - 1, len(self.group)))
        starts: Matrix = self._ohms * sizes + self._rate * omega[:, self.group] + self._usual
        return np.ascontiguousarray(starts)

    def varied(self, x: Vector, count: int, random: np.random.Generator) -> Matrix:
        """`x` with one or two groups drawn anew, and with each two groups in each other's place."""
        chosen = random.integers(len(self.groups), size=(2, count, 1))
        redrawn = np.where((self.group == chosen[0]) | (self.group == chosen[1]), self.drawn(count, random), x)
        circuit = self.model.circuit.at(self.model.expanded(x))
        found = {each.element.name: (each.log_resistance, -each.log_tau) for each in relaxations(circuit)}
        places = {at: found[e.name] for at, group in enumerate(self.groups) for e in group if e.name in found}
        exchanged = []
        for pair in islice(combinations(places, 2), 2 * count):
            row = x
            for group, (size, omega) in zip(pair, (places[at] for at in pair[::-1]), strict=True):
                row = np.where(self.group == group, self._ohms * size + self._rate * omega + self._usual, row)
            exchanged.append(row)
        return np.vstack([redrawn, *exchanged])

    def completed(self, count: int, random: np.random.Generator) -> Matrix:
        """The coordinates that the circuit's elements have, with the others drawn."""
        known = [
            coordinate
            for element in self.model.circuit.elements
            for coordinate in element.x or [math.nan] * len(ELEMENTS[element.kind].parameters)
        ]
        x = self.model.reduced(known)
        return np.where(np.isnan(x), self.drawn(count, random), x) if np.isnan(x).any() else x[None]
