"""One circuit for many spectra."""

import numpy as np
import pytest
from scipy.optimize import least_squares

from drtlab.core import CircuitSettings, InputError, Spectrum, fit_circuit, fit_circuits
from support.circuits import HZ, TWO_ARCS, arc, by_name, codes, measured, two_arcs


def test_an_element_keeps_its_process_when_time_constants_cross():
    taus = np.geomspace(1e-4, 1, 6)
    spectra = [measured(1 + arc(1, tau, 0.9) + arc(5, 0.01, 0.9), seed, 5e-4) for seed, tau in enumerate(taus)]
    results = fit_circuits(spectra, CircuitSettings(circuit=TWO_ARCS))
    assert [by_name(each)["R1"].value for each in results] == pytest.approx([5] * 6, rel=0.05)
    assert [each.time_constants[1].tau for each in results] == pytest.approx(taus, rel=0.15)
    assert sum("crossing" in codes(each) for each in results) == 1


def test_shared_parameters_are_those_of_one_joint_fit():
    spectra = [measured(1 + arc(r, 0.01 * r, 0.8), r) for r in (1, 2, 4)]
    settings = CircuitSettings(circuit="R0-Zarc1", shared=["R0", "Zarc1_n"], weighting="modulus")
    results = [by_name(each) for each in fit_circuits(spectra, settings)]

    def residuals(x):
        models = (x[0] + arc(*x[2 + 2 * at : 4 + 2 * at], x[1]) for at in range(3))
        return np.concatenate([(1 - z / each.impedance).view(float) for z, each in zip(models, spectra, strict=True)])

    joint = least_squares(residuals, [1, 0.8, 1, 0.01, 2, 0.02, 4, 0.04], x_scale="jac")
    errors = np.sqrt(np.diag(np.linalg.inv(joint.jac.T @ joint.jac)) * np.mean(joint.fun**2))
    assert len({each["R0"].value for each in results}) == 1 and results[0]["R0"].shared
    for name, at in (("R0", 0), ("Zarc1_2", 1), ("Zarc1_0", 2), ("Zarc1_1", 3)):
        assert abs(results[0][name].value - joint.x[at]) < 0.5 * errors[at]
        assert results[0][name].error == pytest.approx(errors[at], rel=0.2)


def test_one_circuit_is_proposed_for_all():
    spectra = [measured(1 + arc(2, 1e-3, 0.85)), two_arcs(1), two_arcs(2)]
    results = fit_circuits(spectra)
    assert {each.circuit for each in results} == {TWO_ARCS}
    assert "undetermined" in codes(results[0])


def test_a_series_gets_no_part_that_only_one_of_its_spectra_determines():
    plain = 1 + arc(2, 1e-3, 0.85)
    spectra = [measured(z, seed, 5e-4) for seed, z in enumerate([plain, plain + arc(0.03, 0.3, 1), plain])]
    assert len(fit_circuit(spectra[1]).parameters) > 4
    results = fit_circuits(spectra)
    assert results[0].circuit == "R0-p(R1,CPE1)" and "drt-fits-better" in codes(results[1])


def test_a_bad_spectrum_is_named():
    with pytest.raises(InputError, match="Spectrum 2: Too few points"):
        fit_circuits([two_arcs(), Spectrum(HZ[:3], [1, 2, 3])], CircuitSettings(circuit=TWO_ARCS))
