import math
import subprocess
import sys
import tomllib

import numpy as np
import pytest
from pydantic import ValidationError
from scipy import integrate, special

from drtlab.core._base.errors import InputError
from drtlab.core._models.discretization import kernel_matrix, paper_omega
from drtlab.core._models.processes import PAPER_SETS, RQ, FiniteWarburg, Gerischer, HavriliakNegami, LogNormal, Mixture

OMEGA = paper_omega(15)
P = 0.1j * OMEGA
SMOOTH = [
    RQ(t0=0.1, beta=0.7, resistance=3),
    LogNormal(t0=0.1, sigma=0.8),
    LogNormal(t0=0.1, sigma=3.0, t0_is="mode"),
    HavriliakNegami(t0=0.1, beta=0.8, skew=0.6, resistance=2),
    FiniteWarburg(t0=0.1, exponent=0.42),
    PAPER_SETS["RQ-C"],
]
SHARP = [
    RQ(t0=0.1, beta=1),
    RQ(t0=0.1, beta=0.99),
    HavriliakNegami(t0=0.1, beta=1, skew=1),
    LogNormal(t0=0.1, sigma=0.01),
    Gerischer(t0=0.1),
    FiniteWarburg(t0=0.1),
    FiniteWarburg(t0=0.1, exponent=0.495),
    Mixture(processes=(RQ(t0=1e-3, beta=0.8, resistance=0.5), Gerischer(t0=1, resistance=0.5))),
]


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (RQ(t0=0.1, beta=0.7, resistance=3), 3 / (1 + P**0.7)),
        (HavriliakNegami(t0=0.1, beta=0.8, skew=0.6), (1 + P**0.8) ** -0.6),
        (Gerischer(t0=0.1), 1 / np.sqrt(1 + P)),
        (FiniteWarburg(t0=0.1), np.tanh(np.sqrt(P)) / np.sqrt(P)),
    ],
)
def test_impedance_is_the_textbook_formula(model, expected):
    np.testing.assert_allclose(model.impedance(OMEGA), expected, rtol=1e-13)
    assert model.impedance(0.0) == pytest.approx(model.resistance)


@pytest.mark.parametrize("model", SMOOTH)
def test_density_integrates_to_the_impedance_and_the_cumulative(model):
    def integrand(s):
        return model.density(s) / (1 + 1j * OMEGA * math.exp(s))

    z = integrate.quad_vec(integrand, -90, 60, points=[-8, -4, -2, 0, 3], epsabs=1e-12)[0]
    np.testing.assert_allclose(model.impedance(OMEGA), z, atol=1e-9)
    for end in (-6.0, -2.4, 1.0):
        assert model.cumulative(end) == pytest.approx(integrate.quad(model.density, -90, end, limit=200)[0], abs=1e-7)


def test_t0_of_a_log_normal_is_the_peak_of_gamma_or_of_gamma_over_tau():
    s = np.linspace(-6, 2, 80001)
    median, mode = (LogNormal(t0=0.1, sigma=0.8, t0_is=meaning).density(s) for meaning in ("median", "mode"))
    assert math.exp(s[median.argmax()]) == pytest.approx(0.1, rel=1e-3)
    assert math.exp(s[(mode / np.exp(s)).argmax()]) == pytest.approx(0.1, rel=1e-3)


def test_gerischer_follows_its_closed_forms():
    ratio = np.array([1e-4, 0.1, 0.9, 0.999])
    s = np.log(0.1 * ratio)
    model = Gerischer(t0=0.1)
    np.testing.assert_allclose(model.density(s), np.sqrt(ratio / (1 - ratio)) / np.pi, rtol=1e-9)
    np.testing.assert_allclose(model.cumulative(s), special.betainc(0.5, 0.5, ratio), rtol=1e-7)
    assert model.density(0.0) == pytest.approx(0, abs=1e-15)


@pytest.mark.parametrize("model", SHARP)
def test_a_sharp_drt_on_a_grid_keeps_its_resistance_and_impedance(model):
    tau = np.geomspace(1e-12, 1e6, 333)
    s = np.log(tau)
    gamma = model.on_grid(s)
    assert gamma.min() >= 0
    assert np.trapezoid(gamma, s) == pytest.approx(1, abs=1e-3)
    assert np.abs(kernel_matrix(OMEGA, tau, "trapezoid-s") @ gamma - model.impedance(OMEGA)).max() < 1e-3


@pytest.mark.parametrize("name", PAPER_SETS)
def test_the_papers_sets_are_sampled_plainly_on_its_grids(name):
    s = np.log(1 / paper_omega()[::-1])
    np.testing.assert_array_equal(PAPER_SETS[name].on_grid(s), PAPER_SETS[name].density(s))
    assert PAPER_SETS[name].resistance == pytest.approx(1)
    assert PAPER_SETS[name].name == name


@pytest.mark.parametrize("model", [RQ(t0=1, beta=1), FiniteWarburg(t0=1)])
def test_spikes_have_no_density(model):
    with pytest.raises(InputError, match="on_grid"):
        model.density([0.0])


def test_a_grid_must_ascend():
    with pytest.raises(InputError, match="ascending"):
        RQ(t0=1, beta=0.5).on_grid([1, 0])


def test_a_mixture_reads_from_toml_and_survives_json():
    text = 'name = "cell"\nprocesses = [{model = "rq", t0 = 1e-3, beta = 0.9}, {model = "gerischer", t0 = 2}]'
    mixture = Mixture.model_validate(tomllib.loads(text))
    assert mixture.processes == (RQ(t0=1e-3, beta=0.9), Gerischer(t0=2))
    assert Mixture.model_validate_json(mixture.model_dump_json()) == mixture


@pytest.mark.parametrize(
    ("process", "told"),
    [
        ({"model": "rq", "t0": 1, "beta": 1.2}, "less than or equal to 1"),
        ({"model": "rq", "t0": 1, "beta": 1, "resistence": 2}, "Did you mean 'resistance'"),
        ({"model": "zarc", "t0": 1}, "havriliak-negami"),
    ],
)
def test_a_bad_process_is_refused_with_its_cause(process, told):
    with pytest.raises(ValidationError, match=told):
        Mixture(processes=[process])


def test_models_and_fit_plans_load_without_numpy():
    code = "import sys, drtlab.core._models.processes, drtlab.core._studies.fits.plan; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
