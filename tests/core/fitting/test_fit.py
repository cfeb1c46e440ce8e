import math

import numpy as np
import orjson
import pytest
from pydantic import ValidationError
from scipy import optimize

from drtlab.core._base.errors import InputError
from drtlab.core._base.records import from_document, to_json
from drtlab.core._base.spectrum import Spectrum
from drtlab.core._fitting.fit import fit
from drtlab.core._fitting.result import FitResult
from drtlab.core._fitting.settings import FitSettings
from drtlab.core._models.processes import PAPER_SETS, RQ, LogNormal, Mixture
from drtlab.core._models.simulation import simulate

HZ = np.geomspace(1e5, 1e-2, 57)
ALONE = {"fit_r0": False, "fit_inductance": False, "fit_capacitance": False}
CELL = Mixture(processes=(RQ(t0=1e-3, beta=0.85, resistance=20), RQ(t0=0.2, beta=0.7, resistance=45)))


def cell(**changes):
    return simulate(CELL, HZ, **{"noise": 0.003, "noise_model": "modulus", "r0": 10, "rng": 1} | changes)


def warned(result, words):
    return any(words in warning for warning in result.warnings)


@pytest.mark.parametrize("name", PAPER_SETS)
def test_the_papers_sets_are_found_without_help(name):
    truth = PAPER_SETS[name].processes
    result = fit(simulate(name, noise=1e-3, rng=1), FitSettings(model=truth[0].model))
    assert result.converged
    assert result.warnings == ()
    assert (result.noise_model, result.noise) == ("constant", pytest.approx(1e-3, rel=0.2))
    assert (result.inductance, result.capacitance) == (0, None)
    for found, true in zip(result.processes, truth, strict=True):
        assert abs(found.tau - true.t0) < 4 * found.tau_error
        assert abs(found.resistance - true.resistance) < 4 * found.resistance_error
        assert abs(found.shape - (true.beta if true.model == "rq" else true.sigma)) < 4 * found.shape_error


def test_exact_data_gives_exact_parameters_and_its_drt():
    result = fit(cell(noise=0, inductance=2e-6, capacitance=0.8))
    assert (result.r0, result.inductance, result.capacitance, result.r_pol) == pytest.approx((10, 2e-6, 0.8, 65))
    assert result.warnings == ()
    np.testing.assert_allclose(result.gamma, CELL.density(np.log(result.tau)), rtol=1e-6)
    np.testing.assert_allclose(result.as_mixture().impedance(HZ), CELL.impedance(HZ), rtol=1e-6)


@pytest.mark.parametrize("model", ["rq", "log-normal"])
def test_values_and_errors_agree_with_scipys_curve_fit(model):
    def process(t0, resistance, shape):
        if model == "rq":
            return RQ(t0=t0, resistance=resistance, beta=shape)
        return LogNormal(t0=t0, resistance=resistance, sigma=shape, t0_is="mode")

    def parts(omega, r0, capacitance, *values):
        z = r0 + 1 / (1j * omega * capacitance) + process(*values).impedance(omega)
        return np.concatenate([z.real, z.imag])

    spectrum = simulate(process(0.01, 5, 0.8), HZ, noise=0.02, r0=2, capacitance=3, rng=2)
    data = np.concatenate([spectrum.impedance.real, spectrum.impedance.imag])
    values, covariance = optimize.curve_fit(parts, 2 * np.pi * HZ, data, p0=(2, 3, 0.01, 5, 0.8))
    result = fit(spectrum, FitSettings(model=model, processes=1, weighting="constant", fit_inductance=False))
    (one,) = result.processes
    assert [result.r0, result.capacitance, one.t0, one.resistance, one.shape] == pytest.approx(values, rel=1e-5)
    errors = [result.r0_error, result.capacitance_error, one.t0_error, one.resistance_error, one.shape_error]
    assert errors == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-3)


def test_errors_of_derived_values_match_their_scatter():
    settings = FitSettings(start_tau=(1e-3, 0.2), weighting="modulus", fit_inductance=False, fit_capacitance=False)
    results = [fit(cell(rng=seed), settings) for seed in range(80)]
    firsts = [result.processes[0] for result in results]
    for records, name in ((results, "r_pol"), (firsts, "capacitance"), (firsts, "frequency"), (firsts, "tau")):
        scatter = np.std([getattr(record, name) for record in records])
        assert np.mean([getattr(record, f"{name}_error") for record in records]) == pytest.approx(scatter, rel=0.25)


@pytest.mark.parametrize(("ohm", "hertz"), [(1e-7, 1e-3), (1e12, 1e4)])
def test_scale_and_order_do_not_matter(ohm, hertz):
    spectrum = cell(inductance=1e-6)
    order = np.random.default_rng(1).permutation(len(HZ))
    plain, scaled = fit(spectrum), fit(Spectrum(hertz * HZ[order], ohm * spectrum.impedance[order]))
    np.testing.assert_allclose(scaled.fitted / ohm, plain.fitted[order], rtol=1e-6)
    assert [p.tau * hertz for p in scaled.processes] == pytest.approx([p.tau for p in plain.processes], rel=1e-5)
    assert scaled.noise_model == "modulus"


def test_the_papers_case_takes_the_papers_bounds():
    spectrum = simulate(RQ(t0=0.1, beta=0.7203))
    settings = {"model": "log-normal", "processes": 1, "weighting": "constant"} | ALONE
    result = fit(spectrum, FitSettings(**settings))
    (one,) = result.processes
    assert (one.shape, one.t0, one.resistance) == pytest.approx((1, 0.034, 0.966), abs=6e-4)
    assert (one.at_bound, one.shape_error) == (("shape",), None)
    assert warned(result, "bounds=wide")
    assert fit(spectrum, FitSettings(**settings, bounds="wide")).processes[0].shape > 1.1


def test_given_bounds_hold_and_are_reported():
    result = fit(cell(), FitSettings(processes=2, resistance_max=30, tau_min=2e-3, shape_min=0.9))
    first, second = result.processes
    assert (first.tau, second.resistance, first.shape) == pytest.approx((2e-3, 30, 0.9))
    assert warned(result, "its resistance at a bound, 30")
    assert warned(result, "its τ at a bound")


def test_a_start_that_takes_no_resistance_is_replaced():
    truth = Mixture(processes=(RQ(t0=1e-3, beta=0.9), RQ(t0=1e-2, beta=0.9)))
    result = fit(simulate(truth, HZ), FitSettings(start_tau=(3e-3, 1e4), **ALONE))
    assert [process.tau for process in result.processes] == pytest.approx([1e-3, 1e-2])


def test_an_ideal_rc_element_is_named_and_keeps_its_area():
    result = fit(simulate(RQ(t0=0.01, beta=1, resistance=4), HZ, r0=1))
    assert [(p.tau, p.shape) for p in result.processes] == [(pytest.approx(0.01), 1)]
    assert np.trapezoid(result.gamma, np.log(result.tau)) == pytest.approx(4)
    assert warned(result, "ideal RC")


def test_points_left_out_do_not_count_but_are_shown():
    z = cell().impedance.copy()
    z[[0, 20]] = 0, 500
    result = fit(Spectrum(HZ, z, notes=["Two points are off."]), FitSettings(exclude=(20,), f_max=9e4))
    assert result.excluded == (0, 20)
    assert result.misfit == pytest.approx(0.003 * math.sqrt(2), rel=0.25)
    assert result.residual_real[20] > 0.9
    assert result.warnings == ("Two points are off.",)


def test_a_wrong_model_or_sign_is_told():
    assert warned(fit(cell(noise=3e-4), FitSettings(model="log-normal", processes=2)), "not white")
    assert warned(fit(Spectrum(HZ, cell().impedance.conj())), "sign of Im Z")


def test_needless_processes_are_told():
    assert warned(fit(cell(), FitSettings(processes=4)), "supports only 2 of the 4")
    assert fit(cell(), FitSettings(processes=2)).warnings == ()


def test_a_long_sweep_is_fitted_on_all_its_points():
    short, long = (fit(simulate(CELL, np.geomspace(1e-2, 1e5, n), noise=0.1, r0=3, rng=1)) for n in (100, 2500))
    assert short.r_pol_error / long.r_pol_error == pytest.approx(5, rel=0.2)


@pytest.mark.parametrize("model", ["rq", "log-normal"])
@pytest.mark.parametrize(
    ("z", "settings"),
    [
        (np.full(57, 5.0), {}),
        (np.full(57, -5.0), {}),
        (np.full(57, -5.0), {"processes": 2} | ALONE),
        (1 / (2j * np.pi * HZ), {}),
    ],
)
def test_a_spectrum_without_processes_gets_none(model, z, settings):
    result = fit(Spectrum(HZ, z), FitSettings(model=model, **settings))
    assert result.processes == ()
    assert warned(result, "no process") or warned(result, "Only 0")
    assert np.isfinite([result.misfit, result.noise, *result.gamma]).all()
    with pytest.raises(InputError, match="no process"):
        result.as_mixture()


def test_a_result_is_repeatable_and_survives_json():
    document = to_json(fit(cell()))
    assert document == to_json(fit(cell()))
    assert to_json(from_document(FitResult, orjson.loads(document))) == document


def test_what_the_data_cannot_carry_is_refused():
    with pytest.raises(InputError, match="15 parameters"):
        fit(simulate(CELL, HZ[::10]), FitSettings(processes=4))
    with pytest.raises(InputError, match="empty range"):
        fit(cell(), FitSettings(tau_min=1e9))


@pytest.mark.parametrize(
    ("given", "told"),
    [
        ({"f_min": 2, "f_max": 1}, "f_min"),
        ({"shape_max": 1.5}, "between 0.05 and 1"),
        ({"shape_min": 1}, "below shape_max"),
        ({"processes": 2, "start_tau": [1]}, "one for each process"),
        ({"start_shape": [0.5]}, "one for each start_tau"),
        ({"start_tau": [1], "start_shape": [2]}, "within its bounds"),
        ({"proceses": 2}, "Did you mean 'processes'"),
    ],
)
def test_settings_that_clash_are_refused(given, told):
    with pytest.raises(ValidationError, match=told):
        FitSettings(**given)
