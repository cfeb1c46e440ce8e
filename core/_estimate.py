"""What a method hands back to `invert`, which derives peaks, tests and the verdict from it."""

from dataclasses import dataclass

from ._records import ComplexVector, Matrix, Vector
from ._result import LambdaChoice, NoiseModel, Reason


@dataclass(frozen=True, kw_only=True, eq=False)
class Estimate:
    """All in the order and scale of the `Sample`; τ is in s.

    `covariance` is that of `gamma`. `elastance` is 1/C. `fitted` is the model at the sample's frequencies, `sigma` the
    standard deviation of each part of Z there, and `freedom` the number of parameters that the fit spent in effect.
    """

    tau: Vector
    gamma: Vector
    gamma_low: Vector
    gamma_high: Vector
    covariance: Matrix
    r0: float
    r_pol: float
    inductance: float
    elastance: float
    fitted: ComplexVector
    sigma: Vector
    noise: float
    noise_model: NoiseModel
    freedom: float
    lambda_choice: LambdaChoice
    outliers: tuple[int, ...] = ()
    reasons: tuple[Reason, ...] = ()
