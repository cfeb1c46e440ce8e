import numpy as np
import pytest

from drtlab.formats import FormatError, ReadOptions, read_spectra
from drtlab.formats._quantities import PAIRS
from support.instrument_files import FREQUENCY, IMPEDANCE, assert_spectra, columns

Z, Y, W = IMPEDANCE, 1 / IMPEDANCE, 2 * np.pi * FREQUENCY
EPS = Y / (1j * W * 2e-12)
# Each quantity by its definition. The cell is inductive at its highest frequencies, where D and Q keep their sign.
VALUES = {
    **{"real": Z.real, "imag": Z.imag, "modulus": abs(Z), "phase": np.angle(Z, deg=True)},
    **{"y_real": Y.real, "y_imag": Y.imag, "y_modulus": abs(Y), "y_phase": np.angle(Y, deg=True)},
    **{"rp": 1 / Y.real, "xp": -1 / Y.imag, "cp": Y.imag / W, "lp": -1 / (W * Y.imag), "c_imag": Y.real / W},
    **{"cs": -1 / (W * Z.imag), "ls": Z.imag / W, "d": Z.real / abs(Z.imag), "q": abs(Z.imag) / Z.real},
    **{"eps_real": EPS.real, "eps_imag": -EPS.imag},
}


def read(names, *values, **options):
    (spectrum,) = read_spectra(columns(names, FREQUENCY, *values).encode(), ReadOptions(**options))
    return spectrum


@pytest.mark.parametrize(("first", "second"), PAIRS)
def test_columns_can_name_each_pair(first, second):
    options = {"columns": f"frequency,{second},{first}", "empty_capacitance": 2}
    assert_spectra([read("", VALUES[second], VALUES[first], **options)], Z)


NAMED = {
    "Y' (S),Y'' (S)": (Y.real, Y.imag),
    "Re(Y)/Ohm-1,Im(Y)/Ohm-1": (Y.real, Y.imag),
    "G,B": (Y.real, Y.imag),
    "Conductance (mS),Susceptance (µS)": (Y.real * 1e3, Y.imag * 1e6),
    "real_S,imag_S": (Y.real, Y.imag),
    "Real (S),Imag (S)": (Y.real, Y.imag),
    "Real,Imag\nHz,mS,mS": (Y.real * 1e3, Y.imag * 1e3),
    "Y' (S),-Y'' (S)": (Y.real, -Y.imag),
    "|Y| (S),Phase(Y)/deg": (abs(Y), VALUES["y_phase"]),
    "Cp (nF),D": (VALUES["cp"] * 1e9, VALUES["d"]),
    "Cp [F],tan δ": (VALUES["cp"], Y.real / Y.imag),
    "Cs (uF),Rs (Ohm)": (VALUES["cs"] * 1e6, Z.real),
    "Rp (kΩ),Xp (kΩ)": (VALUES["rp"] / 1e3, VALUES["xp"] / 1e3),
    "C' (F),C'' (F)": (VALUES["cp"], -VALUES["c_imag"]),
}


@pytest.mark.parametrize("chosen", [None, "frequency,real,imag"])
@pytest.mark.parametrize("names", NAMED)
def test_other_quantities_are_converted_with_a_note_and_never_read_as_ohms(names, chosen):
    spectrum = read(f"f (Hz),{names}", *NAMED[names], columns=chosen)
    assert_spectra([spectrum], Z)
    assert any("was computed from" in note for note in spectrum.notes)


def test_admittance_per_area_gives_impedance_times_area():
    assert read("f,Y' (S/cm²),Y'' (S/cm²)", Y.real, Y.imag).unit == "Ω·cm²"


@pytest.mark.parametrize("chosen", [None, "frequency,real,imag"])
def test_permittivity_needs_the_geometry(chosen):
    table = ("f/Hz,ε',ε''", EPS.real, -EPS.imag)
    with pytest.raises(FormatError, match="not the sample's dimensions") as refusal:
        read(*table, columns=chosen)
    assert refusal.value.field == "empty_capacitance"
    stated = read(f"Area = 2.258818 cm2\nThickness (mm): 1\n{table[0]}", *table[1:], columns=chosen)
    assert_spectra([stated, read(*table, columns=chosen, empty_capacitance=2)], Z, Z)


@pytest.mark.parametrize("chosen", [None, "frequency,real,imag", "frequency,modulus,phase"])
@pytest.mark.parametrize(
    "names",
    [
        "S11 real,S11 imag",
        "re:S11,im:S11",
        "S21(dB),S21(deg)",
        "Sig' [S/cm],Sig'' [S/cm]",
        "Modulus',Modulus''",
        "Real (V),Imag (V)",
        "Magnitude (dB),Phase (deg)",
        "Cs (F),Cp (F)",
    ],
)
def test_what_gives_no_impedance_is_refused_with_no_option_as_a_remedy(names, chosen):
    with pytest.raises(FormatError) as refusal:
        read(f"Frequency (Hz),{names}", Z.real, Z.imag, columns=chosen)
    assert refusal.value.field is None


def test_a_title_that_names_another_quantity_is_noted():
    assert "the title says S11" in read("S11 of the probe\nf,Real,Imag", Z.real, Z.imag).notes[0]


def test_columns_against_the_names_of_an_impedance_are_noted():
    assert "its name says |Z|" in read("f,|Z|,phase", Z.real, Z.imag, columns="frequency,real,imag").notes[0]
