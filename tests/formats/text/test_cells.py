"""Cells that hold more than a plain number."""

import pytest

from drtlab.formats import FormatError, read_spectra
from support.instrument_files import FREQUENCY, IMPEDANCE, assert_spectra, rows, table


def read(text):
    return read_spectra(text.encode())


def prefixed(value, unit):
    scale, prefix = next(pair for pair in ((1e3, "k"), (1, ""), (1e-3, "m"), (1e-6, "µ")) if abs(value) >= pair[0])
    return f"{value / scale:.7f}{' ' * bool(unit)}{prefix}{unit}"


@pytest.mark.parametrize(
    ("header", "units"),
    [
        ("f;Z';Z''", ("", "")),
        ("f;Z';Z''", ("Hz", "Ω")),
        ("f (kHz);Z' (mΩ);Z'' (mΩ)", ("Hz", "Ohm")),
        ("f;Z';Z''", ("Hz", "Ω·cm²")),
        ("", ("Hz", "Ω")),
    ],
)
@pytest.mark.parametrize(("delimiter", "mark"), [(";", "."), (";", ","), (" ", ".")])
def test_prefixes_and_units(header, units, delimiter, mark):
    points = zip(FREQUENCY, IMPEDANCE / 20, strict=True)
    lines = [f"{prefixed(f, units[0])};{prefixed(z.real, units[1])};{prefixed(z.imag, units[1])}\n" for f, z in points]
    (spectrum,) = read(f"{header}\n{''.join(lines)}".replace(".", mark).replace(";", delimiter))
    assert_spectra([spectrum], IMPEDANCE / 20)
    assert spectrum.unit == ("Ω·cm²" if "cm" in units[1] else "Ω")


def test_degrees_and_siemens_in_cells():
    assert_spectra(read(table("f,|Z|,phase", "{f},{mod},{deg}°")), IMPEDANCE)
    assert_spectra(read(table("f,real,imag", "{f},{re} mS,{im} mS", 1000 / IMPEDANCE)), IMPEDANCE)


def test_a_unit_does_not_settle_a_doubtful_mark():
    with pytest.raises(FormatError) as refusal:
        read("f;Z';Z''\n10,000 Hz;1,250 Ω;-2,500 Ω\n")
    assert refusal.value.field == "decimal_mark"


def test_a_unit_of_another_quantity_is_not_read():
    with pytest.raises(FormatError, match="V”, not a finite number"):
        read(table(template="{f},{re} V,{im} V"))


@pytest.mark.parametrize(
    "text",
    [
        table("%Frequency(Hz)    Impedance(Ohm)", " ({f}+0.0e+00j); ({re}+{im}j)").replace("+-", "-"),
        table("# f Z", " ({f}+0j)  ({re}+{im}j)"),
        table("f/Hz,Z/kΩ", "{f},{re} + {im}i", IMPEDANCE / 1000).replace("+ -", "- "),
        table("f;Z", "{f};{re}+{im}i").replace(".", ","),
        table(",f,Z,phase", "{i},{f},({re}+{im}j),{deg}"),
        table("f,Y (S)", "{f},({re}+{im}j)", 1 / IMPEDANCE),
        rows("{f},({re}+{im}j)"),
    ],
    ids=["NumPy", "spaces", "MATLAB", "decimal commas", "pandas", "admittance", "no header"],
)
def test_complex_numbers(text):
    assert_spectra(read(text), IMPEDANCE)


def test_complex_numbers_of_another_quantity_are_refused():
    with pytest.raises(FormatError, match="S11"):
        read(table("f,S11", "{f},({re}+{im}j)"))
