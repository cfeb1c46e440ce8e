"""Leads, tails, loops and bad ends, against the circuits that make them."""

import numpy as np
import pytest

from drtlab.core import Settings, Spectrum, invert
from support.cells import HZ, LOOP, OMEGA, TWO_ARCS, arc, codes, measured, noisy

S = 1j * OMEGA
ELAPSED = np.cumsum(1 / HZ) / np.sum(1 / HZ)
ARC = 10 + arc(100, 1e-3, 0.9)


def randles(diffusion):
    return 10 + 1 / ((S * 1e-3) ** 0.9 / 100 + 1 / (100 + diffusion))


def restricted(resistance, tau, exponent=0.5):
    return resistance / np.tanh((S * tau) ** exponent) / (S * tau) ** exponent


def lead(resistance, inductance):
    return 1 / (1 / resistance + 1 / (S * inductance))


CELLS = {
    "arcs": TWO_ARCS,
    "loop": LOOP,
    "diffusion": randles(50 / np.sqrt(S)),
    "restricted": randles(restricted(200, 8)),
    "blocking": ARC + 500 / S**0.85,
    "leads": ARC + lead(20, 6e-5) + 30 / np.sqrt(S),
    "fast process": ARC + arc(3, 4e-7, 1) + 2e-6 * S,
}


def agrees(value, error, truth, within):
    """Near the truth, and honest about it."""
    return abs(value - truth) < min(within * abs(truth), 3 * error + 0.002 * abs(truth))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("z", "kind", "coefficient", "exponent", "tau"),
    [
        (ARC + 50 / np.sqrt(S), "diffusion", 50, 0.5, None),
        (CELLS["diffusion"], "diffusion", 50, 0.5, None),
        (CELLS["restricted"], "restricted-diffusion", 200 / 8**0.5, 0.5, 8),
        (CELLS["blocking"], "blocking", 500, 0.85, None),
    ],
)
def test_a_tail_gets_its_parameters_and_is_no_peak(z, kind, coefficient, exponent, tau, seed):
    result = invert(measured(z, seed=seed))
    (peak,), tail = result.peaks, result.tail
    assert (tail.kind, result.verdict.level, result.leads) == (kind, "good", ())
    assert agrees(tail.coefficient, tail.coefficient_error, coefficient, 0.03)
    assert agrees(tail.exponent, tail.exponent_error, exponent, 0.02)
    assert tail.tau is None if tau is None else agrees(tail.tau, tail.tau_error, tau, 0.05)
    assert agrees(peak.resistance, peak.resistance_error, 100, 0.04)
    assert peak.tau_max == pytest.approx(tail.tau_min)


def test_the_spikes_of_diffusion_into_spheres_belong_to_the_tail():
    root = np.sqrt(S * 40)
    result = invert(measured(randles(300 / (root / np.tanh(root) - 1))))
    (peak,) = result.peaks
    assert agrees(peak.resistance, peak.resistance_error, 100, 0.1)


def test_a_finite_warburg_element_is_one_process():
    result = invert(measured(ARC + 80 * np.tanh(np.sqrt(S)) / np.sqrt(S), 5e-4))
    assert [peak.resistance for peak in result.peaks] == pytest.approx([100, 80], rel=0.03)
    assert result.tail is None


@pytest.mark.parametrize("seed", range(3))
def test_lossy_leads_are_fitted_with_gamma(seed):
    result = invert(measured(CELLS["leads"], seed=seed))
    (found,) = result.leads
    assert agrees(found.resistance, found.resistance_error, 20, 0.05)
    assert agrees(found.inductance, found.inductance_error, 6e-5, 0.05)
    assert agrees(result.r0, result.r0_error, 10, 0.01)
    assert (result.verdict.level, result.gamma.min() >= 0) == ("good", True)


@pytest.mark.parametrize("tau", [1e-5, 5e-5, 1e-4])
def test_a_sharp_fast_arc_is_not_taken_for_leads(tau):
    result = invert(measured(10 + arc(100, tau, 1) + 1e-5 * S))
    assert (result.leads, result.r0) == ((), pytest.approx(10, rel=0.01))


def test_r0_is_found_under_an_inductance_that_dwarfs_it():
    hz = np.logspace(7, -1, 81)
    result = invert(measured(0.02 + arc(0.03, 1e-2, 0.9, 2 * np.pi * hz) + 1j * np.pi * hz * 1e-6, hz=hz))
    assert (result.r0, result.r_pol, result.inductance) == pytest.approx((0.02, 0.03, 5e-7), rel=0.01)


def test_the_flank_of_a_coating_is_not_counted_in_r0():
    hz = np.logspace(6, -2, 81)
    s = 2j * np.pi * hz
    result = invert(measured(100 + 1 / ((s * 2e-4) ** 0.94 / 1e6 + 1 / (1e6 + 1e8 / (1 + s**0.85))), hz=hz))
    assert agrees(result.r0, result.r0_error, 100, 0.03)


def test_what_relaxes_before_the_window_is_counted_in_r0():
    result = invert(measured(CELLS["fast process"], 2e-4))
    assert result.r0 == pytest.approx(13, rel=0.03)
    assert [peak.resistance for peak in result.peaks] == pytest.approx([100], rel=0.01)


@pytest.mark.parametrize("settings", [Settings(), Settings(signed=True)])
@pytest.mark.parametrize(
    ("z", "resistances"),
    [
        (LOOP, [100, -30]),
        (1 + arc(10, 0.01, 1) - arc(4, 1, 1), [10, -4]),
        (10 + arc(100, 5e-5, 0.9) - arc(25, 5e-3, 0.95) + arc(140, 1, 0.85), [100, -25, 140]),
    ],
)
def test_a_loop_is_one_negative_peak_of_its_own_size(z, resistances, settings):
    result = invert(measured(z), settings)
    assert [peak.resistance for peak in result.peaks] == pytest.approx(resistances, rel=0.03)
    assert (result.verdict.level, result.leads) == ("good", ())


@pytest.mark.parametrize("given", [{"signed": False}, {"signed": "false"}, {"find_loops": False}, {"automatic": False}])
def test_loops_can_be_forbidden_also_in_stored_settings(given):
    result = invert(measured(LOOP), Settings.model_validate(Settings.model_validate(given).model_dump()))
    assert (result.gamma.min() >= 0, result.verdict.level != "good") == (True, True)


def test_default_settings_still_find_loops_once_stored():
    assert invert(measured(LOOP), Settings.model_validate(Settings().model_dump())).gamma.min() < 0


@pytest.mark.parametrize("growth", [0.3, -0.3])
def test_a_drifted_end_is_left_out(growth):
    spectrum = measured(10 + arc(100, 1e-3, 0.8) * (1 + growth * ELAPSED))
    result = invert(spectrum)
    assert (result.verdict.level, result.verdict.reasons[0].code) == ("caution", "drift")
    assert result.outliers == tuple(range(71 - len(result.outliers), 71))
    assert 5 < len(result.outliers) < 20
    assert result.window[1] == pytest.approx(1 / OMEGA[result.outliers[0] - 1])
    assert result.peaks[0].resistance == pytest.approx(100, rel=0.01)
    assert len(invert(spectrum, Settings(automatic=False)).outliers) < 3


def test_a_distorted_fast_end_is_left_out():
    result = invert(Spectrum(HZ, noisy(TWO_ARCS) * np.where(HZ > 2e4, np.exp(-0.3j * np.log(HZ / 2e4) ** 2), 1)))
    assert "high-frequency-artefact" in codes(result)
    assert set(range(4)) <= set(result.outliers) <= set(range(12))
    assert result.r0 == pytest.approx(10, rel=0.02)


@pytest.mark.parametrize("method", ["auto", "tikhonov"])
@pytest.mark.parametrize("name", CELLS)
def test_every_ohm_is_accounted_for(name, method):
    result = invert(measured(CELLS[name]), Settings(method=method))
    parts = [*result.peaks, *filter(None, [result.tail])]
    assert result.r_pol == pytest.approx(np.trapezoid(result.gamma, np.log(result.tau)))
    assert sum(part.resistance for part in parts) + result.remainder == pytest.approx(result.r_pol)
    assert all(peak.tau_min <= peak.tau <= peak.tau_max for peak in result.peaks)
    if method == "auto" or name == "arcs":
        assert abs(result.remainder) < 0.01 * result.r_pol
    if result.tail:
        assert result.tail.resistance == pytest.approx(np.trapezoid(result.tail.gamma, np.log(result.tau)))


@pytest.mark.parametrize("name", CELLS)
def test_the_documented_formula_gives_the_fit(name):
    result = invert(measured(CELLS[name], 2e-4))
    z = result.r0 + S * result.inductance + (1 / (S * result.capacitance) if result.capacitance else 0)
    z += np.trapezoid(result.gamma / (1 + np.outer(S, result.tau)), np.log(result.tau))
    z += sum(each.impedance(OMEGA) for each in result.leads)
    np.testing.assert_allclose(z, result.fitted, rtol=0.015)


def test_an_arc_over_a_flat_gamma_gets_a_steady_peak():
    """As on an LFP cell, whose γ has no top inside the window."""
    hz = np.logspace(3, -2, 51)
    s, taus = 2j * np.pi * hz, np.logspace(-5, -2, 60)
    z = 0.05 + np.sum(5e-4 / (1 + np.outer(s, taus)), axis=1) + 0.02 / np.sqrt(s)
    z = noisy(z * (1 + 0.001 * np.sin(2 * np.log(hz))), 1e-4)
    results = [invert(Spectrum(hz[part], z[part])) for part in (slice(None), slice(-1), slice(0, None, 2))]
    inner = np.array([[peak.resistance for peak in result.peaks if not peak.at_edge] for result in results])
    assert inner.shape == (3, 1)
    assert np.ptp(inner) < 0.05 * inner.mean()


def test_two_close_peaks_lose_no_resistance():
    result = invert(measured(arc(50, 0.02, 1) + arc(50, 0.04, 1)))
    assert sum(peak.resistance for peak in result.peaks) == pytest.approx(100, rel=0.01)


@pytest.mark.parametrize("seed", range(4))
def test_the_errors_of_r0_and_r_pol_cover_the_truth(seed):
    for method in ("auto", "tikhonov"):
        result = invert(measured(TWO_ARCS, 0.003, seed), Settings(method=method))
        assert agrees(result.r0, result.r0_error, 10, 0.05)
        assert agrees(result.r_pol, result.r_pol_error, 150, 0.02)
        assert all(
            agrees(p.resistance, p.resistance_error, r, 0.04) for p, r in zip(result.peaks, [100, 50], strict=True)
        )


@pytest.mark.parametrize("seed", range(3))
def test_a_peak_of_one_electrodes_diffusion_is_never_good_but_a_slow_arc_is(seed):
    both = invert(measured(randles(20 / np.sqrt(S)) + restricted(150, 12), seed=seed))
    assert (both.verdict.level, codes(both)) == ("caution", {"peak-in-tail", "open-tail"})
    assert agrees(both.peaks[0].resistance, both.peaks[0].resistance_error, 100, 0.05)
    slow_arc = invert(measured(ARC + arc(150, 0.5, 0.9) + 20 / np.sqrt(S), seed=seed))
    assert (len(slow_arc.peaks), slow_arc.verdict.level) == (2, "good")


@pytest.mark.parametrize("seed", range(3))
def test_a_slow_arc_before_a_capacitor_is_not_taken_for_restricted_diffusion(seed):
    """The capacitor is just that of restricted diffusion with the same resistance and time."""
    result = invert(measured(ARC + arc(100, 0.3, 0.9) + 1 / (0.01 * S), seed=seed))
    assert result.tail is None
    assert [peak.resistance for peak in result.peaks] == pytest.approx([100, 100], rel=0.05)
