"""What a method hands back to `invert`, which derives peaks, tests and the verdict from it."""

from collections.abc import Callable
from dataclasses import dataclass

from .._base.findings import LambdaChoice, NoiseModel, Reason
from .._base.records import ComplexVector, Matrix, Vector
from .._models.terms import Amounts


@dataclass(frozen=True, kw_only=True, eq=False)
class Components:
    """One way to write γ as a sum of processes: a row of `curves` for each, and the covariance of their resistances.
    A row of `errors` holds the standard deviations of a process's ln τ and of the logarithm of its width."""

    curves: Matrix
    covariance: Matrix
    errors: Matrix


@dataclass(frozen=True, kw_only=True, eq=False)
class Estimate:
    """All in the order and scale of the `Sample`; τ is in s.

    `covariance` is that of `gamma`. `fitted` is the model at the sample's frequencies, `sigma` the
    standard deviation of each part of Z there, and `freedom` the number of parameters that the fit spent in effect.

    `tau` is log-spaced. With a `stride`, the covariance is that of γ averaged about every stride-th node. `relaxation`
    gives the impedance of γ at any ω, where the method knows it better than the sum over the nodes does.
    """

    tau: Vector
    gamma: Vector
    gamma_low: Vector
    gamma_high: Vector
    covariance: Matrix
    amounts: Amounts
    r_pol: float
    fitted: ComplexVector
    sigma: Vector
    noise: float
    noise_model: NoiseModel
    freedom: float
    lambda_choice: LambdaChoice
    outliers: tuple[int, ...] = ()
    reasons: tuple[Reason, ...] = ()
    stride: int = 1
    components: Components | None = None
    relaxation: Callable[[Vector], ComplexVector] | None = None
