"""Where the fit of a sum of peaks starts: from the free form, or from another such sum.

A peak of one family becomes the start for another through its equivalent log-normal: ln |R|, μ and ln σ. An RQ peak
has about the same impedance if ln σ = 0.85 − 0.65·logit β.
"""

import math
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from ..._base.records import Matrix, Vector
from ..._kernels.linalg import products
from ..._models.terms import ELASTANCE, INDUCTANCE, R0, TERMS
from ..peak_search import find_basins, significant_tops
from . import tuning
from .elements import exponent_of, impedance
from .free_form import FreeForm, FreeFormFitter
from .priors import PRIORS
from .problem import Problem
from .shaped import Shaped
from .shapes import (
    CENTRE,
    FINITE_WARBURG,
    FORM,
    HAVRILIAK_NEGAMI,
    LEAD,
    LOG_NORMAL,
    PARAMETERS,
    POWER_LAW,
    RANDLES,
    RESTRICTED_TAIL,
    RQ,
    SIZE,
    TAIL,
    TAILS,
    WIDTH,
)

_ELASTANCE = TERMS.index(ELASTANCE)


class Start(NamedTuple):
    families: tuple[int, ...]
    signs: tuple[float, ...]
    elements: Matrix
    amounts: Vector

    @classmethod
    def of(cls, families: Sequence[int], signs: Sequence[float], rows: Sequence[Vector], amounts: Vector) -> "Start":
        """A Randles peak that has nothing to shunt becomes an RQ."""
        has_tail = any(family in TAILS for family in families)
        nests = (has_tail or inner in (RQ, HAVRILIAK_NEGAMI) for inner in (*families[1:], None))
        families = [RQ if own == RANDLES and not can else own for own, can in zip(families, nests, strict=False)]
        return cls(tuple(families), tuple(signs), np.array(rows).reshape(-1, PARAMETERS), amounts)


class _Seed(NamedTuple):
    sign: float
    log_normal: Vector

    @property
    def centre(self) -> float:
        return float(self.log_normal[CENTRE])


def first_starts(free: FreeFormFitter, guide: FreeForm, tails: bool) -> list[tuple[Start, Start]]:
    """For each way in which the spectrum may end, the likely peaks of `guide` as RQ and as log-normal."""
    (start, end), seeds, amounts = free.problem.window, _seeds(free, guide), guide.x[guide.term_part]
    leads = [row for family, row in zip(guide.families, guide.elements, strict=True) if family == LEAD]

    def starts(peaks: list[_Seed], tail: dict[int, Vector], amounts: Vector) -> tuple[Start, Start]:
        def of(family: int) -> Start:
            # What leaves the window is nearly always a power law, from diffusion or a rough electrode.
            kinds = [family if start < peak.centre < end and peak.sign > 0 else RQ for peak in peaks]
            # Diffusion mostly follows a charge transfer, and so lies inside the last arc.
            if tail and kinds and family == RQ and peaks[-1].sign > 0:
                kinds[-1] = RANDLES
            rows = [*map(in_family, (peak.log_normal for peak in peaks), kinds), *leads, *tail.values()]
            signs = [peak.sign for peak in peaks] + [1.0] * (len(rows) - len(peaks))
            return Start.of([*kinds, *[LEAD] * len(leads), *tail], signs, rows, amounts)

        return of(RQ), of(LOG_NORMAL)

    found = [starts(seeds, {}, amounts)]
    if not tails:
        return found
    without_capacitor = amounts * (np.arange(len(TERMS)) != _ELASTANCE)
    gamma, elastance = guide.x[guide.gamma_part] / free.step, float(amounts[_ELASTANCE])
    inner = [seed for seed in seeds if seed.centre < end - tuning.TAIL_REACH or seed.sign < 0]
    before, at_end, after = np.interp(end + np.array([-1.0, 0, 1]), free.s, gamma).tolist()
    # γ of R·x⁻ⁿ is R·sin(nπ)/π at the end of the window, and −Im Z is R·sin(nπ/2).
    reactance = max(-float(free.problem.z[0].imag), at_end, 1e-300)
    n = min(max(2 / math.pi * math.acos(min(max(math.pi * at_end / (2 * reactance), 0), 1)), 0.4), 0.97)
    amount, width = (
        min(reactance / math.sin(n * math.pi / 2), math.pi * at_end / math.sin(n * math.pi)),
        math.log(n / (1 - n)),
    )
    if at_end > tuning.SMALLEST_TAIL * free.problem.modulus[0] and (after > 0.6 * before or len(inner) < len(seeds)):
        found.append(starts(inner, {TAIL: np.array([math.log(amount), end, width, 0])}, without_capacitor))
    # Restricted diffusion has its largest peak at τ/π², with 2/π² of its resistance R, and ends as R·(iωτ)⁻ⁿ.
    endings = [(elastance, 1.0, PRIORS[RESTRICTED_TAIL].width), (amount * (n > 0.7), n, width)]
    for seed, (amount, n, width) in product(seeds[::-1], endings):
        log_tau = seed.centre + 2 * math.log(math.pi) / n - end
        size = math.log(amount) + n * log_tau if amount > 0 else math.inf
        if seed.sign > 0 and seed.centre < end and abs(size + math.log(2 / math.pi**2) - seed.log_normal[SIZE]) < 1:
            rest = [other for other in seeds if other.centre < seed.centre - 3 or other.sign < 0]
            tail = np.array([size - n * log_tau / 2, end, width, log_tau])
            return [*found, starts(rest, {RESTRICTED_TAIL: tail}, without_capacitor)]
    return found


def _seeds(free: FreeFormFitter, guide: FreeForm) -> list[_Seed]:
    s, x, root = free.s, guide.x[guide.gamma_part], guide.root[guide.gamma_part]
    start, end = free.problem.window
    tops = significant_tops(s, x, products(root, root, True), (start, end), strictness=0.5)
    found = []
    for top, basin in zip(tops, find_basins(x, tops), strict=True):
        size = np.abs(x[basin]) + 1e-300
        mass = float(size.sum())
        sigma = 1.1 * mass * free.step / (math.sqrt(2 * math.pi) * size.max()) if start < s[top] < end else 1.5
        found.append(_Seed(math.copysign(1, x[top]), np.array([math.log(mass), s[top], math.log(sigma)])))
    loops = [_Seed(-1.0, equivalent_log_normal(guide, k)) for k, family in enumerate(guide.families) if family == RQ]
    return sorted([*loops, *found][: tuning.MOST_PEAKS], key=lambda seed: seed.centre)


def other_nesting(fit: Shaped) -> Start | None:
    """What follows an arc inside it rather than after it, or the other way round."""
    arcs = [k for k in range(fit.count) if fit.signs[k] > 0]
    if not fit.has_tail:
        # Only before a far larger arc, as under a coating, does the nesting show.
        sizes = fit.elements[:, SIZE]
        arcs = [k for k in arcs if k + 1 in arcs and fit.families[k + 1] == RQ and sizes[k + 1] > sizes[k] + 1.5][:1]
    if not arcs:
        return None
    families, elements = list(fit.families), fit.elements.copy()
    if RANDLES in families:
        families[families.index(RANDLES)] = RQ
    else:
        families[arcs[-1]], elements[arcs[-1]] = RANDLES, in_family(equivalent_log_normal(fit, arcs[-1]), RQ)
    return Start(tuple(families), fit.signs, elements, fit.amounts)


def other_tail(fit: Shaped) -> Start | None:
    if not fit.has_tail:
        return None
    family, elements, amounts = TAIL, fit.elements.copy(), fit.amounts.copy()
    elements[-1, [WIDTH, FORM]] = 0
    if fit.families[-1] == TAIL:
        if exponent_of(TAIL, fit.elements[-1]) > 0.75:
            return None
        family, amounts[_ELASTANCE], elements[-1, WIDTH] = RESTRICTED_TAIL, 0, PRIORS[RESTRICTED_TAIL].width
        elements[-1, FORM] = 1.5
    return Start((*fit.families[:-1], family), fit.signs, elements, amounts)


def as_peak_and_capacitor(fit: Shaped, family: int) -> Start | None:
    """Restricted diffusion has a third of its resistance near τ/π², and ends as a capacitor. So can a plain arc."""
    if fit.families[-1:] != (RESTRICTED_TAIL,):
        return None
    size, centre, _, form = fit.elements[-1].tolist()
    form, amounts, count = min(max(form, -20), 20), fit.amounts.copy(), fit.count
    amounts[_ELASTANCE] += math.exp(size - form / 2)
    peak = in_family(np.array([size + form / 2 - math.log(3), centre + form - 2.6, -0.2]), family)
    families = [*fit.families[:count], family, *fit.families[count:-1]]
    rows = [*fit.elements[:count], peak, *fit.elements[count:-1]]
    return Start.of(families, [*fit.signs[:count], 1.0, *fit.signs[count:-1]], rows, amounts)


def without_lead(fit: Shaped, problem: Problem) -> Start | None:
    """The series terms take over its impedance at the highest frequency."""
    if LEAD not in fit.families:
        return None
    others = [k for k, family in enumerate(fit.families) if family != LEAD]
    z = complex(impedance((LEAD,), (1.0,), fit.elements[[fit.count]], problem.omega[-1:])[0])
    amounts = fit.amounts + np.array([{R0: z.real, INDUCTANCE: z.imag}.get(t, 0) * (t in problem.terms) for t in TERMS])
    return Start.of([fit.families[k] for k in others], fit.signs[:-1], list(fit.elements[others]), amounts)


def as_finite_warburg(fit: Shaped) -> Start | None:
    """Its γ is a row of spikes. The largest is at τ/2.47 and has 0.81 R; the others look like a skew or a side peak."""
    elements = fit.elements[: fit.count]
    for k in range(fit.count - 1, -1, -1):
        size, centre, width = equivalent_log_normal(fit, k).tolist()
        sides = [j for j in range(k) if centre - 4 < elements[j, CENTRE] and elements[j, SIZE] < size - 0.7]
        first = min(sides, default=k)
        sharp = (fit.families[k] == HAVRILIAK_NEGAMI and elements[k, WIDTH] > 2.5) or (sides and width < -0.7)
        if sharp and min(fit.signs[first : k + 1]) > 0 and fit.families[k] != FINITE_WARBURG:
            top = float(elements[k, CENTRE])
            warburg = np.array([merged(fit, first, k + 1)[SIZE], top + 0.8, PRIORS[FINITE_WARBURG].width, 0])
            rows = [*fit.elements[:first], warburg, *fit.elements[k + 1 :]]
            families = [*fit.families[:first], FINITE_WARBURG, *fit.families[k + 1 :]]
            return Start.of(families, [*fit.signs[:first], *fit.signs[k:]], rows, fit.amounts)
    return None


def equivalent_log_normal(fit: Shaped | FreeForm, index: int) -> Vector:
    size, centre, width, form = fit.elements[index].tolist()
    width, form, family = min(max(width, -6), 12), min(max(form, -6), 12), fit.families[index]
    if family == FINITE_WARBURG:
        return np.array([size, centre - 1.3, 0.0])
    if family == HAVRILIAK_NEGAMI:
        skew, inverse_beta = 1 / (1 + math.exp(-form)), 1 + math.exp(-width)
        centre, width = centre + math.log(skew) * inverse_beta, -math.log(inverse_beta * skew**-0.3 - 1)
    return np.array([size, centre, 0.85 - 0.65 * width if family in POWER_LAW else width])


def merged(fit: Shaped, start: int, end: int) -> Vector:
    """The log-normal with the area, mean and variance of several peaks together."""
    sizes, centres, widths = np.array([equivalent_log_normal(fit, index) for index in range(start, end)]).T
    size = np.logaddexp.reduce(sizes)
    shares = np.exp(sizes - size)
    centre = np.sum(shares * centres)
    return np.array([size, centre, math.log(np.sum(shares * (np.exp(2 * widths) + (centres - centre) ** 2))) / 2])


def in_family(log_normal: Vector, family: int) -> Vector:
    size, centre, width = log_normal.tolist()
    if family == FINITE_WARBURG:
        return np.array([size, centre + 1.3, PRIORS[family].width, 0.0])
    if family not in POWER_LAW:
        return np.array([size, centre, width, PRIORS[family].form])
    width = (0.85 - width) / 0.65
    if family == HAVRILIAK_NEGAMI:
        return np.array([size, centre + 0.25 * (1 + math.exp(-width)), width + 0.35, 1.3])
    return np.array([size, centre, width, 0.0])
