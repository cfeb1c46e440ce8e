"""One answer from many fits, each counting by its evidence."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..._base.records import Matrix, Vector
from ..._kernels.linalg import combine, products, times
from ..._kernels.smoothing import coarsen
from ..estimate import Components
from . import tuning
from .free_form import FreeForm
from .shaped import Shaped
from .shapes import SHARP
from .variants import STRIDE, Grid, Variant, from_free_form, from_shaped


@dataclass(frozen=True, kw_only=True, eq=False)
class Blend:
    """`gamma` is the sum of the `variants` by their `weights`. Its `spread`, and the `covariance` that also has a last
    row for R0, hold their own uncertainty and their disagreement. `sums` are the likely sums of peaks."""

    variants: list[Variant]
    weights: Vector
    gamma: Vector
    spread: Vector
    covariance: Matrix
    sums: tuple[Components, ...]


def blend(free: list[FreeForm], shaped: list[Shaped], grid: Grid, signed: bool, whiteness: float) -> Blend:
    """`whiteness`, from 0 to 1, is the share of the data's error that is noise. Evidence means little without it."""
    shaped = sorted(shaped, key=_deviance)[: tuning.MOST_BLENDED]
    least = min([*map(_deviance, free), *map(_deviance, shaped)])

    def odds_of(fit: FreeForm | Shaped, temperature: float = tuning.TEMPERATURE) -> float:
        return math.exp((least - _deviance(fit)) / (2 * temperature))

    free = [fit for fit in free if odds_of(fit) > tuning.LEAST_ODDS]
    # The best sum of peaks is kept even at long odds, to tell overlapping peaks apart.
    shaped = [f for f in shaped if odds_of(f) > (tuning.LEAST_ODDS_OF_BEST if f is shaped[0] else tuning.LEAST_ODDS)]
    variants = [*(from_free_form(fit, grid, signed) for fit in free), *(from_shaped(fit, grid) for fit in shaped)]
    odds = np.array([*map(odds_of, free), *map(odds_of, shaped)])
    odds /= odds.sum()
    gammas, variances = np.array([v.gamma for v in variants]), np.array([v.variance for v in variants])
    weights = _median_weights(gammas[:, grid.measured].copy(), variances[:, grid.measured].sum(axis=1), odds)
    gamma = combine(gammas, weights)

    apart, r0 = gammas - gamma, sum(weight * v.r0 for weight, v in zip(weights, variants, strict=True))
    root = np.hstack(
        [
            math.sqrt(share) * np.column_stack((variant.root, np.append(coarsen(offset, STRIDE), variant.r0 - r0)))
            for share, variant, offset in zip(weights, variants, apart, strict=True)
            if share > 1e-4
        ]
    )
    rival = max((odds_of(fit, tuning.TRUST_TEMPERATURE) for fit in free), default=0.0) * tuning.FREE_FORM_TRUST
    best = odds_of(shaped[0], tuning.TRUST_TEMPERATURE) if shaped else 0.0
    trust = odds[len(free) :] / (odds[len(free) :].sum() or 1) * whiteness * best / (best + rival)
    sums = [(v.components, t) for v, t in zip(variants[len(free) :], trust.tolist(), strict=True) if v.components]
    return Blend(
        variants=variants,
        weights=weights,
        gamma=gamma,
        # The mean of the standard deviations: a rare wide fit hardly moves a quantile, but would swamp a variance.
        spread=combine(np.sqrt(variances + apart**2), weights),
        covariance=products(root, root, True),
        sums=tuple(replace(c, trust=t) for c, t in sums),
    )


def _deviance(fit: FreeForm | Shaped) -> float:
    sharp = isinstance(fit, Shaped) and any(family in SHARP for family in fit.families)
    return fit.deviance + tuning.SHARPNESS * sharp


def _median_weights(gammas: Matrix, spreads: Vector, odds: Vector) -> Vector:
    """The weights whose sum has the least expected relative distance from the truth, by Weiszfeld's iteration.

    Unlike the mean, this median is not dragged by an unlikely fit that is very different.
    """
    gram = products(gammas, gammas, True)
    squares = gram.diagonal()
    tiny = 1e-12 * squares.max() + 1e-300
    base = weights = odds / np.sqrt(squares + spreads + tiny)
    for _ in range(4):
        weights = weights / weights.sum()
        overlap = times(gram, weights)
        weights = base / np.sqrt(squares - 2 * overlap + np.sum(weights * overlap) + spreads + tiny)
    return np.asarray(weights / weights.sum())
