import numpy as np
import pytest

from drtlab.formats import FormatError, ReadOptions, read_spectra
from support.container_files import cell_array, matlab
from support.instrument_files import FREQUENCY, IMPEDANCE, SECOND, assert_spectra

F, Z = FREQUENCY, IMPEDANCE
BOTH = np.array([Z, SECOND])


def matrix(z):
    return np.c_[F, z.real, -z.imag]


ONE = {
    "DRTtools": {"freq": F[:, None], "Z_prime": Z.real[:, None], "Z_double_prime": Z.imag[:, None]},
    "complex, among others": {"f": F, "Z": Z, "Z_fit": Z + 1, "Y": 1 / Z, "tau": 1 / F, "omega": 2 * np.pi * F},
    "names of one's own": {"freq_vec": F, "Zcell": Z, "current": 1 / Z},
    "the only complex one": {"f": F, "measurement": Z, "time": F},
    "angular": {"omega": 2 * np.pi * F, "Z": Z},
    "admittance": {"f": F, "Y": 1 / Z},
    "polar": {"Frequency": F, "Zmod": abs(Z), "Zphz": np.angle(Z, deg=True)},
    "a structure": {"eis": {"f": F, "Zre": Z.real, "Zim": Z.imag}},
    "a matrix": {"data": matrix(Z)},
    "a matrix of rows": {"data": matrix(Z).T},
    "a complex matrix": {"data": np.c_[F, Z]},
}
TWO = {
    "cells of matrices": {"data": cell_array(matrix(Z), matrix(SECOND))},
    "a stack of matrices": {"data": np.dstack([matrix(Z), matrix(SECOND)])},
    "cells of vectors": {"f": cell_array(F, F), "Z": cell_array(Z, SECOND)},
    "cells beside one frequency": {"f": F, "Z": cell_array(Z, SECOND)},
    "structures": {"runs": cell_array({"f": F, "Z": Z}, {"f": F, "Z": SECOND})},
    "rows": {"f": F, "Z": BOTH},
    "columns": {"f": F, "Zre": BOTH.real.T, "Zim": BOTH.imag.T},
    "matrices of all three": {"f": np.c_[F, F], "Z": BOTH.T},
    "suffixes": {"f_old": F, "Zre_old": Z.real, "Zim_old": Z.imag, "f_new": F, "Z_new": SECOND},
    "numbered": {"f1": F, "Z1": Z, "f2": F, "Z2": SECOND},
}


@pytest.mark.parametrize("variables", ONE.values(), ids=ONE)
def test_one_spectrum(variables):
    assert_spectra(read_spectra(matlab(**variables)), Z)


@pytest.mark.parametrize("variables", TWO.values(), ids=TWO)
def test_two_spectra_have_their_own_labels(variables):
    spectra = read_spectra(matlab(**variables))
    assert_spectra(spectra, Z, SECOND)
    assert spectra[0].metadata["label"] != spectra[1].metadata["label"]


def test_frequencies_go_with_the_impedance_of_the_same_name():
    first, second = read_spectra(matlab(f_a=F, f_b=F / 10, Z_b=SECOND, Z_a=Z))
    assert {(s.frequency[0], s.impedance[0]) for s in (first, second)} == {(F[0], Z[0]), (F[0] / 10, SECOND[0])}


def test_single_values_are_metadata_and_other_arrays_are_noted():
    (spectrum,) = read_spectra(matlab(f=F, Z=Z, soc=0.5, operator="Ann", voltage_log=np.ones(99)))
    assert spectrum.metadata == {"label": "Z", "soc": 0.5, "operator": "Ann"}
    assert "“voltage_log”" in spectrum.notes[0]


@pytest.mark.parametrize(
    "variables",
    [
        {"Z": Z},
        {"f": F, "S11": Z / 100},
        {"f": F, "voltage": Z},
        {"features": np.c_[BOTH.real, BOTH.imag].repeat(4, axis=0)},
        {"log": np.random.default_rng(0).uniform(size=(40, 3))},
    ],
)
def test_other_arrays_are_refused(variables):
    with pytest.raises(FormatError, match="No spectrum was recognized"):
        read_spectra(matlab(**variables))


@pytest.mark.parametrize(
    ("variables", "columns"),
    [
        ({"nu": F, "a": Z.real, "c": Z.imag}, "frequency=nu,real=a,imag=c"),
        ({"f": F, "Z": Z + 1, "fit": Z}, "frequency=f,real=fit.real,imag=fit.imag"),
        ({"data": np.c_[matrix(SECOND), Z.real, Z.imag]}, "frequency=1,real=4,imag=5"),
    ],
)
def test_columns_choose_variables_or_columns(variables, columns):
    assert_spectra(read_spectra(matlab(**variables), ReadOptions(columns=columns)), Z)


def test_version_7_3_is_named():
    with pytest.raises(FormatError, match="-v7"):
        read_spectra(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + bytes(500))
