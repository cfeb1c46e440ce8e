import numpy as np
import pytest

from drtlab.core import FitSettings, Spectrum, fit
from support.cells import HZ, LOOP, arc, codes, measured, noisy

CELL = 10 + arc(100, 1e-3, 0.8)


def test_one_bad_point_is_set_aside():
    z = noisy(CELL)
    z[25] *= 1.8
    result = fit(Spectrum(HZ, z), FitSettings(processes=1))
    assert (result.outliers, result.verdict.level, codes(result)) == ((25,), "good", {"outliers"})
    assert result.processes[0].shape == pytest.approx(0.8, abs=0.002)
    assert result.misfit < 0.002
    plain = fit(Spectrum(HZ, z), FitSettings(processes=1, automatic=False))
    assert (plain.outliers, plain.misfit > 0.02) == ((), True)


def test_a_drifted_end_is_left_out():
    result = fit(
        measured(10 + arc(100, 1e-3, 0.8) * (1 + 0.3 * np.cumsum(1 / HZ) / np.sum(1 / HZ))), FitSettings(processes=1)
    )
    assert (result.verdict.level, result.verdict.reasons[0].code) == ("caution", "drift")
    assert result.processes[0].resistance == pytest.approx(100, rel=0.01)


def test_a_model_that_misses_the_data_is_not_good():
    assert fit(measured(CELL), FitSettings(processes=1)).verdict.level == "good"
    result = fit(measured(LOOP), FitSettings(processes=1))
    assert (result.verdict.level, result.verdict.reasons[0].code) == ("poor", "misfit")
