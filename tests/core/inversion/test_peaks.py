import numpy as np
import pytest

from drtlab.core import Settings, invert
from support.cells import LOOP, OMEGA, TWO_ARCS, arc, measured


def arc_width(alpha):
    """The full width at half height of an RQ element's γ, in decades."""
    return 2 * np.arccosh(2 + np.cos(np.pi * alpha)) / alpha / np.log(10)


def test_each_quantity_is_that_of_the_circuit():
    peaks = invert(measured(TWO_ARCS)).peaks
    for peak, (resistance, tau, alpha) in zip(peaks, [(100, 1e-3, 0.8), (50, 1, 0.9)], strict=True):
        height = resistance * np.tan(np.pi * alpha / 2) / (2 * np.pi)
        assert (peak.tau, peak.frequency) == pytest.approx((tau, 1 / (2 * np.pi * tau)), rel=0.01)
        assert (peak.resistance, peak.capacitance) == pytest.approx((resistance, tau / resistance), rel=0.01)
        assert (peak.width, peak.height) == pytest.approx((arc_width(alpha), height), rel=0.05)
        assert not peak.at_edge


def test_overlapping_peaks_get_their_own_resistance():
    peaks = invert(measured(1 + arc(35, 0.002, 0.7) + arc(65, 0.02, 0.8), 3e-4)).peaks
    assert [peak.resistance for peak in peaks] == pytest.approx([35, 65], rel=0.04)
    assert [peak.tau for peak in peaks] == pytest.approx([0.002, 0.02], rel=0.06)


def test_a_shoulder_counts_though_gamma_has_one_maximum():
    result = invert(measured(1 + arc(12, 0.003, 0.8) + arc(88, 0.02, 0.8), 1e-4))
    rising = np.diff(result.gamma) > 0
    assert np.count_nonzero(rising[:-1] & ~rising[1:]) == 1
    assert [peak.resistance for peak in result.peaks] == pytest.approx([12, 88], rel=0.1)


@pytest.mark.parametrize("second", [1.0, 0.02])
def test_the_errors_are_of_the_size_of_the_scatter(second):
    z = 10 + arc(100, 1e-3, 0.8) + arc(50, second, 0.85)
    peaks = [invert(measured(z, 0.003, seed)).peaks[1] for seed in range(40)]
    truths = {"tau": second, "resistance": 50, "capacitance": second / 50, "width": arc_width(0.85)}
    for name, truth in truths.items():
        scores = [(getattr(peak, name) - truth) / getattr(peak, f"{name}_error") for peak in peaks]
        # That of a resistance also holds the ambiguity of its split from the neighbour, which does not scatter.
        assert (0.25 if name in ("resistance", "capacitance") else 0.4) < np.sqrt(np.mean(np.square(scores))) < 1.6, (
            name
        )


@pytest.mark.parametrize("settings", [Settings(automatic=False), Settings(method="tikhonov")])
def test_a_tail_that_is_not_modelled_is_a_peak_at_the_edge(settings):
    inner, *_, outer = invert(measured(10 + arc(100, 1e-3, 0.9) + 30 / np.sqrt(1j * OMEGA)), settings).peaks
    assert (inner.at_edge, outer.at_edge) == (False, True)
    assert inner.resistance == pytest.approx(100, rel=0.1)


def test_a_peak_at_the_fast_edge_is_flagged():
    peaks = invert(measured(10 + arc(100, 1.5e-6, 0.9) + arc(50, 0.01, 0.9))).peaks
    assert [peak.at_edge for peak in peaks] == [True, False]


@pytest.mark.parametrize(("z", "signed", "expected"), [(TWO_ARCS, False, [100, 50]), (LOOP, True, [100, -30])])
def test_the_side_lobes_of_tikhonov_are_no_peaks(z, signed, expected):
    peaks = invert(measured(z), Settings(method="tikhonov", signed=signed)).peaks
    assert [peak.resistance for peak in peaks] == pytest.approx(expected, rel=0.1)
