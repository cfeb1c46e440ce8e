"""The prior of each element's parameters, before the data."""

import math
from functools import lru_cache

import numpy as np

from ..._base.records import Matrix
from . import shapes, tuning
from .problem import Problem

PEAK_PRIORS = {
    shapes.RQ: tuning.RQ_PRIOR,
    shapes.HAVRILIAK_NEGAMI: tuning.HAVRILIAK_NEGAMI_PRIOR,
    shapes.LOG_NORMAL: tuning.LOG_NORMAL_PRIOR,
    shapes.SKEWED_LOG_NORMAL: tuning.SKEWED_LOG_NORMAL_PRIOR,
    shapes.PLATEAU: tuning.PLATEAU_PRIOR,
}
PRIORS = PEAK_PRIORS | {
    shapes.RANDLES: tuning.RQ_PRIOR,
    shapes.FINITE_WARBURG: tuning.FINITE_WARBURG_PRIOR,
    shapes.LEAD: tuning.LEAD_PRIOR,
    shapes.TAIL: tuning.TAIL_PRIOR,
    shapes.RESTRICTED_TAIL: tuning.RESTRICTED_TAIL_PRIOR,
}
_ALL_WEIGHTS = sum(prior.weight for prior in PEAK_PRIORS.values())


def centres_and_scales(problem: Problem, families: tuple[int, ...], elements: Matrix) -> tuple[Matrix, Matrix]:
    """A row for each element. Its size is expected near a share of |Z| at the place that `elements` gives it."""
    start, end = problem.window
    places = {shapes.LEAD: (start, tuning.LEAD_PLACE_SCALE)} | dict.fromkeys(shapes.TAILS, (end, 1.0))
    blocking, rows = -problem.z[0].imag > tuning.BLOCKING_PHASE * problem.modulus[0], []
    for family, modulus in zip(families, problem.modulus_at(elements[:, shapes.CENTRE]).tolist(), strict=True):
        prior = tuning.STEEP_TAIL_PRIOR if family == shapes.TAIL and blocking else PRIORS[family]
        place, reach = places.get(family, ((start + end) / 2, (end - start) / 3 + 1))
        rows += [math.log(tuning.PEAK_SHARE * modulus), place, prior.width, prior.form]
        rows += [prior.size_scale, reach, prior.width_scale, prior.form_scale]
    table = np.array(rows).reshape(-1, 2, shapes.PARAMETERS)
    return table[:, 0].copy(), table[:, 1].copy()


@lru_cache(maxsize=4096)
def family_deviance(families: tuple[int, ...]) -> float:
    """−2 ln of the prior of these families. Each further peak takes a third off it; they may come in any order."""
    peaks = [shapes.RQ if family == shapes.RANDLES else family for family in families if family in shapes.PEAKS]
    probability = 0.75 * math.prod(PRIORS[family].weight for family in families if family not in shapes.PEAKS)
    if shapes.RANDLES in families and families[-1] not in shapes.TAILS:
        probability *= tuning.NESTED_ARCS
    for count, family in enumerate(peaks):
        share = (PRIORS[family].weight + peaks[:count].count(family)) / (_ALL_WEIGHTS + count)
        probability *= share * (count + 1) * 2 / 3
    return -2 * math.log(probability)
