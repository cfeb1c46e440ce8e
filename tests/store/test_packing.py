import numpy as np
import orjson
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drtlab.core._base.records import to_json
from drtlab.store.packing import pack, unpack

STEPS = np.linspace(-8, 8, 401)
CURVES = {
    "geometric": np.exp(STEPS),
    "smooth": 1 / np.cosh(STEPS),
    "of both signs": np.sin(STEPS) * 1e-9,
    "zero in part": np.maximum(np.sin(STEPS), 0),
    "over all the range": np.geomspace(5e-324, 1e308, 401),
    "with gaps": np.where(abs(STEPS) < 1, np.nan, np.exp(STEPS)),
    "minus zero": np.where(abs(STEPS) < 1, -0.0, np.sin(STEPS)),
}


@pytest.mark.parametrize("name", CURVES)
def test_a_curve_comes_back_byte_for_byte(name):
    document = to_json({"a": CURVES[name], "rows": [CURVES[name]] * 2, "text": str(CURVES[name].tolist())})
    assert unpack(pack(document)) == document


@given(
    st.lists(st.floats() | st.integers(-(2**63), 2**63 - 1) | st.none(), max_size=30),
    st.integers(1, 20),
    st.sampled_from(["", "\0Ω]"]),
)
def test_any_numbers_and_text_come_back_byte_for_byte(numbers, repeats, text):
    document = orjson.dumps({text: numbers * repeats, "floats": [n for n in numbers if type(n) is float] * repeats})
    assert unpack(pack(document)) == document


@pytest.mark.parametrize(("name", "bytes_a_value"), [("geometric", 2), ("smooth", 6)])
def test_a_regular_curve_takes_less_than_its_floats(name, bytes_a_value):
    assert len(pack(to_json(CURVES[name]))) < bytes_a_value * len(STEPS)
