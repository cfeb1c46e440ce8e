import numpy as np
import pytest

from drtlab.core import InputError, SeriesSettings, Spectrum, invert_series
from drtlab.core._series.names import values_in_names
from support.cells import HZ, OMEGA, arc, noisy

BOLTZMANN = 8.617333262e-5


def spectra_of(impedances, key="cycle", values=None, **facts):
    values = range(len(impedances)) if values is None else values
    return [
        Spectrum(HZ, noisy(z, seed=seed), metadata={key: value, **facts})
        for seed, (z, value) in enumerate(zip(impedances, values, strict=True))
    ]


def cell(fast, slow):
    return 1 + arc(fast, 1e-4, 0.85) + arc(slow, 1e-2, 0.8)


def heated(energy_of_slow):
    celsius = np.arange(0.0, 80, 10)
    x = (1 / (celsius + 273.15) - 1 / 313.15) / BOLTZMANN
    rows = zip(np.exp(0.15 * x), 2 * np.exp(0.4 * x), 5 * np.exp(energy_of_slow(x) * x), strict=True)
    return [r0 + arc(a, 5e-5 * a, 0.9) + arc(b, 2e-3 * b, 0.85) for r0, a, b in rows], celsius


def test_overlapping_processes_on_a_tail_are_measured_in_every_spectrum_in_the_order_given():
    slow = np.array([5, 9, 3, 7, 4, 8, 6, 10.0])
    impedances = [1 + arc(4, 3e-4, 0.8) + arc(r, 2e-3 * r, 0.8) + 1 / np.sqrt(1j * OMEGA) for r in slow]
    series = invert_series(spectra_of(impedances, values=slow), SeriesSettings(along="cycle", names=("SEI",)))
    first, second = series.processes
    assert (first.name, second.name, second.activation_energy) == ("SEI", "Process 2", None)
    assert first.resistance == pytest.approx(4, rel=0.02)
    assert second.resistance == pytest.approx(slow, rel=0.02)
    assert second.tau == pytest.approx(2e-3 * slow, rel=0.05)
    assert second.capacitance == pytest.approx(2e-3, rel=0.05)
    assert np.all(np.abs(second.resistance - slow) < 3 * second.resistance_error)
    assert series.r0.resistance == pytest.approx(1, rel=0.02)
    assert series.tail["exponent"] == pytest.approx(0.5, abs=0.02)


def test_a_step_stays_a_step_and_one_odd_spectrum_stays_odd_and_is_flagged():
    slow = [5, 5, 6.5, 5, 5, 5, 8, 8, 8, 8]
    series = invert_series(spectra_of([cell(3, r) for r in slow]))
    assert series.processes[1].resistance == pytest.approx(slow, rel=0.02)
    assert np.flatnonzero(series.odd).tolist() == [2]
    assert series.warnings == ("Very different from both neighbours: spectrum 3.",)


def test_a_bad_spectrum_fails_alone_and_frequencies_may_differ():
    spectra = spectra_of([cell(3, 5)] * 5)
    spectra[1] = Spectrum(HZ[10:], spectra[1].impedance[10:])
    spectra[2] = Spectrum(HZ[:12], spectra[2].impedance[:12])
    series = invert_series(spectra, SeriesSettings(f_max=5e3))
    assert list(series.errors) == [2] and series.results[2] is None
    assert series.processes[-1].resistance == pytest.approx([5, 5, np.nan, 5, 5], rel=0.03, nan_ok=True)


@pytest.mark.parametrize("tail", [0, 1 / np.sqrt(1j * OMEGA)], ids=["closed", "open"])
def test_a_process_that_appears_late_is_absent_before(tail):
    late = [0] * 5 + [2, 3, 4, 5, 6]
    series = invert_series(spectra_of([1 + tail + arc(5, 1e-4, 0.85) + arc(r, 0.1, 0.9) for r in late]))
    assert np.nan_to_num(series.processes[1].resistance) == pytest.approx(late, rel=0.03, abs=0.02)
    assert series.processes[0].resistance == pytest.approx(5, rel=0.02)


def test_each_process_and_r0_get_an_activation_energy_in_celsius_or_kelvin():
    impedances, celsius = heated(lambda x: 0.6)
    for key, values in (("temperature_c", celsius), ("T (K)", celsius + 273.15)):
        series = invert_series(spectra_of(impedances, key, values), SeriesSettings(along=key))
        found = [trend.activation_energy for trend in (series.r0, *series.processes)]
        assert found == pytest.approx([0.15, 0.4, 0.6], abs=0.005)
        assert all(0 < process.activation_energy_error < 0.005 for process in series.processes)
        assert series.warnings == ()


def test_a_bent_arrhenius_line_is_named():
    impedances, celsius = heated(lambda x: 0.5 + 0.02 * x)
    series = invert_series(spectra_of(impedances), SeriesSettings(values=tuple(celsius), temperature_unit="C"))
    assert [process.arrhenius[0].straight for process in series.processes] == [True, False]
    assert "Process 2 is not straight" in series.warnings[0]


def test_cells_share_their_processes_and_keep_their_own_values():
    spectra = [each for name, r in (("a", 5), ("b", 9)) for each in spectra_of([cell(3, r)] * 3, cell=name)]
    series = invert_series(spectra, SeriesSettings(along="cycle", group="cell"))
    assert series.groups == ("a",) * 3 + ("b",) * 3
    assert series.processes[1].resistance == pytest.approx([5] * 3 + [9] * 3, rel=0.02)


def test_folders_that_repeat_the_axis_are_cells():
    spectra = [
        Spectrum(HZ, noisy(cell(3, 5)), metadata={"file": f"{folder}/SoC_{soc}.csv"})
        for folder in "ab"
        for soc in (10, 50, 90)
    ]
    assert invert_series(spectra, SeriesSettings(along="SoC")).groups == ("a",) * 3 + ("b",) * 3
    assert invert_series(spectra[:3], SeriesSettings(along="SoC")).groups == (None,) * 3


def test_the_user_can_set_the_number_of_processes_or_their_ranges():
    spectra = spectra_of([cell(3, 5)] * 3)
    (whole,) = invert_series(spectra, SeriesSettings(processes=1)).processes
    assert whole.resistance == pytest.approx(8, rel=0.03)
    assert len(invert_series(spectra, SeriesSettings(processes=3)).processes) == 3
    ends = np.array([1e-6, 1e-3, 10])
    by_tau = invert_series(spectra, SeriesSettings(tau_boundaries=tuple(ends)))
    by_frequency = invert_series(spectra, SeriesSettings(frequency_boundaries=tuple(1 / (2 * np.pi * ends))))
    result = by_tau.results[0]
    s = np.linspace(*np.log(ends[1:]), 500)
    area = np.trapezoid(np.interp(s, np.log(result.tau), result.gamma), s)
    assert by_tau.processes[1].resistance[0] == pytest.approx(area, rel=0.005)
    assert by_frequency.processes[1].resistance == pytest.approx(by_tau.processes[1].resistance)


@pytest.mark.parametrize(
    ("settings", "field"),
    [
        ({"along": "soc"}, "along"),
        ({"group": "cell"}, "group"),
        ({"values": (1, 2, 3)}, "values"),
        ({"values_by_file": {"other.csv": 1}}, "values_by_file"),
    ],
)
def test_settings_that_cannot_be_met_are_refused(settings, field):
    with pytest.raises(InputError) as refusal:
        invert_series(spectra_of([cell(3, 5)] * 2), SeriesSettings(**settings))
    assert refusal.value.field == field


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"processes": 2, "tau_boundaries": (1, 2)}, "cannot be combined"),
        ({"tau_boundaries": (1,)}, "two different ends"),
        ({"names": ("a", "a")}, "the same name"),
    ],
)
def test_settings_that_contradict_each_other_are_refused(settings, cause):
    with pytest.raises(ValueError, match=cause):
        SeriesSettings(**settings)


@pytest.mark.parametrize(
    ("names", "first"),
    [
        (["B3/Hk_IFR14500_SoC_50_03-07-2023_20-49.csv", "B3/Hk_IFR14500_SoC_5_04-07-2023_05-13.csv"], {"SoC": 50}),
        (["cycle45/EIS.csv", "cycle90/EIS.csv"], {"cycle": 45, "folder": "cycle45"}),
        (["cell_-10C.dta", "cell_25C.dta"], {"temperature (°C)": -10}),
        (["s04147-140deg.txt", "s04147-150deg.txt"], {"temperature (°C)": 140}),
        (["298K.z", "308K.z"], {"temperature (K)": 298}),
        (["rate_0.5C.csv", "rate_1.5C.csv"], {"rate (C)": 0.5}),
    ],
)
def test_the_parts_of_names_that_vary_are_labelled(names, first):
    assert values_in_names(names)[0] == first
