import numpy as np
import orjson
import pytest

from drtlab.core import InputError
from drtlab.core._base.records import from_document, to_json
from drtlab.core._base.registry import RULES
from drtlab.core._regularization.regularize import Regularized, regularize
from support.linear_problems import blurred, differences, paper_problem, scipy_path

A, B, _ = blurred()
L = differences(40, 1)


def codes(found):
    return [reason.code for reason in found.reasons]


def test_the_record_describes_the_chosen_solution_and_round_trips():
    found = regularize(A, B, L)
    choice = found.lambda_choice
    assert found.x == pytest.approx(scipy_path(A, B, L, [choice.chosen])[0], abs=1e-8)
    assert found.residual == pytest.approx(B - A @ found.x)
    assert choice.penalty_norm == pytest.approx(np.linalg.norm(found.solutions @ L.T, axis=1))
    assert found.noise == pytest.approx(0.01, rel=0.15)
    assert found.whiteness.passed
    assert found.warnings == ()
    assert to_json(from_document(Regularized, orjson.loads(to_json(found)))) == to_json(found)


def test_the_default_lambdas_follow_the_scale_of_the_problem():
    assert regularize(1e6 * A, 1e-3 * B, 1e-4 * L).x * 1e9 == pytest.approx(regularize(A, B, L).x, abs=1e-7)


def test_a_fixed_lambda_is_at_no_edge():
    found = regularize(A, B, L, lambdas=[0], rule="fixed")
    assert (found.lambda_choice.chosen, found.lambda_choice.at_edge, found.reasons) == (0, False, ())


@pytest.mark.parametrize(("noise", "end"), [(1e-4, "smallest"), (10, "largest")])
def test_a_choice_at_the_edge_warns(noise, end):
    found = regularize(A, B, L, rule="discrepancy", noise=noise)
    assert found.lambda_choice.at_edge
    assert codes(found) == ["lambda-at-edge"]
    assert end in found.warnings[0]


def test_ncp_warns_when_no_residual_is_white():
    assert "no-white-residual" in codes(regularize(A, B + 0.2 * np.sin(1.5 * np.arange(80)), L))


def test_a_solver_that_stops_short_warns():
    found = regularize(*paper_problem("RQ-A", 1), lambdas=[3e-4], rule="fixed", solver="sbb")
    assert (codes(found), found.converged) == (["not-converged"], (False,))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("rule", [name for name in RULES if name != "fixed"])
def test_zero_data_gives_zero(rule):
    found = regularize(A, 0 * B, L, rule=rule, noise=0.01)
    assert not found.x.any()
    assert np.isfinite(found.lambda_choice.criterion).all()


@pytest.mark.parametrize(
    ("options", "field"),
    [
        ({"rule": "upre"}, "noise"),
        ({"noise": float("nan")}, "noise"),
        ({"rule": "best"}, "rule"),
        ({"solver": "cvx"}, "solver"),
        ({"rule": "fixed"}, "lambdas"),
        ({"lambdas": [1, 2]}, "lambdas"),
        ({"lambdas": [0, 1, 2, 3, 4]}, "lambdas"),
        ({"ks_level": 1}, "ks_level"),
        ({"b": 1e200 * B}, "b"),
        ({"A": A[:3], "b": B[:3]}, "A"),
    ],
)
def test_bad_input_is_named(options, field):
    with pytest.raises(InputError) as caught:
        regularize(**{"A": A, "b": B} | options)
    assert caught.value.field == field
