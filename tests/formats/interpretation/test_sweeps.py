import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drtlab.formats import read_spectra
from support.instrument_files import FREQUENCY, IMPEDANCE, SECOND, assert_spectra, cell, rows, table

F = FREQUENCY


def read(frequency):
    return read_spectra(table(z=cell(frequency), frequency=frequency).encode())


@pytest.mark.parametrize(
    "parts",
    [
        [F, F, F],
        [F[::-1], F[::-1]],
        [F, F[:2]],
        [F[:4], F],
        [F, F[5:20], F * 1.02],
        [F[:3]] * 6,
        [F, F[::-1], F],
        [F, F[-2::-1]],
        [np.repeat(F, 2)] * 2,
    ],
    ids=["thrice", "rising", "aborted", "restarted", "ranges", "short", "back", "back at once", "doubled points"],
)
def test_a_restart_of_the_frequency_starts_a_spectrum(parts):
    assert [len(spectrum) for spectrum in read(np.concatenate(parts))] == [len(part) for part in parts]


@pytest.mark.parametrize(
    "frequency",
    [
        np.concatenate([F[:13], F[11:]]),
        np.concatenate([F[12:], F[:12]]),
        np.concatenate([F, F[10:11]]),
        np.concatenate([F[:10], F[[11, 10]], F[12:]]),
        np.concatenate([F[:10], F[-1:], F[10:-1]]),
        np.repeat(F, 3),
        np.array(sorted(F, key=str)),
    ],
    ids=["two ranges", "upper range last", "repeated later", "swapped", "stray", "replicates", "sorted as text"],
)
def test_disorder_does_not(frequency):
    assert_spectra(read(frequency), cell(frequency), frequency=frequency)


@given(st.integers(0, 2**32), st.integers(8, 80))
def test_shuffled_rows_are_one_spectrum(seed, count):
    frequency = np.random.default_rng(seed).permutation(np.logspace(5, -1, count))
    assert_spectra(read(frequency), cell(frequency), frequency=frequency)


def test_doubtful_divisions_are_noted():
    assert "both directions" in read(np.concatenate([F, F[::-1]]))[0].notes[0]
    assert "Frequencies repeat" in read(np.repeat(F, 3))[0].notes[0]


def test_labels_divide_rows_that_are_sorted_by_frequency():
    pairs = zip(rows("a,{f},{re},{im}").split(), rows("b,{f},{re},{im}", SECOND).split(), strict=True)
    spectra = read_spectra(("Sample,f,Z',Z''\n" + "".join(f"{a}\n{b}\n" for a, b in pairs)).encode())
    assert_spectra(spectra, IMPEDANCE, SECOND)
    assert [spectrum.metadata["label"] for spectrum in spectra] == ["a", "b"]


@pytest.mark.parametrize("slip", ["cell\xa0A", "cell  A", "cell A\u200b", "Cell A", "cell A.", "cel A", "cell A#"])
@pytest.mark.parametrize("at", [slice(0, 1), slice(9, 10), slice(24, 25), slice(5, 12)])
@pytest.mark.parametrize("name", ["Sample", "Spectrum"])
def test_a_slip_in_a_label_does_not_cut_a_sweep(slip, at, name):
    first, second = rows("cell A,{f},{re},{im}").splitlines(), rows("cell B,{f},{re},{im}", SECOND).splitlines()
    first[at] = [line.replace("cell A", slip) for line in first[at]]
    spectra = read_spectra("\n".join([f"{name},f,Z',Z''", *first, *second, ""]).encode())
    assert_spectra(spectra, IMPEDANCE, SECOND)
    assert [spectrum.metadata["label"] for spectrum in spectra] == ["cell A", "cell B"]


def test_a_slip_among_rows_that_are_sorted_by_frequency_is_mended_with_a_note():
    pairs = zip(rows("old,{f},{re},{im}").split(), rows("new,{f},{re},{im}", SECOND).split(), strict=True)
    text = "Sample,f,Z',Z''\n" + "".join(f"{a}\n{b}\n" for a, b in pairs)
    spectra = read_spectra(text.replace("\nold", "\nolf", 1).encode())
    assert_spectra(spectra, IMPEDANCE, SECOND)
    assert "“olf” was read as “old”" in spectra[0].notes[0]


def test_a_spectrum_of_one_point_keeps_its_own_label():
    text = table("Sample,f,Z',Z''", "a,{f},{re},{im}") + rows("b,{f},{re},{im}", SECOND[:1]) + rows("c,{f},{re},{im}")
    assert [(s.metadata["label"], len(s)) for s in read_spectra(text.encode())] == [("a", 25), ("b", 1), ("c", 25)]


@pytest.mark.parametrize("label", ["{i}", "a"])
def test_a_counter_or_one_odd_label_does_not_divide(label):
    text = table("Sample,f,Z',Z''", label + ",{f},{re},{im}").replace("\na,", "\nA,", 1)
    assert_spectra(read_spectra(text.encode()), IMPEDANCE)
