"""A given circuit, with no start values."""

import json

import numpy as np
import pytest
from scipy.optimize import curve_fit

from drtlab.core import RQ, CircuitResult, CircuitSettings, InputError, Spectrum, fit_circuit
from drtlab.core._base.records import from_document, to_json
from support.circuits import HZ, TWO_ARCS, S, arc, by_name, codes, measured, parallel, two_arcs


def fitted(spectrum, circuit=TWO_ARCS, **settings):
    return fit_circuit(spectrum, CircuitSettings(circuit=circuit, **settings))


@pytest.mark.parametrize("ohms", [1e-3, 1, 1e9])
def test_a_battery_is_found_at_any_scale(ohms):
    root = np.sqrt(20 * S)
    z = 1 + 1e-6 * S + parallel(1, 2e3 * S**-0.85) + parallel(2 + 3 / np.tanh(root) / root, 100 * S**-0.9)
    result = fitted(measured(ohms * z), "L0-R0-p(R1,CPE1)-p(R2-Wo1,CPE2)")
    truth = [1e-6 * ohms, ohms, ohms, 5e-4 / ohms, 0.85, 2 * ohms, 3 * ohms, 20, 0.01 / ohms, 0.9]
    assert result.verdict.level == "good"
    for each, value in zip(result.parameters, truth, strict=True):
        assert abs(each.value - value) < 3.5 * each.error < 0.3 * value
    assert result.capacitance == pytest.approx(20 / 3 / ohms, rel=0.05)
    assert result.inductance == pytest.approx(result.parameters[0].value)


def test_values_errors_and_correlations_are_those_of_scipy():
    spectrum = measured(1 + arc(2, 0.01, 0.8))
    result = fitted(spectrum, "R0-p(R1,CPE1)", weighting="modulus")

    def model(_, r0, r, q, n):
        return (r0 + parallel(r, 1 / (q * S**n))).view(float)

    sigma = np.abs(spectrum.impedance).repeat(2)
    values, covariance = curve_fit(model, HZ, spectrum.impedance.view(float), [1, 2, 0.0125, 0.8], sigma)
    errors = np.sqrt(np.diag(covariance))
    assert [each.value for each in result.parameters] == pytest.approx(values, rel=1e-4)
    assert [each.error for each in result.parameters] == pytest.approx(errors, rel=0.01)
    assert result.correlations == pytest.approx(covariance / np.outer(errors, errors), abs=0.01)
    assert [(each.name, each.unit) for each in result.parameters][2:] == [("CPE1_0", "F·sⁿ⁻¹"), ("CPE1_1", "")]


def test_arcs_come_in_order_with_their_capacitance_and_drt():
    result = fitted(two_arcs())
    assert [each.tau for each in result.time_constants] == pytest.approx([1e-3, 0.3], rel=0.02)
    assert [each.capacitance for each in result.time_constants] == pytest.approx([5e-4, 0.1], rel=0.02)
    assert {each.formula for each in result.time_constants} == {"Hsu–Mansfeld"}
    assert (result.r0, result.r_pol) == pytest.approx((1, 5), rel=0.005)
    truth = sum(RQ(t0=t0, resistance=r, beta=0.85).density(np.log(result.tau)) for r, t0 in ((2, 1e-3), (3, 0.3)))
    assert np.abs(result.gamma - truth).max() < 0.03 * truth.max()
    assert result.impedance_at(HZ) == pytest.approx(result.fitted)


def test_the_spikes_of_ideal_elements_keep_their_area():
    result = fitted(measured(1 + arc(2, 0.01, 1) + 10 / S), "R0-p(R1,C1)-C2")
    assert np.trapezoid(result.gamma, np.log(result.tau)) == pytest.approx(2, rel=0.01)


def test_a_blocking_electrode_gets_the_capacitance_of_brug():
    (found,) = fitted(measured(10 + 1e4 * S**-0.8), "R0-CPE1").time_constants
    assert (found.formula, found.capacitance) == ("Brug", pytest.approx((1e-4 * 10**0.2) ** 1.25, rel=0.01))


def test_the_result_is_repeatable_and_can_be_stored():
    stored = to_json(fitted(two_arcs()))
    assert to_json(fitted(two_arcs())) == stored == to_json(from_document(CircuitResult, json.loads(stored)))


def test_parameters_are_fixed_bounded_and_tied():
    found = by_name(fitted(two_arcs(), fixed={"R0": 1}, tied={"CPE2_n": "CPE1_n"}))
    assert (found["R0"].value, found["R0"].error, found["R0"].fixed) == (1, None, True)
    assert found["CPE1_1"].value == found["CPE2_1"].value == pytest.approx(0.85, abs=0.005)
    assert found["R1"].value == pytest.approx(2, rel=0.01)
    bounded = fitted(two_arcs(), upper={"R0": 0.9})
    assert bounded.parameters[0].value == pytest.approx(0.9) and "at-bound" in codes(bounded)


def test_start_values_choose_which_arc_is_which():
    found = by_name(fitted(two_arcs(), start={"R1": 3, "CPE1_Q": 0.1, "R2": 2, "CPE2_Q": 1e-3}))
    assert (found["R1"].value, found["R2"].value) == pytest.approx((3, 2), rel=0.01)


def test_a_circuit_with_every_value_fixed_is_only_compared():
    result = fitted(measured(1 + arc(2, 0.01, 1)), "R0-K1", fixed={"R0": 1, "K1_R": 2, "K1_tau": 0.01})
    assert result.verdict.level == "good" and result.misfit == pytest.approx(0.0028, rel=0.2)


def test_what_the_data_does_not_determine_gets_a_warning():
    result = fitted(measured(1 + arc(2, 0.01, 0.8)), "R0-R5-p(R1,CPE1)")
    assert [each.name for each in result.parameters if each.warning] == ["R0", "R5"]
    assert result.verdict.level == "caution" and "undetermined" in codes(result)


def test_two_solutions_that_fit_alike_are_told():
    result = fitted(measured(1 + arc(2, 1e-3, 1) + arc(3, 0.3, 1)), "R0-p(R1,C1)-K2")
    assert "ambiguous" in codes(result) and result.verdict.level == "caution"
    assert by_name(result)["R1"].value == pytest.approx(2, rel=0.01)


def test_parts_that_could_change_roles_at_the_same_values_are_told():
    result = fitted(measured(1 + arc(2, 1e-3, 1) + arc(2, 0.3, 1)), "R0-Zarc1-K1")
    assert "ambiguous" in codes(result)


@pytest.mark.parametrize(("circuit", "level"), [("R0-p(R1,CPE1)", "poor"), ("R0-p(R1,CPE1)-HN1", "good")])
def test_the_verdict_tells_a_circuit_that_misses(circuit, level):
    result = fitted(measured(1 + arc(2, 1e-3, 0.85) + 3 / (1 + (0.3 * S) ** 0.9) ** 0.7), circuit)
    assert result.verdict.level == level


def test_an_outlier_is_set_aside():
    z = two_arcs().impedance.copy()
    z[20] *= 1.2
    result = fitted(Spectrum(HZ, z))
    assert result.outliers == (20,) and by_name(result)["R1"].value == pytest.approx(2, rel=0.005)


def test_too_few_points_are_refused():
    with pytest.raises(InputError, match="12 parameters need more"):
        fitted(Spectrum(HZ[::12], two_arcs().impedance[::12]), "HN1-HN2-HN3")
