import numpy as np
import pytest

from drtlab.core._checks.whiteness import cumulative_periodogram, is_white, whiteness


@pytest.mark.parametrize("level", [0.05, 0.2])
def test_white_noise_fails_as_often_as_the_level_says(level):
    curves = cumulative_periodogram(np.random.default_rng(0).standard_normal((4000, 130)))
    assert 0.6 * level < 1 - is_white(curves, level).mean() < 1.1 * level


def test_a_tone_is_one_step_and_an_offset_is_ignored():
    found = whiteness(3 + np.cos(2 * np.pi * 5 * np.arange(40) / 40), 0.2)
    assert found.periodogram == pytest.approx([0] * 4 + [1] * 16, abs=1e-12)
    assert (found.passed, found.statistic) == (False, pytest.approx(0.75))
