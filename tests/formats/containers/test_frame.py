"""Tables in memory, and lists of files."""

import numpy as np
import pandas as pd
import pytest

from drtlab import FormatError, read_spectra
from support.exports import spectrum

HZ, Z = spectrum().frequency, spectrum().impedance
FRAME = pd.DataFrame({"Freq (Hz)": HZ, "Z' (Ω)": Z.real, '-Z" (Ω)': -Z.imag})


@pytest.mark.parametrize(
    "frame",
    [
        FRAME,
        FRAME.to_dict("list"),
        FRAME.set_index("Freq (Hz)"),
        FRAME.set_index("Freq (Hz)", drop=False),
        FRAME.convert_dtypes(),
        FRAME.astype(str),
        pd.DataFrame(FRAME.to_numpy()),
        pd.DataFrame({"f": HZ, "Z": Z}),
        FRAME.set_axis(pd.MultiIndex.from_tuples([("f", "Hz"), ("Zre", "Ohm"), ("-Zim", "Ohm")]), axis=1),
    ],
)
def test_a_table_gives_its_numbers_exactly(frame):
    (read,) = read_spectra(frame)
    assert np.array_equal(read.frequency, HZ) and np.array_equal(read.impedance, Z)


def test_names_units_and_options_mean_what_they_do_in_a_file():
    frame = pd.DataFrame({"omega": 2 * np.pi * HZ, "|Z| (mΩ)": 1e3 * abs(Z), "-Phase (°)": -np.angle(Z, deg=True)})
    (read,) = read_spectra(frame, {"area": 2})
    assert read.unit == "Ω·cm²" and read.impedance == pytest.approx(2 * Z) and read.frequency == pytest.approx(HZ)


def test_a_long_table_gives_several_spectra_and_a_missing_value_costs_its_point():
    frame = pd.concat([FRAME.assign(sample=name, temperature_c=t) for name, t in (("a\tb", 20), ("c", 30))])
    frame = frame.convert_dtypes()
    frame.iloc[5, 1] = pd.NA
    first, second = read_spectra(frame)
    assert (first.metadata, second.metadata["temperature_c"]) == ({"label": "a b", "temperature_c": 20}, 30)
    assert (len(first), len(second)) == (len(HZ) - 1, len(HZ)) and "left out" in first.notes[0]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (FRAME[:0], "empty"),
        (FRAME["Freq (Hz)"], "not a column"),
        ({"f": [1, 2], "Z": [1]}, "differ in length"),
        (FRAME.to_numpy(), "For arrays, use Spectrum"),
        ([FRAME], "one or more paths"),
        ([], "one or more paths"),
        (".", "list of its files"),
    ],
)
def test_what_is_no_table_is_refused(source, message):
    with pytest.raises(FormatError, match=message):
        read_spectra(source)


def test_the_spectra_of_several_files_carry_their_names(tmp_path):
    paths = [tmp_path / cell / "25C.csv" for cell in "ab"]
    for path in paths:
        path.parent.mkdir()
        FRAME.to_csv(path, index=False)
    assert [each.metadata["file"] for each in read_spectra(paths)] == ["a/25C.csv", "b/25C.csv"]
    paths[1].write_text("")
    with pytest.raises(FormatError, match=r"b/25C\.csv”: The file is empty"):
        read_spectra(paths)
