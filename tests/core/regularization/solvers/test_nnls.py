import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from drtlab.core import InputError, nnls_path
from drtlab.core._kernels import nnls_walk, simd
from drtlab.core._kernels.simd import load, padded_zeros, store, total, zeros
from drtlab.core._regularization.solvers import nnls
from support.linear_problems import PAPER_LAMBDAS, blurred, differences, kkt_violation, paper_problem, scipy_path

MATRICES = {
    "random": lambda rng, m, n: rng.normal(size=(m, n)),
    "rank-deficient": lambda rng, m, n: rng.normal(size=(m, 3)) @ rng.normal(size=(3, n)),
    "repeated-and-zero-columns": lambda rng, m, n: (
        rng.normal(size=(m, n))[:, rng.integers(0, n, n)] * (rng.random(n) > 0.2)
    ),
    "smooth": lambda rng, m, n: 1 / (1 + np.outer(np.logspace(-3, 3, m), np.logspace(-3, 3, n))),
    "uneven-columns": lambda rng, m, n: rng.normal(size=(m, n)) * 10 ** rng.uniform(-6, 6, n),
    "uneven-rows": lambda rng, m, n: rng.random((m, n)) * 10 ** rng.uniform(-4, 4, (m, 1)),
    "ties": lambda rng, m, n: rng.integers(-1, 2, (m, n)).astype(float),
}


@pytest.fixture
def no_fallback(monkeypatch):
    monkeypatch.setattr(nnls, "lawson_hanson_path", lambda *_: pytest.fail("The compiled walk gave up."))


@pytest.mark.parametrize("name", ["RQ-A", "LN-C"])
@pytest.mark.parametrize("order", [0, 1, 2])
def test_the_compiled_walk_agrees_with_scipy_on_the_papers_problem(name, order, no_fallback):
    problem = (*paper_problem(name, order), PAPER_LAMBDAS)
    assert np.abs(nnls_path(*problem) - scipy_path(*problem)).max() < 1e-6


@pytest.mark.parametrize("band", [0, 2, 9, 120])
def test_close_lambdas_share_a_factorization_and_agree_with_scipy(band, no_fallback, monkeypatch):
    rng = np.random.default_rng(band)
    A, L = rng.normal(size=(200, 120)), np.eye(120) + 0.1 * np.tril(np.triu(rng.normal(size=(120, 120))), band)
    problem = (A, A @ rng.normal(1, 1, 120), L, [*np.geomspace(3, 0.3, 28), 0.3, 0])
    expected = scipy_path(*problem)
    assert np.abs(nnls_path(*problem) - expected).max() < 1e-8

    calls, factorize = [], nnls_walk.factorize
    monkeypatch.setattr(nnls, "walk", nnls_walk.walk.py_func)
    monkeypatch.setattr(nnls_walk, "factorize", lambda *arguments: calls.append(factorize(*arguments)))
    assert np.abs(nnls_path(*problem) - expected).max() < 1e-8
    assert len(calls) < 20


@pytest.mark.parametrize("band", [0, 3, 8, 9, 70])
def test_the_compiled_walk_takes_every_size_and_band(band, no_fallback):
    rng = np.random.default_rng(1)
    for n in range(1, 70):
        A = rng.normal(size=(2 * n + 3, n))
        L = np.tril(np.triu(rng.normal(size=(n, n))), band)
        problem = (A, A @ rng.normal(size=n), L, [30, 1, 0.9, 0.01, 0])
        assert nnls_path(*problem) == pytest.approx(scipy_path(*problem), abs=1e-9)


@pytest.mark.parametrize("lambdas", [[4e-4], [10, 4e-4]])
@pytest.mark.parametrize("name", ["RQ-A", "RQ-B", "LN-C"])
def test_the_compiled_walk_takes_cold_starts_and_long_strides(name, lambdas, no_fallback):
    """These drop and add so many columns that the factor runs out of slots."""
    problem = (*paper_problem(name, 2), lambdas)
    assert np.abs(nnls_path(*problem) - scipy_path(*problem)).max() < 1e-6


@pytest.mark.parametrize("kind", MATRICES)
@settings(max_examples=60)
@given(seed=st.integers(0, 2**32), m=st.integers(1, 45), n=st.integers(1, 45), noise=st.sampled_from([0, 1e-6, 1, 30]))
def test_kkt_conditions_hold(kind, seed, m, n, noise):
    rng = np.random.default_rng(seed)
    A = MATRICES[kind](rng, m, n)
    b = A @ rng.normal(size=n).clip(min=0) + noise * rng.normal(size=m)
    order = rng.integers(4)
    L = differences(n, order) if order < min(n, 3) else rng.normal(size=(rng.integers(2 * n), n))
    lambdas = [0, *10 ** rng.uniform(-9, 4, 5)]
    for value, x in zip(lambdas, nnls_path(A, b, L, lambdas), strict=True):
        assert (x >= 0).all()
        assert kkt_violation(A, b, L, value, x) < 1e-7


def test_small_lambdas_on_clean_data_fall_back_to_qr():
    problem = (*paper_problem("LN-B", 1, noise=1e-8), [1e-7, 1e-6, 1e-5])
    assert np.abs(nnls_path(*problem) - scipy_path(*problem)).max() < 1e-6


def test_a_huge_lambda_leaves_the_best_constant():
    A, b, L = paper_problem("RQ-B", 1)
    column = A.sum(axis=1)
    assert nnls_path(A, b, L, [1e7, 1e12]) == pytest.approx(np.full((2, 130), column @ b / (column @ column)), rel=1e-7)


def test_the_identity_has_a_closed_form_in_the_callers_order():
    b, lambdas = np.array([2.0, -1, 0, 5]), np.array([1, 0, 3, 1, 0.5])
    assert nnls_path(np.eye(4), b, np.eye(4), lambdas) == pytest.approx(b.clip(min=0) / (1 + lambdas[:, None] ** 2))


@pytest.mark.parametrize(("a", "beta", "ell"), [(1e-150, 1e100, 1), (1e160, 1e160, 1e-30), (1, 1e-200, 1e200)])
def test_scale_does_not_matter(a, beta, ell):
    A, b, _ = blurred()
    L, lambdas = differences(40, 1), np.array([0, 0.01, 1])
    scaled = nnls_path(a * A, beta * b, ell * L, lambdas * a / ell)
    assert scaled * (a / beta) == pytest.approx(nnls_path(A, b, L, lambdas), abs=1e-7)


def test_zero_data_or_a_zero_matrix_give_zero():
    A, b, _ = blurred()
    for matrix, data in ((A, 0 * b), (0 * A, b), (A, -np.abs(b))):
        assert not nnls_path(matrix, data, differences(40, 2), [0, 0.1]).any()


def test_lists_views_and_sparse_matrices_serve_and_are_left_alone():
    A, b, _ = blurred()
    L = differences(40, 1)
    expected = nnls_path(A, b, L, [0.1])
    frozen = np.asfortranarray(A)
    frozen.flags.writeable = False
    assert nnls_path(frozen, b.tolist(), sparse.csr_array(L.astype(int)), (0.1,)) == pytest.approx(expected)
    assert nnls_path(A, b, L, []).shape == (0, 40)
    assert np.array_equal(A, frozen)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"A": [[1, np.nan], [0, 1]]}, r"A\[0, 1\] is nan"),
        ({"A": [1, 2]}, "must be a matrix"),
        ({"A": np.eye(2) * 1j}, "complex"),
        ({"A": np.zeros((2, 0))}, "empty"),
        ({"b": [1, 2, 3]}, "3 entries, but A has 2 rows"),
        ({"b": ["one", "two"]}, "not an array of numbers"),
        ({"L": np.eye(3)}, "3 columns, but A has 2"),
        ({"lambdas": [1, -2]}, r"lambdas\[1\] is -2"),
        ({"lambdas": [np.inf]}, "finite"),
    ],
)
def test_bad_input_is_named(change, words):
    with pytest.raises(InputError, match=words) as caught:
        nnls_path(**{"A": np.eye(2), "b": [1, 2], "L": np.eye(2), "lambdas": [1]} | change)
    assert caught.value.field in change


def mix_lanes(matrix):
    a, b = load(matrix, (0, 1)), load(matrix[1], (3,))
    store(matrix, (2, 2), a * b - 2.0 * a + zeros())
    return total(a + b)


def test_compiled_lanes_do_what_their_python_bodies_say():
    plain, fast = padded_zeros(2, 3, 11)
    plain[:, :11] = fast[:, :11] = np.arange(33).reshape(3, 11)
    assert fast.ctypes.data % (8 * simd.LANES) == 0
    assert numba.njit(mix_lanes)(fast) == mix_lanes(plain) == 36 + 140
    assert np.array_equal(fast, plain)
