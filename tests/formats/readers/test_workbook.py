import pytest

from drtlab.formats import FormatError, ReadOptions, read_spectra
from support.instrument_files import IMPEDANCE, SECOND, assert_spectra, sheet_rows, table, workbook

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


def test_a_bad_cell_is_named_by_sheet_and_row():
    with pytest.raises(FormatError, match=r"Sheet “A \{1\}”, row 27: “Z' \(Ω\)” is “#N/A”"):
        read_spectra(workbook(**{"A {1}": [*sheet_rows(), [0.01, "#N/A", -1]]}))


def test_a_workbook_without_a_spectrum_names_the_sheet_that_columns_could_settle():
    with pytest.raises(FormatError, match="Sheet “Data”") as refusal:
        read_spectra(workbook(Notes=NOTES, Data=sheet_rows(header=("a", "b", "c"))))
    assert refusal.value.field == "columns"
