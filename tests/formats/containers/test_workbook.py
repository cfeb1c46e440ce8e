import io

import numpy as np
import openpyxl
import pytest

from drtlab.formats import FormatError, ReadOptions, read_spectra
from support.container_files import compound_file, ods, workbook, xls
from support.instrument_files import FREQUENCY, IMPEDANCE, SECOND, assert_spectra, sheet_rows, table

NOTES = [["Operator", "Ann"], ["Cell", 7]]
BOOK = workbook(Notes=NOTES, Fresh=sheet_rows(), Empty=[], Aged=sheet_rows(SECOND))


def test_each_sheet_with_a_spectrum_is_read_and_the_others_are_noted():
    spectra = read_spectra(BOOK)
    assert_spectra(spectra, IMPEDANCE, SECOND, rtol=1e-14)
    assert [spectrum.metadata for spectrum in spectra] == [{"sheet": "Fresh"}, {"sheet": "Aged"}]
    assert spectra[0].notes == ("No spectrum was recognized in the sheet “Notes”.",)


@pytest.mark.parametrize("sheet", ["Aged", "aged", "4"])
def test_one_sheet_can_be_chosen(sheet):
    assert_spectra(read_spectra(BOOK, ReadOptions(sheet=sheet)), SECOND)


@pytest.mark.parametrize("sheet", ["Old", "0", "5"])
def test_an_unknown_sheet_lists_the_sheets(sheet):
    with pytest.raises(FormatError, match="“Fresh”, “Empty”") as refusal:
        read_spectra(BOOK, ReadOptions(sheet=sheet))
    assert refusal.value.field == "sheet"


@pytest.mark.parametrize(
    "content",
    [
        [["My cell"], [], *([None, *row] for row in sheet_rows())],
        [[str(cell).replace(".", ",") for cell in row] for row in sheet_rows()],
        [[line] for line in table().splitlines()],
        sheet_rows()[1:],
    ],
    ids=["offset", "numbers as text", "lines in one column", "no header"],
)
def test_sheets_as_people_fill_them(content):
    assert_spectra(read_spectra(workbook(Data=content)), IMPEDANCE)


def test_a_number_beside_texts_with_decimal_commas_keeps_its_value():
    (spectrum,) = read_spectra(workbook(Data=[sheet_rows()[0], [1.234, "2,5", "-0,5"]]))
    assert (spectrum.frequency[0], spectrum.impedance[0]) == (1.234, 2.5 - 0.5j)


@pytest.mark.parametrize("write", [workbook, xls, ods])
def test_each_kind_of_workbook_gives_labels_and_sheets(write):
    labelled = [[label, *row] for label, row in zip(["Sample", *[7] * 25], sheet_rows(), strict=True)]
    spectra = read_spectra(write(Notes=NOTES, Fresh=[[], *labelled], Aged=sheet_rows(SECOND)))
    assert_spectra(spectra, IMPEDANCE, SECOND, rtol=1e-14)
    assert [spectrum.metadata for spectrum in spectra] == [{"sheet": "Fresh", "label": "7"}, {"sheet": "Aged"}]


@pytest.mark.parametrize("write", [workbook, xls, ods])
@pytest.mark.parametrize(("row", "column"), [(0, 0), (0, 2), (9, 1), (24, 2)])
def test_an_empty_cell_costs_one_point(write, row, column):
    content = [list(cells) for cells in sheet_rows()]
    content[row + 1][column] = None
    (spectrum,) = read_spectra(write(Data=content))
    assert_spectra([spectrum], np.delete(IMPEDANCE, row), frequency=np.delete(FREQUENCY, row))
    assert str(row + 2) in spectrum.notes[0]


def test_a_bad_cell_is_named_by_sheet_and_row():
    (spectrum,) = read_spectra(workbook(**{"A {1}": [*sheet_rows(), [0.01, "#N/A", -1]]}))
    assert spectrum.notes[0].startswith("Sheet “A {1}”, row 27: “Z' (Ω)” is empty")


def test_a_header_that_excel_took_for_a_formula():
    content = sheet_rows(IMPEDANCE.conj(), ("freq/Hz", "Re(Z)/Ohm", "#NAME?"))
    assert_spectra(read_spectra(workbook(Data=content)), IMPEDANCE)


def test_a_cell_in_the_far_corner_does_no_harm():
    book = openpyxl.Workbook()
    for row in sheet_rows():
        book.active.append(row)
    book.active["XFD20000"] = "left by an add-in"
    book.save(file := io.BytesIO())
    assert_spectra(read_spectra(file.getvalue()), IMPEDANCE)


@pytest.mark.parametrize(
    ("stream", "cause"), [("ThisDocument", r"Gamry \.GData.*Use the \.DTA"), ("EncryptedPackage", "password")]
)
def test_other_compound_files_are_named(stream, cause):
    with pytest.raises(FormatError, match=cause):
        read_spectra(compound_file(stream))


def test_a_workbook_without_a_spectrum_names_the_sheet_that_columns_could_settle():
    with pytest.raises(FormatError, match="Sheet “Data”") as refusal:
        read_spectra(workbook(Notes=NOTES, Data=sheet_rows(header=("a", "b", "c"))))
    assert refusal.value.field == "columns"
