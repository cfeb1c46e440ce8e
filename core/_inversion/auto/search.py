"""Which sums of peaks are worth fitting: a greedy walk over their number and their families."""

import math

import numpy as np

from ..._base.records import Matrix, Vector
from ..._kernels.linalg import products
from ..peak_search import find_basins, significant_tops
from .free_form import FreeForm, FreeFormFitter
from .shaped import PRIORS, Shaped, ShapedFitter
from .shapes import (
    CENTRE,
    HAVRILIAK_NEGAMI,
    LOG_NORMAL,
    PARAMETERS,
    PLATEAU,
    POWER_LAW,
    RQ,
    SIZE,
    SKEWED_LOG_NORMAL,
    WIDTH,
)
from .tuning import CLOSE, MOST_PEAKS, OUT_OF_REACH, PATIENCE, SEARCH_BUDGET, UNCERTAIN_PEAK, WORTH_A_PEAK


def search(free: FreeFormFitter, guide: FreeForm, rival: float) -> list[Shaped]:
    """The fits that were tried, starting from the peaks of `guide`. `rival` is the deviance to beat."""
    walk = _Walk(free, guide, rival)
    walk.prune()
    while walk.spent < SEARCH_BUDGET:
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
                    families, signs, peaks.reshape(-1, PARAMETERS), guide.x[guide.term_part], math.inf
                )
        self.best = min(self.fits.values(), key=lambda fit: fit.deviance)

    def _fit(
        self, families: tuple[int, ...], signs: tuple[float, ...], peaks: Matrix, amounts: Vector, abandon_above: float
    ) -> Shaped:
        fit = self.fitter.fit(families, signs, peaks, amounts, abandon_above)
        self.spent += (fit.steps + 2) * len(families)
        return fit

    def swap(self, base: Shaped, start: int, end: int, family: int, sign: float, log_normals: list[Vector]) -> None:
        """Fits `base` with its peaks from `start` to `end` replaced by ones of `family` that resemble `log_normals`."""
        peaks = [_in_family(log_normal, family) for log_normal in log_normals]
        families = (*base.families[:start], *[family] * len(peaks), *base.families[end:])
        known, limit = self.fits.get(families), self.best.deviance + OUT_OF_REACH
        if self.spent >= SEARCH_BUDGET or len(families) > MOST_PEAKS or (known and known.deviance < limit):
            return
        signs = (*base.signs[:start], *[sign] * len(peaks), *base.signs[end:])
        table = np.array([*base.peaks[:start], *peaks, *base.peaks[end:]]).reshape(-1, PARAMETERS)
        fit = self._fit(families, signs, table, base.amounts, limit if len(peaks) == end - start else limit + PATIENCE)
        if known is None or fit.deviance < known.deviance:
            self.fits[families] = fit
        if fit.deviance < self.best.deviance:
            self.best = fit

    def change_families(self) -> None:
        """Tries each peak, the largest first, in the other families."""
        for index in np.argsort(-self.best.peaks[:, SIZE], kind="stable").tolist():
            own = self.best.families[index]
            for family in (RQ, HAVRILIAK_NEGAMI, LOG_NORMAL, SKEWED_LOG_NORMAL, PLATEAU):
                base = self.best
                # If plain Gaussian flanks did not help an RQ peak, their variants are not tried.
                if family not in (own, base.families[index]) and not (
                    base.families[index] == RQ and family in (SKEWED_LOG_NORMAL, PLATEAU)
                ):
                    self.swap(base, index, index + 1, family, base.signs[index], [_equivalent_log_normal(base, index)])

    def prune(self) -> None:
        """Gives the peak whose resistance is least certain to its neighbour, or drops it, for as long as that helps."""
        base = None
        while base is not self.best and (base := self.best).families:
            variances = (base.peak_roots[:, SIZE] ** 2).sum(axis=1)
            index = int(variances.argmax())
            if variances[index] < UNCERTAIN_PEAK**2:
                return
            pairs = [left for left in (index - 1, index) if 0 <= left < len(variances) - 1 and _are_close(base, left)]
            if pairs:
                left = min(pairs, key=lambda left: abs(base.peaks[left + 1, CENTRE] - base.peaks[left, CENTRE]))
                survivor = left if left < index else left + 1
                self.swap(
                    base, left, left + 2, base.families[survivor], base.signs[survivor], [_merged(base, left, left + 2)]
                )
            else:
                self.swap(base, index, index + 1, RQ, 1, [])

    def flatten(self) -> None:
        """Tries each run of two or three close peaks as the corners of one plateau."""
        for length in (3, 2):
            start = 0
            while start + length <= len((base := self.best).families):
                if all(_are_close(base, left) for left in range(start, start + length - 1)):
                    self.swap(
                        base, start, start + length, PLATEAU, base.signs[start], [_merged(base, start, start + length)]
                    )
                start += 1

    def grow(self) -> None:
        """Tries the widest peak as two, and a further peak where the residual asks for one."""
        self._split(self.best)
        base = self.best
        node, amount, gain = self.fitter.best_addition(base, self.free.rows[: len(self.free.s)], self.free.signed)
        if gain > WORTH_A_PEAK:
            centre = self.free.s[node]
            index = int(np.sum(base.peaks[:, CENTRE] < centre))
            log_normal = np.array([math.log(abs(amount)), centre, -0.3])
            self.swap(base, index, index, _usual_family(base), math.copysign(1, amount), [log_normal])

    def _split(self, base: Shaped) -> None:
        if base.families:
            log_normals = np.array([_equivalent_log_normal(base, index) for index in range(len(base.families))])
            # A peak under a fifth of |Z| is too faint to show what it is made of.
            faintness = np.maximum(
                np.log(0.2 * self.free.problem.modulus_at(log_normals[:, CENTRE])) - log_normals[:, SIZE], 0
            )
            index = int(np.argmax(log_normals[:, WIDTH] - faintness))
            size, centre, width = log_normals[index].tolist()
            halves = [
                np.array([size - math.log(2), centre + side * math.exp(width), width - 0.35]) for side in (-0.7, 0.7)
            ]
            self.swap(base, index, index + 1, _usual_family(base), base.signs[index], halves)


def _usual_family(fit: Shaped) -> int:
    return RQ if 2 * sum(family in POWER_LAW for family in fit.families) >= len(fit.families) else LOG_NORMAL


# A peak of one family becomes the start for another through its equivalent log-normal: ln |R|, μ and ln σ.
# An RQ peak has about the same impedance if ln σ = 0.85 − 0.65·logit β.


def _equivalent_log_normal(fit: Shaped, index: int) -> Vector:
    size, centre, width, form = fit.peaks[index].tolist()
    width, form, family = min(max(width, -6), 12), min(max(form, -6), 12), fit.families[index]
    if family == HAVRILIAK_NEGAMI:
        skew = 1 / (1 + math.exp(-form))
        centre, width = (
            centre + math.log(skew) * (1 + math.exp(-width)),
            -math.log((1 + math.exp(-width)) * skew**-0.3 - 1),
        )
    return np.array([size, centre, 0.85 - 0.65 * width if family in POWER_LAW else width])


def _are_close(fit: Shaped, left: int) -> bool:
    return fit.signs[left] == fit.signs[left + 1] and abs(fit.peaks[left + 1, CENTRE] - fit.peaks[left, CENTRE]) < CLOSE


def _merged(fit: Shaped, start: int, end: int) -> Vector:
    """The log-normal with the area, mean and variance of several peaks together."""
    sizes, centres, widths = np.array([_equivalent_log_normal(fit, index) for index in range(start, end)]).T
    size = np.logaddexp.reduce(sizes)
    shares = np.exp(sizes - size)
    centre = np.sum(shares * centres)
    return np.array([size, centre, math.log(np.sum(shares * (np.exp(2 * widths) + (centres - centre) ** 2))) / 2])


def _in_family(log_normal: Vector, family: int) -> Vector:
    size, centre, width = log_normal.tolist()
    if family not in POWER_LAW:
        return np.array([size, centre, width, PRIORS[family].form])
    width = (0.85 - width) / 0.65
    if family == RQ:
        return np.array([size, centre, width, 0.0])
    return np.array([size, centre + 0.25 * (1 + math.exp(-width)), width + 0.35, 1.3])


def _seeds(free: FreeFormFitter, guide: FreeForm) -> tuple[tuple[float, ...], list[Vector], list[bool]]:
    """For each likely peak of `guide`: its sign, its equivalent log-normal, and whether it lies outside the window."""
    s, x, root = free.s, guide.x[guide.gamma_part], guide.root[guide.gamma_part]
    start, end = free.problem.window
    tops = significant_tops(s, x, products(root, root, True), (start, end), strictness=0.5)
    found = []
    for top, basin in zip(tops, find_basins(x, tops), strict=True):
        size = np.abs(x[basin]) + 1e-300
        mass, leaves = float(size.sum()), not start < s[top] < end
        sigma = 1.5 if leaves else 1.1 * mass * free.step / (math.sqrt(2 * math.pi) * size.max())
        found.append((math.copysign(1, x[top]), np.array([math.log(mass), s[top], math.log(sigma)]), leaves))
    found = found[:MOST_PEAKS]
    return tuple(row[0] for row in found), [row[1] for row in found], [row[2] for row in found]
