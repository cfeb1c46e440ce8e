import json

import pytest
from pydantic import ValidationError

from drtlab.formats import FormatError, ReadOptions, read_spectra
from support import instrument_files as files
from support.instrument_files import IMPEDANCE, assert_spectra

EVERY_FORMAT = files.every_format()


def gamry(area):
    return files.gamry(tail=f"AREA\tQUANT\t{area}\t&Area (cm^2)\n")


@pytest.mark.parametrize("reader", EVERY_FORMAT)
def test_the_area_multiplies(reader):
    (spectrum,) = read_spectra(EVERY_FORMAT[reader], ReadOptions(area=1.13))
    assert_spectra([spectrum], 1.13 * IMPEDANCE)
    assert (spectrum.unit, spectrum.metadata["applied_area_cm2"]) == ("Ω·cm²", 1.13)


@pytest.mark.parametrize(
    "data",
    [
        gamry("2,50000E+000"),
        files.biologic_text().replace(b"Acquisition", b"Electrode surface area : 2.500 cm\xb2\nAcquisition"),
        files.biologic_binary(area=2.5),
        files.versastudio().replace(b"</Action1>", b"Working Electrode Area (cm2)=2.5\n</Action1>"),
    ],
    ids=["gamry", "mpt", "mpr", "par"],
)
def test_a_stated_area_is_offered_and_not_applied(data):
    (spectrum,) = read_spectra(data)
    assert_spectra([spectrum], IMPEDANCE)
    assert (spectrum.unit, spectrum.metadata["area_cm2"]) == ("Ω", 2.5)
    assert "set area=2.5" in spectrum.notes[-1]
    assert "area" not in " ".join(read_spectra(data, ReadOptions(area=2.5))[0].notes)
    assert "the file says 2.5 cm²" in read_spectra(data, ReadOptions(area=3))[0].notes[-1]


def test_the_offer_that_a_spectrum_brings_as_json_is_not_doubled_and_ends_with_the_area():
    (read,) = read_spectra(gamry(2.5))
    data = json.dumps(files.own_json()["spectra"][0] | {"notes": read.notes, "metadata": read.metadata}).encode()
    assert (read_spectra(data)[0].notes, read_spectra(data, ReadOptions(area=2.5))[0].notes) == (read.notes, ())


def test_a_default_area_gets_no_note_and_a_zero_is_no_area():
    default, zero = (read_spectra(gamry(area))[0] for area in ("1.00000E+000", "0.0"))
    assert (default.metadata["area_cm2"], default.notes) == (1, ())
    assert "area_cm2" not in zero.metadata


def test_the_area_is_never_applied_twice():
    data = files.zplot_long("Ohm.cm²")
    with pytest.raises(FormatError, match="a second time") as refusal:
        read_spectra(data, ReadOptions(area=2))
    assert refusal.value.field == "area"
    assert_spectra(read_spectra(data, ReadOptions(area=2, impedance_unit="ohm")), 2 * IMPEDANCE)


@pytest.mark.parametrize("area", [0, -1, float("nan"), float("inf")])
def test_an_area_is_positive(area):
    with pytest.raises(ValidationError, match="area"):
        ReadOptions(area=area)
