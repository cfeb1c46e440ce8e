"""A circuit as tables, as figures, and as other programs take it."""

import csv
import re

import numpy as np
import pytest

from drtlab.core import CircuitSettings, InputError, fit_circuit, fit_circuits
from drtlab.reports import circuit_text, save
from support.circuits import HZ, TWO_ARCS, S, arc, measured, parallel, two_arcs


@pytest.fixture(scope="module")
def battery():
    z = 1 + 1e-5 * S**0.8 + parallel(2 + 0.5 * np.sqrt(2 / S), 100 * S**-0.85)
    return fit_circuit(measured(z), CircuitSettings(circuit="La0-R0-p(R1-W1,CPE1)"))


def rows(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


@pytest.mark.filterwarnings("ignore:Simulating circuit")
def test_impedance_py_computes_the_same_impedance(battery):
    names = {}
    exec(circuit_text(battery, "impedance.py"), names)
    assert names["circuit"].predict(HZ, use_initial=True) == pytest.approx(battery.fitted, rel=1e-7)


def test_an_element_that_impedance_py_lacks_is_named():
    with pytest.raises(InputError, match="no element like HN1"):
        circuit_text(fit_circuit(two_arcs(), CircuitSettings(circuit="R0-HN1")))


def test_the_description_code_has_the_conventions_of_pyimpspec(battery):
    text = circuit_text(battery, "pyimpspec")
    assert re.sub(r"\{.*?\}", "", text) == "[LaR([RW]Q)]\n"
    assert float(re.search(r"W\{Y=([^/]+)", text)[1]) == pytest.approx(1 / (0.5 * np.sqrt(2)), rel=0.01)


def test_the_spice_ladder_has_the_error_that_it_states(battery):
    text, sections = circuit_text(battery, "spice"), {}
    for letter, nodes, value in re.findall(r"^([RCL])\d+ (\S+ \S+) (\S+)$", text, re.MULTILINE):
        sections.setdefault(nodes, []).append({"R": 1, "C": float(value) ** -2 / S, "L": S}[letter] * float(value))
    z = sum(parallel(*branches) for branches in sections.values())
    stated = float(re.search(r"at most (\S+) %", text)[1])
    assert 100 * np.abs(z / battery.fitted - 1).max() == pytest.approx(stated, rel=0.1) and stated <= 0.5


def test_an_ideal_arc_is_one_section_of_the_ladder(tmp_path):
    result = fit_circuit(measured(1 + arc(2, 0.01, 1)), CircuitSettings(circuit="R0-p(R1,C1)"))
    save(result, tmp_path / "ladder.csv", table="ladder")
    series, section = rows(tmp_path / "ladder.csv")
    values = [float(cell) for cell in (series["R (Ω)"], section["R (Ω)"], section["C (F)"])]
    assert values == pytest.approx([each.value for each in result.parameters])


def test_the_ladder_passes_a_direct_current_if_the_circuit_does():
    result = fit_circuit(measured(1 + arc(2, 3, 0.7)), CircuitSettings(circuit="R0-p(R1,CPE1)"))
    text = circuit_text(result, "spice")
    assert set(re.findall(r"^C(\d+)", text, re.MULTILINE)) <= set(re.findall(r"^R(\d+)", text, re.MULTILINE))


def test_the_diagram_names_every_element(tmp_path):
    result = fit_circuit(two_arcs(), CircuitSettings(circuit="R0-p(C1,R1-Ws1)-TLM1(p(R2,CPE2))"))
    save(result, tmp_path / "diagram.svg", figure="diagram")
    words = re.findall(r">([^<]+)</text>", (tmp_path / "diagram.svg").read_text())
    assert sorted(words) == ["C1", "CPE2", "R0", "R1", "R2", "Wall of TLM1", "Ws1"]


def test_trends_have_a_column_for_each_parameter(tmp_path):
    spectra = [two_arcs(soc, metadata={"soc": soc}) for soc in (10, 50)]
    save(fit_circuits(spectra, CircuitSettings(circuit=TWO_ARCS)), tmp_path / "t.csv", table="trends", along="soc")
    found = rows(tmp_path / "t.csv")
    assert [row["soc"] for row in found] == ["10", "50"]
    assert [float(row["τ of CPE2 (s)"]) for row in found] == pytest.approx([0.3, 0.3], rel=0.02)
