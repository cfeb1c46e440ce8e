import re

import numpy as np
import pytest

from drtlab.core import Settings, Spectrum, invert, simulate
from support.cells import HZ, LOOP, OMEGA, TWO_ARCS, arc, codes, measured, noisy

ELAPSED = np.cumsum(1 / HZ) / np.sum(1 / HZ)
METHODS = [Settings(automatic=False), Settings(method="tikhonov")]


@pytest.mark.parametrize("seed", range(10))
def test_a_sound_spectrum_is_good_for_no_reason(seed):
    result = invert(measured(TWO_ARCS, 0.003, seed))
    assert (result.verdict.level, result.verdict.reasons, result.warnings) == ("good", (), ())
    assert result.kramers_kronig.passed
    assert result.kramers_kronig.misfit == pytest.approx(0.003 * np.sqrt(2), rel=0.25)


def test_white_noise_mostly_passes_for_white_and_a_misfit_never():
    assert np.mean([invert(measured(TWO_ARCS, seed=seed)).whiteness.passed for seed in range(30)]) > 0.6
    assert not invert(measured(LOOP), Settings(signed=False)).whiteness.passed


def test_the_kramers_kronig_model_grows_with_the_precision_of_the_data():
    rough, fine = (invert(measured(TWO_ARCS, level)).kramers_kronig.elements for level in (0.02, 1e-4))
    assert rough < fine


@pytest.mark.parametrize("settings", METHODS)
@pytest.mark.parametrize(
    ("z", "code", "advice", "consistent"),
    [
        (LOOP, "inductive-loop", "signed", True),
        (10 + arc(100, 1e-3, 0.9) - arc(40, 10, 0.9), "inductive-loop", "signed", True),
        (10 + arc(100, 1e-3, 0.8) * (1 + 0.3 * ELAPSED), "drift", "steady state", False),
        (10 + arc(100, 1e-3, 0.8) * (1 - 0.3 * ELAPSED), "drift", "steady state", False),
        (TWO_ARCS.conj(), "wrong-sign", "sign", False),
        (TWO_ARCS * np.where(HZ > 2e4, 1.2, 1), "high-frequency-artefact", "f_max=", False),
        (TWO_ARCS * np.where(HZ > 30, 1.15, 1), "inconsistent", "exclude=", False),
        (10 + arc(100, 1e-6, 0.9) + arc(50, 0.01, 0.9), "open-start", "higher frequencies", True),
        (-TWO_ARCS, "negative-resistance", "leads", True),
    ],
)
def test_each_fault_is_named_with_what_to_try(z, code, advice, consistent, settings):
    result = invert(measured(z), settings)
    reasons = {reason.code: reason for reason in result.verdict.reasons}
    assert code in reasons
    assert advice in reasons[code].remedy
    assert reasons[code].message in result.warnings
    assert result.verdict.level != "good"
    assert result.kramers_kronig.passed == consistent
    assert consistent or "inductive-loop" not in reasons


def test_a_stretch_of_scatter_is_not_called_drift():
    result = invert(Spectrum(HZ, np.where(HZ < 0.2, noisy(TWO_ARCS, 0.08), noisy(TWO_ARCS))))
    assert "scatter" in codes(result)
    assert "drift" not in codes(result)


def test_a_setting_that_spoils_the_fit_is_named():
    verdict = invert(measured(TWO_ARCS), Settings(tau_min=0.01)).verdict
    assert (verdict.level, verdict.reasons[0].code) == ("poor", "restricted")
    assert "tau_min" in verdict.reasons[0].remedy
    assert verdict.reasons[0].message in verdict.summary


@pytest.mark.parametrize(
    ("points", "code", "level"),
    [
        (slice(None, None, 6), "few-points", "caution"),
        (slice(None, None, 15), "few-points", "poor"),
        (slice(22, 38), "narrow-window", "caution"),
    ],
)
def test_too_little_data_is_named(points, code, level):
    result = invert(Spectrum(HZ[points], noisy(TWO_ARCS)[points]))
    assert (code in codes(result), result.verdict.level) == (True, level)


@pytest.mark.parametrize(("noise", "level"), [(0.04, "caution"), (0.3, "poor")])
def test_heavy_noise_is_named(noise, level):
    result = invert(measured(TWO_ARCS, noise))
    assert ("noisy" in codes(result), result.verdict.level) == (True, level)


def test_what_does_no_harm_is_told_without_alarm():
    z = noisy(TWO_ARCS)
    z[33] *= 1.1
    for spectrum, code, words in [
        (Spectrum(HZ, z), "outliers", "50 Hz"),
        (measured(TWO_ARCS * (1 + 0.003 * np.sin(2 * np.log(HZ))), 1e-4), "small-misfit", "% of |Z|"),
        (measured(TWO_ARCS + 30 / np.sqrt(1j * OMEGA)), "open-tail", "diffusion"),
        (measured(LOOP), "inductive-loop", "negative resistance"),
        (simulate("LN-B", noise=0.001, rng=0), "noise-floor", "no larger than the noise"),
    ]:
        verdict = invert(spectrum).verdict
        assert (verdict.level, verdict.reasons[0].code) == ("good", code)
        assert words in verdict.reasons[0].message


@pytest.mark.parametrize("settings", [Settings(), Settings(signed=True), Settings(method="tikhonov", signed=True)])
@pytest.mark.parametrize("flip", [np.asarray, np.conj])
def test_a_negative_differential_resistance_is_never_good(settings, flip):
    verdict = invert(measured(flip(10 + 1 / (-1 / 100 + 1e-4j * OMEGA))), settings).verdict
    assert (verdict.level, [reason.code for reason in verdict.reasons]) == ("poor", ["negative-resistance"])


@pytest.mark.parametrize(("points", "factor"), [([3], 1e3), ([5, 20, 21, 40], 1e3), ([30, 31, 32], 0.01)])
def test_a_garbled_frequency_column_is_named(points, factor):
    hz = HZ.copy()
    hz[points] *= factor
    verdict = invert(Spectrum(hz, noisy(TWO_ARCS))).verdict
    assert (verdict.level, [reason.code for reason in verdict.reasons]) == ("poor", ["garbled-frequencies"])
    assert f"at point {points[0]}" in verdict.summary


@pytest.mark.parametrize(
    "order",
    [np.random.default_rng(0).permutation(71), np.r_[0:71:2, 1:71:2], np.r_[0:20, 35:71, 20:35], np.r_[0:71, 70:0:-1]],
)
def test_points_in_any_order_are_not_called_garbled(order):
    assert invert(Spectrum(HZ[order], noisy(TWO_ARCS[order]))).verdict.level == "good"


@pytest.mark.parametrize("settings", [Settings(), *METHODS])
@pytest.mark.parametrize(
    "z",
    [10 + arc(100, 1e-3, 0.8) * (1 + 0.3 * ELAPSED), TWO_ARCS * np.exp(-0.3j * np.log(np.maximum(HZ / 2e4, 1)) ** 2)],
)
def test_the_limit_that_a_remedy_gives_mends_the_result(z, settings):
    spectrum = measured(z)
    remedies = " ".join(reason.remedy for reason in invert(spectrum, settings).verdict.reasons)
    limits = {name: float(value) for name, value in re.findall(r"(f_m..)=([\d.]*\d)", remedies)}
    assert len(limits) == 1
    assert invert(spectrum, Settings(**limits)).verdict.level == "good"
