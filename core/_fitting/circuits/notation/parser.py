"""Reading a circuit from impedance.py's notation, R0-p(R1-W1,CPE1), or from the bracket code, R([RW]Q)."""

import re
from functools import lru_cache
from typing import NoReturn

from ...._base.errors import InputError
from ...._models.elements import ELEMENTS
from .circuit import IN_PARALLEL, IN_SERIES, Circuit, connected

MOST_CHARACTERS, MOST_PARAMETERS, _DEEPEST = 500, 40, 12

_SYMBOLS = {**{symbol: symbol for symbol in ELEMENTS}, "Q": "CPE"}
_LABEL = r"(_?[0-9]{1,4})?"
_WORD = re.compile(rf"([A-Za-z]+){_LABEL}")
_CODE_LETTER = re.compile(rf"({'|'.join(sorted(_SYMBOLS, key=len, reverse=True))}|[A-Za-z])([a-z]*){_LABEL}")
_EXAMPLE = "Write - for series and p(a,b) for parallel, as in R0-p(R1,CPE1)."


@lru_cache(maxsize=256)
def parse(text: str) -> Circuit:
    """Raises InputError, which points at the place of the fault."""
    if len(text) > MOST_CHARACTERS:
        raise InputError(f"The circuit is longer than {MOST_CHARACTERS} characters.", field="circuit")
    reader = _Reader(text)
    is_code = not re.search(r"[-,]|p\s*\(|TLM_?\d*\s*\(", text)
    circuit = reader.code(IN_SERIES, 0) if is_code else reader.chain(0)
    if reader.next:
        reader.fail(f"{reader.next!r} is not expected")
    circuit = circuit.labelled()
    if len(circuit.parameters) > MOST_PARAMETERS:
        cause = f"The circuit has {len(circuit.parameters)} parameters, where at most {MOST_PARAMETERS} can be fitted."
        raise InputError(cause, field="circuit")
    return circuit


class _Reader:
    def __init__(self, text: str) -> None:
        self.text, self.place = text, 0
        self.names: set[str] = set()

    @property
    def next(self) -> str:
        """The next character that is no space, or nothing at the end."""
        while self.text[self.place : self.place + 1].isspace():
            self.place += 1
        return self.text[self.place : self.place + 1]

    def fail(self, fault: str, remedy: str = _EXAMPLE) -> NoReturn:
        before, after = self.text[: self.place][-30:], self.text[self.place :][:30]
        cause = f"In the circuit, {fault} at character {self.place + 1}: {before}▸{after}"
        raise InputError(cause if after else f"{cause} (the end).", field="circuit", remedy=remedy)

    def take(self, sign: str) -> bool:
        found = self.next == sign
        self.place += found
        return found

    def expect(self, sign: str) -> None:
        if not self.take(sign):
            self.fail(f"{sign!r} is missing")

    def check_depth(self, depth: int) -> None:
        if depth > _DEEPEST:
            self.fail(f"the brackets are more than {_DEEPEST} deep", "Use a simpler circuit.")

    def chain(self, depth: int) -> Circuit:
        self.check_depth(depth)
        parts = [self.part(depth)]
        while self.take("-"):
            parts.append(self.part(depth))
        return connected(IN_SERIES, parts)

    def part(self, depth: int) -> Circuit:
        if self.next == "[":
            self.fail("[ ] is ambiguous", f"It is parallel in some programs and series in others. {_EXAMPLE}")
        word = _WORD.match(self.text, self.place)
        if not word:
            self.fail("an element is missing")
        if word[0] != "p":
            element = self.element(word[1], word[2], word.end())
            if not ELEMENTS[element.kind].takes_wall:
                return element
            if not self.take("("):
                self.fail("the line's wall is missing", "Give it in brackets, as in TLM1(p(R1,CPE1)).")
            wall = self.chain(depth + 1)
            self.expect(")")
            return Circuit(element.kind, (wall,), element.label)
        self.place = word.end()
        self.expect("(")
        branches = [self.chain(depth + 1)]
        while self.take(","):
            branches.append(self.chain(depth + 1))
        if len(branches) == 1 and self.next == ")":
            self.fail("a second branch is missing")
        self.expect(")")
        return connected(IN_PARALLEL, branches)

    def code(self, kind: str, depth: int) -> Circuit:
        self.check_depth(depth)
        parts = []
        while True:
            if self.next == "(" and kind == IN_PARALLEL:
                remedy = "It is series in Boukamp's code and parallel in pyimpspec's. Write [ ] for series: R(Q[RW])."
                self.fail("( ) directly inside ( ) is ambiguous", remedy)
            if self.take("("):
                parts.append(self.code(IN_PARALLEL, depth + 1))
                self.expect(")")
            elif self.take("["):
                parts.append(self.code(IN_SERIES, depth + 1))
                self.expect("]")
            elif letter := _CODE_LETTER.match(self.text, self.place):
                if letter[1] == "TLM":
                    self.fail("the line's wall is missing", "Give it in brackets, as in R0-TLM1(p(R1,CPE1)).")
                parts.append(self.element(letter[1] + letter[2], letter[3], letter.end()))
            elif parts:
                return connected(kind, parts)
            else:
                self.fail("an element is missing")

    def element(self, symbol: str, label: str | None, end: int) -> Circuit:
        if symbol not in _SYMBOLS:
            self.fail(
                f"{symbol[:20]!r} is not an element", f"The elements are {', '.join(ELEMENTS)}; a label is a number."
            )
        element = Circuit(_SYMBOLS[symbol], label=label or "")
        if label and element.name in self.names:
            self.fail(f"{element.name} appears twice", "Give each element its own number.")
        self.names.add(element.name)
        self.place = end
        return element
