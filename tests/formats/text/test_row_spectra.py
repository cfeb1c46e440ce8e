import numpy as np
import pytest

from drtlab.formats import FormatError, read_spectra
from support.instrument_files import FREQUENCY, IMPEDANCE, SECOND, assert_spectra, list_row, wide_rows, workbook

BOTH = IMPEDANCE, SECOND


def read(text):
    return read_spectra(text.encode())


@pytest.mark.parametrize(
    ("real", "imag", "negated"),
    [
        ("Zreal_{f}Hz", "Zimag_{f}Hz", False),
        ("Re(Z){f}", "-Im(Z){f}", True),
        ("Z' (Ω) at {f} Hz", "Z'' (Ω) at {f} Hz", False),
        ("{f}Hz_re", "{f}Hz_im", True),
        ("Zre ({f} Hz)", "Zim ({f} Hz)", False),
    ],
)
def test_the_frequency_in_the_names(real, imag, negated):
    spectra = read(wide_rows(real, imag, *(z.conj() if negated else z for z in BOTH)))
    assert_spectra(spectra, *BOTH)
    assert spectra[1].metadata == {"cell": "A1", "label": "A1", "soc": 0.5, "cycle": 1}


def test_with_semicolons_and_decimal_commas_or_in_a_workbook():
    text = wide_rows("Zre_{f}Hz", "Zim_{f}Hz", *BOTH)
    assert_spectra(read(text.replace(",", ";").replace(".", ",")), *BOTH)
    assert_spectra(read_spectra(workbook(Data=[line.split(",") for line in text.splitlines()])), *BOTH)


@pytest.mark.parametrize("names", [("f", "r", "i"), ("freq", "Zre", "Zim")])
@pytest.mark.parametrize("count", [1, 8])
def test_numbered_columns(names, count):
    header = ["SOH", *(f"{name}_{k}" for k in range(1, 26) for name in names)]
    rows = [[90 - n, *np.c_[FREQUENCY, IMPEDANCE.real + n, -IMPEDANCE.imag].ravel()] for n in range(count)]
    spectra = read("".join(",".join(map(str, row)) + "\n" for row in [header, *rows]))
    assert_spectra(spectra, *(IMPEDANCE + n for n in range(count)))
    assert spectra[0].metadata == {"SOH": 90}


def test_numbers_of_columns_are_no_frequencies():
    with pytest.raises(FormatError, match="gives no frequencies"):
        read(wide_rows("Zre_{k}", "Zim_{k}", *BOTH))


def test_a_gap_costs_a_point_and_a_broken_row_is_noted():
    gappy = np.where(np.arange(25) == 24, np.nan, SECOND)
    whole, short = read(wide_rows("Zre_{f}Hz", "Zim_{f}Hz", IMPEDANCE, gappy) + "A2,0.5,2,1.0\n")
    assert_spectra([whole, short], IMPEDANCE, SECOND[:24])
    assert "left out: 4" in whole.notes[0]
    assert short.notes[-1].startswith("Line 3")


def digits(array, **options):
    return np.array2string(array, precision=12, **options)


@pytest.mark.parametrize(
    "text",
    [
        list_row(IMPEDANCE),
        f'soc,f,Z\n0.5,"{FREQUENCY.tolist()}","{IMPEDANCE.tolist()}"\n',
        f'soc,f,Z\n0.5,"{list(FREQUENCY)}","{list(IMPEDANCE)}"\n',
        f'soc,f,Z\n0.5,"{digits(FREQUENCY)}","{digits(IMPEDANCE)}"\n',
        f"soc;f;Z\n0.5;{FREQUENCY.tolist()};{IMPEDANCE.tolist()}\n",
    ],
    ids=["pandas", "complex", "scalars of NumPy", "arrays of NumPy", "semicolons"],
)
def test_lists_in_cells(text):
    spectra = read(text + text.partition("\n")[2])
    assert_spectra(spectra, IMPEDANCE, IMPEDANCE)
    assert spectra[0].metadata == {"soc": 0.5}


def test_lists_that_numpy_has_shortened_are_refused():
    with pytest.raises(FormatError, match="no row holds a complete spectrum"):
        read(f'f,Z\n"{digits(FREQUENCY, threshold=5)}","{digits(IMPEDANCE, threshold=5)}"\n')
