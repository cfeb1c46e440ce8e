"""What a λ study returns. Importing this module does not load Numba."""

from dataclasses import dataclass

from ..._base.records import Brief, Vector


@dataclass(frozen=True, kw_only=True, eq=False)
class StudyRow(Brief):
    """How one rule did on one combination. The rule "optimal" knows the truth, and takes each realization's best λ.

    Errors are ‖γ − true γ‖/‖true γ‖ on the nodes `tau`. `rank` is 1 for the rule with the combination's least median
    error. The shares are fractions of the realizations: in which γ showed as many `processes` as the truth, the
    rule chose an end of `lambdas`, and the residual passed the test for whiteness. `unconverged` counts those in which
    the solver had not converged at the chosen λ. `error_curve` is the mean error at each of `lambdas`, and is least at
    `lambda_best`. `gamma_example` is what the rule made of the first realization.

    The rule "auto" is that method, on the same draws. It has no order, solver or quadrature, so its numbers repeat in
    each combination that differs in those alone. Its `lambda_geomean` is its own stiffness, which cannot be compared
    with `lambdas`, and `unconverged` counts the realizations in which it failed.

    Examples
    --------
    >>> from drtlab.core import StudySettings, run_study
    >>> rows = run_study(StudySettings(sets=["RQ-A"], orders=[1], rules=["lcurve"], realizations=3))
    >>> rows[1].median_error >= rows[0].median_error
    True
    """

    _shown = ("set", "noise", "order", "solver", "rule", "rank", "median_error")

    set: str
    noise: float
    quadrature: str
    system: str
    order: int
    solver: str
    rule: str
    rank: int | None
    median_error: float
    mean_error: float
    error_p05: float
    error_p25: float
    error_p75: float
    error_p95: float
    lambda_geomean: float
    lambda_best: float
    realizations: int
    processes: int
    right_count_share: float
    edge_share: float
    white_share: float
    unconverged: int
    lambdas: Vector
    error_curve: Vector
    tau: Vector
    gamma_true: Vector
    gamma_example: Vector
