import numpy as np
import pytest
from pydantic import ValidationError

from drtlab.core import InputError, Settings
from drtlab.formats import FormatError, ReadOptions, read_spectra
from drtlab.formats._reading import read_file
from support.instrument_files import FREQUENCY, IMPEDANCE, SECOND, assert_spectra, cell, rows, table

PLAIN = table()
LINES = PLAIN.splitlines(keepends=True)


def read(text, **options):
    return read_spectra(text.encode(), ReadOptions(**options))


def refusal(text, **options):
    with pytest.raises(FormatError) as raised:
        read(text, **options)
    return raised.value


@pytest.mark.parametrize(
    "encoding",
    [
        *("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"),
        *("cp1252", "cp1253", "cp437", "mac_roman", "shift_jis", "gbk", "cp949", "big5"),
    ],
)
def test_encodings(encoding):
    data = table("f (Hz);Z' (kΩ);Z'' (kΩ)", "{f};{re};{im}").encode(encoding, "replace")
    assert_spectra(read_spectra(data), IMPEDANCE * 1000)


def test_a_stray_byte_does_not_spoil_utf8():
    assert_spectra(read_spectra(b"Zelle \xc4\n" + table("f/Hz,Z'/µΩ,Z''/µΩ").encode()), IMPEDANCE * 1e-6)


def test_a_guessed_code_page_is_noted_where_it_reaches_a_label():
    data = table("sample,f/Hz,Z'/Ohm,Z''/Ohm", "Образец номер один,{f},{re},{im}").encode("cp1251")
    assert "set encoding" in read_spectra(data)[0].notes[0]
    (spectrum,) = read_spectra(data, ReadOptions(encoding="cp1251"))
    assert (spectrum.metadata["label"], spectrum.notes) == ("Образец номер один", ())
    assert refusal(PLAIN, encoding="rot13").field == "encoding"


SAVED = {
    "CRLF": PLAIN.replace("\n", "\r\n"),
    "CR": PLAIN.replace("\n", "\r"),
    "no last line end": PLAIN.rstrip(),
    "semicolons and decimal commas": PLAIN.replace(",", ";").replace(".", ","),
    "tabs": PLAIN.replace(",", "\t"),
    "several tabs": LINES[0].replace(",", "\t") + rows("{f}\t\t{re}\t\t{im}"),
    "one space": PLAIN.replace(",", " "),
    "spaces and decimal commas": PLAIN.replace(",", "   ").replace(".", ","),
    "spaces within names": table("Freq / Hz Z real [Ohm] Z imag [Ohm] Time [s]", "{f} {re} {im} 5"),
    "spaces round commas": PLAIN.replace(",", " , "),
    "a Markdown table": table("| f/Hz | Zre/Ω | Zim/Ω |\n|---|---|---|", "| {f} | {re} | {im} |"),
    "quoted decimal commas": table('"f/Hz","Z\'/Ω","Z""/Ω"', '"{f}","{re}","{im}"').replace(".", ","),
    "whole lines in quotes": "".join(f'"{line.strip()}"\n' for line in LINES),
    "line breaks in names": table('"Frequency\n(Hz)","Z\'\n(Ω)","Z\'\'\n(Ω)"'),
    "NumPy's header": table("# f/Hz, Zre/Ohm, Zim/Ohm", "{f} {re} {im}"),
    "titles and notes": f"sep=,\nCell 7, 100 kHz to 0.1 Hz,,\n1,2,3\n,,\n{PLAIN},,\nMeasured twice, by Ann\n",
    "a units row": table("Freq,Zre,Zim\n[Hz],[kOhm],[kOhm]", z=IMPEDANCE / 1000),
    "empty rows and a comment": "\n,,\n".join(LINES[:9]) + "# paused, then, resumed\n" + "".join(LINES[9:]),
    "another order": table("Z''/Ω,note,Z'/Ω,f/Hz", "{im},fine,{re},{f}"),
    "a margin": table(",f/Hz,Z'/Ω,Z''/Ω,,", ",{f},{re},{im},,"),
    "the minus sign": PLAIN.replace("-", "−"),
    "Fortran's exponent": LINES[0] + "".join(LINES[1:]).replace("E", "D"),
    "a count above the rows": LINES[0] + "25,,\n" + "".join(LINES[1:]),
    "an index and the polar form": table(",f/Hz,Z'/Ω,Z''/Ω,|Z|/Ω,Phase/°", "{i},{f},{re},{im},{mod},{deg}"),
}


@pytest.mark.parametrize("text", SAVED.values(), ids=SAVED)
def test_tables_as_people_save_them(text):
    (spectrum,) = read(text)
    assert_spectra([spectrum], IMPEDANCE)
    assert spectrum.notes == ()


@pytest.mark.parametrize(
    "header",
    [
        "f,Z',Z''",
        "FREQUENCY,ZREAL,ZIMAG",
        "freq_hz,z_real_ohm,z_imag_ohm",
        "Freq.[Hz],Zs'[ohm],Zs''[ohm]",
        "Freq Hz,Z' Ohm,Z\" Ohm",
        "f (Hz),Re,Im",
        "Frequency,Real part,Imaginary part",
        "frequency,Re(Z),Im(Z)",
        "Frequency (Hz),Impedance Real (Ohms),Impedance Imaginary (Ohms)",
        "f,Z′ (Ω),Z″ (Ω)",
        "f,Z’,Z’’",
        "freq. /Hz,Z1 /ohm,Z2 /ohm",
        "Hz,R,X",
        "Frequency (Hz),Trace Rs (Ohm),Trace Xs (Ohm)",
        "freqHz,Zprime,Zbis",
        "Frequenz in Hz,Realteil in Ohm,Imaginärteil in Ohm",
        "频率（Hz）,实部,虚部",
    ],
)
def test_names(header):
    assert_spectra(read(table(header)), IMPEDANCE)


@pytest.mark.parametrize(
    "name",
    ["-Z''", "− Im(Z)/Ω", "neg. Zimag", "minus_z_imag", "Zim_neg", "Zdashneg", "Data: -Z''", "Imag (-Z'')", "#NAME?"],
)
def test_negated_names(name):
    (spectrum,) = read(table(f"f/Hz,Z'/Ω,{name}", "{f},{re},{neg}"))
    assert_spectra([spectrum], IMPEDANCE)
    assert spectrum.notes == ()


@pytest.mark.parametrize(("group", "mark"), [(",", "."), (".", ","), ("\u202f", ","), (" ", ","), ("'", ".")])
def test_thousands(group, mark):
    def number(value):
        return f"{value:,.3f}".translate({ord(","): group, ord("."): mark})

    z = IMPEDANCE * 1e5
    lines = [f"{number(f)};{number(point.real)};{number(point.imag)}\n" for f, point in zip(FREQUENCY, z, strict=True)]
    assert_spectra(read("f/Hz;Z'/Ω;Z''/Ω\n" + "".join(lines)), z, rtol=3e-3)


def test_a_mark_that_could_be_either_is_refused_until_it_is_given():
    text = "f/Hz;Z'/Ω;Z''/Ω\n100,000;1,250;-2,500\n10,000;3,750;-4,125\n"
    assert refusal(text).field == "decimal_mark"
    assert read(text, decimal_mark="comma")[0].impedance[0] == 1.25 - 2.5j
    assert read(text, decimal_mark="point")[0].impedance[0] == 1250 - 2500j


def test_whole_thousands_among_decimal_commas_are_noted():
    (spectrum,) = read("f/Hz;Z'/Ω;Z''/Ω\n10.000;1,5;-2,5\n1.000;3,5;-4,5\n")
    assert spectrum.frequency.tolist() == [10_000, 1000]
    assert "thousands" in spectrum.notes[0]


@pytest.mark.parametrize(
    "text",
    [
        PLAIN.replace(".", ","),
        table("f\tZ'\tZ''", "{i}\t{f}\t{re}\t{im}"),
        table("f Z' Z'' when all", "{f} {re} {im} 1"),
    ],
    ids=["commas for both", "row names without a header", "more names than cells"],
)
def test_cells_that_do_not_fit_the_names_are_refused(text):
    assert refusal(text).field == "columns"


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("10,1,-inf", "Line 6: “Z'' (Ω)” is “-inf”"),
        ("-10,1,-1", "Line 6: “Frequency (Hz)” is -10."),
        ("0,1,-1", "Line 6: “Frequency (Hz)” is 0."),
        ("10,1e40,-1", "starts at Line 2, impedance[4]"),
    ],
)
def test_a_bad_value_is_named(row, cause):
    assert cause in refusal("".join([*LINES[:5], row + "\n", *LINES[5:]])).cause


@pytest.mark.parametrize("missing", ["NaN", "n/a", "", "1.5x"])
@pytest.mark.parametrize("column", range(3))
@pytest.mark.parametrize(("row", "delimiter"), [(0, "\t"), (0, ","), (7, ","), (24, "\t")])
def test_a_cell_without_a_number_costs_one_point(missing, column, row, delimiter):
    cells = [line.split(",") for line in PLAIN.splitlines()]
    cells[row + 1][column] = missing
    first, second = read(
        "".join(delimiter.join(line) + "\n" for line in cells + cells[:1]) + "".join(LINES[1:]).replace(",", delimiter)
    )
    assert_spectra([first], np.delete(IMPEDANCE, row), frequency=np.delete(FREQUENCY, row))
    assert f"Line {row + 2}" in first.notes[0]
    assert (len(second), second.notes) == (25, ())


def test_a_sweep_without_any_whole_point_is_refused():
    assert "Line 2: “Z'' (Ω)” is “nan”" in refusal(table(template="{f},{re},nan")).cause


def test_a_bad_sweep_fails_alone():
    broken = SECOND.copy()
    broken[3] = np.inf
    data = (PLAIN + rows("{f},{re},{im}", broken) + rows("{f},{re},{im}", SECOND)).encode()
    assert [isinstance(sweep, InputError) for sweep in read_file(data).sweeps] == [False, True, False]
    spectra = read_spectra(data)
    assert_spectra(spectra, IMPEDANCE, SECOND)
    assert spectra[0].notes[0].startswith("Sweep 2 of 3 was left out. Line 30:")


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (PLAIN + "0,0,0\n", "1 DC row was skipped"),
        (PLAIN + "0.01,7", "Line 27 holds numbers"),
        (PLAIN + "0.01,7.0E+01,-1.23", "Line 27 holds numbers"),
        (PLAIN + "Mean,40,-5\n", "Line 27 holds numbers"),
        (table(",f/Hz,Z'/Ω,Z''/Ω", ",{f},{re},{im}") + "Total,2e5,900,-99\n", "Line 27 holds numbers"),
        (LINES[0] + "n/a,10,1\n" + "".join(LINES[1:]), "Line 2 holds numbers"),
        (PLAIN + "tau,gamma,error\n1,2,3\n4,5,6\n", "2 lines, from line 28"),
        (PLAIN + "1.00E 02,7.12E 01,1.23E 02\n", "Line 27 holds numbers"),
        (rows("{f},{re},{im}") + PLAIN, "rows of numbers above the header in line 26"),
        (
            table("f/Hz,Fit Z'/Ω,Z' (fit),Z'/Ω,Z'_std,Z''/Ω,Re(Y)/S", "{f},1,1,{re},1,{im},1"),
            "“Fit Z'/Ω”, “Z' (fit)”, “Z'_std”, “Re(Y)/S” hold numbers",
        ),
        (table("f/Hz,Z'/Ω,Z''/Ω,-Z''/Ω,Z'/Ω·cm²,Z''/Ω·cm²", "{f},{re},{im},{neg},1,1"), "“Z''/Ω·cm²” hold numbers"),
    ],
    ids=[
        "DC",
        "cut row",
        "cut number",
        "mean",
        "total",
        "first row",
        "another table",
        "garbled",
        "rows above",
        "fits",
        "units",
    ],
)
def test_what_is_left_out_is_noted(text, note):
    (spectrum,) = read(text)
    assert_spectra([spectrum], IMPEDANCE)
    assert note in spectrum.notes[0]


@pytest.mark.parametrize(
    "text",
    [
        table("f,Z',Z'',f.1,Z'.1,Z''.1", "{f},{re},{im},{f},{re},{im}"),
        table("f,Zre1,Zim1,Zre2,Zim2", "{f},{re},{im},{re},{im}"),
    ],
)
def test_spectra_side_by_side(text):
    assert_spectra(read(text), IMPEDANCE, IMPEDANCE)


def test_spectra_side_by_side_of_different_lengths_take_the_titles_above_them():
    left = [*rows("{f},{re},{im}", IMPEDANCE[:10]).split(), *[",,"] * 15]
    body = "".join(f"{a},,{b}\n" for a, b in zip(left, rows("{f},{re},{im}", SECOND).split(), strict=True))
    spectra = read("fresh,,,,aged,,\nf,Z',Z'',,f,Z',Z''\n" + body)
    assert_spectra(spectra, IMPEDANCE[:10], SECOND)
    assert [spectrum.metadata["label"] for spectrum in spectra] == ["fresh", "aged"]


def test_half_a_point_beside_a_whole_one_is_noted():
    text = table("f,Z',Z'',f,Z',Z''", "{f},{re},{im},{f},{re},{im}").replace(",1.00000000E-01,", ",n/a,")
    whole, short = read(text)
    assert_spectra([whole, short], IMPEDANCE, IMPEDANCE[:-1])
    assert "Line 26" in short.notes[0]


def test_tables_below_each_other_take_their_titles():
    spectra = read(f"fresh\n{PLAIN}\naged,,\n{table(z=SECOND)}")
    assert_spectra(spectra, IMPEDANCE, SECOND)
    assert [spectrum.metadata["label"] for spectrum in spectra] == ["fresh", "aged"]


def test_conditions_become_metadata_in_fixed_units():
    text = table(
        "f,Z',Z'',Time (min),E (mV),Temperature (K),Cycle,Date time", "{f},{re},{im},2,50,300,3,2024-03-05 10:11"
    )
    expected = {
        "elapsed_s": 120,
        "potential_v": 0.05,
        "temperature_c": 26.85,
        "cycle": 3,
        "time": "2024-03-05T10:11:00",
    }
    assert read(text)[0].metadata == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        (rows("{f},0.01,0,{i},{re},{im}"), "frequency,skip,skip,skip,real,imag"),
        (rows("{f},0.01,0,{i},{re},{neg}"), "f=1, re=5, -im=6"),
        (table("a,b [kOhm],c", "{f},{mod},{deg}", IMPEDANCE / 1000), "frequency,modulus,phase"),
        (table("1,2,3\nnu;-B/kΩ;A", "{f};{neg};{re}", IMPEDANCE / 1000), "frequency=NU,real=A,imag=-B"),
        (table("f,Z',Z'',Fit Z',Fit Z''", "{f},1,1,{re},{im}"), "frequency=1,real=4,imag=5"),
    ],
)
def test_columns_can_be_given(text, columns):
    assert_spectra(read(text, columns=columns), IMPEDANCE)


@pytest.mark.parametrize("columns", ["frequency=1,real=2,imag=9", "frequency=f,real=x,imag=y"])
def test_columns_that_the_file_lacks(columns):
    assert refusal(PLAIN, columns=columns).field == "columns"


@pytest.mark.parametrize("columns", ["frequency,real", "frequency,imag,modulus", "f=1,re=1,im=2", "f=0,re=1,im=2"])
def test_columns_that_make_no_spectrum(columns):
    with pytest.raises(ValidationError, match="three different columns"):
        ReadOptions(columns=columns)


def test_options_can_stand_beside_the_settings():
    assert not ReadOptions.model_fields.keys() & Settings.model_fields.keys()


def test_a_short_sweep_is_left_to_the_core():
    assert len(read(table(z=cell()[:2]))[0]) == 2


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (LINES[0].encode(), "no points follow"),
        (b"Dear Ann,\nthe file is attached.\n", "no table of numbers"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "old Excel"),
        (b"PK\x03\x04" + bytes(600), "zip archive"),
        (bytes(range(256)), "binary format"),
    ],
)
def test_other_files_are_named(data, cause):
    with pytest.raises(FormatError, match=cause):
        read_spectra(data)


def test_paths(tmp_path):
    (path := tmp_path / "cell.dat").write_bytes(PLAIN.encode())
    assert_spectra(read_spectra(path) + read_spectra(str(path)), IMPEDANCE, IMPEDANCE)
    with pytest.raises(FormatError, match=r"missing\.csv cannot be read"):
        read_spectra(tmp_path / "missing.csv")


def test_a_temperature_without_a_unit_is_not_guessed_and_not_dropped_in_silence():
    rows = "".join(f"{10.0**-k},{k + 1},-1,25\n" for k in range(6))
    (spectrum,) = read_spectra(f"f (Hz),Zreal (ohm),Zimag (ohm),temperature\n{rows}".encode())
    assert "temperature_c" not in spectrum.metadata
    assert any("“temperature” was not read" in note for note in spectrum.notes)
