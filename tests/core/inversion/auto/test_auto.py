import numpy as np
import pytest

from drtlab.core import Settings, Spectrum, invert, simulate
from drtlab.core._models.processes import PAPER_SETS
from support.cells import HZ, LOOP, OMEGA, TWO_ARCS, arc, arc_density, measured, noisy


def inside(result):
    return (result.tau >= result.window[0]) & (result.tau <= result.window[1])


def error(result, truth):
    return np.linalg.norm((result.gamma - truth)[inside(result)]) / np.linalg.norm(truth[inside(result)])


def two_arcs_density(tau):
    return arc_density(100, 1e-3, 0.8, tau) + arc_density(50, 1, 0.9, tau)


@pytest.mark.parametrize("family", ["RQ", "LN"])
@pytest.mark.parametrize(("noise", "limit"), [(0.001, 0.015), (0.01, 0.1)])
def test_the_papers_sets_are_recovered_within_an_honest_band(family, noise, limit):
    errors, covered, widths = [], [], []
    for seed in range(45):
        model = PAPER_SETS[f"{family}-{'ABC'[seed % 3]}"]
        result = invert(simulate(model, noise=noise, rng=seed))
        truth = model.density(np.log(result.tau))
        errors.append(error(result, truth))
        covered.append(((result.gamma_low <= truth) & (truth <= result.gamma_high))[truth > 0.05 * truth.max()].mean())
        widths.append(half_width(result, truth))
        assert len(result.peaks) <= len(model.processes)
    assert np.mean(errors) < limit
    assert np.mean(covered) > 0.88
    assert np.mean(widths) < 3 * np.mean(errors)


def half_width(result, truth):
    return np.linalg.norm((result.gamma_high - result.gamma_low)[inside(result)]) / (2 * np.linalg.norm(truth))


def test_a_shape_of_no_family_is_recovered():
    def triangle(s):
        return np.maximum(2.5 - np.abs(s + 5), 0)

    s = np.arange(-8, -2, 0.01)
    result = invert(measured(1 + (0.01 / (1 + 1j * np.outer(OMEGA, np.exp(s)))) @ triangle(s)))
    assert error(result, triangle(np.log(result.tau))) < 0.06
    assert len(result.peaks) == 1


def test_a_box_is_mostly_one_peak():
    box = 1 - np.log((1 + 1j * OMEGA * 0.03) / (1 + 1j * OMEGA * 0.001)) / np.log(30)
    found = [invert(measured(0.5 + box, seed=seed)).peaks for seed in range(12)]
    single = [(peaks[0].resistance, peaks[0].width) for peaks in found if len(peaks) == 1]
    assert len(single) >= 10
    assert np.mean(single, axis=0) == pytest.approx((1, np.log10(30)), rel=0.06)


def test_noise_free_data_is_recovered_exactly():
    result = invert(Spectrum(HZ, TWO_ARCS))
    assert error(result, two_arcs_density(result.tau)) < 1e-3
    assert result.misfit < 1e-5
    assert result.verdict.reasons == ()


@pytest.mark.parametrize("level", [0, 1e-3])
@pytest.mark.parametrize(
    ("r0", "inductance", "capacitance"), [(5, 0, None), (0, 0, 1e-6), (0, 1e-6, None), (5, 1e-6, 1)]
)
def test_series_elements_alone_give_no_peak(r0, inductance, capacitance, level):
    z = r0 + 1j * OMEGA * inductance + (1 / (1j * OMEGA * capacitance) if capacitance else 0)
    result = invert(measured(z, level))
    assert (result.r0, result.inductance) == pytest.approx((r0, inductance), rel=0.01)
    assert result.capacitance == (capacitance and pytest.approx(capacitance, rel=0.01))
    assert result.r_pol < 0.01 * np.abs(z).min() + 1e-9 * np.abs(z).max()
    assert (result.peaks, result.verdict.level) == ((), "good")


@pytest.mark.parametrize("level", [0, 1e-3])
@pytest.mark.parametrize("tau", [1e-4, 3.3e-3, 0.07])
def test_an_ideal_rc_is_one_narrow_peak(tau, level):
    result = invert(measured(10 + arc(100, tau, 1), level))
    (peak,) = result.peaks
    assert (peak.tau, peak.resistance, peak.capacitance) == pytest.approx((tau, 100, tau / 100), rel=0.005)
    assert peak.width < 0.12
    assert (result.r0, result.r_pol) == pytest.approx((10, 100), rel=0.005)
    assert result.verdict.level == "good"


def test_a_small_arc_is_seen_beside_one_a_hundred_thousand_times_as_large():
    result = invert(measured(100 + arc(1e4, 1e-5, 0.9) + arc(1e9, 3, 0.9)))
    assert [peak.resistance for peak in result.peaks] == pytest.approx([1e4, 1e9], rel=0.05)
    assert abs(result.peaks[0].resistance - 1e4) < result.peaks[0].resistance_error


def test_the_noise_and_its_model_are_learned():
    proportional = invert(measured(TWO_ARCS, 0.004))
    assert (proportional.noise_model, proportional.noise) == ("modulus", pytest.approx(0.004, rel=0.2))
    spectrum = Spectrum(HZ, TWO_ARCS + noisy(np.ones(len(HZ)), 0.2) - 1)
    constant = invert(spectrum)
    assert (constant.noise_model, constant.noise) == ("constant", pytest.approx(0.2, rel=0.2))
    assert invert(spectrum, Settings(weighting="modulus")).noise_model == "modulus"


@pytest.mark.parametrize("factor", [0, 1.05, 1j, 1e9])
@pytest.mark.parametrize("points", [(0,), (70,), (12, 40), (33, 34)])
def test_outliers_are_set_aside(points, factor):
    z = noisy(TWO_ARCS)
    z[list(points)] *= factor
    result = invert(Spectrum(HZ, z))
    assert result.outliers == points
    assert error(result, two_arcs_density(result.tau)) < 0.03
    assert result.misfit < 0.002


def test_a_noisy_stretch_does_not_spoil_the_rest():
    z = np.where(HZ < 1, noisy(TWO_ARCS, 0.02), noisy(TWO_ARCS, 3e-4))
    result = invert(Spectrum(HZ, z))
    assert len(result.outliers) <= 2
    assert result.peaks[0].resistance == pytest.approx(100, rel=0.005)
    assert len(result.peaks) == 2


@pytest.mark.parametrize("seed", range(8))
def test_a_smooth_error_far_above_the_noise_makes_no_peaks(seed):
    rng = np.random.default_rng(seed)
    gain, phase = (np.sin(rng.uniform(0.5, 2) * np.log(HZ) + rng.uniform(0, 6)) for _ in range(2))
    result = invert(measured(TWO_ARCS * (1 + 0.003 * (gain + 1j * phase)), 1e-4, seed))
    assert [peak.resistance for peak in result.peaks] == pytest.approx([100, 50], rel=0.05)


def test_signed_follows_an_inductive_loop():
    result = invert(measured(LOOP), Settings(signed=True))
    assert error(result, arc_density(100, 1e-3, 0.9, result.tau) - arc_density(30, 0.3, 0.9, result.tau)) < 0.03
    assert [peak.resistance for peak in result.peaks] == pytest.approx([100, -30], rel=0.01)
    assert result.verdict.level == "good"


def test_signed_invents_no_loop():
    result = invert(measured(TWO_ARCS), Settings(signed=True))
    assert [peak.resistance for peak in result.peaks] == pytest.approx([100, 50], rel=0.01)


def test_many_points_narrow_the_band_as_the_root_of_their_number():
    def run(points):
        hz = np.logspace(5, -2, points)
        result = invert(measured(10 + arc(100, 1e-3, 0.8, 2 * np.pi * hz), 0.01, hz=hz))
        return result, arc_density(100, 1e-3, 0.8, result.tau)

    few, many = run(100), run(2500)
    assert error(*many) < 0.005
    assert 3 < few[0].peaks[0].tau_error / many[0].peaks[0].tau_error < 10
