"""What people try first either works, or says what to write."""

import re

import pandas as pd
import pytest
from pydantic import ValidationError

from drtlab import InputError, Settings, fit, fit_circuit, fit_circuits, invert, invert_series
from support.exports import result, spectrum

CELL = spectrum()
FRAME = pd.DataFrame({"f": CELL.frequency, "Z": CELL.impedance})


@pytest.mark.parametrize("function", [invert, fit, fit_circuit])
@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        ((FRAME,), "{}(read_spectra(df)[0])"),
        (("cell.DTA",), "{}(read_spectra('cell.DTA')[0])"),
        ((CELL.frequency, CELL.impedance), "{}(Spectrum(frequency, impedance))"),
        (([CELL, CELL],), "[{}(spectrum) for spectrum in spectra]"),
        ((CELL, {"fmin": 1}), "Did you mean 'f_min'?"),
        ((CELL, 3), "Settings(...)"),
    ],
)
def test_an_analysis_of_one_spectrum_says_what_to_write(function, arguments, advice):
    with pytest.raises(InputError, match=re.escape(advice.format(function.__name__))):
        function(*arguments)


@pytest.mark.parametrize("function", [invert_series, fit_circuits])
@pytest.mark.parametrize(
    ("given", "advice"),
    [
        (FRAME, "{}(read_spectra(df))"),
        ("heating.mpt", "{}(read_spectra('heating.mpt'))"),
        (["a.csv", "b.csv"], "{}(read_spectra(paths))"),
        ([FRAME, FRAME], "Read each with read_spectra"),
        ([[CELL], [CELL]], "join those lists"),
        (CELL, "For one spectrum"),
        (CELL.frequency, "{}([Spectrum(frequency, impedance), ...])"),
    ],
)
def test_an_analysis_of_many_says_what_to_write(function, given, advice):
    with pytest.raises(InputError, match=re.escape(advice.format(function.__name__))):
        function(given)


def test_a_dict_of_settings_and_a_list_of_one_spectrum_work():
    assert invert([CELL], {"f_min": 1}).r_pol == result(f_min=1).r_pol
    assert len(fit(CELL, {"processes": 1}).processes) == 1
    assert fit_circuit(CELL, {"circuit": "R0-p(R1,C1)"}).circuit == "R0-p(R1,C1)"
    assert invert_series(pd.Series([CELL, CELL]), Settings(f_min=1)).results[0].settings.f_min == 1


def test_a_circuit_in_place_of_its_settings():
    with pytest.raises(InputError, match=re.escape("CircuitSettings(circuit='R0-C1')")):
        fit_circuit(CELL, "R0-C1")


def test_a_settings_class_raises_pydantics_error_as_released():
    with pytest.raises(ValidationError):
        Settings(f_min=-1)
    with pytest.raises(InputError):
        invert(CELL, {"f_min": -1})
