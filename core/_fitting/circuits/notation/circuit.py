"""A circuit as a tree. Loads no numerics."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count

from ...._models.elements import ELEMENTS, Parameter

IN_SERIES, IN_PARALLEL = "-", "p"


@dataclass(frozen=True, eq=False)
class Circuit:
    """`kind` is a connection of the `parts`, or an element's symbol; a transmission line's one part is its wall.
    `x` holds an element's coordinates once they are known. Before that, `near` may tell the ln |Z| and ln ω at which to
    look for it."""

    kind: str
    parts: tuple["Circuit", ...] = ()
    label: str = ""
    x: tuple[float, ...] = ()
    near: tuple[float, float] | None = None

    @property
    def name(self) -> str:
        return self.kind + self.label

    def __str__(self) -> str:
        return self._joined(self.name, map(str, self.parts))

    @cached_property
    def shape(self) -> str:
        """The same for circuits that differ only in their labels and in the order of their parts."""
        return self._joined(self.kind, sorted(part.shape for part in self.parts))

    def _joined(self, name: str, parts: Iterable[str]) -> str:
        if self.kind == IN_SERIES:
            return "-".join(parts)
        return f"{name}({','.join(parts)})" if self.parts else name

    @cached_property
    def elements(self) -> tuple["Circuit", ...]:
        """In the string's order."""
        inner = tuple(element for part in self.parts for element in part.elements)
        return (self, *inner) if self.kind in ELEMENTS else inner

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        """By impedance.py's names: R0 for an element's only parameter, else CPE1_0 and CPE1_1."""
        return {
            element.name + (f"_{place}" if len(ELEMENTS[element.kind].parameters) > 1 else ""): parameter
            for element in self.elements
            for place, parameter in enumerate(ELEMENTS[element.kind].parameters)
        }

    @cached_property
    def size(self) -> int:
        """The number of parameters."""
        return sum(len(ELEMENTS[element.kind].parameters) for element in self.elements)

    @property
    def chain(self) -> tuple["Circuit", ...]:
        """What stands in series at this level."""
        return self.parts if self.kind == IN_SERIES else (self,)

    @property
    def coordinates(self) -> list[float]:
        return [coordinate for element in self.elements for coordinate in element.x]

    @property
    def is_inductive(self) -> bool:
        kinds = {element.kind for element in self.elements}
        return kinds != {"R"} and kinds <= {"R", "L", "La"}

    def walk(self) -> Iterator["Circuit"]:
        yield self
        for part in self.parts:
            yield from part.walk()

    def at(self, coordinates: Iterable[float]) -> "Circuit":
        """With these coordinates, which are in the string's order."""
        rest = iter(coordinates)
        x = tuple(next(rest) for _ in ELEMENTS[self.kind].parameters) if self.kind in ELEMENTS else ()
        return Circuit(self.kind, tuple(part.at(rest) for part in self.parts), self.label, x)

    def replacing(self, old: "Circuit", new: "Circuit | None") -> "Circuit | None":
        """None stands for nothing: a connection loses that part."""
        if self is old:
            return new
        if not self.parts:
            return self
        parts = [found for part in self.parts if (found := part.replacing(old, new))]
        if not parts:
            return None
        return replace(self, parts=tuple(parts)) if self.kind in ELEMENTS else connected(self.kind, parts)

    def labelled(self) -> "Circuit":
        """Elements that have no label get the lowest number that is free for their kind."""
        taken = Counter(element.name for element in self.elements)

        def label(node: Circuit) -> Circuit:
            if node.kind in ELEMENTS and not node.label:
                numbers = map(str, count(node.kind != "R"))
                node = replace(node, label=next(number for number in numbers if not taken[node.kind + number]))
                taken[node.name] += 1
            return replace(node, parts=tuple(map(label, node.parts)))

        return label(self)


def connected(kind: str, parts: Iterable[Circuit]) -> Circuit:
    """In series or in parallel, with no needless level."""
    flat = tuple(inner for part in parts for inner in (part.parts if part.kind == kind else (part,)))
    return flat[0] if len(flat) == 1 else Circuit(kind, flat)
