"""One circuit for many spectra, in which each element follows one process."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations

import numpy as np

from ...._base.errors import InputError
from ...._base.findings import Reason
from ...._base.records import Matrix, Vector
from ...._base.settings import ByName, settings_of
from ...._base.spectrum import Spectrum, many_spectra
from ..fit import check_size, chosen_model, describe, drt_of
from ..model import Model
from ..points import Measurement
from ..relaxations import relaxations
from ..result import CircuitResult
from ..search import AT_NOISE, RIVAL_WITHIN, Solution, minima, ordered, rivals_of, solve
from ..settings import CircuitSettings
from .sharing import share

# Two time constants have changed places if each was once ahead by this much in ln τ.
_CLEARLY_AHEAD = 0.1
# As a factor in χ².
_TOLERATED = 3.0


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
    results = []
    outcomes = fit_together(many_spectra(spectra, "fit_circuits"), settings_of(settings, CircuitSettings))
    for number, outcome in enumerate(outcomes, 1):
        if isinstance(outcome, InputError):
            raise InputError(f"Spectrum {number}: {outcome.cause}", field=outcome.field, remedy=outcome.remedy)
        results.append(outcome)
    return results


def fit_together(spectra: Sequence[Spectrum], settings: CircuitSettings) -> Iterator[CircuitResult | InputError]:
    """As `fit_circuits`, but a spectrum that cannot be used fails alone."""
    errors: dict[int, InputError] = {}
    cells: dict[int, Measurement] = {}
    for at, spectrum in enumerate(spectra):
        try:
            cells[at] = Measurement(spectrum, settings)
        except InputError as error:
            errors[at] = error
    if not cells:
        yield from errors.values()
        return
    if settings.shared and len({cell.spectrum.unit for cell in cells.values()}) > 1:
        raise InputError("Spectra with different units cannot share a parameter.", field="shared")
    places = list(cells)
    middle = len(places) // 2
    examples = [] if settings.circuit else [cells[at] for at in dict.fromkeys((places[middle], places[0], places[-1]))]
    model, known, candidates = chosen_model(settings, [(cell, drt_of(cell)) for cell in examples])

    solutions: dict[int, Solution] = {}
    crossings: dict[int, list[Reason]] = {}
    for way in (places[middle:], places[:middle][::-1]):
        last = solutions.get(places[middle])
        for at in way:
            try:
                check_size(model, cells[at])
            except InputError as error:
                errors[at] = error
                continue
            solutions[at] = _follow(model, cells[at], last.x) if last else solve(model, cells[at], known)
            crossings[at] = list(_crossings(model, last.x, solutions[at].x)) if last else []
            last = solutions[at]

    roots: dict[int, Matrix] = {}
    common = sorted({model.source[place] for place in model.constraints.shared} - {-1})
    if common and len(solutions) > 1:
        for at, (solution, root) in zip(list(solutions), share(list(solutions.values()), common), strict=True):
            solutions[at], roots[at] = solution, root
    for at in range(len(spectra)):
        if at in errors:
            yield errors[at]
        else:
            compared = drt_of(cells[at]) if candidates or settings.compare_drt else None
            yield describe(cells[at], solutions[at], candidates, compared, roots.get(at), crossings[at])


def _follow(model: Model, measurement: Measurement, last: Vector) -> Solution:
    """The minimum that the neighbour's values lead to, unless a search finds one that is clearly better."""
    best = solve(model, measurement, [last])
    continued, own = (minima(best.starts, x[None], best.points, 300, 1e-9)[0] for x in (last, best.x))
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
