"""Circuit strings, and what is said of their parameters."""

import pytest
from pydantic import ValidationError

from drtlab.core import CircuitSettings, InputError
from drtlab.core._fitting.circuits.notation.parser import parse


@pytest.mark.parametrize(
    ("text", "understood"),
    [
        (" R0 - p( R1-W1 , CPE1 ) ", "R0-p(R1-W1,CPE1)"),
        ("R_0-p(R_1,C_1)", "R_0-p(R_1,C_1)"),
        ("R-p(R,Q)-R1", "R0-p(R2,CPE1)-R1"),
        ("R(Q[RW])", "R0-p(CPE1,R1-W1)"),
        ("[LaR(RC)Wo]", "La1-R0-p(R1,C1)-Wo1"),
        ("p(R1,p(C1,L1))", "p(R1,C1,L1)"),
        ("TLM1(p(R1,CPE1)-W1)", "TLM1(p(R1,CPE1)-W1)"),
    ],
)
def test_a_circuit_is_understood(text, understood):
    assert str(parse(text)) == understood


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("R0-p(R1,X1)", "'X' is not an element at character 9: R0-p(R1,▸X1)"),
        ("R0-p(R1,C1", "')' is missing at character 11"),
        ("R0--C1", "an element is missing at character 4"),
        ("R1-R1", "R1 appears twice"),
        ("R0-p(R1)", "a second branch is missing"),
        ("R0-C1)", "')' is not expected"),
        ("R(Q(RW))", "ambiguous"),
        ("R1-[P2,R3]", "ambiguous"),
        ("R0-TLM1", "wall is missing"),
        ("", "an element is missing"),
        ("__import__('os')", "an element is missing"),
        ("p(R," * 20 + "C" + ")" * 20, "deep"),
        ("-".join(["Zarc"] * 14), "42 parameters"),
        ("R" * 501, "longer"),
    ],
)
def test_a_wrong_circuit_is_refused_with_its_place(text, words):
    with pytest.raises(InputError) as raised:
        parse(text)
    assert words in str(raised.value) and raised.value.field == "circuit"


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"fixed": {"R7": 1}}, "no parameter 'R7'"),
        ({"fixed": ["R1"]}, "has no '='"),
        ({"start": ["R1=-1"]}, "must be a number"),
        ({"fixed": ["CPE1_n=nan"]}, "must be a number"),
        ({"lower": {"R1": 2}, "upper": {"R1": 1}}, "must be below"),
        ({"start": {"R1": 2}, "upper": {"R1": 1}}, "outside its bounds"),
        ({"tied": {"R1": "CPE1_n"}}, "units differ"),
        ({"tied": {"R1": "R0", "R0": "R1"}}, "tied itself"),
        ({"circuit": None, "shared": ["R0"]}, "needs a circuit"),
    ],
)
def test_wrong_constraints_are_refused(given, words):
    with pytest.raises(ValidationError, match=words):
        CircuitSettings(**{"circuit": "R0-p(R1,CPE1)"} | given)
