"""Each rule's curve against its textbook form, from the filter factors of an SVD."""

import numpy as np
import pytest
from scipy import signal

from drtlab.core._base.registry import RULES
from drtlab.core._regularization.regularize import regularize
from support.linear_problems import blurred, differences

NOISE = 0.01
A, B, TRUTH = blurred(NOISE)
M = len(B)
LAMBDAS = np.logspace(-4, 0.5, 400)
U, SIGMA, VT = np.linalg.svd(A, full_matrices=False)
FILTERS = SIGMA**2 / (SIGMA**2 + LAMBDAS[:, None] ** 2)
COORDINATES = FILTERS * (B @ U) / SIGMA
RESIDUALS = B - (FILTERS * (B @ U)) @ U.T
RHO, ETA = (RESIDUALS**2).sum(axis=1), (COORDINATES**2).sum(axis=1)


def choice(rule, **options):
    return regularize(A, B, lambdas=LAMBDAS, solver="lls", rule=rule, **{"noise": NOISE} | options).lambda_choice


def ncp_distance():
    power = signal.periodogram(RESIDUALS, return_onesided=False)[1][:, 1 : M // 2 + 1].cumsum(axis=1)
    return np.linalg.norm(power / power[:, -1:] - np.linspace(2 / M, 1, M // 2), axis=1)


@pytest.mark.parametrize(
    ("rule", "curve"),
    [
        ("ncp", ncp_distance()),
        ("gcv", M * RHO / (M - FILTERS.sum(axis=1)) ** 2),
        ("upre", RHO / NOISE**2 + 2 * FILTERS.sum(axis=1) - M),
    ],
)
def test_rules_that_minimize(rule, curve):
    found = choice(rule)
    assert found.criterion == pytest.approx(curve, rel=1e-6)
    assert found.chosen == LAMBDAS[curve.argmin()]


@pytest.mark.parametrize(("rule", "squares"), [("discrepancy", RHO), ("chi2", RHO + LAMBDAS**2 * ETA)])
def test_rules_that_meet_the_noise(rule, squares):
    found = choice(rule)
    assert found.criterion == pytest.approx(squares / (M * NOISE**2), rel=1e-6)
    k = np.searchsorted(LAMBDAS, found.chosen)
    assert squares[k] <= M * NOISE**2 < squares[k + 1]


def test_lcurve_has_the_analytic_curvature():
    slope = -4 / LAMBDAS * ((1 - FILTERS) * COORDINATES**2).sum(axis=1)
    bend = LAMBDAS**2 * slope * RHO + 2 * LAMBDAS * ETA * RHO + LAMBDAS**4 * ETA * slope
    curvature = -2 * ETA * RHO / slope * bend / (LAMBDAS**4 * ETA**2 + RHO**2) ** 1.5
    found = choice("lcurve")
    assert found.criterion[2:-2] == pytest.approx(curvature[2:-2], abs=0.01 * curvature.max())
    assert found.chosen == pytest.approx(LAMBDAS[curvature.argmax()], rel=0.03)


def test_quasi_optimality_has_the_analytic_derivative():
    change = np.linalg.norm(2 * (1 - FILTERS) * COORDINATES, axis=1)
    found = choice("quasi-optimality")
    assert found.criterion[1:-1] == pytest.approx(change[1:-1], rel=1e-3)
    assert found.chosen == pytest.approx(LAMBDAS[change.argmin()], rel=0.03)


@pytest.mark.parametrize("rule", ["lcurve", "quasi-optimality"])
def test_ends_where_the_solution_is_at_rest_do_not_win(rule):
    found = regularize(A, B, differences(40, 1), lambdas=np.logspace(-9, 5, 100), rule=rule)
    assert np.linalg.norm(found.x - TRUTH) < 0.1 * np.linalg.norm(TRUTH)


@pytest.mark.parametrize("rule", [name for name in RULES if name != "fixed"])
def test_every_rule_recovers_the_truth_under_the_constraint(rule):
    solutions = [
        regularize(A, blurred(NOISE, seed)[1], differences(40, 2), rule=rule, noise=NOISE).x for seed in range(7)
    ]
    assert np.median(np.linalg.norm(solutions - TRUTH, axis=1)) < 0.06 * np.linalg.norm(TRUTH)
