"""Which processes a series has, and where each lies in every spectrum.

Each spectrum proposes its listed peaks and its weaker shoulders, which are followed along the series. A track is a
process if enough spectra vote for it. It is then also placed in the spectra that did not propose it.
"""

import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from .._base.records import Matrix, Vector
from .._inversion.cuts import EDGE, above_chord
from .member import Member, common_shift
from .ranges import steadied
from .settings import MOST_PROCESSES
from .tracks import Track, follow_peaks

# The share of the spectra in which a process is listed, or in which it is at least a shoulder. A process that appears
# late is listed in a shorter run without a gap.
_LISTED, _SEEN, _RUN = 0.3, 0.5, 0.1
# In √γ, which also bends on a steep flank: a shoulder bulges by this share of its height, and that is at least this
# share of the peak that it belongs to.
_BULGE, _LOWEST = 0.01, 0.3
# In ln τ: processes that are nearer than this have merged. One that is not mostly listed must lie further apart.
_MERGED, _APART = 0.9, 1.6
_MOST_MERGERS = 1
# Where γ has fallen under this share of a process's last height, that process is absent.
_FADED = 0.4


def place_processes(members: Sequence[Member], count: int | None) -> tuple[Matrix, Matrix]:
    """ln τ of each process in each member, NaN where it is absent; and the same where that member showed it."""
    found = [_proposals(member) for member in members]
    # Squared, and over the tallest: the main peak stays the main one however the whole spectrum grows.
    heights = (
        [{"tau": math.exp(at), "resistance": m.height(at) * abs(m.height(at)) / m.tallest**2} for at in own]
        for m, own in zip(members, found, strict=True)
    )
    tracks = follow_peaks(heights, [member.centre for member in members])
    votes = [_votes(track, members) for track in tracks]
    ranked = sorted(zip(votes, range(len(tracks)), strict=True), reverse=True)
    rows: list[tuple[Vector, Vector]] = []
    for vote, index in ranked:
        if len(rows) == (count or MOST_PROCESSES) or (vote < 1 and not count):
            break
        seen = np.full(len(members), np.nan)
        seen[list(tracks[index].spectra)] = np.log(tracks[index].tau)
        places = _filled(seen, members)
        nearest = _MERGED if count or _listed(tracks[index], members).sum() > 0.8 * len(tracks[index].tau) else _APART
        if all(np.sum(np.abs(places - other) < nearest) < np.isfinite(places).sum() / 2 for other, _ in rows):
            rows.append((places, seen))
    while count and 0 < len(rows) < count:
        rows = _with_one_split(rows, members)
    rows.sort(key=lambda row: _rank(row[0], rows))
    placed, shown = (np.reshape([row[part] for row in rows], (len(rows), len(members))) for part in (0, 1))
    if not count:
        _drop_merged(placed, members)
    return placed, shown


def _proposals(member: Member) -> list[float]:
    """The listed peaks first, in their order."""
    listed = [math.log(peak.tau) for peak in member.peaks]
    s, gamma = member.s, np.sqrt(np.maximum(member.without_tail, 0))
    curvature = np.convolve(gamma, np.convolve(np.hanning(11), [1, -2, 1]), "same")
    concave = (
        (curvature < 0)
        & (gamma > 0)
        & (s > member.window[0] + EDGE)
        & (s < (member.tail_start or member.window[1]) - EDGE)
    )
    shoulders = []
    for first, last in np.flatnonzero(np.diff(concave, prepend=False, append=False)).reshape(-1, 2).tolist():
        bulge = above_chord(gamma[first : last + 1])
        at = first + int(bulge.argmax())
        near = np.abs(s - s[at]) < 4
        clear = bulge.max() > _BULGE * gamma[at] and gamma[at] > _LOWEST * gamma[near].max()
        if clear and listed and min(abs(s[at] - top) for top in listed) > 1.2:
            shoulders.append(float(s[at]))
    return [*listed, *shoulders]


def _listed(track: Track, members: Sequence[Member]) -> Vector:
    """One for each member that lists the track as a peak inside its window, else zero."""
    listed = np.zeros(len(members))
    for place, peak in zip(track.spectra, track.peaks, strict=True):
        listed[place] = peak < len(members[place].peaks) and not members[place].peaks[peak].at_edge
    return listed


def _votes(track: Track, members: Sequence[Member]) -> float:
    """From one on, the track is a process."""
    listed = np.pad(_listed(track, members), 1)
    run = int(np.diff(np.flatnonzero(listed == 0)).max()) - 1
    inside = sum(
        m.window[0] + EDGE < math.log(tau) < m.window[1] - EDGE
        for m, tau in zip((members[place] for place in track.spectra), track.tau, strict=True)
    )
    n = len(members)
    return max(float(listed.sum()) / (_LISTED * n), inside / (_SEEN * n) * (n > 2), run / max(_RUN * n, 4))


def _filled(seen: Vector, members: Sequence[Member]) -> Vector:
    known, centres = np.flatnonzero(np.isfinite(seen)), common_shift(seen, members)
    steps = np.arange(len(seen))
    places = np.interp(steps, known, (seen - centres)[known]) + centres
    heights = np.interp(steps, known, [members[place].height(seen[place]) for place in known.tolist()])
    for last, beyond in ((known[::-1][-4:], steps[: known[0]][::-1]), (known[-4:], steps[known[-1] + 1 :])):
        start, end = members[last[-1]].window
        if len(last) > 1 and not start + 2.5 < seen[last[-1]] < end - 2.5:
            # A process that leaves the window does not move with those that stay.
            speed = np.median(np.diff(seen[last]) / np.diff(last))
            places[beyond] = seen[last[-1]] + speed * (beyond - last[-1])
    present = np.isfinite(seen)
    for place in np.flatnonzero(~present).tolist():
        member, at = members[place], float(places[place])
        in_reach = member.window[0] - 2 < at < member.window[1] + 2
        present[place] = in_reach and member.height(at) * heights[place] > _FADED * heights[place] ** 2
    # Once it is gone, it does not return where nothing showed it.
    for beyond in (steps[: known[0]][::-1], steps[known[-1] + 1 :]):
        present[beyond] &= np.cumsum(~present[beyond]) == 0
    return np.where(present, places, np.nan)


def _rank(places: Vector, rows: Sequence[tuple[Vector, Vector]]) -> tuple[int, float]:
    """How many processes are faster, in the spectra that have both."""
    faster = sum(bool(np.sum(other < places) > np.sum(other > places)) for other, _ in rows)
    return faster, float(np.nanmedian(places))


def _with_one_split(rows: list[tuple[Vector, Vector]], members: Sequence[Member]) -> list[tuple[Vector, Vector]]:
    """The process with the most γ on both sides of it becomes two."""

    def breadth(row: tuple[Vector, Vector]) -> float:
        crowded = any(np.any(np.abs(other - row[0]) < 1) for other, _ in rows if other is not row[0])
        sides = ((m.height(at - 1), m.height(at + 1)) for m, at in zip(members, row[0], strict=True) if np.isfinite(at))
        return sum(math.sqrt(abs(before * after)) for before, after in sides) * (0.1 if crowded else 1)

    widest = max(rows, key=breadth)
    unseen = np.full(len(members), np.nan)
    return [*(row for row in rows if row is not widest), (widest[0] - 0.6, unseen), (widest[0] + 0.6, unseen)]


def _drop_merged(places: Matrix, members: Sequence[Member]) -> None:
    """Of two that have merged or crossed, the one that is higher elsewhere takes both."""
    heights = [np.nanmedian([abs(m.height(at)) for m, at in zip(members, row, strict=True)]) for row in places]
    for fast, slow in combinations(range(len(places)), 2):
        distance = places[slow] - places[fast]
        usual = steadied(distance, np.zeros(len(members), dtype=np.intp))
        # Where only one spectrum has them close, it is their tops that are uncertain.
        middle, close = places[fast] + distance / 2, distance < _MERGED
        places[fast, close], places[slow, close] = (middle - usual / 2)[close], (middle + usual / 2)[close]
        merged = close & (np.minimum(usual, np.fmax(np.roll(distance, 1), np.roll(distance, -1))) < _MERGED)
        # Two that merge and part again and again are one: their split is in the noise.
        if np.count_nonzero(np.diff(merged[np.isfinite(distance)])) > 2 * _MOST_MERGERS:
            merged = np.isfinite(distance) if np.nanmedian(distance) < _APART else np.zeros(len(members), dtype=bool)
        stays, goes = sorted((fast, slow), key=heights.__getitem__, reverse=True)
        places[stays, merged], places[goes, merged] = middle[merged], np.nan
