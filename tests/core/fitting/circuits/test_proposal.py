"""With no circuit given."""

import numpy as np
import pytest

from drtlab.core import CircuitSettings, LogNormal, fit_circuit
from support.circuits import TWO_ARCS, S, arc, codes, measured, parallel, two_arcs


@pytest.mark.parametrize(
    ("z", "circuit"),
    [
        (10 + parallel(50 + 20 * S**-0.5, 2e4 * S**-0.85), "R0-p(R1-W1,CPE1)"),
        (30 + 1e-5 * S + arc(50, 5e-4, 1), "L0-R0-p(R1,C1)"),
        (1 + 2 * np.tanh(np.sqrt(S)) / np.sqrt(S), "R0-Ws1"),
        (5 + 0 * S, "R0"),
    ],
)
def test_the_circuit_behind_a_spectrum_is_proposed(z, circuit):
    result = fit_circuit(measured(z))
    assert result.circuit == result.candidates[0].circuit == circuit
    assert result.misfit < 0.0032 and "proposed" in codes(result)


def test_circuits_that_fit_alike_are_named():
    result = fit_circuit(two_arcs())
    assert result.circuit == TWO_ARCS and "equal-circuits" in codes(result)
    assert "R0-p(CPE1,R1-p(R2,CPE2))" in [each.circuit for each in result.candidates if each.equally_well]


def test_the_simplest_circuit_that_fits_roughly_is_among_the_runners_up():
    result = fit_circuit(measured(1e-5 * S + arc(150, 1e-7, 1) + arc(500, 1e-4, 0.995), noise=2e-4))
    assert result.candidates[0].parameter_count > 4
    assert result.candidates[-1].parameter_count <= 4 and result.candidates[-1].misfit < 0.01


def test_it_is_said_when_the_drt_fits_better():
    z = 0.1 + sum(LogNormal(t0=t0, sigma=0.5).impedance(S.imag) for t0 in np.logspace(-5, 1, 7) * 1.5)
    result = fit_circuit(measured(z, noise=1e-4))
    assert "drt-fits-better" in codes(result) and result.misfit > result.drt_misfit


def test_the_settings_forbid_series_elements():
    result = fit_circuit(measured(30 + 1e-5 * S + arc(50, 5e-4, 1)), CircuitSettings(fit_inductance=False))
    assert "L0" not in result.circuit
