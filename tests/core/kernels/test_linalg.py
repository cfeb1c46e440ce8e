import numpy as np
import pytest
from scipy.optimize import lsq_linear, nnls

from drtlab.core._kernels.linalg import bounded_step, dot, inverse_root, nonnegative_solution, products
from drtlab.core._kernels.smoothing import coarsen, local_mean, local_median


@pytest.mark.parametrize("size", [1, 2, 3, 4, 5, 7, 8, 9, 16, 45])
def test_products_and_the_inverse_root_agree_with_numpy(size):
    rng = np.random.default_rng(size)
    a, b = rng.standard_normal((size, 60)), rng.standard_normal((size + 2, 60))
    np.testing.assert_allclose(products(a, b, False), a @ b.T, atol=1e-12)
    np.testing.assert_allclose(products(a, a, True), a @ a.T, atol=1e-12)
    root, log_determinant = inverse_root(a @ a.T)
    np.testing.assert_allclose(root @ root.T, np.linalg.inv(a @ a.T), atol=1e-12)
    assert log_determinant == pytest.approx(np.linalg.slogdet(a @ a.T)[1])


@pytest.mark.parametrize("seed", range(20))
def test_a_bounded_step_solves_bounded_least_squares(seed):
    rng = np.random.default_rng(seed)
    a, b, last = rng.standard_normal((60, 7)), 5 * rng.standard_normal(60), rng.uniform(0, 0.1, 3)
    expected = lsq_linear(a, b, (np.r_[np.full(4, -np.inf), -last], np.inf), method="bvls").x
    np.testing.assert_allclose(bounded_step(inverse_root(a.T @ a)[0], a.T @ b, last), expected, atol=1e-9)


@pytest.mark.parametrize("reach", [0, 1, 4, 30])
def test_the_local_mean_is_a_convolution_with_a_triangle(reach):
    values = np.random.default_rng(0).standard_normal(20)
    triangle = np.convolve(np.ones(reach + 1), np.ones(reach + 1)) / (reach + 1) ** 2
    np.testing.assert_allclose(local_mean(values, reach), np.convolve(values, triangle)[reach : reach + 20], atol=1e-13)


def test_coarsening_keeps_the_area_of_a_spike():
    assert 5 * coarsen(np.eye(21)[7], 5).sum() == pytest.approx(1)


def test_the_local_median_passes_over_a_spike():
    assert local_median(np.array([1.0, 2, 99, 4, 5, 6]), 1).tolist() == [2, 2, 4, 5, 5, 5]


@pytest.mark.parametrize("seed", range(10))
def test_the_nonnegative_solution_is_scipys(seed):
    rng = np.random.default_rng(seed)
    matrix, data = rng.standard_normal((40, 25)), 10 * rng.standard_normal(40)
    found = nonnegative_solution(matrix.T @ matrix, matrix.T @ data)
    np.testing.assert_allclose(found, nnls(matrix, data)[0], atol=1e-3)


@pytest.mark.parametrize("size", [0, 5, 8, 21])
def test_dot_takes_any_length_and_views_with_gaps(size):
    z = [1, 1j] @ np.random.default_rng(size).normal(size=(2, size))
    assert dot(z.real, z.imag) == dot(z.real.copy(), z.imag.copy()) == pytest.approx(z.real @ z.imag)
