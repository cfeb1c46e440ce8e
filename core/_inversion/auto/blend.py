"""One answer from many fits, each counting by its evidence."""

import math
from dataclasses import dataclass

import numpy as np

from ..._base.records import Matrix, Vector
from ..._kernels.linalg import combine, products, times
from ..._kernels.smoothing import coarsen
from ..estimate import Components
from .free_form import FreeForm
from .shaped import Shaped
from .shapes import SHARP
from .tuning import LEAST_ODDS, LEAST_ODDS_OF_BEST, MOST_BLENDED, SHARPNESS, TEMPERATURE
from .variants import STRIDE, Variant, from_free_form, from_shaped


@dataclass(frozen=True, kw_only=True, eq=False)
class Blend:
    """`gamma` is the sum of the `variants` by their `weights`. Its `spread` and `covariance` hold their own uncertainty
    and their disagreement. `components` are those of the best sum of peaks, if that fits at all well."""

    variants: list[Variant]
    weights: Vector
    gamma: Vector
    spread: Vector
    covariance: Matrix
    components: Components | None


def blend(free: list[FreeForm], shaped: list[Shaped], s: Vector, measured: slice, signed: bool) -> Blend:
    """`measured` picks the nodes of `s` that lie in the window."""
    shaped = sorted(shaped, key=_deviance)[:MOST_BLENDED]
    least = min([*map(_deviance, free), *map(_deviance, shaped)])

    def odds_of(fit: FreeForm | Shaped) -> float:
        return math.exp((least - _deviance(fit)) / (2 * TEMPERATURE))

    free = [fit for fit in free if odds_of(fit) > LEAST_ODDS]
    # The best sum of peaks is kept even at long odds, to tell overlapping peaks apart.
    shaped = [fit for fit in shaped if odds_of(fit) > (LEAST_ODDS_OF_BEST if fit is shaped[0] else LEAST_ODDS)]
    variants = [*(from_free_form(fit, s, signed) for fit in free), *(from_shaped(fit, s) for fit in shaped)]
    odds = np.array([*map(odds_of, free), *map(odds_of, shaped)])
    odds /= odds.sum()
    gammas, variances = np.array([v.gamma for v in variants]), np.array([v.variance for v in variants])
    weights = _median_weights(gammas[:, measured].copy(), variances[:, measured].sum(axis=1), odds)
    gamma = combine(gammas, weights)

    apart = gammas - gamma
    root = np.hstack(
        [
            math.sqrt(share) * np.column_stack((variant.root, coarsen(offset, STRIDE)))
            for share, variant, offset in zip(weights, variants, apart, strict=True)
            if share > 1e-4
        ]
    )
    return Blend(
        variants=variants,
        weights=weights,
        gamma=gamma,
        # The mean of the standard deviations: a rare wide fit hardly moves a quantile, but would swamp a variance.
        spread=combine(np.sqrt(variances + apart**2), weights),
        covariance=products(root, root, True),
        components=variants[len(free)].components if shaped else None,
    )


def _deviance(fit: FreeForm | Shaped) -> float:
    sharp = isinstance(fit, Shaped) and any(family in SHARP for family in fit.families)
    return fit.deviance + SHARPNESS * sharp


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
