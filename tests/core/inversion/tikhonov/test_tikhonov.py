from typing import get_args

import numpy as np
import pytest
from pydantic import ValidationError

from drtlab.core import RQ, InputError, Settings, Spectrum, invert, simulate
from drtlab.core._base.options import Quadrature
from drtlab.core._base.registry import RULES
from drtlab.core._models.processes import PAPER_SETS

TIKHONOV = Settings(method="tikhonov")
SPECTRUM = simulate("LN-B", noise=1e-3, r0=0.3, rng=0)


def error(result, name="LN-B"):
    truth = PAPER_SETS[name].density(np.log(result.tau))
    return np.linalg.norm(result.gamma - truth) / np.linalg.norm(truth)


@pytest.mark.parametrize("noise_model", ["constant", "modulus"])
def test_gamma_series_terms_and_noise_are_recovered(noise_model):
    spectrum = simulate("LN-B", noise=1e-3, noise_model=noise_model, r0=0.1, inductance=2e-6, capacitance=400, rng=1)
    result = invert(spectrum, TIKHONOV)
    assert error(result) < 0.1
    found = [result.r0, result.r_pol, result.inductance, result.capacitance]
    assert found == pytest.approx([0.1, 1, 2e-6, 400], rel=0.03)
    assert (result.noise_model, result.noise) == (noise_model, pytest.approx(1e-3, rel=0.2))


@pytest.mark.parametrize(
    "options",
    [{"rule": rule, "noise": 1e-3, "weighting": "constant"} for rule in RULES if rule != "fixed"]
    + [{"quadrature": quadrature} for quadrature in get_args(Quadrature)]
    + [{"order": 0}, {"order": 2}, {"solver": "lls"}, {"fixed_lambda": 0.05}, {"order": 1, "grid_size": 60}],
    ids=str,
)
def test_every_choice_gives_a_fair_answer(options):
    result = invert(SPECTRUM, Settings(**options))
    assert error(result) < 0.15
    assert len(result.lambda_choice.criterion) == len(result.lambda_choice.lambdas)


def test_lambda_does_not_depend_on_the_unit_or_the_order_of_the_points():
    options = {"rule": "discrepancy", "weighting": "constant"}
    first = invert(SPECTRUM, Settings(noise=1e-3, **options))
    second = invert(Spectrum(SPECTRUM.frequency[::-1], 1e5 * SPECTRUM.impedance[::-1]), Settings(noise=100, **options))
    assert second.lambda_choice.chosen == first.lambda_choice.chosen
    assert second.gamma / 1e5 == pytest.approx(first.gamma, abs=1e-8)


def test_the_band_holds_the_truth_and_is_narrow():
    for seed in range(3):
        result = invert(simulate("RQ-C", noise=1e-3, rng=seed), Settings(rule="lcurve"))
        truth = PAPER_SETS["RQ-C"].density(np.log(result.tau))
        assert np.mean((result.gamma_low <= truth) & (truth <= result.gamma_high)) > 0.85
        assert np.median(result.gamma_high - result.gamma_low) < 0.2 * truth.max()


def test_signed_finds_an_inductive_loop():
    arc, loop = RQ(t0=1e-3, beta=0.8), RQ(t0=1, beta=0.8, resistance=0.3)
    spectrum = simulate(arc, noise=1e-3, r0=0.2, rng=0)
    spectrum = Spectrum(spectrum.frequency, spectrum.impedance - loop.impedance(2 * np.pi * spectrum.frequency))
    result = invert(spectrum, Settings(method="tikhonov", signed=True))
    assert result.tau[result.gamma.argmin()] == pytest.approx(1, rel=0.2)
    assert result.r_pol == pytest.approx(0.7, abs=0.03)
    assert min(result.r0, result.inductance, result.capacitance or 0) >= 0
    assert result.misfit < 0.005 < invert(spectrum, TIKHONOV).misfit


def test_terms_and_ranges_are_as_asked():
    terms = {"fit_r0": False, "fit_inductance": False, "fit_capacitance": False}
    ranges = {"tau_min": 1e-4, "tau_max": 10, "lambda_min": 100, "lambda_count": 7}
    result = invert(SPECTRUM, Settings(**terms, **ranges))
    assert (result.r0, result.inductance, result.capacitance) == (0, 0, None)
    assert result.tau[[0, -1]] == pytest.approx([1e-4, 10])
    assert (result.lambda_choice.lambdas[0], len(result.lambda_choice.lambdas)) == (100, 7)


def test_a_choice_at_the_edge_reaches_the_warnings():
    result = invert(SPECTRUM, Settings(lambda_max=1e-4, rule="discrepancy", noise=0.01))
    assert result.lambda_choice.at_edge
    assert any("largest that was tried" in warning for warning in result.warnings)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("solver", ["nnls", "lls"])
@pytest.mark.parametrize("impedance", [[2, 2, 2, 2, 2], [1, 0, 0, 1j, -1], -1j / np.logspace(0, 12, 5)], ids=str)
def test_degenerate_spectra_give_finite_numbers(impedance, solver):
    result = invert(Spectrum(np.logspace(0, 12, 5), impedance), Settings(solver=solver))
    assert np.isfinite([result.gamma_low, result.gamma_high]).all()


def test_a_grid_that_ends_before_it_starts_is_refused():
    with pytest.raises(InputError, match="τ grid would run from"):
        invert(SPECTRUM, Settings(method="tikhonov", tau_min=1e6))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"rule": "chi2"}, "needs the noise level"),
        ({"signed": True, "solver": "sbb"}, "signed uses lls"),
        ({"order": 1, "grid_size": 601}, "at most 600"),
        ({"lambda_min": 2, "lambda_max": 1}, "must be below"),
    ],
)
def test_settings_that_do_not_go_together_are_refused(options, words):
    with pytest.raises(ValidationError, match=words):
        Settings(**options)


def test_the_lcurve_takes_its_corner_and_not_a_kink_where_the_constraint_has_stopped_x():
    """The inductive loop cannot be fitted, so below λ ≈ 0.01 the solution no longer changes."""
    frequency = np.logspace(5, -2, 50)
    s = 2j * np.pi * frequency
    impedance = 1 + 1 / (1 + s * 1e-3) + 2 / (1 + s * 0.1) - 0.3 / (1 + s * 3)
    choice = invert(Spectrum(frequency, impedance), Settings(rule="lcurve")).lambda_choice
    at = np.searchsorted(choice.lambdas, choice.chosen)
    assert choice.penalty_norm[at] < 0.2 * choice.penalty_norm[0]
    assert choice.residual_norm[at] < 1.3 * choice.residual_norm[0]
