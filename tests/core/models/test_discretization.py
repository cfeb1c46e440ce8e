import numpy as np
import pytest
from scipy import integrate

from drtlab.core._base.errors import InputError
from drtlab.core._models.discretization import discretize, kernel_matrix, paper_omega
from drtlab.core._models.processes import LogNormal


# From an independent implementation. With 64 points, the highest frequency is left out.
@pytest.mark.parametrize(
    ("quadrature", "points", "expected"),
    [
        ("trapezoid-t", 65, (1.94e13, 1.78e13, 9.65e12)),
        ("trapezoid-s", 65, (2.93e9, 7.40e7, 4.69e8)),
        ("trapezoid-t", 64, (1.51e13, 1.38e13, 7.50e12)),
        ("trapezoid-s", 64, (2.83e9, 7.38e7, 4.59e8)),
        ("full-ends", 64, (2.86e9, 7.39e7, 4.65e8)),
        ("analytic-tails", 64, (2.84e9, 8.65e7, 4.61e8)),
    ],
)
def test_condition_numbers(quadrature, points, expected):
    matrices = (discretize(paper_omega()[:points], name, quadrature).matrix for name in ("A1", "A2", "A3"))
    assert [np.linalg.cond(matrix) for matrix in matrices] == pytest.approx(expected, rel=0.005)


def test_trapezoid_rules_agree_with_numpy_on_an_uneven_grid():
    rng = np.random.default_rng(1)
    omega, tau, gamma = paper_omega(7), np.sort(np.exp(rng.uniform(-9, 3, 30))), rng.random(30)
    integrand = gamma / (1 + 1j * np.outer(omega, tau))
    np.testing.assert_allclose(kernel_matrix(omega, tau, "trapezoid-s") @ gamma, np.trapezoid(integrand, np.log(tau)))
    np.testing.assert_allclose(kernel_matrix(omega, tau, "trapezoid-t") @ gamma, np.trapezoid(integrand / tau, tau))


def test_analytic_tails_add_the_kernels_integral_beyond_the_grid():
    omega, tau = paper_omega(7), np.geomspace(1e-4, 10, 20)
    added = kernel_matrix(omega, tau, "analytic-tails") - kernel_matrix(omega, tau, "trapezoid-s")

    def kernel(s):
        return 1 / (1 + 1j * omega * np.exp(s))

    first, second, last = np.log(tau[[0, 1, -1]])
    np.testing.assert_allclose(added[:, -1], integrate.quad_vec(kernel, last, 60)[0], atol=1e-9)
    np.testing.assert_allclose(added[:, 0].imag, integrate.quad_vec(kernel, -60, first)[0].imag, atol=1e-9)
    np.testing.assert_allclose(added[:, 0].real, (second - first) / 2 * kernel(first).real)
    assert not added[:, 1:-1].any()


@pytest.mark.parametrize(("name", "shape"), [("A1", (65, 65)), ("A2", (65, 65)), ("A3", (130, 65)), ("A4", (130, 130))])
@pytest.mark.parametrize("quadrature", ["trapezoid-t", "analytic-tails"])
def test_a_system_maps_the_truth_to_its_right_hand_side(name, shape, quadrature):
    model, system = LogNormal(t0=0.03, sigma=0.8), discretize(None, name, quadrature)
    x = model.density(np.log(system.tau)) / system.gamma(np.ones(shape[1]))
    assert system.matrix.shape == shape
    np.testing.assert_allclose(system.matrix @ x, system.rhs(model.impedance(system.omega)), rtol=0.011)


def test_range_and_size_can_be_chosen():
    np.testing.assert_allclose(discretize([1, 10], tau_min=1e-3, tau_max=10, size=5).tau, [1e-3, 1e-2, 0.1, 1, 10])


@pytest.mark.parametrize(
    "given", [{"system": "A5"}, {"quadrature": "simpson"}, {"omega": [1, -1]}, {"tau_min": 1e3}, {"size": 1}]
)
def test_bad_input_names_its_field(given):
    with pytest.raises(InputError) as caught:
        discretize(**given)
    assert caught.value.field in given
