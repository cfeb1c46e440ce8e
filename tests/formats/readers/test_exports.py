import numpy as np
import pytest

from drtlab.core import Spectrum, invert
from drtlab.formats import read_spectra
from drtlab.reports import save
from support.instrument_files import FREQUENCY, IMPEDANCE, SECOND

# The first would be divided, and have its sign changed, in a table of unknown origin.
SPECTRA = [
    Spectrum(np.tile(FREQUENCY, 2), np.tile(IMPEDANCE.conj(), 2)),
    Spectrum(FREQUENCY, SECOND, unit="Ω·cm²"),
]


@pytest.fixture(scope="module")
def results():
    return [invert(spectrum) for spectrum in SPECTRA]


@pytest.mark.parametrize(("suffix", "table"), [("csv", "fit"), ("xlsx", None), ("json", None)])
def test_an_export_reads_back_to_the_measured_points(results, tmp_path, suffix, table):
    save(results, path := tmp_path / f"results.{suffix}", table=table)
    for read, original in zip(read_spectra(path), SPECTRA, strict=True):
        np.testing.assert_allclose(read.frequency, original.frequency, rtol=1e-14)
        np.testing.assert_allclose(read.impedance, original.impedance, rtol=1e-14)
        assert (read.unit, read.notes) == (original.unit, ())
