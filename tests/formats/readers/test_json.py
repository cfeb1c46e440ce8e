import json
import math

import pytest

from drtlab.formats import FormatError, read_spectra
from drtlab.formats._reading import read_file
from support.instrument_files import IMPEDANCE, SECOND, assert_spectra, own_json

(SPECTRUM,) = own_json()["spectra"]


def read(document):
    return read_spectra(json.dumps(document).encode())


def third(**changes):
    return {"spectra": [SPECTRUM, SPECTRUM, SPECTRUM | changes]}


@pytest.mark.parametrize(
    "document",
    [
        own_json() | {"name": "ignored"},
        SPECTRUM,
        SPECTRUM | {"settings": {}},
        [SPECTRUM],
        {name: [str(value) for value in values] for name, values in SPECTRUM.items()},
        SPECTRUM | {"fit_real": [], "tau": [1]},
        {"items": [{"index": 0, "status": "failed"}, SPECTRUM | {"status": "succeeded", "fit_real": []}]},
    ],
)
def test_shapes(document):
    assert_spectra(read(document), IMPEDANCE, rtol=0)


def test_unit_metadata_and_notes_are_carried():
    (spectrum,) = read(SPECTRUM | {"unit": "Ω·cm²", "metadata": {"soc": 0.5, "gap": math.nan}, "notes": ["wet"]})
    assert (spectrum.unit, spectrum.metadata, spectrum.notes) == ("Ω·cm²", {"soc": 0.5, "gap": None}, ("wet",))


def test_arrays_are_taken_as_they_are():
    doubled = {name: values * 2 for name, values in own_json(SECOND.conj())["spectra"][0].items()}
    (spectrum,) = read(doubled)
    assert spectrum.impedance.imag.tolist() == doubled["z_imag"]


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        (third(z_real=[1.0]), "spectra[2].z_real has 1 values, but spectra[2].frequency has 25"),
        (third(z_imag=[1, "2,5"]), "spectra[2].z_imag[1] is the text “2,5”"),
        (third(z_imag=[True]), "spectra[2].z_imag[0] is true or false"),
        (third(z_imag=[[1]]), "spectra[2].z_imag[0] is a list"),
        (third(z_imag=None), "spectra[2].z_imag is missing"),
        (third(frequency=[]), "spectra[2].frequency is empty"),
        (third(z_real=[10**400]), "spectra[2].z_real holds a number that is too large"),
        (third(zreal=[]), "spectra[2] has the unknown key “zreal”. Did you mean z_real?"),
        (third(unit="S"), "spectra[2].unit is “S”"),
        (third(metadata={"a": {}}), "spectra[2].metadata must be"),
        (third(metadata={"a": "\ud800"}), "spectra[2].metadata or notes holds broken Unicode"),
        (third(notes="text"), "spectra[2].notes must be"),
        ({"spectra": [SPECTRUM, 4]}, "spectra[1] must be an object"),
        ({"spectra": []}, "at least one spectrum"),
        ({"settings": {}}, "holds no spectra"),
        ({"items": [{"status": "failed"}]}, "every result in it has failed"),
    ],
)
def test_a_fault_of_shape_names_its_place(document, cause):
    with pytest.raises(FormatError) as refusal:
        read(document)
    assert cause in str(refusal.value)


@pytest.mark.parametrize(("value", "shown"), [(math.inf, "“inf”"), (0, "0")])
def test_a_bad_value_fails_its_spectrum_alone(value, shown):
    *good, bad = read_file(json.dumps(third(frequency=[1, value, *SPECTRUM["frequency"][2:]])).encode()).sweeps
    assert_spectra(good, IMPEDANCE, IMPEDANCE)
    assert bad.cause.startswith(f"spectra[2].frequency[1] is {shown}")


@pytest.mark.parametrize("value", [None, math.nan, "NaN", "n/a"])
def test_a_missing_value_costs_its_point(value):
    (spectrum,) = read(SPECTRUM | {"z_real": [*SPECTRUM["z_real"][:-1], value]})
    assert_spectra([spectrum], IMPEDANCE[:-1])
    assert spectrum.notes[0].startswith("z_real[24] is")


def test_invalid_json_names_line_and_column():
    with pytest.raises(FormatError, match="line 2, column 3"):
        read_spectra(b'{"spectra":\n [}')
