import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from drtlab.formats import FormatError, ReadOptions, read_spectra
from support.instrument_files import FREQUENCY, IMPEDANCE, SECOND, assert_spectra, cell, columns, rows, table, workbook

F, Z = FREQUENCY, IMPEDANCE
SERIES = [cell(r0=r0) for r0 in np.linspace(10, 21, 12)]
BLOCKING = 30 + 1 / (2j * np.pi * F * 1e-5) ** 0.9
TIME = np.cumsum(0.5 + 2 / F)


def read(text, **options):
    return read_spectra(text.encode(), ReadOptions(**options))


def refusal(text):
    with pytest.raises(FormatError) as raised:
        read(text)
    return raised.value


@pytest.mark.parametrize(
    ("template", "note"),
    [
        ("{f},{re},{im}", "column 1 as frequency, column 2 as Re Z, column 3 as Im Z"),
        ("{f} {re} {neg}", "read as negated"),
        ("{re}\t{im}\t{f}", "column 3 as frequency"),
        ("{f};{im};{re}", "column 2 as Im Z"),
        ("{f},{mod},{deg}", "column 3 as phase in deg"),
        ("{f},{mod},{rad}", "column 3 as phase in rad"),
        ("{i},{f},{re},{im},{mod},{deg}", "Columns 1, 6 hold numbers"),
        ("{f},0.01,0,{i},{re},{im}", "Columns 2, 3, 4 hold numbers"),
        ("{mod}\t{f}\t{re}\t{neg}\t1", "column 1 as |Z|"),
        ("{f},{mod},{deg},{re},{neg}", "column 4 as Re Z"),
        ("{f} Hz  {re} Ω  {im} Ω", "column 3 as Im Z"),
    ],
)
def test_layouts(template, note):
    (spectrum,) = read("My cell\n25\n" + rows(template))
    assert_spectra([spectrum], Z)
    assert note in " ".join(spectrum.notes)


@pytest.mark.parametrize("z", [Z, BLOCKING], ids=["arcs", "blocking"])
def test_time_and_cycle_before_the_spectrum(z):
    sweeps = (
        columns("", TIME + 99 * n, n + 0 * F, F, z.real, -z.imag, abs(z), np.angle(z, deg=True), delimiter="\t    ")
        for n in range(3)
    )
    assert_spectra(read("".join(sweeps)), z, z, z)


def test_frequencies_that_were_set_by_hand_are_told_from_the_time():
    f = np.array([1000, 810, 510, 310, 210, 110, 81, 61, 31, 21, 11, 8, 5, 3, 2, 1, 0.8, 0.5, 0.3, 0.2, 0.1, 0.05])
    z = cell(f)
    assert_spectra(read(columns("", np.cumsum(0.5 + 2 / f), f, z.real, -z.imag, abs(z))), z, frequency=f)


def test_what_may_be_an_admittance_is_doubted():
    assert "do not confirm" in read(rows("{f},{re},{im}", 1 / Z))[0].notes[0]
    assert "do not confirm" not in read(rows("{f},{re},{im}"))[0].notes[0]


def test_an_admittance_beside_the_impedance_is_not_taken():
    for parts in ((Z, 1 / Z), (1 / Z, Z)):
        assert_spectra(read(columns("", F, *(part for z in parts for part in (z.real, z.imag)))), Z)


SIDE_BY_SIDE = {
    "triples": [part for z in SERIES for part in (F, z.real, -z.imag)],
    "with the modulus": [part for z in SERIES for part in (F, z.real, z.imag, abs(z))],
    "pairs after one frequency": [F, *(part for z in SERIES for part in (z.real, z.imag))],
    "all real parts first": [F, *(z.real for z in SERIES), *(z.imag for z in SERIES)],
}


@pytest.mark.parametrize("parts", SIDE_BY_SIDE.values(), ids=SIDE_BY_SIDE)
def test_twelve_spectra_side_by_side(parts):
    assert_spectra(read(columns("", *parts)), *SERIES)


def test_spectra_side_by_side_in_a_workbook_under_a_count():
    content = [[25], *np.transpose(SIDE_BY_SIDE["triples"][:9]).tolist()]
    assert_spectra(read_spectra(workbook(Data=content)), *SERIES[:3])


def test_spectra_of_different_lengths_take_the_titles_above_them():
    left = [*rows("{f},{re},{im}", Z[:10]).split(), *[",,"] * 15]
    lines = [f"{a},,{b},,{b}\n" for a, b in zip(left, rows("{f},{re},{im}", SECOND).split(), strict=True)]
    spectra = read("new,,,,old,,,,dead,,\n" + "".join(lines))
    assert_spectra(spectra, Z[:10], SECOND, SECOND)
    assert [spectrum.metadata["label"] for spectrum in spectra] == ["new", "old", "dead"]


NO_SPECTRA = {
    "a log of two rows": "03 20 09\n30 55 32\n",
    "one row": "1.5,2.5,-3.5\n",
    "a voltammogram": "".join(f"{t},{np.sin(t / 9):.4f},{np.cos(t / 9) * 1e-3:.6f}\n" for t in range(1, 60)),
    "a Nyquist pair": rows("{re},{neg}"),
    "a counted Nyquist pair": rows("{i},{re},{neg}"),
    "Nyquist pairs": columns("", *(part for z in SERIES for part in (z.real, -z.imag))),
    "a blocking electrode without frequencies": columns("", -BLOCKING.imag, BLOCKING.real, abs(BLOCKING)),
    "features": columns("", *np.c_[np.real(SERIES), -np.imag(SERIES)].T),
    "noise along frequencies": columns("", F, *np.random.default_rng(0).normal(size=(2, 25))),
    "commas for both": rows("{f},{re},{im}").replace(".", ","),
    "named pairs and conditions": table("z_real,z_img,voltage,set", "{re},{neg},0.3,1"),
    "a time in place of the frequency": columns("", TIME, Z.real, -Z.imag),
    "a bias along frequencies": columns("", F, TIME, 3.7 + 1e-3 * np.sin(F)),
    "one frequency": table("Temp,f,Z',Z''", "{i},1000,{re},{im}"),
}


@pytest.mark.parametrize("text", NO_SPECTRA.values(), ids=NO_SPECTRA)
def test_what_is_no_spectrum_is_refused_and_no_example_would_read_it(text):
    assert not re.search(r"frequency(,|=\d)", refusal(text).remedy.partition("columns to")[2])


@settings(max_examples=12)
@given(st.integers(0, 2**32), st.integers(2, 60), st.integers(3, 8))
def test_random_walks_are_refused(seed, length, width):
    steps = np.random.default_rng(seed).lognormal(size=(width, length))
    assert "no header" in refusal(columns("", *steps.cumsum(axis=1))).cause


def test_a_table_too_short_to_tell_is_read_once_its_columns_are_given():
    text = rows("{f},{re},{im}", Z[:5])
    assert refusal(text).field == "columns"
    assert_spectra(read(text, columns="frequency,real,imag"), Z[:5])


@pytest.mark.parametrize(
    ("header", "template", "example"),
    [
        ("a,b,c", "{f},{re},{im}", "frequency=N,real=N,imag=N"),
        ("|Z|,Phase,nu", "{mod},{deg},{f}", "frequency=N,modulus=1,phase=2"),
        ("nu,Y',Y''", "{f},{re},{im}", "frequency=N,y_real=2,y_imag=3"),
    ],
)
def test_the_advice_on_unknown_names_keeps_those_that_are_known(header, template, example):
    error = refusal(table(header, template))
    assert (error.field, error.remedy.split("'")[1]) == ("columns", example)
