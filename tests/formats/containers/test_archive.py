import json

import pytest

from drtlab.formats import FormatError, ReadOptions, read_spectra
from drtlab.formats._reading import read_file
from support import instrument_files as files
from support.container_files import workbook, zipped
from support.instrument_files import IMPEDANCE, SECOND, assert_spectra, rows, sheet_rows, table


def labels(spectra):
    return [spectrum.metadata["label"] for spectrum in spectra]


@pytest.mark.parametrize("packed", [True, False])
def test_every_format_is_read_within_a_zip(packed):
    members = files.every_format()
    spectra = read_spectra(zipped(members, packed))
    assert_spectra(spectra, *[IMPEDANCE] * len(members))
    assert [label.partition(":")[0] for label in labels(spectra)] == list(members)
    assert "zip: day 1/cell.csv" in labels(spectra)


def test_labels_of_a_files_own_follow_its_path_where_they_tell_spectra_apart():
    members = {
        "a/one.DTA": files.gamry(),
        "book.xlsx": workbook(Fresh=sheet_rows(), Aged=sheet_rows(SECOND)),
        "two.csv": (table("Sample,f,Z',Z''", "x,{f},{re},{im}") + rows("y,{f},{re},{im}")).encode(),
    }
    spectra = read_spectra(zipped(members))
    assert labels(spectra) == ["a/one.DTA", "book.xlsx: Fresh", "book.xlsx: Aged", "two.csv: x", "two.csv: y"]
    assert spectra[0].metadata["title"] == "Cell 7"


def test_other_files_are_noted_and_a_bad_one_fails_alone():
    members = {
        "folder/": b"",
        "__MACOSX/._a.csv": b"\0\5\x16\7",
        "README.txt": b"Measured by Ann",
        "photo.png": b"\x89PNG",
        "a.csv": table().encode(),
        "bad.csv": (table() + "-1,1,1\n").encode(),
    }
    good, bad = read_file(zipped(members)).sweeps
    assert good.notes == ("No spectrum was recognized in the files “README.txt”, “photo.png”.",)
    assert bad.cause.startswith("File “bad.csv”: Line 27")


def test_a_damaged_member_fails_alone():
    data = zipped({"a.csv": table().encode(), "b.csv": table(z=SECOND).encode()}, packed=False)
    bad, good = read_file(data.replace(b"1.00000000E+05", b"2.00000000E+05", 1)).sweeps
    assert "“a.csv” is damaged" in bad.cause
    assert_spectra([good], SECOND)


def test_options_reach_each_file():
    data = zipped({"a.csv": table("a,b,c").encode()})
    with pytest.raises(FormatError, match=r"File “a\.csv”") as refusal:
        read_spectra(data)
    assert refusal.value.field == "columns"
    assert_spectra(read_spectra(data, ReadOptions(columns="frequency,real,imag", area=2)), 2 * IMPEDANCE)


def test_our_own_archive_gives_each_spectrum_once():
    members = {"input/a.csv": table(), "results.json": json.dumps(files.own_json()), "provenance.json": "{}"}
    assert_spectra(read_spectra(zipped(members)), IMPEDANCE)


def test_an_empty_archive():
    with pytest.raises(FormatError, match="holds no files"):
        read_spectra(zipped({}))
