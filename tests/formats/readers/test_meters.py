"""Impedance analyzers, LCR meters and network analyzers."""

import numpy as np
import pytest

from drtlab.formats import FormatError, ReadOptions, read_spectra
from support import instrument_files as files
from support.instrument_files import FREQUENCY, IMPEDANCE, SECOND, assert_spectra

Z, Y, W = IMPEDANCE, 1 / IMPEDANCE, 2 * np.pi * FREQUENCY
S = (Z - 75) / (Z + 75)
DEGREES = np.angle(Z, deg=True)


@pytest.mark.parametrize(
    ("names", "values"),
    [
        (" Zs' [Ohms]\t Zs'' [Ohms]", (Z.real, Z.imag)),
        (" Zp' [Ohms]\t Zp'' [Ohms]", (1 / Y.real, 1 / Y.imag)),
        (" Yp' [S]\t Yp'' [S]", (Y.real, Y.imag)),
        (" Eps'\t Eps''\t Cp' [F]\tTan(Delta)", (W, W, Y.imag / W, Y.real / Y.imag)),
        (" Eps'\tTan(Delta)", (Y.imag / W / files.EMPTY_CAPACITANCE, Y.real / Y.imag)),
    ],
)
def test_novocontrol_columns(names, values):
    (spectrum,) = read_spectra(files.novocontrol(names, values))
    assert_spectra([spectrum], Z)
    assert spectrum.metadata == {"label": "Pellet 3", "time": "2022-06-15T13:44:00", "temperature_c": 25}


def test_novocontrol_edge_correction_is_noted():
    data = files.novocontrol().replace(b"  Spacer", b"  Edge Correction On  Electrode Thickness[mm]: 4.0  Spacer")
    (spectrum,) = read_spectra(data)
    assert_spectra([spectrum], Z)
    assert "corrected for an edge" in spectrum.notes[0]


@pytest.mark.parametrize("columns", [None, "frequency,real,imag"])
def test_a_novocontrol_temperature_scan_is_no_spectrum(columns):
    with pytest.raises(FormatError, match="temperature scan") as refusal:
        read_spectra(files.novocontrol(first=" Temp. [K]"), ReadOptions(columns=columns))
    assert refusal.value.field is None


@pytest.mark.parametrize(
    ("parameter", "traces"),
    [
        ("IMPEDANCE MAG PHASE (RAD)", (abs(Z), np.angle(Z))),
        ("IMPEDANCE REAL IMAG", (Z.real, Z.imag)),
        ("ADMITTANCE MAG PHASE (DEG)", (abs(Y), -DEGREES)),
        ("PARALLEL CAPACITANCE - DISSIPATION FACTOR", (Y.imag / W, Y.real / Y.imag)),
        ("SERIES INDUCTANCE - SERIES RESISTANCE", (Z.imag / W, Z.real)),
        ("R-X", (Z.real, Z.imag)),
        ("Cp-G", (Y.imag / W, Y.real)),
        ("COMPLEX Z-Y", (Z, Y)),
    ],
)
def test_keysight_parameters(parameter, traces):
    assert_spectra(read_spectra(files.keysight(parameter, traces)), Z)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (files.keysight(traces=[abs(Z)]), "only one of its two traces"),
        (files.keysight("IMPEDANCE MAG - Q"), "does not give the impedance"),
        (files.keysight(sweep="Osc Level"), "a sweep of Osc Level"),
        (files.keysight().partition(b'25"\n')[2], "does not say what its traces hold"),
    ],
    ids=["one trace", "no sign", "another sweep", "no settings"],
)
def test_keysight_files_that_give_no_impedance(data, cause):
    with pytest.raises(FormatError, match=cause):
        read_spectra(data, ReadOptions(columns="frequency,real,imag"))


def test_keysight_workbooks():
    def transferred(z):
        top = [[], [], [None, None, "Parameter", "|Z| - theta"], *[[]] * 6]
        names = [None, "No", "Frequency", "Real", "Imag", "Real", "Imag"]
        points = zip(FREQUENCY.tolist(), abs(z).tolist(), np.angle(z, deg=True).tolist(), strict=True)
        return [*top, names, *([None, 1, f, size, 0, angle, 0] for f, size, angle in points)]

    opened = [line.replace('"', "").split("\t") for line in files.keysight().decode().splitlines()]
    assert_spectra(read_spectra(files.workbook(a=transferred(Z), b=transferred(SECOND), c=opened)), Z, SECOND, Z)


@pytest.mark.parametrize(
    ("names", "values"), [("Z,PH", (abs(Z), DEGREES)), ("Rs,Cs,X", (Z.real, W, Z.imag)), ("Y,PH", (abs(Y), -DEGREES))]
)
def test_hioki_repeats_without_a_new_header(names, values):
    text = files.columns(f"Frequency(Hz),AC Status,{names}", *(np.tile(v, 2) for v in (FREQUENCY, 0 * W, *values)))
    assert_spectra(read_spectra(text.encode()), Z, Z)


def test_a_column_of_ph_values_is_no_phase():
    with pytest.raises(FormatError, match="No column was recognized as phase"):
        read_spectra(files.table("f,|Z|,pH", "{f},{mod},7").encode())


@pytest.mark.parametrize(
    ("options", "values", "hertz"),
    [
        ("# kHz S RI R 75", (S.real, S.imag), 1e3),
        ("# r 75.0 ma s mhz", (abs(S), np.angle(S, deg=True)), 1e6),
        ("# S DB R 7.5e+01 ! in GHz", (20 * np.log10(abs(S)), np.angle(S, deg=True)), 1e9),
        ("# Hz Z RI R 75", (Z.real / 75, Z.imag / 75), 1),
        ("# Hz Y RI R 75", (Y.real * 75, Y.imag * 75), 1),
        ("[Version] 2.0\n# Hz Z RI R 75\n[Number of Ports] 1\n[Network Data]", (Z.real, Z.imag), 1),
        ("[Version] 2.0\n# Hz S RI R 50\n[Reference] 75\n[Network Data]", (S.real, S.imag), 1),
    ],
)
def test_touchstone_options(options, values, hertz):
    data = files.touchstone(options, values, hertz)
    assert_spectra(read_spectra(data) + read_spectra(data, ReadOptions(columns="frequency,real,imag")), Z, Z)


def test_touchstone_of_two_ports_is_refused():
    with pytest.raises(FormatError, match="several ports"):
        read_spectra(files.touchstone(values=[S.real] * 8))
