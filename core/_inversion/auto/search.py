"""Which sums of peaks are worth fitting: a greedy walk over their number and their families."""

import math

import numpy as np

from ..._base.records import Matrix, Vector
from ..._kernels.linalg import products
from ..._models.voigt import SERIES
from ..peak_search import find_basins, significant_tops
from .free_form import FreeForm, FreeFormFitter
from .shaped import Shaped, ShapedFitter
from .shapes import HAVRILIAK_NEGAMI, LOG_NORMAL, PARAMETERS, PLATEAU, RQ, SKEWED_LOG_NORMAL

_MOST_PEAKS = 8
# The work allowed, in steps of one peak.
_BUDGET = 700
# A fit whose deviance is this much above the best counts for nothing.
_OUT_OF_REACH, _PATIENCE = 12.0, 100.0
# The relative error of R from which a peak is tried without, and the fall in χ² for which one is added.
_DOUBTFUL, _WORTH_A_PEAK = 0.15, 8.0
# In ln τ: peaks no further apart than this may be one.
_CLOSE = 2.8


def search(free: FreeFormFitter, guide: FreeForm, rival: float) -> list[Shaped]:
    """The fits that were tried, starting from the peaks of `guide`. `rival` is the deviance to beat."""
    walk = _Walk(free, guide, rival)
    walk.prune()
    while walk.spent < _BUDGET:
        walk.change_families()
        count = len(walk.best.families)
        walk.grow()
        walk.prune()
        walk.flatten()
        if len(walk.best.families) == count:
            break
    return list(walk.fits.values())


class _Walk:
    def __init__(self, free: FreeFormFitter, guide: FreeForm, rival: float) -> None:
        self.free, self.fitter, self.spent = free, ShapedFitter(free.problem, rival), 0
        signs, seeds, leaving = _seeds(free, guide)
        self.fits: dict[tuple[int, ...], Shaped] = {}
        for family in (RQ, LOG_NORMAL):
            # What leaves the window is nearly always a power law, from diffusion or a rough electrode.
            families = tuple(RQ if leaves else family for leaves in leaving)
            if families not in self.fits:
                peaks = np.array([_in_family(seed, kind) for seed, kind in zip(seeds, families, strict=True)])
                self.fits[families] = self._fit(
                    families, signs, peaks.reshape(-1, PARAMETERS), guide.x[-SERIES:], math.inf
                )
        self.best = min(self.fits.values(), key=lambda fit: fit.deviance)

    def _fit(
        self, families: tuple[int, ...], signs: tuple[float, ...], peaks: Matrix, series: Vector, hopeless: float
    ) -> Shaped:
        fit = self.fitter.fit(families, signs, peaks, series, hopeless)
        self.spent += (fit.steps + 2) * len(families)
        return fit

    def swap(self, base: Shaped, start: int, end: int, family: int, sign: float, bells: list[Vector]) -> None:
        """Fits `base` with its peaks from `start` to `end` replaced by ones of `family` that resemble `bells`."""
        peaks = [_in_family(bell, family) for bell in bells]
        families = (*base.families[:start], *[family] * len(peaks), *base.families[end:])
        known, limit = self.fits.get(families), self.best.deviance + _OUT_OF_REACH
        if self.spent >= _BUDGET or len(families) > _MOST_PEAKS or (known and known.deviance < limit):
            return
        signs = (*base.signs[:start], *[sign] * len(peaks), *base.signs[end:])
        table = np.array([*base.peaks[:start], *peaks, *base.peaks[end:]]).reshape(-1, PARAMETERS)
        # A change in the number of peaks starts far from its optimum, and is given longer to get there.
        fit = self._fit(families, signs, table, base.series, limit if len(peaks) == end - start else limit + _PATIENCE)
        if known is None or fit.deviance < known.deviance:
            self.fits[families] = fit
        if fit.deviance < self.best.deviance:
            self.best = fit

    def change_families(self) -> None:
        """Tries each peak, the largest first, in the other families."""
        for index in np.argsort(-self.best.peaks[:, 0], kind="stable").tolist():
            own = self.best.families[index]
            for family in (RQ, HAVRILIAK_NEGAMI, LOG_NORMAL, SKEWED_LOG_NORMAL, PLATEAU):
                base = self.best
                # If plain Gaussian flanks did not help an RQ peak, their variants are not tried.
                if family not in (own, base.families[index]) and not (
                    base.families[index] == RQ and family > LOG_NORMAL
                ):
                    self.swap(base, index, index + 1, family, base.signs[index], [_bell(base, index)])

    def prune(self) -> None:
        """Gives the peak whose resistance is least certain to its neighbour, or drops it, for as long as that helps."""
        base = None
        while base is not self.best and (base := self.best).families:
            doubt = (base.root[:-SERIES:PARAMETERS] ** 2).sum(axis=1)
            index = int(doubt.argmax())
            if doubt[index] < _DOUBTFUL**2:
                return
            pairs = [left for left in (index - 1, index) if 0 <= left < len(doubt) - 1 and _are_close(base, left)]
            if pairs:
                left = min(pairs, key=lambda left: abs(base.peaks[left + 1, 1] - base.peaks[left, 1]))
                heir = left if left < index else left + 1
                self.swap(base, left, left + 2, base.families[heir], base.signs[heir], [_joint(base, left, left + 2)])
            else:
                self.swap(base, index, index + 1, RQ, 1, [])

    def flatten(self) -> None:
        """Tries each run of two or three close peaks as the corners of one plateau."""
        for length in (3, 2):
            start = 0
            while start + length <= len((base := self.best).families):
                if all(_are_close(base, left) for left in range(start, start + length - 1)):
                    self.swap(
                        base, start, start + length, PLATEAU, base.signs[start], [_joint(base, start, start + length)]
                    )
                start += 1

    def grow(self) -> None:
        """Tries the widest peak as two, and a further peak where the residual asks for one."""
        self._split(self.best)
        base = self.best
        node, amount, gain = self.fitter.best_addition(base, self.free.rows[:-SERIES], self.free.signed)
        if gain > _WORTH_A_PEAK:
            centre = self.free.s[node]
            index = int(np.sum(base.peaks[:, 1] < centre))
            bell = np.array([math.log(abs(amount)), centre, -0.3])
            self.swap(base, index, index, _usual_family(base), math.copysign(1, amount), [bell])

    def _split(self, base: Shaped) -> None:
        if base.families:
            bells = np.array([_bell(base, index) for index in range(len(base.families))])
            # A peak under a fifth of |Z| is too faint to show what it is made of.
            faintness = np.maximum(np.log(0.2 * self.free.problem.modulus_at(bells[:, 1])) - bells[:, 0], 0)
            index = int(np.argmax(bells[:, 2] - faintness))
            size, centre, w = bells[index].tolist()
            halves = [np.array([size - math.log(2), centre + side * math.exp(w), w - 0.35]) for side in (-0.7, 0.7)]
            self.swap(base, index, index + 1, _usual_family(base), base.signs[index], halves)


def _usual_family(fit: Shaped) -> int:
    return RQ if 2 * sum(family < LOG_NORMAL for family in fit.families) >= len(fit.families) else LOG_NORMAL


# A bell is ln |R|, μ and ln σ of a log-normal peak, through which a peak of one family becomes the start for another.
# An RQ peak has about the same impedance if ln σ = 0.85 − 0.65·logit α.


def _bell(fit: Shaped, index: int) -> Vector:
    size, centre, w, k = fit.peaks[index].tolist()
    w, k, family = min(max(w, -6), 12), min(max(k, -6), 12), fit.families[index]
    if family == HAVRILIAK_NEGAMI:
        beta = 1 / (1 + math.exp(-k))
        centre, w = centre + math.log(beta) * (1 + math.exp(-w)), -math.log((1 + math.exp(-w)) * beta**-0.3 - 1)
    return np.array([size, centre, 0.85 - 0.65 * w if family < LOG_NORMAL else w])


def _are_close(fit: Shaped, left: int) -> bool:
    return fit.signs[left] == fit.signs[left + 1] and abs(fit.peaks[left + 1, 1] - fit.peaks[left, 1]) < _CLOSE


def _joint(fit: Shaped, start: int, end: int) -> Vector:
    """The bell with the area, mean and variance of several peaks together."""
    sizes, centres, ws = np.array([_bell(fit, index) for index in range(start, end)]).T
    size = np.logaddexp.reduce(sizes)
    shares = np.exp(sizes - size)
    centre = np.sum(shares * centres)
    return np.array([size, centre, math.log(np.sum(shares * (np.exp(2 * ws) + (centres - centre) ** 2))) / 2])


def _in_family(bell: Vector, family: int) -> Vector:
    size, centre, w = bell.tolist()
    if family >= LOG_NORMAL:
        return np.array([size, centre, w, -1.8 if family == PLATEAU else 0.0])
    w = (0.85 - w) / 0.65
    if family == RQ:
        return np.array([size, centre, w, 0.0])
    return np.array([size, centre + 0.25 * (1 + math.exp(-w)), w + 0.35, 1.3])


def _seeds(free: FreeFormFitter, guide: FreeForm) -> tuple[tuple[float, ...], list[Vector], list[bool]]:
    """For each likely peak of `guide`: its sign, its bell, and whether it lies outside the window."""
    s, x, root = free.s, guide.x[:-SERIES], guide.root[:-SERIES]
    start, end = free.problem.window
    tops = significant_tops(s, x, products(root, root, True), (start, end), strictness=0.5)
    found = []
    for top, basin in zip(tops, find_basins(x, tops), strict=True):
        size = np.abs(x[basin]) + 1e-300
        mass, leaves = float(size.sum()), not start < s[top] < end
        sigma = 1.5 if leaves else 1.1 * mass * free.step / (math.sqrt(2 * math.pi) * size.max())
        found.append((math.copysign(1, x[top]), np.array([math.log(mass), s[top], math.log(sigma)]), leaves))
    found = found[:_MOST_PEAKS]
    return tuple(row[0] for row in found), [row[1] for row in found], [row[2] for row in found]
