import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from threadpoolctl import threadpool_limits

from drtlab.core import InputError, Result, Settings, Spectrum, invert
from drtlab.core._base.records import from_document, to_json
from support.cells import HZ, OMEGA, TWO_ARCS, arc, codes, measured, noisy

METHODS = ["auto", "tikhonov"]
seeds = st.integers(0, 2**32 - 1)


def random_cell(seed):
    rng = np.random.default_rng(seed)
    arcs = [arc(rng.uniform(0.2, 1), tau, rng.uniform(0.6, 0.95)) for tau in (1e-4, 1e-2, 1)[: rng.integers(1, 4)]]
    return noisy(sum(arcs) + rng.uniform(0.05, 1) + 1e-7j * OMEGA, 10 ** rng.uniform(-3.3, -2), seed)


def assert_same(result, expected, ohm=1.0, second=1.0):
    np.testing.assert_allclose(result.tau / second, expected.tau, rtol=1e-9)
    for name in ("gamma", "gamma_low", "gamma_high"):
        np.testing.assert_allclose(getattr(result, name) / ohm, getattr(expected, name), atol=1e-5 * expected.r_pol)
    assert result.r0 / ohm == pytest.approx(expected.r0, rel=1e-4)
    assert [p.resistance / ohm for p in result.peaks] == pytest.approx([p.resistance for p in expected.peaks], rel=1e-4)
    assert [p.tau / second for p in result.peaks] == pytest.approx([p.tau for p in expected.peaks], rel=1e-4)
    assert codes(result) == codes(expected)


@given(seeds)
def test_the_order_of_the_points_changes_no_bit(seed):
    z, order = random_cell(seed), np.random.default_rng(seed).permutation(len(HZ))
    straight, shuffled = invert(Spectrum(HZ, z)), invert(Spectrum(HZ[order], z[order]))
    assert np.array_equal(shuffled.gamma, straight.gamma)
    assert np.array_equal(shuffled.fitted, straight.fitted[order])
    assert (shuffled.peaks, shuffled.verdict) == (straight.peaks, straight.verdict)


@given(seeds, st.floats(-6, 9))
def test_the_unit_of_z_does_not_matter(seed, power):
    z = random_cell(seed)
    assert_same(invert(Spectrum(HZ, z * 10**power)), invert(Spectrum(HZ, z)), ohm=10**power)


@given(seeds, st.floats(-6, 6))
def test_a_shift_of_all_frequencies_shifts_tau(seed, power):
    z = random_cell(seed)
    assert_same(invert(Spectrum(HZ * 10**power, z)), invert(Spectrum(HZ, z)), second=10**-power)


def test_a_result_repeats_bit_for_bit_with_any_number_of_blas_threads():
    spectrum = measured(TWO_ARCS)
    first = to_json(invert(spectrum))
    invert(measured(2 * TWO_ARCS, seed=1))
    with threadpool_limits(2):
        assert to_json(invert(spectrum)) == first


@pytest.mark.parametrize("method", METHODS)
def test_a_result_survives_json(method):
    stored = to_json(invert(measured(TWO_ARCS), Settings(method=method, exclude=(3,), diagnostics=True)))
    assert to_json(from_document(Result, json.loads(stored))) == stored


def test_the_reported_terms_add_up_to_the_fit():
    result = invert(measured(TWO_ARCS + 2e-5j * OMEGA + 1 / (0.1j * OMEGA)))
    s = np.log(result.tau)
    z = np.trapezoid(result.gamma / (1 + 1j * np.outer(OMEGA, result.tau)), s)
    z += result.r0 + 1j * OMEGA * result.inductance + 1 / (1j * OMEGA * result.capacitance)
    np.testing.assert_allclose(z, result.fitted, rtol=3e-3)
    assert result.r_pol == pytest.approx(np.trapezoid(result.gamma, s), rel=1e-3)
    assert (result.r0, result.inductance, result.capacitance) == pytest.approx((10, 2e-5, 0.1), rel=0.01)
    residual = (result.impedance - result.fitted) / np.abs(result.impedance)
    np.testing.assert_allclose(result.residual_real + 1j * result.residual_imag, residual)
    assert result.misfit == pytest.approx(np.sqrt(np.mean(np.abs(residual) ** 2)))


@pytest.mark.parametrize("method", METHODS)
def test_points_that_are_left_out_have_no_say_and_still_get_a_fit(method):
    z = noisy(TWO_ARCS)
    left_out = [0, 1, 2, 30, 69, 70]
    spoiled = z.copy()
    spoiled[left_out] *= 3
    result = invert(Spectrum(HZ, spoiled), Settings(method=method, f_max=HZ[3], f_min=HZ[68], exclude=(30,)))
    without = invert(Spectrum(np.delete(HZ, left_out), np.delete(z, left_out)), Settings(method=method))
    assert result.excluded == tuple(left_out)
    assert np.array_equal(result.gamma, without.gamma)
    assert result.misfit == without.misfit
    np.testing.assert_allclose(result.fitted[left_out], TWO_ARCS[left_out], rtol=0.02)
    assert np.flatnonzero(np.isnan(result.kramers_kronig.residual_real)).tolist() == left_out


@pytest.mark.parametrize("size", [10, 40, 5000])
def test_the_grid_is_the_one_asked_for_and_keeps_the_resistance(size):
    result = invert(measured(TWO_ARCS), Settings(tau_min=1e-8, tau_max=1e4, grid_size=size))
    np.testing.assert_allclose(result.tau, np.geomspace(1e-8, 1e4, size))
    assert np.trapezoid(result.gamma, np.log(result.tau)) == pytest.approx(150, rel=0.02)
    assert [peak.resistance for peak in result.peaks] == pytest.approx([100, 50], rel=0.01)


def test_series_terms_can_be_switched_off():
    spectrum = measured(TWO_ARCS + 2e-5j * OMEGA + 1 / (0.1j * OMEGA))
    result = invert(spectrum, Settings(fit_r0=False, fit_inductance=False, fit_capacitance=False))
    assert (result.r0, result.inductance, result.capacitance) == (0, 0, None)


def test_the_spectrums_notes_and_the_cautions_are_the_warnings():
    z = noisy(TWO_ARCS)[::6]
    result = invert(Spectrum(HZ[::6], z, unit="Ω·cm²", notes=["A note."], metadata={"cycle": 2}))
    assert result.warnings[0] == "A note."
    assert "12 frequencies" in result.warnings[1]
    assert (result.unit, result.metadata) == ("Ω·cm²", {"cycle": 2})


@pytest.mark.parametrize(
    ("settings", "field"),
    [
        (Settings(f_min=5e4), "frequency"),
        (Settings(exclude=(71,)), "exclude"),
        (Settings(tau_min=1e9), "tau_min"),
        (Settings(tau_max=1e-12), "tau_max"),
    ],
)
def test_settings_that_leave_nothing_to_invert_are_refused(settings, field):
    with pytest.raises(InputError) as caught:
        invert(measured(TWO_ARCS), settings)
    assert caught.value.field == field


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(12))
def test_nonsense_gives_finite_numbers(seed):
    rng = np.random.default_rng(seed)
    for _ in range(10):
        count = int(rng.choice([5, 6, 9, 30, 150]))
        hz = 10 ** (rng.choice([1e-6, 1, 7, 28]) * (rng.random(count) - 0.5))
        z = ([1, 1j] @ rng.standard_normal((2, count)) + rng.choice([0, 5])) * 10 ** rng.uniform(
            0, rng.choice([0, 20]), count
        )
        z[1:][rng.random(count - 1) < rng.choice([0, 0.5])] = 0
        if np.abs(z).max() > 1e12 * np.median(np.abs(z[z != 0])):
            with pytest.raises(InputError, match="lost in rounding"):
                invert(Spectrum(hz, z))
            continue
        result = invert(Spectrum(hz, z), Settings(signed=seed % 2 == 1))
        numbers = [
            result.r0,
            result.r_pol,
            result.inductance,
            result.misfit,
            result.noise,
            result.kramers_kronig.misfit,
        ]
        numbers += [value for peak in result.peaks for value in vars(peak).values()]
        assert np.isfinite([*numbers, *result.gamma_low, *result.gamma_high, *result.fitted]).all()
        assert result.verdict.level != "good"


def test_an_overload_mark_that_swamps_the_spectrum_is_named():
    z = random_cell(0)
    z[7] = 1e25
    with pytest.raises(InputError, match=r"Point 7 has \|Z\| = 1e\+25"):
        invert(Spectrum(HZ, z))
    assert invert(Spectrum(HZ, z), Settings(exclude=(7,))).verdict.level == "good"


def test_a_bump_without_area_is_dropped_in_the_smallest_unit():
    hz = np.logspace(5, -2, 50)
    result = invert(Spectrum(hz, 1e-25 / (1 + 2j * np.pi * hz)), Settings(signed=True))
    assert [peak.resistance / 1e-25 for peak in result.peaks] == pytest.approx([1], rel=0.01)
