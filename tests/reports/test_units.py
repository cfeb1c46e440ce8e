import pytest

from drtlab.reports._units import derived_units, quantity, with_error


@pytest.mark.parametrize(
    ("value", "unit", "expected"),
    [
        (1.234e-6, "Ω", "1.23 µΩ"),
        (0.99996, "Ω", "1.00 Ω"),
        (-250e3, "Ω·cm²", "−250 kΩ·cm²"),
        (4.7e9, "Ω", "4.70 GΩ"),
        (2e-5, "F/cm²", "20.0 µF/cm²"),
        (0, "Ω", "0.00 Ω"),
        (0.002, "kΩ", "0.00200 kΩ"),
    ],
)
def test_quantity(value, unit, expected):
    assert quantity(value, unit) == expected


def test_an_error_larger_than_its_value_sets_the_prefix():
    assert [with_error(value, 4608, "Ω") for value in (751, 24_600)] == ["1 ± 5 kΩ", "25 ± 5 kΩ"]


def test_a_unit_that_is_not_known_still_gives_true_derived_units():
    assert derived_units("kΩ") == {"R": "kΩ", "C": "s/(kΩ)", "L": "kΩ·s"}
