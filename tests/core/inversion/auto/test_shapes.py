import numpy as np
import pytest
from scipy.special import logit

from drtlab.core._inversion.auto.shapes import (
    HAVRILIAK_NEGAMI,
    LOG_NORMAL,
    PLATEAU,
    RQ,
    SKEWED_LOG_NORMAL,
    add_impedance,
    density,
)
from drtlab.core._models.processes import HavriliakNegami, LogNormal
from drtlab.core._models.voigt import unstacked

OMEGA = np.logspace(-3, 3, 25)
S = np.arange(-40, 40, 0.05)
PEAKS = [
    (RQ, [0.3, 0.5, 1.2, 0]),
    (HAVRILIAK_NEGAMI, [0.3, 0.5, 1.6, 0.7]),
    (LOG_NORMAL, [0.3, 0.5, 0.2, 0]),
    (SKEWED_LOG_NORMAL, [0.3, 0.5, -0.2, 0.6]),
    (SKEWED_LOG_NORMAL, [0.3, 0.5, 0.1, -0.9]),
    (PLATEAU, [0.3, 0.5, 0.1, -1.5]),
]


def impedance(family, p):
    out = np.zeros((4, 2 * len(OMEGA)))
    add_impedance(family, np.array(p, dtype=float), 1.0, OMEGA, np.log(OMEGA), out)
    return out


def gamma(family, p):
    return density(family, np.array(p, dtype=float), 1.0, S)


def test_the_families_are_the_models_of_those_names():
    for family, p, model in [
        (RQ, [0, 0, logit(0.7), 0], HavriliakNegami(t0=1, beta=0.7, skew=1)),
        (HAVRILIAK_NEGAMI, [0, 0, logit(0.9), logit(0.6)], HavriliakNegami(t0=1, beta=0.9, skew=0.6)),
        (LOG_NORMAL, [0, 0, np.log(1.5), 0], LogNormal(t0=1, sigma=1.5)),
    ]:
        np.testing.assert_allclose(unstacked(impedance(family, p)[0]), model.impedance(OMEGA), atol=1e-5)
        np.testing.assert_allclose(gamma(family, p)[0], model.density(S), atol=1e-5)


@pytest.mark.parametrize(("family", "p"), PEAKS)
def test_the_density_integrates_to_the_impedance(family, p):
    integral = (0.05 / (1 + 1j * np.outer(OMEGA, np.exp(S)))) @ gamma(family, p)[0]
    np.testing.assert_allclose(unstacked(impedance(family, p)[0]), integral, atol=2e-4)


@pytest.mark.parametrize("function", [impedance, gamma])
@pytest.mark.parametrize(("family", "p"), PEAKS)
def test_the_derivatives_match_differences(function, family, p):
    differences = [(function(family, p + d)[0] - function(family, p - d)[0]) / 2e-5 for d in 1e-5 * np.eye(4)]
    np.testing.assert_allclose(function(family, p), differences, atol=2e-3)


@pytest.mark.parametrize("centre", [0, 0.013, 0.025])
@pytest.mark.parametrize(("family", "w"), [(RQ, 12), (HAVRILIAK_NEGAMI, 12), (LOG_NORMAL, -6), (PLATEAU, -6)])
def test_a_spike_keeps_its_area_on_the_grid(family, w, centre):
    assert 0.05 * gamma(family, [0, centre, w, -2 * (family == PLATEAU)])[0].sum() == pytest.approx(1, abs=0.002)
