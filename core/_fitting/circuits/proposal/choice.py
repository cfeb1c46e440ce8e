"""Choosing a circuit: from the peaks of the DRT, by edits that lower the Bayesian information criterion."""

import math
from collections.abc import Iterable, Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np

from ...._checks.residuals import rms
from ...._inversion.result import Result
from ...._kernels.smoothing import local_mean
from ..model import Model, impedance_of
from ..notation.circuit import Circuit
from ..points import Measurement
from ..result import CircuitCandidate
from ..search import Minimum, explore, minima, settle
from ..starts import Starts
from ..uncertainty import Uncertainty
from .motifs import first_guesses, has_loop, is_allowed, larger, numbered, rearranged, simpler

# The smooth errors of a good instrument, as a share of |Z|. No element is added to follow less.
_SYSTEMATIC = 0.001
# A misfit that is still of use. The plainest circuit within it is always among the runners-up.
_ROUGH_FIT = 0.01
_MOST_PARAMETERS, _STARTS, _LISTED, _FINALISTS = 20, 4, 6, 2
_MOST_EXPANSIONS, _IDLE_EXPANSIONS, _MOST_SHED = 16, 3, 7
# In the criterion: the price of a part inside another or of having no R0, so that of equal fits the plainest comes
# first; the lead within which a circuit fits equally well; and the lead within which it is not fitted a second time.
_UNUSUAL, _EQUAL, _PROMISING = 4.0, 7.0, 10.0


class _Trial(NamedTuple):
    score: float
    circuit: Circuit


class _Search:
    def __init__(self, measurement: Measurement, drt: Result) -> None:
        self.measurement = measurement
        self.settings, self.points = measurement.settings, measurement.allowing(_SYSTEMATIC)
        self.most = min(_MOST_PARAMETERS, max(len(np.unique(self.points.log_omega)) * 2 // 3, 4))
        self.drt, slow = drt, slice(len(self.points.z) // 3)
        # Unless the data shows a loop, one would only serve to reshape an arc.
        is_inductive = np.count_nonzero(self.points.z.imag[slow] > 3 * self.points.sigma[slow]) > 1
        self.allows_loops = bool(is_inductive) or any(peak.resistance < 0 for peak in drt.peaks)
        self.random = np.random.default_rng(0)
        self.trials: dict[str, _Trial] = {}
        self.best = math.inf

    def ranked(self) -> list[_Trial]:
        return sorted(self.trials.values(), key=lambda trial: trial.score)

    def admits(self, circuit: Circuit) -> bool:
        return is_allowed(circuit, self.settings) and (self.allows_loops or not has_loop(circuit, self.points))

    def attempt(self, circuits: Iterable[Circuit | None]) -> None:
        points = self.points
        for circuit in circuits:
            if not circuit or not self.admits(circuit):
                continue
            known = self.trials.get(circuit.shape)
            if circuit.size > self.most or (known and known.score < self.best + _PROMISING):
                continue
            starts = Starts(Model(circuit), points)
            rough = minima(starts, starts.completed(_STARTS, self.random), points.thinned, 25, 5e-3)[0]
            found = minima(starts, rough.x[None], points, 4, 1e-3)[0]
            if self.score(circuit, found.chi2) < self.best + points.values:
                found = minima(starts, found.x[None], points, 80, 2e-4)[0]
            score = self.score(circuit, found.chi2)
            if score < (known.score if known else math.inf) and self.admits(fitted := circuit.at(found.x.tolist())):
                self.trials[circuit.shape] = _Trial(score, fitted)
                self.best = min(self.best, score)

    def score(self, circuit: Circuit, chi2: float) -> float:
        """Beyond the noise, the variance is taken from the residual, so that a poor fit does not justify everything."""
        values = self.points.values
        deviance = chi2 if chi2 < values else values * (1 + math.log(chi2 / values))
        nested = sum(bool(branch.parts) for part in circuit.chain for branch in part.parts)
        lacks_r0 = all(part.kind != "R" for part in circuit.chain)
        return deviance + circuit.size * math.log(values) + _UNUSUAL * (nested + lacks_r0)

    def expand(self, trial: _Trial, grow: bool) -> None:
        """Tries the neighbours of a circuit, the simpler ones first."""
        circuit, points = trial.circuit, self.points
        if grow:
            self.attempt(simpler(circuit))
            if self.best < trial.score - 1:
                return
        self.attempt(rearranged(circuit, points))
        if grow:
            weighted = (points.z - impedance_of(circuit, np.exp(points.log_omega))) * points.weights
            shared = local_mean(weighted.real.copy(), 3) ** 2 + local_mean(weighted.imag.copy(), 3) ** 2
            at = int(shared.argmax())
            size = math.log(4 * points.sigma[at] * math.sqrt(shared[at] + 1))
            self.attempt(larger(circuit, points, (size, float(points.log_omega[at]))))

    def run(self) -> None:
        """Edits the best circuit while that helps. Then it turns to the best of the smaller ones, since one of those
        may do as well in another arrangement."""
        self.attempt(first_guesses(self.drt, self.points, self.settings))
        expanded: dict[str, float] = {}
        idle = 0
        for _ in range(_MOST_EXPANSIONS):
            ranked, before = self.ranked(), self.best
            fresh = [each for each in ranked if each.score < expanded.get(each.circuit.shape, math.inf) - 1]
            trial = next(
                (each for each in fresh if each is ranked[0] or each.circuit.size < ranked[0].circuit.size), None
            )
            if trial is None or idle > _IDLE_EXPANSIONS:
                break
            expanded[trial.circuit.shape] = trial.score
            self.expand(trial, grow=trial is ranked[0])
            idle = 0 if self.best < before - 1 else idle + 1

    def score_of(self, circuit: Circuit) -> float:
        """After a search of its own, for a circuit that was found for another spectrum."""
        found = explore(Starts(Model(circuit), self.points), [np.array(circuit.coordinates)])[0]
        trial = _Trial(self.score(circuit, found.chi2), circuit.at(found.x.tolist()))
        known = self.trials.get(circuit.shape, trial)
        self.trials[circuit.shape] = min(trial, known, key=lambda each: each.score)
        return self.trials[circuit.shape].score

    def open_parameters(self, shape: str) -> float:
        """How many parameters of this circuit the data does not determine. Infinite unless it fits roughly."""
        trial = self.trials[shape]
        if _misfit(trial.circuit, self.measurement) > _ROUGH_FIT:
            return math.inf
        circuit = numbered(trial.circuit)
        found = Minimum(trial.score, np.array(circuit.coordinates))
        solution = settle(Starts(Model(circuit), self.points), self.measurement, [found])
        return sum(bool(each.warning) for each in Uncertainty(solution, None).parameters("Ω", shared=False))


def propose(cells: Sequence[tuple[Measurement, Result]]) -> tuple[Circuit, list[CircuitCandidate]]:
    """The circuit that is best on average for these spectra with their DRTs, and the ranking. Its coordinates and the
    misfits are those of the first spectrum."""
    searches = [_Search(*cell) for cell in cells]
    for search in searches:
        search.run()
    ranked = _for_all(searches) if searches[1:] else _with_plainest(searches[0])
    return numbered(ranked[0].circuit), [_candidate(trial, ranked[0], cells[0][0]) for trial in ranked]


def _with_plainest(search: _Search) -> list[_Trial]:
    """The best circuits, and then the smallest one that fits roughly, if it is smaller than all of those."""
    ranked = search.ranked()
    listed = ranked[:_LISTED]
    fewest = min(trial.circuit.size for trial in listed)
    smaller = sorted((trial for trial in ranked if trial.circuit.size < fewest), key=lambda trial: trial.circuit.size)
    plainest = next((trial for trial in smaller if _misfit(trial.circuit, search.measurement) < _ROUGH_FIT), None)
    return [*listed, plainest] if plainest else listed


def _for_all(searches: Sequence[_Search]) -> list[_Trial]:
    """By their mean score. A part that the data leaves open takes another role in each spectrum, so the ranking starts
    at the best circuit of those that have the fewest such parameters."""
    finalists: dict[str, Circuit] = {}
    for ranked in (search.ranked() for search in searches):
        of_each_size = {trial.circuit.size: trial for trial in reversed(ranked)}
        smaller = [trial for size, trial in of_each_size.items() if 0 < ranked[0].circuit.size - size <= _MOST_SHED]
        finalists |= {trial.circuit.shape: trial.circuit for trial in (*ranked[:_FINALISTS], *smaller)}
    scores = {shape: fmean(search.score_of(circuit) for search in searches) for shape, circuit in finalists.items()}
    shapes = sorted(scores, key=scores.__getitem__)
    counts = [sum(search.open_parameters(shape) for search in searches) for shape in shapes]
    firm = counts.index(min(counts))
    return [_Trial(scores[shape], searches[0].trials[shape].circuit) for shape in shapes[firm : firm + _LISTED]]


def _misfit(circuit: Circuit, measurement: Measurement) -> float:
    points = measurement.points
    fitted = impedance_of(circuit, np.exp(points.log_omega))
    return rms((points.z - fitted) / np.maximum(np.abs(points.z), 1e-9 * points.modulus))


def _candidate(trial: _Trial, best: _Trial, measurement: Measurement) -> CircuitCandidate:
    count = trial.circuit.size
    return CircuitCandidate(
        circuit=str(numbered(trial.circuit)),
        parameter_count=count,
        misfit=_misfit(trial.circuit, measurement),
        score=trial.score - best.score,
        equally_well=trial.score < best.score + _EQUAL and count <= best.circuit.size,
    )
