"""What the user says of a circuit's parameters, read from entries such as "R1=10". Loads no numerics."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from ...._base.errors import InputError
from ...._models.elements import ELEMENTS
from .circuit import Circuit

_VALUES, _EXPONENTS = (1e-30, 1e30), (0.0, 1.0)


@dataclass(frozen=True)
class Constraints:
    """By the parameter's place in the string, in coordinates. `tied` leads to the parameter that is followed."""

    start: dict[int, float] = field(default_factory=dict)
    fixed: dict[int, float] = field(default_factory=dict)
    lower: dict[int, float] = field(default_factory=dict)
    upper: dict[int, float] = field(default_factory=dict)
    tied: dict[int, int] = field(default_factory=dict)
    shared: tuple[int, ...] = ()

    @property
    def named(self) -> set[int]:
        """The parameters that the user has told apart from their like."""
        return {*self.start, *self.fixed, *self.lower, *self.upper, *self.tied, *self.tied.values()}


class ConstraintReader:
    def __init__(self, circuit: Circuit) -> None:
        self.names, self.parameters = list(circuit.parameters), list(circuit.parameters.values())
        by_symbol = [
            f"{element.name}_{parameter.symbol}"
            for element in circuit.elements
            for parameter in ELEMENTS[element.kind].parameters
        ]
        self.places = {name: place for names in (self.names, by_symbol) for place, name in enumerate(names)}

    def read(self, **entries: Iterable[str]) -> Constraints:
        """Takes the settings of the same names as the fields. Raises InputError."""
        start, fixed, lower, upper = (
            {place: self._coordinate(place, text, setting) for place, text in self._pairs(entries[setting], setting)}
            for setting in ("start", "fixed", "lower", "upper")
        )
        tied = {place: self._place(text, "tied") for place, text in self._pairs(entries["tied"], "tied")}
        for place, leader in tied.items():
            name, other = self.names[place], self.names[leader]
            if leader in tied:
                remedy = "Tie all of them to one parameter that is not tied."
                raise InputError(f"{name} is tied to {other}, which is tied itself.", field="tied", remedy=remedy)
            if self.parameters[place].unit != self.parameters[leader].unit:
                raise InputError(f"{name} cannot be tied to {other}, since their units differ.", field="tied")
            if any(place in given for given in (start, fixed, lower, upper)):
                cause = f"{name} is tied, so it cannot have its own value or bound."
                raise InputError(cause, field="tied", remedy=f"Give that for {other}.")
        for place, name in enumerate(self.names):
            low, high = self.parameters[place].limits or (-math.inf, math.inf)
            if lower.get(place, low) >= upper.get(place, high):
                raise InputError(f"The lower bound of {name} must be below its upper bound.", field="lower")
            for setting, given in (("start", start), ("fixed", fixed)):
                if place in given and not lower.get(place, -math.inf) <= given[place] <= upper.get(place, math.inf):
                    raise InputError(f"The {setting} value of {name} is outside its bounds.", field=setting)
        shared = tuple(self._place(name, "shared") for name in entries["shared"])
        return Constraints(start, fixed, lower, upper, tied, shared)

    def _pairs(self, entries: Iterable[str], setting: str) -> Iterator[tuple[int, str]]:
        seen = set()
        for entry in entries:
            name, equals, text = entry.partition("=")
            if not equals:
                remedy = f"Write it as in {'CPE2_n=CPE1_n' if setting == 'tied' else 'R1=10'}."
                raise InputError(f"{entry!r} in {setting} has no '='.", field=setting, remedy=remedy)
            place = self._place(name, setting)
            if place in seen:
                raise InputError(f"{setting} names {self.names[place]} twice.", field=setting)
            seen.add(place)
            yield place, text

    def _place(self, name: str, setting: str) -> int:
        if name.strip() not in self.places:
            remedy = f"Its parameters are {', '.join(self.names)}."
            raise InputError(f"The circuit has no parameter {name.strip()!r}.", field=setting, remedy=remedy)
        return self.places[name.strip()]

    def _coordinate(self, place: int, text: str, setting: str) -> float:
        parameter = self.parameters[place]
        low, high = _EXPONENTS if parameter.limits else _VALUES
        try:
            value = float(text)
        except ValueError:
            from ...._base.numbers import read_number

            unit = parameter.unit.format(R="Ω", C="F", L="H")
            value = read_number(text, unit, setting, name=f"{self.names[place]} in {setting}")
        if setting == "lower" and value == 0:
            value = low
        if not low <= value <= high:
            cause = f"{self.names[place]} in {setting} must be a number from {low:g} to {high:g}, not {text!r}."
            raise InputError(cause, field=setting)
        return parameter.coordinate(value)
