import numpy as np
import pytest

from drtlab.core._base.errors import InputError
from drtlab.core._models.processes import PAPER_SETS, RQ
from drtlab.core._models.simulation import simulate

ARC = RQ(t0=1e-2, beta=0.8, resistance=50)


def test_an_exact_spectrum_holds_the_series_terms():
    hz = np.array([1e4, 1.0, 30.0])
    p = 2j * np.pi * hz
    spectrum = simulate(ARC, hz, r0=2, inductance=1e-6, capacitance=0.5)
    np.testing.assert_allclose(spectrum.impedance, 2 + 1e-6 * p + 2 / p + 50 / (1 + (1e-2 * p) ** 0.8))


def test_a_set_by_name_takes_the_papers_frequencies():
    np.testing.assert_allclose(simulate("LN-B").impedance, PAPER_SETS["LN-B"].impedance(np.logspace(-2, 5, 65)))


@pytest.mark.parametrize("noise_model", ["constant", "modulus"])
def test_noise_has_its_level_in_each_part(noise_model):
    hz = np.geomspace(1e-2, 1e6, 20000)
    exact = simulate(ARC, hz).impedance
    error = simulate(ARC, hz, noise=0.01, noise_model=noise_model, rng=1).impedance - exact
    if noise_model == "modulus":
        error /= np.abs(exact)
    np.testing.assert_allclose(np.cov(error.real, error.imag) / 1e-4, np.eye(2), atol=0.03)


def test_the_seed_settles_the_noise():
    first, again, other = (simulate(ARC, noise=1, rng=rng).impedance for rng in (1, np.random.default_rng(1), 2))
    assert (first == again).all()
    assert (first != other).all()


@pytest.mark.parametrize(
    "given",
    [
        {"model": "RQ-D"},
        {"noise": -1},
        {"noise": float("nan")},
        {"noise_model": "pink"},
        {"capacitance": 0},
        {"frequency": [1, 0]},
        {"frequency": "many"},
    ],
)
def test_bad_input_names_its_field(given):
    with pytest.raises(InputError) as caught:
        simulate(**{"model": ARC} | given)
    assert caught.value.field in given
