"""A circuit with its constraints, as a function of its free coordinates."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from ..._base.records import ComplexVector, Matrix, Vector
from ..._models.elements import ELEMENTS, PARALLEL, SERIES, Element
from ..._models.network import ARGUMENTS, Network, response
from .notation.circuit import IN_SERIES, Circuit
from .notation.constraints import Constraints

_NONE = Constraints()


class Model:
    """`free` lists the places, in the string's order, of the parameters that are fitted. `source` gives for every
    parameter the free coordinate that it equals, or −1 if it is fixed."""

    def __init__(self, circuit: Circuit, constraints: Constraints = _NONE) -> None:
        self.circuit, self.constraints = circuit, constraints
        self.parameters = [each for element in circuit.elements for each in ELEMENTS[element.kind].parameters]
        leaders = [constraints.tied.get(place, place) for place in range(len(self.parameters))]
        self.free = [
            place for place, leader in enumerate(leaders) if place == leader and place not in constraints.fixed
        ]
        self.source = [-1 if leader in constraints.fixed else self.free.index(leader) for leader in leaders]
        self._fixed = [constraints.fixed.get(leader, 0.0) for leader in leaders]
        self._links: list[tuple[int, int]] = []
        self._arguments: list[tuple[float, float, float]] = []
        self._add(circuit, -1, 0)
        formula, parent = np.array(self._links, dtype=np.int64).T.copy()
        coordinate, factor, constant = np.array(self._arguments).T.reshape(3, -1, ARGUMENTS).copy()
        self.network = Network(formula, parent, coordinate.astype(np.int64), factor, constant)

    def _add(self, circuit: Circuit, parent: int, place: int) -> int:
        """Returns the place of the next parameter."""
        node, element = len(self._links), ELEMENTS.get(circuit.kind)
        if element:
            self._add_element(element, parent, place)
            place += len(element.parameters)
        else:
            self._links.append((SERIES if circuit.kind == IN_SERIES else PARALLEL, parent))
            self._arguments += [(-1, 0, 0)] * ARGUMENTS
        for part in circuit.parts:
            place = self._add(part, node, place)
        return place

    def _add_element(self, element: Element, parent: int, place: int) -> None:
        self._links.append((element.formula, parent))
        for own, factor, constant in element.arguments:
            if own is None:
                self._arguments.append((-1, 0, constant))
            else:
                self._arguments.append((self.source[place + own], factor, constant + factor * self._fixed[place + own]))
        self._arguments += [(-1, 0, 0)] * (ARGUMENTS - len(element.arguments))
        if element.wall:
            self._add_element(element.wall, len(self._links) - 1, place + 1)

    def expanded(self, x: Vector) -> list[float]:
        """The coordinates of all parameters."""
        free = x.tolist()
        return [fixed if source < 0 else free[source] for source, fixed in zip(self.source, self._fixed, strict=True)]

    def exchangeable(self) -> list[list[int]]:
        """The sets of free coordinates that have the same role in like parts."""

        def roles(node: Circuit, path: str) -> Iterator[str]:
            path += f"/{node.shape}"
            if node.kind in ELEMENTS:
                yield from (f"{path}.{each.symbol}" for each in ELEMENTS[node.kind].parameters)
            for part in node.parts:
                yield from roles(part, path)

        role_at, sets = list(roles(self.circuit, "")), defaultdict(list)
        for at, place in enumerate(self.free):
            sets[role_at[place]].append(at)
        return [places for places in sets.values() if len(places) > 1]

    def expansion(self) -> Matrix:
        """∂(all coordinates)/∂(the free ones)."""
        return np.equal.outer(self.source, np.arange(len(self.free))).astype(float)

    def reduced(self, coordinates: Sequence[float]) -> Vector:
        return np.array([coordinates[place] for place in self.free], dtype=float)

    def response(self, x: Vector, log_omega: Vector, angle: float = math.pi / 2) -> tuple[ComplexVector, ComplexVector]:
        return response(self.network, x, log_omega, angle)


def impedance_of(circuit: Circuit, omega: Vector) -> ComplexVector:
    """Of a circuit whose coordinates are known."""
    return Model(circuit).response(np.array(circuit.coordinates), np.log(omega))[0]
