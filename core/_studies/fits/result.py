"""What a fit study returns."""

from dataclasses import dataclass

from ..._fitting.settings import FitModel


@dataclass(frozen=True, kw_only=True)
class FitStudyRow:
    """`model` fitted to data from `truth` at one noise level: means and standard deviations over the realizations.

    `residual` is the 2-norm of data − fit. `converged` and `at_bound` are fractions of the fits.
    """

    truth: FitModel
    model: FitModel
    noise: float
    realizations: int
    shape_mean: float
    shape_std: float
    t0_mean: float
    t0_std: float
    resistance_mean: float
    resistance_std: float
    residual_mean: float
    residual_std: float
    converged: float
    at_bound: float
