"""One circuit for many spectra, in which each element follows one process."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations
from typing import TypeVar

import numpy as np

from ...._base.errors import InputError
from ...._base.findings import Reason
from ...._base.records import Vector
from ...._base.sample import select_points
from ...._base.settings import ByName, settings_of
from ...._base.spectrum import Spectrum, many_spectra
from ..fit import check_size, chosen_model, describe, drt_of
from ..model import Model
from ..notation.parser import parse
from ..points import Measurement
from ..relaxations import relaxations
from ..result import CircuitCandidate, CircuitResult
from ..search import AT_NOISE, RIVAL_WITHIN, SEARCH_ERROR, Solution, minima, ordered, rivals_of, settle, solve
from ..settings import CircuitSettings
from ..starts import Starts
from .examples import examples_of
from .sharing import share

# Two time constants have changed places if each was once ahead by this much in ln τ.
_CLEARLY_AHEAD = 0.1
# As a factor in χ².
_TOLERATED = 3.0

Outcome = TypeVar("Outcome")


@dataclass(frozen=True, kw_only=True, eq=False)
class Choice:
    """The circuit for all spectra. A proposed one comes with its coordinates and the ranking."""

    circuit: str
    known: tuple[Vector, ...]
    candidates: tuple[CircuitCandidate, ...]

    def model(self, settings: CircuitSettings) -> Model:
        return Model(parse(self.circuit), settings._constraints()) if settings.circuit else Model(parse(self.circuit))


@dataclass(frozen=True, kw_only=True, eq=False)
class Search:
    """One spectrum's own solution, as plain data that can travel between workers."""

    x: Vector
    rivals: tuple[Vector, ...]
    sigma: Vector


def fit_circuits(spectra: Iterable[Spectrum], settings: CircuitSettings | ByName | None = None) -> list[CircuitResult]:
    """Fit one circuit to many spectra, so that each element describes the same process in all of them.

    Parameters
    ----------
    spectra
        In the order of the series, since each is matched to its neighbour.
    settings
        `CircuitSettings`, or a dict of them. The parameters in `shared` get one value for all spectra.

    Returns
    -------
    list of CircuitResult
        One for each spectrum, in the same order.

    Raises
    ------
    InputError
        If a spectrum has too few points. The message names it.

    Examples
    --------
    >>> import drtlab
    >>> cells = [drtlab.RQ(t0=0.01, beta=0.8, resistance=size) for size in (40, 20, 10)]
    >>> spectra = [drtlab.simulate(cell, r0=5, noise=0.01, rng=0) for cell in cells]
    >>> fits = drtlab.fit_circuits(spectra, {"circuit": "R0-p(R1,CPE1)", "shared": ["R0"]})
    >>> [round(each.parameters[1].value) for each in fits]
    [40, 20, 10]
    """
    series, chosen = many_spectra(spectra, "fit_circuits"), settings_of(settings, CircuitSettings)

    def numbered(step: Callable[[Spectrum], Outcome]) -> Iterator[Outcome]:
        for number, spectrum in enumerate(series, 1):
            try:
                yield step(spectrum)
            except InputError as error:
                raise InputError(f"Spectrum {number}: {error.cause}", field=error.field, remedy=error.remedy) from None

    if not list(numbered(partial(select_points, settings=chosen))):
        return []
    choice = choose(examples_of(series), chosen)
    searches = list(numbered(partial(search, settings=chosen, choice=choice)))
    return [result() for result in match(series, searches, chosen, choice)]


def choose(examples: Sequence[Spectrum], settings: CircuitSettings) -> Choice:
    cells = [] if settings.circuit else [Measurement(spectrum, settings) for spectrum in examples]
    model, known, candidates = chosen_model(settings, [(cell, drt_of(cell)) for cell in cells])
    return Choice(circuit=settings.circuit or str(model.circuit), known=tuple(known), candidates=tuple(candidates))


def search(spectrum: Spectrum, settings: CircuitSettings, choice: Choice) -> Search:
    """The costly step, which needs no other spectrum."""
    model, cell = choice.model(settings), Measurement(spectrum, settings)
    check_size(model, cell)
    found = solve(model, cell, choice.known)
    return Search(x=found.x, rivals=tuple(found.rivals), sigma=found.points.sigma)


def match(
    spectra: Sequence[Spectrum], searches: Sequence[Search], settings: CircuitSettings, choice: Choice
) -> Iterator[Callable[[], CircuitResult]]:
    """From the middle of the series to both ends. Gives for each spectrum the call that describes it, which may fail
    alone."""
    if settings.shared and len({spectrum.unit for spectrum in spectra}) > 1:
        raise InputError("Spectra with different units cannot share a parameter.", field="shared")
    model, cells = choice.model(settings), [Measurement(spectrum, settings) for spectrum in spectra]
    solutions = [
        Solution(Starts(model, cell.allowing(SEARCH_ERROR)), replace(cell.points, sigma=own.sigma), own.x, own.rivals)
        for cell, own in zip(cells, searches, strict=True)
    ]
    crossings: list[list[Reason]] = [[] for _ in cells]
    middle = len(cells) // 2
    for at in (*range(middle + 1, len(cells)), *range(middle - 1, -1, -1)):
        last = solutions[at - 1 if at > middle else at + 1].x
        solutions[at] = _follow(solutions[at], cells[at], last)
        crossings[at] += _crossings(model, last, solutions[at].x)

    common = sorted({model.source[place] for place in model.constraints.shared} - {-1})
    joint = share(solutions, common) if common and len(cells) > 1 else [(solution, None) for solution in solutions]

    def result(at: int) -> CircuitResult:
        compared = drt_of(cells[at]) if choice.candidates or settings.compare_drt else None
        solution, root = joint[at]
        return describe(cells[at], solution, choice.candidates, compared, root, crossings[at])

    return (partial(result, at) for at in range(len(cells)))


def _follow(best: Solution, measurement: Measurement, last: Vector) -> Solution:
    """The minimum that the neighbour's values lead to, unless the search has found one that is clearly better."""
    model = best.starts.model
    continued, own = (minima(best.starts, x[None], best.points, 300, 1e-9)[0] for x in (last, best.x))
    if _TOLERATED * continued.chi2 < own.chi2:  # the search had missed it, and so allowed too large a misfit
        best = settle(best.starts, measurement, [continued])
        continued = own = minima(best.starts, best.x[None], best.points, 1, 0.0)[0]
    miss = (best.points.z - model.response(best.x, best.points.log_omega)[0]) * measurement.points.weights
    # Where the circuit misses the data anyway, a somewhat smaller misfit is no reason to give the elements new roles.
    is_exact = np.vdot(miss, miss).real < AT_NOISE * best.points.values
    is_as_good = continued.chi2 < own.chi2 * (1 + RIVAL_WITHIN / best.points.values if is_exact else _TOLERATED)
    chosen = best._replace(x=ordered(model, continued.x if is_as_good else best.x, last))
    return chosen._replace(rivals=rivals_of(chosen, [best.x, *best.rivals]))


def _crossings(model: Model, last: Vector, x: Vector) -> Iterator[Reason]:
    before, now = (relaxations(model.circuit.at(model.expanded(each))) for each in (last, x))
    for first, second in combinations(range(len(now)), 2):
        leads = [times[first].log_tau - times[second].log_tau for times in (before, now)]
        if min(leads) < -_CLEARLY_AHEAD and max(leads) > _CLEARLY_AHEAD:
            yield Reason(
                code="crossing",
                level="caution",
                message=f"The time constants of {now[first].element.name} and {now[second].element.name} are in the "
                "opposite order in the neighbouring spectrum, so the two may have exchanged their processes.",
                remedy="Look at their trends. Bounds can keep each element to its process.",
            )
            return
