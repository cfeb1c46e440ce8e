"""Which peak of one spectrum is which of the next, along a series such as ageing or temperature.

Each spectrum's peaks are assigned to the tracks so far at the least total cost. The cost grows with the square of the
step in log τ, which keeps peaks in order when they all drift together, and more weakly with the change in resistance.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from .._base.records import Vector

# A step of one decade in τ costs 1, and a peak that no track takes for less starts a track of its own.
_RESISTANCE_WEIGHT = 0.5
_GREATEST_RESISTANCE_COST = 0.5
# A track that the last spectrum lacked can be taken up again, but one that is still running comes first.
_RESUMING_COST = 0.25
_JUMPING_COST = 0.15


@dataclass(frozen=True, kw_only=True)
class Track:
    """One process. In spectrum `spectra[i]` of the series it is peak `peaks[i]`, both counted from 0."""

    spectra: tuple[int, ...]
    peaks: tuple[int, ...]
    tau: tuple[float, ...]
    resistance: tuple[float, ...]
    resistance_error: tuple[float | None, ...]
    at_edge: tuple[bool, ...]
    name: str | None = None


@dataclass(frozen=True, slots=True)
class _Sighting:
    spectrum: int
    peak: int
    tau: float
    resistance: float
    resistance_error: float | None
    at_edge: bool


def follow_peaks(
    peaks_per_spectrum: Iterable[Sequence[Mapping[str, float]]], centres: Sequence[float] = ()
) -> tuple[Track, ...]:
    """The tracks, by ascending median τ. Every peak is on exactly one.

    A peak is given as in a result's JSON: `tau` and `resistance`, and if known `resistance_error` and `at_edge`.
    A spectrum that failed is an empty list. `centres` holds a mean ln τ of each spectrum, which lets all its peaks
    jump together.
    """
    tracks: list[list[_Sighting]] = []
    for spectrum, peaks in enumerate(peaks_per_spectrum):
        seen = [
            _Sighting(spectrum, i, p["tau"], p["resistance"], p.get("resistance_error"), bool(p.get("at_edge")))
            for i, p in enumerate(peaks)
        ]
        ends = [track[-1] for track in tracks]
        cost, continued = _assign(seen, ends, np.zeros(len(ends)))
        if centres and cost > _JUMPING_COST:
            jumps = np.array([centres[spectrum] - centres[end.spectrum] for end in ends]) / np.log(10)
            jumping_cost, jumping = _assign(seen, ends, jumps)
            continued = jumping if jumping_cost + _JUMPING_COST < cost else continued
        for sighting in seen:
            if sighting.peak in continued:
                tracks[continued[sighting.peak]].append(sighting)
            else:
                tracks.append([sighting])
    return tuple(sorted(map(_as_track, tracks), key=lambda track: float(np.median(track.tau))))


def _assign(seen: Sequence[_Sighting], ends: Sequence[_Sighting], jumps: Vector) -> tuple[float, dict[int, int]]:
    """The cost, and for each peak that continues a track the number of that track, once those have made `jumps`."""
    if not seen or not ends:
        return 0.0, {}
    new, old = (np.array([(s.tau, s.resistance, s.spectrum) for s in group], dtype=float) for group in (seen, ends))
    with np.errstate(all="ignore"):
        # NaN where the sign of the resistance changes: a loop never continues an arc.
        step, growth = (np.log10(np.divide.outer(new[:, column], old[:, column])) for column in (0, 1))
    cost = (step - jumps) ** 2 + np.minimum(_RESISTANCE_WEIGHT * growth**2, _GREATEST_RESISTANCE_COST)
    cost += _RESUMING_COST * np.minimum(old[:, 2].max() - old[:, 2], 2)
    pairs = zip(*linear_sum_assignment(np.fmin(cost, 1)), strict=True)
    continued = {int(peak): int(track) for peak, track in pairs if cost[peak, track] < 1}
    return len(seen) - sum(1 - float(cost[pair]) for pair in continued.items()), continued


def _as_track(sightings: Sequence[_Sighting]) -> Track:
    return Track(
        spectra=tuple(s.spectrum for s in sightings),
        peaks=tuple(s.peak for s in sightings),
        tau=tuple(s.tau for s in sightings),
        resistance=tuple(s.resistance for s in sightings),
        resistance_error=tuple(s.resistance_error for s in sightings),
        at_edge=tuple(s.at_edge for s in sightings),
    )
