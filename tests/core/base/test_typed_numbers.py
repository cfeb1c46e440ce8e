import pytest
from pydantic import ValidationError

from drtlab.core import CircuitSettings, FitStudySettings, SeriesSettings, Settings
from drtlab.core._base.options import as_input_error
from drtlab.formats import ReadOptions


def refusal(model, **given):
    with pytest.raises(ValidationError) as raised:
        model(**given)
    return as_input_error(raised.value)


@pytest.mark.parametrize(
    ("model", "name", "text", "value"),
    [
        (Settings, "f_max", "10 kHz", 1e4),
        (Settings, "f_max", "1,5MHz", 1.5e6),
        (Settings, "f_max", "10K", 1e4),
        (Settings, "f_min", "100 mHz", 0.1),
        (Settings, "f_min", "0,125", 0.125),
        (Settings, "f_min", "1.000", 1),
        (Settings, "tau_min", "3,3 µs", 3.3e-6),
        (Settings, "tau_max", "2 min", 120),
        (Settings, "fixed_lambda", "2,5e−3", 0.0025),
        (Settings, "exclude", "1,2, 30 4", (1, 2, 30, 4)),
        (ReadOptions, "area", "78,5 mm²", 0.785),
        (ReadOptions, "empty_capacitance", "2 nF", 2000),
        (SeriesSettings, "frequency_boundaries", "1,5 kHz; 10 Hz", (1500, 10)),
        (SeriesSettings, "frequency_boundaries", "1 kHz,10 Hz", (1000, 10)),
        (SeriesSettings, "values", "20,100,-5", (20, 100, -5)),
        (SeriesSettings, "values", ["1,5", "2"], (1.5, 2)),
        (FitStudySettings, "noise", "0,001", (0.001,)),
        (FitStudySettings, "noise", "0,0.01, 0.1", (0, 0.01, 0.1)),
    ],
)
def test_numbers_are_read_as_people_type_them(model, name, text, value):
    assert getattr(model(**{name: text}), name) == value


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("f_max", "1,000", "Write 1.000 or 1000"),
        ("f_max", "1,000.5", "must be a number"),
        ("f_max", "10 000", "must be a number"),
        ("f_max", "10²", "cannot have the unit"),
        ("f_max", "10 ms", "is in Hz, and cannot have the unit 'ms'"),
        ("f_max", "1 mhz", "cannot have the unit 'mhz'"),
        ("tau_max", "1 m", "cannot have the unit 'm'"),
        ("ks_level", "5 %", "takes no unit"),
        ("grid_size", "20,5", "whole number"),
        ("exclude", "1,000", "two ways"),
        ("values", "0,5 1,5", "two ways"),
        ("tau_boundaries", "1,5 ms", "two ways"),
    ],
)
def test_what_could_be_misread_is_refused(name, text, words):
    error = refusal(SeriesSettings, **{name: text})
    assert error.field == name
    assert words in str(error)


def test_a_circuits_values_take_their_own_units():
    def fixed(*entries):
        return CircuitSettings(circuit="R0-p(R1,C1)", fixed=list(entries))._constraints().fixed

    assert fixed("R0=1", "5 kΩ", "C1=5uF") == fixed("R0=1500", "C1=5e-6")
    assert "is in F" in str(refusal(CircuitSettings, circuit="R0-C1", fixed=["C1=5 mH"]))


@pytest.mark.parametrize(
    "table", ["file;T\na 1.csv;1,5\nb;-2\n", 'a 1.csv,"1,5"\r\nb,-2', "a 1.csv\t1.5\n\nb\t−2", "a 1.csv 1.5\nb  -2"]
)
def test_a_table_of_values_is_read_as_a_spreadsheet_gives_it(table):
    assert SeriesSettings(values_by_file=table).values_by_file == {"a 1.csv": 1.5, "b": -2}


def test_a_column_gives_values_in_order_and_a_wrong_line_is_named():
    assert SeriesSettings(values_by_file="T\n25\n40,5").values == (25, 40.5)
    assert "Line 3" in str(refusal(SeriesSettings, values_by_file="a;1\n\nb;warm\nc;3"))
