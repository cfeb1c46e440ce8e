"""The usual building blocks of circuits, and the edits by which a proposal goes from one circuit to the next."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise, product

from ...._base.settings import SpectrumSettings
from ...._inversion.result import Result
from ..notation.circuit import IN_PARALLEL, IN_SERIES, Circuit, connected
from ..notation.parser import parse
from ..points import Points
from ..relaxations import log_tau_of, relaxations

_ARC = "p(R,CPE)"
_PROCESSES = (_ARC, "G", "Ws", "Wo", "TLMQ")
_TAILS = ("W", "CPE", "Wo", "Ws", "TLMQ")
_SUBSTITUTES = {
    "L": ("La", "p(R,L)"),
    "La": ("L", "p(R,L)"),
    "C": ("CPE",),
    "CPE": ("C",),
    "W": ("Wo", "Ws", "CPE"),
    "Wo": ("W", "TLMQ", "Ws"),
    "Ws": ("W", "G", "Wo"),
    "G": ("Ws", "W"),
    "TLMQ": ("Wo", "CPE"),
}
_MOST_PEAKS = 6

Near = tuple[float, float] | None


def _new(text: str, near: Near = None) -> Circuit:
    def placed(node: Circuit) -> Circuit:
        return Circuit(node.kind, tuple(map(placed, node.parts)), near=near)

    return placed(parse(text))


def _series(*parts: Circuit) -> Circuit:
    return connected(IN_SERIES, parts)


def first_guesses(drt: Result, points: Points, settings: SpectrumSettings) -> Iterator[Circuit]:
    """An arc for each peak of the DRT, or for its largest ones, with each kind of end."""
    front = [_new("R")] if settings.fit_r0 else []
    if settings.fit_inductance and (drt.leads or drt.inductance * math.exp(points.log_omega[-1]) > points.sigma[-1]):
        front.append(_new("L"))
    peaks = sorted((peak for peak in drt.peaks if peak.resistance), key=lambda peak: -abs(peak.resistance))[
        :_MOST_PEAKS
    ]
    blocks = [
        _new(_ARC if peak.resistance > 0 else "p(R,L)", (math.log(abs(peak.resistance)), -math.log(peak.tau)))
        for peak in peaks
    ]
    is_open = drt.tail or drt.capacitance or not peaks
    for count in sorted({min(len(blocks), most) for most in (0, 1, 2, 3, _MOST_PEAKS)}):
        if front or count:
            yield _series(*front, *blocks[:count])
        for tail in _TAILS if is_open or count < len(blocks) else ():
            yield _series(*front, *blocks[:count], _new(tail, _slow_end(points)))
        # Randles' circuit has the diffusion inside the slowest arc.
        arcs = sorted(filter(_is_arc, blocks[:count]), key=lambda arc: arc.parts[0].near[1] if arc.parts[0].near else 0)
        for arc, tail in product(arcs[:1], ("W", "Ws", "Wo") if is_open or count < len(blocks) else ()):
            randles = connected(IN_PARALLEL, (_series(arc.parts[0], _new(tail, _slow_end(points))), arc.parts[1]))
            yield _series(*front, *(randles if block is arc else block for block in blocks[:count]))


def _slow_end(points: Points) -> Near:
    return float(points.log_sizes[0][0]) - 1, float(points.log_omega[0]) + 1


def _place_of(part: Circuit) -> Near:
    found = relaxations(part)
    return (found[0].log_resistance, -found[0].log_tau) if found else None


def _is_arc(part: Circuit) -> bool:
    return part.kind == IN_PARALLEL and any(branch.kind in ("C", "CPE") for branch in part.parts)


def simpler(circuit: Circuit) -> Iterator[Circuit | None]:
    """Without one part, or with an ideal element for one that has an exponent."""
    for node in circuit.walk():
        if node is not circuit and not (node.kind in ("C", "CPE") and node not in circuit.chain):
            yield circuit.replacing(node, None)
        if node.kind in ("CPE", "La") and node.x[1] > 0.8:
            ideal = node.kind[0]
            own = [each for each in relaxations(circuit) if each.element is node]
            x = (own[0].log_tau + own[0].log_resistance * (1 if ideal == "L" else -1),) if own else node.x[:1]
            yield circuit.replacing(node, Circuit(ideal, x=x))


def rearranged(circuit: Circuit, points: Points) -> Iterator[Circuit | None]:
    """With one part exchanged for another, moved into the arc before it, or moved out of its arc."""
    places = {id(each.element): (each.log_resistance, -each.log_tau) for each in relaxations(circuit)}
    for element in circuit.elements:
        is_alone = element in circuit.chain
        is_tail = element.kind == "W" or (is_alone and element.kind in ("C", "CPE"))
        near = _slow_end(points) if is_tail else places.get(id(element))
        if is_alone and element.kind in ("L", "La"):
            near = float(points.log_sizes[0][-1]), float(points.log_omega[-1])
        for text in ("C", *_TAILS) if is_tail else _SUBSTITUTES.get(element.kind, ()):
            if text != element.kind:
                yield circuit.replacing(element, _new(text, near))
    blocks = [
        part for part in arranged(circuit).chain if part.kind != "R" and not (part.is_inductive and not part.parts)
    ]
    for block in blocks:
        for text in _PROCESSES if _is_arc(block) or block.kind in _PROCESSES else ("L", "La") * block.is_inductive:
            if parse(text).shape != block.shape:
                yield circuit.replacing(block, _new(text, _place_of(block)))
        for branch in block.parts if _is_arc(block) else ():
            if branch.kind == IN_SERIES and (rest := circuit.replacing(branch.parts[-1], None)):
                yield _series(rest, branch.parts[-1])
    for first, second in pairwise(blocks):
        if not _is_arc(first):
            continue
        others = [part for part in circuit.chain if part is not first and part is not second]
        if second.is_inductive:
            yield _series(*others, _with_loop(first, _place_of(second)))
            continue
        for branch in first.parts:
            if (
                branch.chain[0].kind == "R"
                and not branch.is_inductive
                and (inner := first.replacing(branch, _series(branch, second)))
            ):
                yield _series(*others, inner)
        # A DRT shows one diffusion element as several peaks.
        for text in _PROCESSES:
            yield _series(*others, _new(text, _place_of(second) or _slow_end(points)))


def _with_loop(arc: Circuit, near: Near) -> Circuit:
    own = _place_of(arc)
    return connected(IN_PARALLEL, (arc, _new("R-L", own and near and (own[0] + 0.5, near[1]))))


def larger(circuit: Circuit, points: Points, worst: tuple[float, float]) -> Iterator[Circuit]:
    """With one more part. `worst` is the ln |Z| and ln ω of what the circuit misses most."""
    kinds = {part.kind for part in circuit.chain}
    yield from (_series(circuit, _new(text, worst)) for text in (_ARC, "p(R,C)", "p(R,L)", "G"))
    yield _series(circuit, _new(_ARC))
    yield from (_series(circuit, _new(text, _slow_end(points))) for text in ("W", "Wo", "C") if text not in kinds)
    yield from (_series(circuit, _new(text)) for text in ("R", "L") if text not in kinds)
    for arc in [part for part in arranged(circuit).chain if _is_arc(part)][-1:]:
        if len(arc.parts) == 2:
            yield _series(*(part for part in circuit.chain if part is not arc), _with_loop(arc, _slow_end(points)))


def _is_usual(parallel: Circuit) -> bool:
    """R ∥ L, or one capacitance across a branch with a resistor, and perhaps across an R-L branch too. An arc
    may hold another, but that one no third."""
    others = [branch for branch in parallel.parts if branch.kind not in ("C", "CPE")]
    if len(others) == len(parallel.parts):
        return parallel.shape == "p(L,R)"
    faradaic = [[part.kind for part in branch.chain] for branch in others if branch.shape != "L-R"]
    if any(_is_arc(part) for inner in others for arc in inner.chain for branch in arc.parts for part in branch.chain):
        return False
    is_arc = len(others) == len(parallel.parts) - 1 and len(others) <= 2 and len(faradaic) == 1
    return is_arc and "R" in faradaic[0] and not {"L", "La"} & set(faradaic[0])


def has_loop(circuit: Circuit, points: Points) -> bool:
    """Whether an inductance acts anywhere but at the fast end. One not yet fitted counts as a lead."""
    slowest_lead = -(points.log_omega[0] + 3 * points.log_omega[-1]) / 4
    for part in circuit.chain:
        if not part.is_inductive and any(element.kind in ("L", "La") for element in part.elements):
            return True
        if part.is_inductive and part.parts and len(part.coordinates) == part.size and log_tau_of(part) > slowest_lead:
            return True
    return False


def is_allowed(circuit: Circuit, settings: SpectrumSettings) -> bool:
    """Whether the settings allow its series elements, it has only the usual motifs, and no two elements act as one."""
    for node in circuit.walk():
        if node.kind == IN_PARALLEL and not _is_usual(node):
            return False
        plain = [part.kind for part in node.parts if part.kind in ("R", "C", "L", "W")]
        if len(plain) > len(set(plain)):
            return False
    allowed = {"R": settings.fit_r0, "C": settings.fit_capacitance} | dict.fromkeys(
        ("L", "La"), settings.fit_inductance
    )
    return all(allowed.get(part.kind, True) for part in circuit.chain)


def arranged(circuit: Circuit) -> Circuit:
    """As people write it: the leads and R0, then the processes from fast to slow, then the tail."""

    def rank(part: Circuit) -> tuple[int, float]:
        place = {"L": 0, "La": 0, "R": 1, "W": 3, "Wo": 3, "TLMQ": 3, "CPE": 4, "C": 4}.get(part.kind, 2)
        return place, log_tau_of(part)

    return _series(*sorted(circuit.chain, key=rank))


def numbered(circuit: Circuit) -> Circuit:
    """The series terms get the number 0, and the elements of each process a number of their own."""
    taken: set[str] = set()

    def number(node: Circuit, least: int) -> Circuit:
        if node.parts:
            # An arc's own elements come before an arc that is inside it.
            parts = sorted(node.parts, key=lambda part: any(each.kind == IN_PARALLEL for each in part.walk()))
            return replace(node, parts=tuple(number(part, least) for part in parts))
        while f"{node.kind}{least}" in taken:
            least += 1
        taken.add(f"{node.kind}{least}")
        return replace(node, label=str(least))

    parts: list[Circuit] = []
    for part in arranged(circuit).chain:
        used = [int(element.label) for each in parts for element in each.elements]
        parts.append(number(part, 0 if part.kind in ("R", "L", "La") else max(used, default=0) + 1))
    return _series(*parts)
