import numpy as np
import pytest

from drtlab.core._base.registry import SOLVERS
from support.linear_problems import blurred, differences, paper_problem, scipy_path, stacked

CONSTRAINED = [name for name in SOLVERS if name != "lls"]
LAMBDAS = np.array([0.03, 0.1, 1, 10])


def make(name, A, L, lambdas):
    return SOLVERS[name].load()(A, L, np.asarray(lambdas, dtype=float))


@pytest.mark.parametrize("name", CONSTRAINED)
@pytest.mark.parametrize("order", [0, 1, 2])
def test_the_constrained_solvers_agree(name, order):
    A, b, L = paper_problem("LN-B", order)
    path, expected = make(name, A, L, LAMBDAS).solve(b), scipy_path(A, b, L, LAMBDAS)
    assert path.converged.all()
    assert np.abs(path.x - expected).max() < 1e-5
    assert (path.x >= 0).all()
    assert np.mean((path.x == 0) == (expected == 0)) > 0.98


def test_sbb_says_where_it_has_not_converged():
    A, b, L = paper_problem("RQ-A", 1)
    path = make("sbb", A, L, [3e-4, 1]).solve(b)
    assert path.converged.tolist() == [False, True]
    assert np.abs(path.x[0] - scipy_path(A, b, L, [3e-4])).max() > 1e-3


@pytest.mark.parametrize("name", SOLVERS)
def test_every_solver_takes_zero_data_zero_columns_and_any_unit(name):
    A, b, _ = blurred()
    A[:, 5] = 0
    L = differences(40, 0)[6:]
    solver = make(name, A, L, [0.1, 1])
    assert not solver.solve(0 * b).x.any()
    assert 1e9 * solver.solve(1e-9 * b).x @ A.T == pytest.approx(solver.solve(b).x @ A.T, abs=1e-6)


@pytest.mark.parametrize(("rows", "order"), [(80, 0), (80, 2), (15, 1), (40, 2)])
def test_lls_equals_least_squares_on_the_stacked_system(rows, order):
    A, b, _ = blurred(rows=rows)
    L, lambdas = differences(40, order), [1e-5, 1e-2, 1, 1e4]
    expected = np.array([np.linalg.lstsq(*stacked(A, b, L, value))[0] for value in lambdas])
    assert make("lls", A, L, lambdas).solve(b).x == pytest.approx(expected, rel=1e-6, abs=1e-7)


def test_lls_fits_a_rank_deficient_system_at_zero():
    rng = np.random.default_rng(0)
    A, b = rng.normal(size=(20, 3)) @ rng.normal(size=(3, 10)), rng.normal(size=20)
    solver = make("lls", A, np.eye(10), [0])
    x = solver.solve(b).x
    assert x[0] == pytest.approx(np.linalg.pinv(A, rcond=1e-10) @ b)
    assert solver.freedom(x) == pytest.approx([3])


@pytest.mark.parametrize("name", ["nnls", "lls"])
def test_freedom_is_the_divergence_of_the_fit(name):
    A, b, _ = blurred(rows=30)
    solver = make(name, A, differences(40, 1), [1e-3, 0.05, 3])
    x, step = solver.solve(b).x, 1e-7
    divergence = sum(
        (solver.solve(b + step * unit).x - x) @ row / step for unit, row in zip(np.eye(30), A, strict=True)
    )
    assert solver.freedom(x) == pytest.approx(divergence, abs=1e-3)


def test_freedom_counts_repeated_columns_once():
    A = np.eye(4)[:, [0, 0, 1, 2]]
    assert make("nnls", A, np.eye(4), [0]).freedom(np.array([[1.0, 1, 1, 0]])) == pytest.approx([2])


def test_each_held_variable_takes_one_unpenalized_direction():
    x = np.array([[1.0, 1, 1, 1, 1], [1, 0, 1, 1, 1], [0, 0, 1, 1, 0]])
    arguments = (np.eye(5), differences(5, 2), [1, 2, 3])
    assert make("nnls", *arguments).nullity(x).tolist() == [2, 1, 0]
    assert make("lls", *arguments).nullity(x).tolist() == [2, 2, 2]
