"""What a fit study returns."""

from dataclasses import dataclass

from ..._base.records import Brief
from ..._fitting.settings import FitModel


@dataclass(frozen=True, kw_only=True)
class FitStudyRow(Brief):
    """`model` fitted to data from `truth` at one noise level: means and standard deviations over the realizations.

    `residual` is the 2-norm of data − fit. `converged` and `at_bound` are fractions of the fits.

    Examples
    --------
    >>> from drtlab.core import FitStudySettings, run_fit_study
    >>> rows = run_fit_study(FitStudySettings(truths=["rq"], noise=[1e-4], realizations=2))
    >>> round(rows[0].shape_mean, 2)
    0.72
    """

    _shown = ("truth", "model", "noise", "shape_mean", "t0_mean", "resistance_mean")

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
