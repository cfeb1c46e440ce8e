import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drtlab.formats import FormatError, ReadOptions, read_spectra
from support.instrument_files import FREQUENCY, IMPEDANCE, assert_spectra, table

S = 2j * np.pi * FREQUENCY


def read(text, **options):
    (spectrum,) = read_spectra(text.encode(), ReadOptions(**options))
    return spectrum


@pytest.mark.parametrize(
    ("written", "scale", "unit"),
    [
        *(("µΩ", 1e-6, "Ω"), ("uOhm", 1e-6, "Ω"), ("mΩ", 1e-3, "Ω"), ("mohm", 1e-3, "Ω"), ("\u2126", 1, "Ω")),
        *(("KOHMS", 1e3, "Ω"), ("MΩ", 1e6, "Ω"), ("MOhm", 1e6, "Ω"), ("megohm", 1e6, "Ω")),
        *(("Ω·cm²", 1, "Ω·cm²"), ("ohm cm^2", 1, "Ω·cm²"), ("mOhm*cm2", 1e-3, "Ω·cm²"), ("Ω m²", 1e4, "Ω·cm²")),
    ],
)
def test_impedance_units(written, scale, unit):
    spectrum = read(table(f"f/Hz,Z' ({written}),Z'' / {written}"))
    assert_spectra([spectrum], IMPEDANCE * scale)
    assert (spectrum.unit, spectrum.notes) == (unit, ())


@pytest.mark.parametrize(
    ("name", "scale"),
    [
        ("f (kHz)", 1e3),
        ("f/mHz", 1e-3),
        ("f/MHz", 1e6),
        ("w (Hz)", 1),
        ("ω (rad/s)", 0.5 / np.pi),
        ("omega", 0.5 / np.pi),
    ],
)
def test_frequency_units(name, scale):
    assert_spectra([read(table(f"{name},Z'/Ω,Z''/Ω"))], IMPEDANCE, frequency=FREQUENCY * scale)


def test_each_part_has_its_own_unit():
    assert_spectra([read(table("f/Hz,Z'/Ω,Z''/mΩ"))], IMPEDANCE.real + 1e-3j * IMPEDANCE.imag)


@pytest.mark.parametrize(
    ("header", "option"),
    [
        ("f/Hz,Z' (Ω·cm),Z'' (Ω·cm)", "impedance_unit"),
        ("f/Hz,Z' (Ω/cm²),Z'' (Ω/cm²)", "impedance_unit"),
        ("f/Hz,Z'/Ω,Z''/Ω·cm²", "impedance_unit"),
        ("F (HZ),Z' (MOHM),Z'' (MOHM)", "impedance_unit"),
        ("F (HZ),Z' (MΩ),Z'' (MΩ)", "impedance_unit"),
        ("f,Z',Z''\nHz,%,%", "impedance_unit"),
        ("f (mhz),Z',Z''", "frequency_unit"),
        ("f (rpm),Z',Z''", "frequency_unit"),
        ("w,Z',Z''", "frequency_unit"),
    ],
)
def test_a_doubtful_unit_is_refused_until_it_is_given(header, option):
    with pytest.raises(FormatError) as refusal:
        read(table(header))
    assert refusal.value.field == option
    assert option in refusal.value.remedy
    assert_spectra([read(table(header), **{option: "ohm" if option == "impedance_unit" else "Hz"})], IMPEDANCE)


def test_assumed_and_overridden_units_are_noted():
    assert "frequency in Hz, impedance in Ω" in read(table("f,Z',Z''")).notes[0]
    spectrum = read(table(), impedance_unit="milliohm-cm2")
    assert_spectra([spectrum], IMPEDANCE / 1000)
    assert spectrum.unit == "Ω·cm²"
    (note,) = spectrum.notes
    assert note.startswith("impedance_unit=milliohm-cm2 was used, although the file says “Ω”.")
    assert "set area" in note


@pytest.mark.parametrize(
    ("name", "column", "note"),
    [
        ("Phase (°)", "{deg}", ""),
        ("-Phase/deg", "{negdeg}", ""),
        ("θ [rad]", "{rad}", ""),
        ("Impedance Phase Degrees (')", "{deg}", ""),
        ("Phase", "{deg}", "phase in degrees"),
        ("Phase", "{rad}", "phase in radians"),
        ("Phase/deg", "{negdeg}", "read as negated"),
    ],
)
def test_modulus_and_phase(name, column, note):
    spectrum = read(table(f"f/Hz,|Z|/Ω,{name}", "{f},{mod}," + column))
    assert_spectra([spectrum], IMPEDANCE)
    assert note in spectrum.notes[0] if note else not spectrum.notes


def test_a_modulus_that_disagrees_with_the_parts_is_noted():
    assert read(table("f/Hz,Re/Ω,Im/Ω,|Z|/Ω", "{f},{re},{im},{mod}")).notes == ()
    assert "disagrees" in read(table("f/Hz,Re/Ω,Im/Ω,|Z|/kΩ", "{f},{re},{im},{mod}")).notes[0]


def test_a_small_phase_in_degrees_is_not_taken_for_radians():
    assert_spectra([read(table("f,|Z|,phase", "{f},{mod},{deg}", IMPEDANCE + 900))], IMPEDANCE + 900)


def test_a_phase_whose_unit_nothing_tells_is_refused():
    text = table("f,|Z|,phase", "{f},{mod},{rad}", IMPEDANCE[:4])
    with pytest.raises(FormatError) as refusal:
        read(text)
    assert refusal.value.field == "phase_unit"
    assert_spectra([read(text, phase_unit="rad")], IMPEDANCE[:4])


SHAPES = {
    "arcs": IMPEDANCE,
    "mostly inductive": 0.02 + 3e-5 * S + 0.01 / (1 + S * 0.3),
    "an inductive loop": 5 + 20 * S * 1e-2 / (1 + S * 1e-2),
    "blocking": 30 + 1 / (S * 1e-5),
    "negative resistance": 10 - 40 / (1 + S * 1e-2),
}


@pytest.mark.parametrize("z", SHAPES.values(), ids=SHAPES)
def test_a_physical_sign_is_kept(z):
    assert_spectra([read(table(z=z))], z)


@pytest.mark.parametrize("shape", ["arcs", "mostly inductive", "blocking"])
def test_an_unmarked_negation_is_undone_with_a_note(shape):
    spectrum = read(table(template="{f},{re},{neg}", z=SHAPES[shape]))
    assert_spectra([spectrum], SHAPES[shape])
    assert "imag_sign=physical" in spectrum.notes[0]


# Unstable alone, these obey the Kramers–Kronig relations only with the wrong sign.
NEGATIVE_RESISTANCES = {
    "bare": 10 + 1 / (-1 / 100 + S * 1e-4),
    "behind a larger series resistance": 150 + 1 / (-1 / 100 + S * 1e-4),
    "after an arc": 5 + 20 / (1 + S * 1e-4) + 1 / (-1 / 100 + S * 1e-3),
    "hidden": 5 + 1 / (S * 1e-5 - 1 / 100 + 1 / (50 + S * 5)),
}


@pytest.mark.parametrize("z", NEGATIVE_RESISTANCES.values(), ids=NEGATIVE_RESISTANCES)
def test_a_negative_differential_resistance_keeps_the_sign_of_its_header(z):
    unmarked = read(table(z=z))
    assert_spectra([unmarked, read(table("f/Hz,Z'/Ω,-Z''/Ω", "{f},{re},{neg}", z))], z, z)
    assert "negative differential resistance" in unmarked.notes[0]
    assert_spectra([read(table(template="{f},{re},{neg}", z=z), imag_sign="negated")], z)


def test_r_and_x_beside_a_phase_tell_its_unit():
    z = np.exp(1j * np.random.default_rng(0).uniform(-3, 3, 25))
    assert_spectra([read(table("Freq Z_mod Z_Fase R X", "{f} {mod} {rad} {re} {im}", z))], z)


@given(st.integers(0, 2**32), st.booleans())
def test_sign_of_noisy_spectra(seed, negated):
    rng = np.random.default_rng(seed)
    arcs = [rng.uniform(1, 10) / (1 + (S * 10 ** rng.uniform(-5, 0)) ** rng.uniform(0.6, 1)) for _ in range(3)]
    z = rng.uniform(0.1, 5) + S * 10 ** rng.uniform(-8, -5) + sum(arcs)
    z *= 1 + 0.01 * (rng.standard_normal(len(z)) + 1j * rng.standard_normal(len(z)))
    assert_spectra([read(table(z=z.conj() if negated else z))], z)


@pytest.mark.parametrize("negated", [False, True])
def test_sign_of_a_spectrum_with_gross_outliers(negated):
    z = IMPEDANCE.copy()
    z[[3, 9, 17]] *= [0.3 + 0.4j, 2 - 1j, 0.4]
    assert_spectra([read(table(z=z.conj() if negated else z))], z)


def test_a_positive_part_that_nothing_explains_stands_with_a_note():
    spectrum = read(table(z=100 + 1e-6 * S))
    assert_spectra([spectrum], 100 + 1e-6 * S)
    assert "imag_sign=negated" in spectrum.notes[0]


def test_the_header_outranks_the_values_but_the_doubt_is_noted():
    spectrum = read(table("f/Hz,Z'/Ω,-Z''/Ω"))
    assert_spectra([spectrum], IMPEDANCE.conj())
    assert "imag_sign=physical" in spectrum.notes[0]


def test_a_phase_column_settles_what_the_values_cannot():
    z = IMPEDANCE[10:14]
    assert_spectra([read(table("f/Hz,Z'/Ω,Z''/Ω,Phase/°", "{f},{re},{neg},{deg}", z))], z)


@pytest.mark.parametrize("sign", ["physical", "negated"])
def test_the_option_outranks_all(sign):
    spectrum = read(table(template="{f},{re},{neg}"), imag_sign=sign)
    assert_spectra([spectrum], IMPEDANCE if sign == "negated" else IMPEDANCE.conj())
    assert spectrum.notes == ()
