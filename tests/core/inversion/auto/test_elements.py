import numpy as np
import pytest
from scipy.special import logit

from drtlab.core._inversion.auto.elements import densities, element_rows, impedance
from drtlab.core._inversion.auto.shapes import FINITE_WARBURG, LEAD, RANDLES, RESTRICTED_TAIL, RQ, TAIL

OMEGA = np.logspace(-3, 3, 25)
X = 1j * OMEGA
ARC, ARC_Z = [np.log(2), 0, logit(0.8), 0], X**0.8 / 2
SUMS = [
    ((LEAD,), [[np.log(3), 0, logit(0.9), 0]], 3 * X**0.9 / (1 + X**0.9)),
    ((TAIL,), [[np.log(3), 0, logit(0.6), 0]], 3 * X**-0.6),
    ((RESTRICTED_TAIL,), [[0, 0, logit(0.9), np.log(5)]], X**-0.45 / np.tanh((5 * X) ** 0.45)),
    ((FINITE_WARBURG,), [[0, np.log(5), logit(0.9), 0]], np.tanh((5 * X) ** 0.45) / (5 * X) ** 0.45),
    ((RANDLES, TAIL), [ARC, [np.log(0.2), 0, 0, 0]], 1 / (ARC_Z + 1 / (2 + 0.2 / np.sqrt(X)))),
    ((RANDLES, RQ), [ARC, [np.log(9), np.log(50), logit(0.7), 0]], 1 / (ARC_Z + 1 / (2 + 9 / (1 + (50 * X) ** 0.7)))),
]


@pytest.mark.parametrize(("families", "elements", "z"), SUMS)
def test_each_element_is_its_closed_form_and_has_its_derivatives(families, elements, z):
    signs, parameters = (1.0,) * len(families), np.array(elements, dtype=float)
    np.testing.assert_allclose(impedance(families, signs, parameters, OMEGA), z, rtol=1e-9)
    rows = element_rows(np.array(families), np.array(signs), parameters.ravel(), OMEGA, np.log(OMEGA), np.ones(25))
    for index, (row, step) in enumerate(zip(rows, 1e-6 * np.eye(parameters.size), strict=True)):
        above, below = (impedance(families, signs, parameters + d.reshape(-1, 4), OMEGA) for d in (step, -step))
        is_fixed = index % 4 == 1 and families[index // 4] in (TAIL, RESTRICTED_TAIL)  # a tail's centre
        np.testing.assert_allclose(row[:25] + 1j * row[25:], 0 if is_fixed else (above - below) / 2e-6, atol=1e-5)


@pytest.mark.parametrize(("families", "elements", "z"), SUMS[1:])
def test_the_density_integrates_to_the_impedance(families, elements, z):
    s = np.arange(-60, 120, 0.05)
    curves, _ = densities(families, (1.0,) * len(families), np.array(elements, dtype=float), s)
    np.testing.assert_allclose(0.05 / (1 + np.outer(X, np.exp(s))) @ curves.sum(axis=0), z, rtol=1e-3)
