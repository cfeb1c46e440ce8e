"""The contract of every circuit element: its closed form, its derivatives, and its likeness to other code."""

import numpy as np
import pytest
from impedance.models.circuits.elements import circuit_elements

from drtlab.core import RQ, FiniteWarburg, Gerischer, HavriliakNegami
from drtlab.core._fitting.circuits.model import Model
from drtlab.core._fitting.circuits.notation.parser import parse
from drtlab.core._models.elements import ELEMENTS
from support.circuits import HZ, S, parallel


def rungs(rail, wall, count=4000):
    """A transmission line as a ladder of many small parts."""
    z = count * wall
    for _ in range(count - 1):
        z = parallel(count * wall, z + rail / count)
    return z + rail / count / 2


def root(tau, n=0.5):
    return (S * tau) ** n


CASES = {
    "R": ([3], 3 + 0 * S),
    "C": ([2e-3], 1 / (2e-3 * S)),
    "L": ([2e-6], 2e-6 * S),
    "La": ([2e-6, 0.8], 2e-6 * S**0.8),
    "CPE": ([2e-3, 0.8], 500 * S**-0.8),
    "W": ([3], 3 * (1 - 1j) / np.sqrt(S.imag)),
    "K": ([3, 0.01], parallel(3, 300 / S)),
    "Zarc": ([3, 0.01, 0.8], RQ(t0=0.01, resistance=3, beta=0.8).impedance(S.imag)),
    "HN": ([3, 0.01, 0.8, 0.6], HavriliakNegami(t0=0.01, resistance=3, beta=0.8, skew=0.6).impedance(S.imag)),
    "G": ([3, 0.01], Gerischer(t0=0.01, resistance=3).impedance(S.imag)),
    "Ws": ([3, 1e-3], FiniteWarburg(t0=1e-3, resistance=3).impedance(S.imag)),
    "Wo": ([3, 1e-3], 3 / np.tanh(root(1e-3)) / root(1e-3)),
    "Wsn": ([3, 0.01, 0.4], FiniteWarburg(t0=0.01, resistance=3, exponent=0.4).impedance(S.imag)),
    "Won": ([3, 0.01, 0.4], 3 / np.tanh(root(0.01, 0.4)) / root(0.01, 0.4)),
    "TLMQ": ([3, 1e-4, 0.9], rungs(3, 1e4 * S**-0.9)),
    "TLM": ([3, 5, 1e-5], rungs(3, parallel(5, 1e5 / S))),
}


def model_at(text, values):
    model = Model(parse(text))
    return model, np.array([kind.coordinate(value) for kind, value in zip(model.parameters, values, strict=True)])


def check(text, values, expected, tolerance):
    model, x = model_at(text, values)
    z, slopes = model.response(x, np.log(S.imag))
    np.testing.assert_allclose(z, expected, rtol=tolerance)
    for slope, step in zip(slopes, 1e-6 * np.eye(len(x)), strict=True):
        above, below = (model.response(x + sign * step, np.log(S.imag))[0] for sign in (1, -1))
        assert np.abs((slope - (above - below) / 2e-6) / z).max() < 1e-6


@pytest.mark.parametrize("symbol", ELEMENTS)
def test_an_element_has_its_closed_form_and_its_derivatives(symbol):
    values, expected = CASES[symbol]
    text = "TLM1(p(R1,C1))" if symbol == "TLM" else f"{symbol}1"
    check(text, values, expected, 1e-5 if "TLM" in symbol else 1e-9)


@pytest.mark.parametrize("symbol", sorted(set(ELEMENTS) & set(circuit_elements) - {"La"}))
def test_an_element_takes_the_parameters_of_impedance_py(symbol):
    values = CASES[symbol][0]
    check(f"{symbol}1", values, circuit_elements[symbol](values, HZ), 1e-9)


def test_connections_nest():
    expected = 1 + parallel(1e4 / S, 2 + parallel(5, 100 / S, 7 + 3 * S))
    check("R0-p(C1,R1-p(R2,C2,R3-L3))", [1, 1e-4, 2, 5, 0.01, 7, 3], expected, 1e-12)
