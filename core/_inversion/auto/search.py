"""Which sums of peaks are worth fitting: a greedy walk over their number, their families and the tail."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ..._base.records import Matrix, Vector
from . import tuning
from .free_form import FreeForm, FreeFormFitter
from .priors import PEAK_PRIORS
from .shaped import Shaped, ShapedFitter
from .shapes import CENTRE, LOG_NORMAL, PLATEAU, POWER_LAW, RANDLES, RQ, SIZE, SKEWED_LOG_NORMAL, WIDTH
from .starts import (
    Start,
    as_finite_warburg,
    as_peak_and_capacitor,
    equivalent_log_normal,
    first_starts,
    in_family,
    merged,
    other_nesting,
    other_tail,
    without_lead,
)


def search(free: FreeFormFitter, guide: FreeForm, rival: float, tails: bool) -> list[Shaped]:
    """The fits that were tried, starting from the peaks of `guide`. `rival` is the deviance to beat."""
    walk = _Walk(free, guide, rival, tails)
    walk.prune()
    while walk.spent < tuning.SEARCH_BUDGET:
        walk.rearrange(other_nesting, other_tail)
        walk.change_families()
        walk.rearrange(as_finite_warburg, partial(as_peak_and_capacitor, family=_usual_family(walk.best)))
        count = walk.best.count
        walk.grow()
        walk.prune()
        walk.flatten()
        if walk.best.count == count:
            break
    walk.rearrange(partial(without_lead, problem=free.problem))
    return list(walk.fits.values())


class _Walk:
    def __init__(self, free: FreeFormFitter, guide: FreeForm, rival: float, tails: bool) -> None:
        self.free, self.fitter, self.spent = free, ShapedFitter(free.problem, rival), 0
        self.fits: dict[tuple[int, ...], Shaped] = {}
        self.best: Shaped
        endings = first_starts(free, guide, tails)
        first = [self._fit(with_rq, math.inf) for with_rq, _ in endings]
        self._fit(endings[first.index(self.best)][1], math.inf)

    def _fit(self, start: Start, abandon_above: float) -> Shaped:
        known = self.fits.get(start.families)
        fit = self.fitter.fit(start.families, start.signs, start.elements, start.amounts, abandon_above)
        self.spent += (fit.steps + 2) * len(start.families)
        if not self.fits or fit.deviance < self.best.deviance:
            self.best = fit
        if known is None or fit.deviance < known.deviance:
            self.fits[start.families] = fit
        return fit

    def _try(self, start: Start, patience: float) -> None:
        known, limit = self.fits.get(start.families), self.best.deviance + tuning.OUT_OF_REACH
        if self.spent < tuning.SEARCH_BUDGET and not (known and known.deviance < limit):
            self._fit(start, limit + patience)

    def swap(self, base: Shaped, start: int, end: int, family: int, sign: float, log_normals: list[Vector]) -> None:
        """Fits `base` with its peaks from `start` to `end` replaced by ones of `family` that resemble `log_normals`."""
        peaks = [in_family(log_normal, family) for log_normal in log_normals]
        if base.count + len(peaks) - (end - start) <= tuning.MOST_PEAKS:
            families = (*base.families[:start], *[family] * len(peaks), *base.families[end:])
            signs = (*base.signs[:start], *[sign] * len(peaks), *base.signs[end:])
            elements = [*base.elements[:start], *peaks, *base.elements[end:]]
            self._try(Start.of(families, signs, elements, base.amounts), tuning.PATIENCE * (len(peaks) != end - start))

    def rearrange(self, *changes: Callable[[Shaped], Start | None]) -> None:
        for change in changes:
            if start := change(self.best):
                self._try(start, tuning.PATIENCE)

    def change_families(self) -> None:
        """Tries each peak, the largest first, in the other families."""
        for index in np.argsort(-self.best.elements[: self.best.count, SIZE], kind="stable").tolist():
            own = self.best.families[index]
            for family in PEAK_PRIORS:
                base = self.best
                # If plain Gaussian flanks did not help an RQ peak, their variants are not tried.
                futile = base.families[index] in (RQ, RANDLES) and family in (SKEWED_LOG_NORMAL, PLATEAU)
                if family not in (own, base.families[index]) and not futile:
                    self.swap(base, index, index + 1, family, base.signs[index], [equivalent_log_normal(base, index)])

    def prune(self) -> None:
        """Gives the peak whose resistance is least certain to its neighbour, or drops it, for as long as that helps."""
        base = None
        while base is not self.best and (base := self.best).count:
            variances = (base.element_roots[: base.count, SIZE] ** 2).sum(axis=1)
            index = int(variances.argmax())
            if variances[index] < tuning.UNCERTAIN_PEAK**2:
                return
            pairs = [left for left in (index - 1, index) if 0 <= left < base.count - 1 and _are_close(base, left)]
            if pairs:
                left = min(pairs, key=lambda left: _distance(base.elements, left))
                survivor = left if left < index else left + 1
                both = [merged(base, left, left + 2)]
                self.swap(base, left, left + 2, base.families[survivor], base.signs[survivor], both)
            else:
                self.swap(base, index, index + 1, RQ, 1, [])

    def flatten(self) -> None:
        """Tries each run of two or three close peaks as the corners of one plateau."""
        for length in (3, 2):
            start = 0
            while (end := start + length) <= (base := self.best).count:
                if all(_are_close(base, left) for left in range(start, end - 1)):
                    self.swap(base, start, end, PLATEAU, base.signs[start], [merged(base, start, end)])
                start += 1

    def grow(self) -> None:
        """Tries the widest peak as two, and a further peak where the residual asks for one."""
        self._split(self.best)
        base = self.best
        node, amount, gain = self.fitter.best_addition(base, self.free.rows[: len(self.free.s)], self.free.signed)
        if gain > tuning.WORTH_A_PEAK:
            centre = self.free.s[node]
            index = int(np.sum(base.elements[: base.count, CENTRE] < centre))
            log_normal = np.array([math.log(abs(amount)), centre, -0.3])
            self.swap(base, index, index, _usual_family(base), math.copysign(1, amount), [log_normal])

    def _split(self, base: Shaped) -> None:
        if base.count:
            peaks = np.array([equivalent_log_normal(base, index) for index in range(base.count)])
            # A peak under a fifth of |Z| is too faint to show what it is made of.
            faintness = np.maximum(np.log(0.2 * self.free.problem.modulus_at(peaks[:, CENTRE])) - peaks[:, SIZE], 0)
            index = int(np.argmax(peaks[:, WIDTH] - faintness))
            size, centre, width = peaks[index].tolist()
            halves = [np.array([size - math.log(2), centre + d * math.exp(width), width - 0.35]) for d in (-0.7, 0.7)]
            self.swap(base, index, index + 1, _usual_family(base), base.signs[index], halves)


def _usual_family(fit: Shaped) -> int:
    return RQ if 2 * sum(family in POWER_LAW for family in fit.families) >= fit.count else LOG_NORMAL


def _distance(elements: Matrix, left: int) -> float:
    return float(abs(elements[left + 1, CENTRE] - elements[left, CENTRE]))


def _are_close(fit: Shaped, left: int) -> bool:
    return fit.signs[left] == fit.signs[left + 1] and _distance(fit.elements, left) < tuning.CLOSE
