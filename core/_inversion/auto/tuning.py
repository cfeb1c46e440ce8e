"""The numbers by which `auto` was tuned, each with its reason. docs/auto.md tells on which data.

Compiled code takes its numbers from here by name, so that a change recompiles only what uses that number.
"""

from dataclasses import dataclass
from typing import NamedTuple

# The grid, in ln τ: how far it reaches before and after the window, and the step of the free form.
GRID_BEFORE, GRID_AFTER, GRID_STEP = 1.5, 2.3, 0.25
# A longer spectrum is condensed to this many points.
MOST_POINTS = 110

# A residual shows only the part of a smooth error that the fit has not absorbed; the whole is this many times as large.
UNSEEN_ERROR = 1.5
# The share of a drift's variance that all points get.
SHARED_DRIFT = 0.2

# Series terms: the prior standard deviation over |Z|, and how many standard deviations a term needs in order to stay.
TERM_SCALE, TERM_SIGNIFICANCE = 3.0, 2.5

# The free form. Where the data is silent, γ returns to this share of |Z|, over this many units of ln τ.
LEVEL, SIGNED_LEVEL, MEMORY = 0.01, 0.003, 6.0
# Prior standard deviations of ln γ, its slope and its curvature at the start of the grid.
START_DEVIATIONS = (4.0, 1.5, 1.0)
# The variance of the differences per unit ln τ that is expected, how many observations that belief is worth, and the
# reach in ln τ over which it may vary.
ROUGHNESS, ROUGHNESS_WEIGHT, NEIGHBOURHOOD = 0.5, 2.0, 0.7


@dataclass(frozen=True)
class Smoothness:
    """A prior for the free form. `order` is that of the differences. The local variance follows the overall one as if
    that were `uniformity` observations. `odds` are those that this prior starts with."""

    order: int
    uniformity: float
    odds: float


# Straight flanks that meet in a sharp top, as ln γ of an RQ element has; and parabolas, as of a log-normal.
POINTED, ROUNDED = Smoothness(order=2, uniformity=1.5, odds=2.0), Smoothness(order=3, uniformity=10.0, odds=1.0)


class ShapePrior(NamedTuple):
    """The centres and scales of a family's `width` and `form`, and its Dirichlet `weight`. A negative `width_scale`
    means that the peak narrows as that parameter grows. The weights are small, so that peaks tend to be of one kind."""

    width: float
    width_scale: float
    weight: float
    form: float = 0.0
    form_scale: float = 1.0
    size_scale: float = 1.1


# Two scales each way span β from 0.45 to 0.95 (RQ), the skew from 0.2 to 0.9, σ from 0.35 to 2.2, κ from −0.5 to 0.5
# and q from 0.05 to 0.35.
RQ_PRIOR = ShapePrior(width=1.4, width_scale=-0.8, weight=0.2)
HAVRILIAK_NEGAMI_PRIOR = ShapePrior(width=1.8, width_scale=-0.9, weight=0.08, form=0.5)
LOG_NORMAL_PRIOR = ShapePrior(width=-0.1, width_scale=0.45, weight=0.2)
SKEWED_LOG_NORMAL_PRIOR = ShapePrior(width=-0.1, width_scale=0.45, weight=0.03, form_scale=0.6)
PLATEAU_PRIOR = ShapePrior(width=-0.1, width_scale=0.45, weight=0.02, form=-1.8, form_scale=0.6)
FINITE_WARBURG_PRIOR = ShapePrior(width=4.0, width_scale=-2.0, weight=0.02)
# The odds of one arc inside another. They are low, since two arcs in series often give the very same γ.
NESTED_ARCS = 0.003
# Leads are nearly ideal; tails lie about diffusion's exponent of ½. Their weights are plain odds.
LEAD_PRIOR = ShapePrior(width=3.5, width_scale=1.5, weight=1.0, size_scale=2.0)
TAIL_PRIOR = ShapePrior(width=0.1, width_scale=0.4, weight=1.0, size_scale=1.5)
# Where −Im Z ends above this share of |Z|, the electrode may as well be blocking.
BLOCKING_PHASE, STEEP_TAIL_PRIOR = 0.6, TAIL_PRIOR._replace(width=0.8, width_scale=0.9)
RESTRICTED_TAIL_PRIOR = ShapePrior(width=4.5, width_scale=1.5, weight=0.3, form=0.5, form_scale=1.5, size_scale=1.5)
# In ln τ: how far from the start of the window a lead is expected.
LEAD_PLACE_SCALE = 2.0
# R is about this share of |Z| at the peak's frequency, within a factor whose logarithm is `size_scale`.
PEAK_SHARE = 0.5
# A fit with a tail gives that tail's parameters unless its deviance is this much above the best.
TAIL_OUT_OF_REACH = 20.0
# A tail is tried where γ at the end of the window exceeds this share of |Z|. It then replaces the peaks that lie this
# near that end, in ln τ.
SMALLEST_TAIL, TAIL_REACH = 0.002, 1.3
# What disorder broadens one process of a cell broadens the others too.
WIDTH_CORRELATION = 0.8
# Of Student's t. Its heavy tails give way to a shape that the data demands.
DEGREES_OF_FREEDOM = 4.0

# The search: the most peaks, and the work allowed, in steps of one peak.
MOST_PEAKS, SEARCH_BUDGET = 8, 700
# A fit whose deviance is this much above the best counts for nothing. One with another number of peaks starts far from
# its optimum, and is allowed more on its way.
OUT_OF_REACH, PATIENCE = 12.0, 100.0
# The relative error of R from which a peak is tried without, and the fall in χ² for which one is added.
UNCERTAIN_PEAK, WORTH_A_PEAK = 0.15, 8.0
# In ln τ: peaks no further apart than this may be one.
CLOSE = 2.8

# The blend. Laplace's approximation is good to a few units of deviance, and no family is exactly true, so differences
# in deviance are divided by this.
TEMPERATURE = 1.6
# To show a sharp top or a corner that is not there errs about twice as far as to round off one that is, so it has to
# be earned by this much deviance.
SHARPNESS = 5.0
# How far a sum of peaks is trusted to share γ among overlapping peaks: its odds at this higher temperature, against
# this share of the free form's, which has no such opinion of its own.
TRUST_TEMPERATURE, FREE_FORM_TRUST = 3.0, 0.3
# How many sums of peaks are blended, the odds below which one is left out, and those for the best one.
MOST_BLENDED, LEAST_ODDS, LEAST_ODDS_OF_BEST = 5, 0.02, 1e-9
