import io
import re
from dataclasses import replace
from zipfile import ZipFile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drtlab.reports._names import safe_name
from support.exports import content, export, items_of, job_of, result, rows, texts, workbook

FORMULAS = ["=1+1", "+1+1", "-1+1", "@SUM(A1)", " =1+1", "\t=1+1", "\r=1+1", "a;=1+1", 'a\n"=1+1', "＝1+1"]


def everywhere(text):
    """Items and a job with `text` in each place that a user or a file can fill."""
    items = items_of(replace(result(), metadata={text: text}, warnings=(text,)), text)
    return items, job_of(name=text, tags=[text], metadata={text: text})


@pytest.mark.parametrize("text", FORMULAS)
def test_no_csv_cell_is_a_formula_whatever_the_list_separator(text):
    table = rows(*everywhere(text))
    cells = [cell for row in table for cell in (*row, *row.values())]
    pieces = [piece.lstrip(' "') for cell in cells for piece in re.split(r"[;\t\r\n]", cell)]
    assert not [piece for piece in pieces if re.match(r"[=+@＝]|-1\+", piece)]
    assert table[1]["Error"].replace("'", "") == text


def test_negative_numbers_and_ordinary_text_are_left_alone():
    [row] = rows(items_of(replace(result(), metadata={"potential": -0.5, "note": 'a-b, "c" = d'})), table="summary")
    assert (row["potential"], row["note"]) == ("-0.5", 'a-b, "c" = d')


@pytest.mark.parametrize("text", ["=1+1", "#REF!", "<b>&amp;</b>", " a\r\nb ", "{0}", "a_x0010_x0041_"])
def test_a_workbook_keeps_text_exactly_and_as_text(text):
    cells = [cell for sheet in workbook(*everywhere(text)) for row in sheet for cell in row]
    assert {cell.data_type for cell in cells} <= {"s", "n", "b", "inlineStr"}
    assert sum(cell.value == text for cell in cells) >= 9


def test_a_workbook_escapes_what_excel_would_read_as_a_characters_code():
    archive = ZipFile(io.BytesIO(content(items_of("a_x0010_x0041_ _x12_"), format="xlsx")))
    assert b">a_x005F_x0010_x005F_x0041_ _x12_<" in archive.read("xl/sharedStrings.xml")


def test_a_workbook_survives_what_xml_and_excel_cannot_hold():
    book = workbook(items_of("a\x00\x1b\ufffeb", "x" * 40_000), table="summary")
    header, *body = book["Summary"].values
    assert [row[header.index("Error")] for row in body] == ["a\ufffd\ufffd\ufffdb", "x" * 32_767]


def test_a_figure_shows_formulas_and_markup_as_they_were_typed():
    names = [r"$\bad{$", "_a $x^2$", "<script>b</script>", "電池\x00"]
    items = items_of(*(replace(result(), metadata={"$key$": name}, unit="$u$") for name in names))
    words = texts(items, figure="overlay", along="$key$")
    assert {*names[:3], "電池", "$key$", "γ ($u$)"} <= set(words)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("Zelle 3 (25 °C).DTA", "Zelle 3 (25 °C)-results.json"),
        ("aged 3.7 V", "aged 3.7 V-results.json"),
        ("../../up.csv", "up-results.json"),
        ("C:\\data\\NUL.txt", "_NUL-results.json"),
        ('a"\r\nb:c\u202e.mpt', "a___b_c_-results.json"),
        ("..", "inversion-j1-results.json"),
        (None, "inversion-j1-results.json"),
    ],
)
def test_file_names(name, expected):
    made = export([], job_of(name=name), format="json")
    made.content.close()
    assert made.file_name == expected


@given(st.text(st.sampled_from('./\\ :*"\n\x00-aé電') | st.characters(), max_size=300))
def test_any_name_becomes_one_plain_file(name):
    whole = "".join(safe_name(name, "input"))
    assert re.fullmatch(r'(?![ .-])[^\x00-\x1f<>:"/\\|?*]+(?<![ .])', whole)
    assert len(whole.encode()) < 200


@pytest.mark.parametrize("name", ["../../x.dta", "/x.dta", "..\\..\\x.dta"])
def test_the_input_stays_in_its_folder_of_the_zip(name):
    archive = ZipFile(io.BytesIO(content(items_of("bad"), job_of(name=name), format="zip")))
    assert [member for member in archive.namelist() if "x.dta" in member] == ["input/x.dta"]
