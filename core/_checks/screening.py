"""What a spectrum needs beyond a positive DRT: lossy leads, inductive loops, or an end left out.

Each question is put to a chain of RC elements with no negative resistance and no smoothing. That is the freest positive
DRT, so what it cannot follow is no fault of a prior. Leads and loops are negative elements that it may add at a price.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.records import ComplexVector, Vector
from .._base.sample import Sample
from .._base.settings import SpectrumSettings
from .._kernels.linalg import combine, dot, nonnegative_solution, products, times
from .._models.terms import scaled_rows
from .._models.voigt import responses, stacked, unstacked
from .noise import Noise, learn_noise
from .residuals import Deviation, deviation

# In ln τ: the step of the elements, and how far they reach before and after the window.
_STEP, _BEFORE, _AFTER = 0.2, 1.5, 2.4
_MOST_ELEMENTS = 160
# The smooth errors of a good instrument, as a share of |Z|. They are added to the noise, so that they prove nothing.
_SYSTEMATIC = 0.001
# The price, in χ², of a negative element as large as |Z|. It keeps pairs of opposite sign from cancelling.
_PRICE = 30.0
# L/R of real leads is no longer than this, in s.
_SLOWEST_LEAD = 1e-4
# A lead must lower χ² of the fastest points by this much, and by this share.
_LEAD_GAIN, _MENDED_BY_LEAD = 10.0, 0.3
# Loops must lower χ² by this much, and leave no more than this share of that gain beyond the noise.
_LOOP_GAIN, _LEFT_BY_LOOP = 40.0, 0.25
# In a loop, Re Z falls back by at least this share of |Z|.
_LEAST_LOOP = 0.005
# At most this share of the points is left out, and at least this many stay.
_MOST_CUT, _FEWEST_KEPT = 0.45, 12
# Ends are cut until the deviation is this share of what the verdict allows.
_CUT_MARGIN = 0.5
# Scatter is cut from this many times what the verdict allows.
_WILD_SCATTER = 2.5


class Element(NamedTuple):
    """A rough size, in the sample's scale, and ln τ."""

    resistance: float
    centre: float


class Rough(NamedTuple):
    """A start for any fit: positive `resistances` at the nodes `s`, and the scaled `amounts` of the series terms."""

    s: Vector
    resistances: Vector
    amounts: Vector


@dataclass(frozen=True, kw_only=True, eq=False)
class Screening:
    """`kept` picks the points between the ends that are left out, and the rest describes those. `in_leads` is the part
    of the rough R0 that belongs to the lead."""

    kept: slice
    noise: Noise
    lead: Element | None
    loops: tuple[Element, ...]
    positive_suffices: bool
    rough: Rough
    in_leads: float


def screen(sample: Sample, settings: SpectrumSettings, *, loops: bool) -> Screening:
    """Unless the settings are `automatic`, no end is left out and no lead is looked for."""
    weighting, leads = (
        None if settings.weighting == "auto" else settings.weighting,
        settings.automatic and settings.fit_inductance,
    )
    noise = learn_noise(sample, weighting)
    chain, kept = _Chain(sample, noise), slice(0, len(sample.omega))
    lead, found, fit = chain.structure(leads)
    if settings.automatic and (sound := _without_bad_ends(chain, fit)) != kept:
        sample, kept = sample.part(sound), sound
        noise = learn_noise(sample, weighting)
        lead, found, fit = _Chain(sample, noise).structure(leads)
    suffices = not found and fit.deviation.severity(0.2) == "good"
    return Screening(
        kept=kept,
        noise=noise,
        lead=lead,
        loops=found if loops else (),
        positive_suffices=suffices,
        rough=fit.rough,
        in_leads=float(fit.negative[fit.rough.s < lead.centre + 2].sum()) if lead else 0.0,
    )


def set_aside(whole: Sample, settings: SpectrumSettings) -> tuple[Sample, tuple[int, ...]]:
    """For a parametric fit: the points between the bad ends, and which of those are outliers."""
    if not settings.automatic:
        return whole, ()
    found = screen(whole, settings, loops=False)
    return whole.part(found.kept), tuple(np.flatnonzero(found.noise.outlier).tolist())


@dataclass(frozen=True, eq=False)
class _Fit:
    """`negative` holds the sizes of the negative elements, which were `allowed` at some nodes. `fast_chi2` is
    of the fastest third of the points."""

    allowed: NDArray[np.bool_]
    rough: Rough
    negative: Vector
    chi2: float
    fast_chi2: float
    measure: Callable[[], Deviation]

    @cached_property
    def deviation(self) -> Deviation:
        return self.measure()


class _Chain:
    def __init__(self, sample: Sample, noise: Noise) -> None:
        self.sample, self.noise, ones = sample, noise, np.ones(len(sample.omega))
        start, end = sample.window[0] - _BEFORE, sample.window[1] + _AFTER
        self.s = np.linspace(start, end, min(math.ceil((end - start) / _STEP) + 1, _MOST_ELEMENTS))
        self.sigma = noise.typical(sample)
        self.weights = ~noise.outlier / np.hypot(self.sigma, _SYSTEMATIC * sample.modulus)
        self.rows = responses(sample.omega, np.exp(self.s), ones, scaled_rows(sample.omega, ones))
        self.modulus = np.interp(-self.s, np.log(sample.omega), sample.modulus)

    def fit(self, allowed: NDArray[np.bool_], points: slice = slice(None)) -> _Fit:
        sample, n = self.sample, len(self.s)
        weights = np.zeros(len(self.weights))
        weights[points] = self.weights[points]
        rows = np.concatenate((self.rows, -self.rows[:n][allowed]))
        weighted, data = rows * np.concatenate((weights, weights)), stacked(sample.z * weights)
        price = np.concatenate((np.zeros(len(self.rows)), _PRICE / self.modulus[allowed]))
        x = nonnegative_solution(products(weighted, weighted, True), times(weighted, data) - price / 2)
        residual: ComplexVector = sample.z - unstacked(combine(rows, x))
        negative, used, squares = np.zeros(n), weights > 0, np.abs(residual * weights) ** 2
        negative[allowed] = x[len(self.rows) :]
        measure = partial(deviation, sample.omega[used], residual[used], sample.modulus[used], self.sigma[used])
        rough, fast = Rough(self.s, x[:n], x[n : len(self.rows)]), squares[2 * len(squares) // 3 :]
        return _Fit(allowed, rough, negative, float(squares.sum()), float(fast.sum()), measure)

    def structure(self, leads: bool) -> tuple[Element | None, tuple[Element, ...], _Fit]:
        """The lead and the loops that the data asks for, and the fit that has them."""
        s, (start, end), z = self.s, self.sample.window, self.sample.z
        values, of_leads = (
            2 * np.count_nonzero(self.weights),
            s < min(max(math.log(_SLOWEST_LEAD), start), (start + end) / 2),
        )
        fit, lead = self.fit(np.zeros(len(s), dtype=bool)), None
        if leads and fit.fast_chi2 > _LEAD_GAIN:
            trial = self.fit(of_leads)
            gain = fit.fast_chi2 - trial.fast_chi2
            if gain > max(_LEAD_GAIN, _MENDED_BY_LEAD * fit.fast_chi2) and self._comes_first(trial):
                fit, lead = trial, self._lumped(trial.negative)
        if fit.chi2 < _LOOP_GAIN or not self._turns_back(slice(None)):
            return lead, (), fit
        # Past the window, negative elements can imitate drift. Only an inductive Im Z tells of a loop there.
        inductive = np.mean(z.imag[:3] / np.hypot(self.sigma, 3 * _SYSTEMATIC * self.sample.modulus)[:3]) > 2
        trial = self.fit(s < (end + _AFTER if inductive else end - 1))
        gain = fit.chi2 - trial.chi2
        if gain < _LOOP_GAIN or trial.chi2 - values > _LEFT_BY_LOOP * gain or trial.deviation.severity() != "good":
            return lead, (), fit
        clusters = self._clusters(trial.negative * ~(of_leads & (lead is not None)))
        x = np.log(self.sample.omega)
        loops = [loop for loop in clusters if self._turns_back(np.abs(x + min(loop.centre, end)) < 2.5)]
        loops = [loop for loop in loops if inductive or loop.centre < end - 1.6]
        if not loops:
            return lead, (), fit
        least = 0.3 * max(map(self._share, loops))
        lead = lead and self._lumped(trial.negative * of_leads)
        return lead, tuple(loop for loop in loops if self._share(loop) > least), trial

    def _turns_back(self, points: slice | NDArray[np.bool_]) -> bool:
        """Whether Re Z falls again towards low frequencies there. A mere kink has many other causes."""
        real, size = self.noise.pilot.real[points][::-1], self.sample.modulus[points][::-1]
        return bool(np.any(np.maximum.accumulate(real) - real > _LEAST_LOOP * size))

    def _comes_first(self, fit: _Fit) -> bool:
        """Whether the negative elements are faster than every arc. Beside a sharp arc they only make it sharper."""
        lead = self._lumped(fit.negative)
        if lead is None:
            return False
        faster = (self.s > self.sample.window[0]) & (self.s < lead.centre + 1)
        return bool(fit.rough.resistances[faster].sum() < 2 * lead.resistance)

    def _lumped(self, resistances: Vector) -> Element | None:
        if not resistances.any():
            return None
        # Far before the window an element acts as a plain inductance, and its size says nothing.
        seen = resistances / (1 + np.exp(2 * (self.sample.window[0] - self.s)))
        centre = dot(seen, self.s) / float(seen.sum())
        return Element(float(seen.sum()) * (1 + math.exp(2 * (self.sample.window[0] - centre))), centre)

    def _clusters(self, resistances: Vector) -> Iterator[Element]:
        nodes = np.flatnonzero(resistances)
        for group in np.split(nodes, np.flatnonzero(np.diff(self.s[nodes]) > 2.0) + 1):
            if cluster := self._lumped(resistances * np.isin(np.arange(len(self.s)), group)):
                yield cluster

    def _share(self, element: Element) -> float:
        return element.resistance / float(np.interp(element.centre, self.s, self.modulus))


def _without_bad_ends(chain: _Chain, whole: _Fit) -> slice:
    """The most points that the chain can follow. All of them, if leaving out ends does not mend the data."""
    count, sound = len(chain.weights), np.flatnonzero(chain.weights)
    # One or two wild points at an end are outliers; three in a row are a bad end.
    low, high = int(sound[0]), int(sound[-1]) + 1
    low, high = low * (low > 2), high if high < count - 2 else count
    fewest, stride = max(round((1 - _MOST_CUT) * count), _FEWEST_KEPT), 1 + count // 40
    # Drift grows towards the slowest point, so its size there understates how far it reaches. Mere scatter does no
    # harm unless it is wild, since it gets less weight.
    margin = _WILD_SCATTER if not whole.deviation.smooth else _CUT_MARGIN if whole.deviation.position < 0.2 else 1
    if whole.deviation.severity(margin) == "good":
        return slice(low, high) if high - low >= fewest else slice(0, count)

    def fit(ends: tuple[int, int]) -> _Fit:
        return chain.fit(whole.allowed, slice(*ends))

    ends, passing = (low, high), None
    while ends[1] - ends[0] - stride >= fewest:
        # Looking ahead keeps one stubborn point from hiding the stretch behind it.
        ahead = min(3 * stride, ends[1] - ends[0] - fewest)
        slow = fit((ends[0] + ahead, ends[1])).chi2 < fit((ends[0], ends[1] - ahead)).chi2
        ends = (ends[0] + stride, ends[1]) if slow else (ends[0], ends[1] - stride)
        found = fit(ends).deviation
        if found.severity(_CUT_MARGIN) == "good":
            restored = (other for other in ((low, ends[1]), (ends[0], high)) if other != ends)
            return slice(*next((e for e in restored if fit(e).deviation.severity(_CUT_MARGIN) == "good"), ends))
        if passing is None and found.severity() == "good":
            passing = ends
    return slice(*passing or (0, count))
