"""What a method hands back to `invert`, which derives peaks, tests and the verdict from it."""

from collections.abc import Callable
from dataclasses import dataclass

from .._base.findings import LambdaChoice, NoiseModel, Reason
from .._base.records import ComplexVector, Matrix, Vector
from .._base.sample import Sample
from .._models.terms import Amounts
from .result import Lead, TailShape


@dataclass(frozen=True, kw_only=True, eq=False)
class Components:
    """One way to write γ as a sum of processes, and the probability, as `trust`, that it is the right one.

    Each has a row of `curves`, with the tail last if it `has_tail`. `covariance` is that of their resistances, and a
    row of `errors` holds the standard deviations of a process's ln τ and of the logarithm of its width.
    """

    curves: Matrix
    covariance: Matrix
    errors: Matrix
    has_tail: bool
    trust: float = 0.0


@dataclass(frozen=True, kw_only=True, eq=False)
class Estimate:
    """In the order and scale of `sample`, which holds the points that the method took on. `leads` and `tail` are in
    the spectrum's unit.

    The amount of inductance is negative where γ before the grid, which is counted in R0, outweighs the leads.
    `tau` is log-spaced, in s. `covariance` is that of γ, averaged about every `stride`-th node, and then of R0.
    `impedance` gives the whole model at any ω. `sigma` is the standard deviation of each part of Z at the sample's
    points, and `freedom` the number of parameters that the fit spent in effect. `tail` is the shape that the slow end
    has if it is a tail, and `tail_fits` tells whether that shape follows the data.
    """

    sample: Sample
    tau: Vector
    gamma: Vector
    gamma_low: Vector
    gamma_high: Vector
    covariance: Matrix
    amounts: Amounts
    r_pol: float
    impedance: Callable[[Vector], ComplexVector]
    sigma: Vector
    noise: float
    noise_model: NoiseModel
    freedom: float
    lambda_choice: LambdaChoice
    outliers: tuple[int, ...] = ()
    reasons: tuple[Reason, ...] = ()
    stride: int = 1
    sums: tuple[Components, ...] = ()
    leads: tuple[Lead, ...] = ()
    tail: TailShape | None = None
    tail_fits: bool = False
