import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from drtlab.core._series.tracks import follow_peaks


def follow(*spectra):
    return follow_peaks([{"tau": tau, "resistance": resistance} for tau, resistance in peaks] for peaks in spectra)


def test_peaks_that_drift_past_each_others_old_places_keep_their_tracks():
    tracks = follow(*([(10 ** (start + 0.6 * step), 1) for start in (-5, -4, -3)] for step in range(6)))
    assert [track.peaks for track in tracks] == [(0,) * 6, (1,) * 6, (2,) * 6]


def test_a_track_is_taken_up_again_after_a_failure_or_a_missed_peak():
    both = [(1e-3, 5), (1, 9)]
    fast, slow = follow(both, [], [(1, 10)], both)
    assert (fast.spectra, slow.spectra, slow.peaks, slow.resistance) == ((0, 3), (0, 2, 3), (1, 0, 1), (9, 10, 9))


def test_a_small_newcomer_does_not_take_over_the_track_of_a_large_peak():
    newcomer, large = follow([(1e-2, 100)], [(8e-3, 2), (2e-2, 105)])
    assert (newcomer.resistance, large.resistance) == ((2,), (100, 105))


def test_a_far_peak_or_one_of_the_other_sign_starts_a_new_track():
    assert len(follow([(1e-3, 1)], [(2e-2, 1)])) == 2
    assert len(follow([(1e-3, 1)], [(1e-3, -1)])) == 2


def test_a_long_noisy_series_with_gaps_gives_just_its_processes():
    rng = np.random.default_rng(1)
    series = [
        [(tau * 10 ** (step / 250 + rng.normal(0, 0.05)), size) for tau, size in ((1e-4, 1), (1e-2, 2), (1, 3))]
        for step in range(500)
    ]
    tracks = follow(*([peak for peak in peaks if rng.random() > 0.1] for peaks in series))
    assert [set(track.resistance) for track in tracks] == [{1}, {2}, {3}]


@given(st.lists(st.lists(st.tuples(st.floats(1e-9, 1e4), st.floats(-1e9, 1e9)), max_size=5), max_size=8))
def test_every_peak_is_on_exactly_one_track(series):
    tracks = follow(*series)
    found = sorted(pair for track in tracks for pair in zip(track.spectra, track.peaks, strict=True))
    assert found == [(spectrum, peak) for spectrum, peaks in enumerate(series) for peak in range(len(peaks))]
    assert all(len(set(track.spectra)) == len(track.spectra) for track in tracks)
