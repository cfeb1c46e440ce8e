"""The λ study: run its chunks, in any order and anywhere, and sum them up into rows."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache
from itertools import chain

import numpy as np
from threadpoolctl import ThreadpoolController

from ..._base.errors import InputError
from ..._base.records import Vector
from ..._base.registry import RULES, SOLVERS
from ..._checks.whiteness import is_white
from ..._kernels.compiled import compiled
from ..._regularization.rules import Sweep, row_norms
from .case import build_case
from .plan import StudyChunk, plan_study
from .result import StudyRow as StudyRow
from .settings import AUTO, Combination, StudySettings
from .tally import LARGEST_ERROR, Tally, read_tallies

# In shares of the true γ's height: how far a process bulges, and how high it stands at least.
_BULGE = 0.015
_FLOOR = 0.1
_IN_A_ROW = 10


def run_study(settings: StudySettings | None = None, progress: Callable[[float], None] | None = None) -> list[StudyRow]:
    """Run a λ study in this process: compare rules and solvers on simulated spectra.

    Parameters
    ----------
    settings
        `StudySettings`; by default the paper's study.
    progress
        A function that is called with the fraction that is done.

    Returns
    -------
    list of StudyRow
        One for each combination and rule.

    Examples
    --------
    >>> from drtlab.core import StudySettings, run_study
    >>> rows = run_study(StudySettings(sets=["RQ-A"], orders=[1], rules=["lcurve"], realizations=3))
    >>> [row.rule for row in rows]
    ['optimal', 'lcurve']
    """
    study = settings or StudySettings()
    chunks = plan_study(study)

    def partials() -> Iterator[bytes]:
        for done, chunk in enumerate(chunks, start=1):
            partial = run_study_chunk(study, chunk)
            if progress:
                progress(done / len(chunks))
            yield partial

    return list(summarize_study(study, partials()))


def run_study_chunk(settings: StudySettings, chunk: StudyChunk) -> bytes:
    count, combinations = settings.realizations, settings.combinations()
    tallies = []
    # The last bits of a factorization depend on the number of threads.
    with _thread_pools().limit(limits=1, user_api="blas"):
        for index in range(chunk.start // count, (chunk.stop - 1) // count + 1):
            realizations = range(max(chunk.start - index * count, 0), min(chunk.stop - index * count, count))
            simulate = _simulate_auto if combinations[index].solver == AUTO else _simulate
            tallies.append(simulate(settings, combinations[index], realizations).to_bytes())
    return b"".join(tallies)


def summarize_study(settings: StudySettings, partials: Iterable[bytes]) -> Iterator[StudyRow]:
    """`partials` come in the order of the plan. Only one combination is held at a time."""
    tallies = chain.from_iterable(map(read_tallies, partials))
    of_auto: dict[str, Tally] = {}
    for combination in settings.combinations():
        tally = _gather(tallies, settings.realizations)
        if combination.solver == AUTO:
            of_auto[combination.system] = tally
        else:
            yield from _rows(settings, combination, tally, of_auto.get(combination.system))


_thread_pools = cache(ThreadpoolController)


def _simulate(settings: StudySettings, combination: Combination, realizations: range) -> Tally:
    case = build_case(settings, combination)
    solver = SOLVERS[combination.solver].load()(case.A, case.L, case.lambdas)
    rules = [RULES[name].load() if name != "fixed" else None for name in settings.rules if name != AUTO]
    nearest = int(np.abs(np.log(case.lambdas / (settings.fixed_lambda or 1))).argmin())
    size, height = np.linalg.norm(case.gamma), float(np.abs(case.gamma).max())
    processes = count_processes(case.gamma, height)
    every = np.arange(1 + len(rules))
    tally = Tally.empty(len(realizations), len(every), len(case.lambdas))

    def sweeps() -> Iterator[Sweep]:
        """Each step for several realizations in a row, which keeps its code and data in the processor's caches."""
        for start in range(0, len(realizations), _IN_A_ROW):
            draws = [case.draw(settings.seed, realization) for realization in realizations[start : start + _IN_A_ROW]]
            solved = [Sweep(solver, b, case.sigma) for b in draws]
            while solved:
                yield solved.pop(0)  # and with it what the rules have cached

    for row, (realization, sweep) in enumerate(zip(realizations, sweeps(), strict=True)):
        gammas = sweep.x[:, case.nodes] * case.to_gamma
        errors = np.fmin(row_norms(gammas - case.gamma) / size, LARGEST_ERROR)
        chosen = np.array([errors.argmin(), *(rule(sweep).position if rule else nearest for rule in rules)])
        tally.errors[row] = errors[chosen]
        tally.choices[every, chosen] += 1
        right = [count_processes(gammas[k], height) == processes for k in chosen]
        white = is_white(sweep.periodograms[chosen], settings.ks_level)
        tally.outcomes += np.array([right, white, ~sweep.converged[chosen]])
        tally.add_curve(errors)
        if realization == 0:
            tally.lambdas, tally.example = case.lambdas, np.vstack([case.tau, case.gamma, gammas[chosen]])
    return tally


def _simulate_auto(settings: StudySettings, combination: Combination, realizations: range) -> Tally:
    from .auto import invert_draw  # the other studies need not load the method

    case = build_case(settings, combination)
    size, height = np.linalg.norm(case.gamma), float(np.abs(case.gamma).max())
    processes = count_processes(case.gamma, height)
    tally = Tally.empty(len(realizations), 1, 1)
    for row, realization in enumerate(realizations):
        gamma, result = invert_draw(settings, case, realization)
        tally.errors[row] = np.fmin(np.linalg.norm(gamma - case.gamma) / size, LARGEST_ERROR)
        white = result is not None and result.whiteness.passed
        tally.outcomes[:, 0] += (count_processes(gamma, height) == processes, white, result is None)
        tally.add_curve(np.log([result.lambda_choice.chosen if result else 1.0]))
        if realization == 0:
            tally.example = gamma[None]
    return tally


def _gather(tallies: Iterator[Tally], realizations: int) -> Tally:
    """The sum of the next tallies, which make up one combination."""
    total = next(tallies, None)
    if total is not None and total.example.size:
        done, errors = len(total.errors), np.resize(total.errors, (realizations, total.errors.shape[1]))
        while done < realizations and (tally := next(tallies, None)) and not tally.example.size:
            errors[done : done + len(tally.errors)] = tally.errors
            done += len(tally.errors)
            total.choices += tally.choices
            total.outcomes += tally.outcomes
            total.curve += tally.curve
        if done == realizations:
            total.errors = errors
            return total
    raise InputError("The partial results do not cover the study.", remedy="Give all of them, in the plan's order.")


def _rows(settings: StudySettings, combination: Combination, tally: Tally, auto: Tally | None) -> Iterator[StudyRow]:
    count, lambdas = settings.realizations, tally.lambdas
    names = ["optimal", *(rule for rule in settings.rules if rule != AUTO)]
    typical = [float(np.exp(choices @ np.log(lambdas) / count)) for choices in tally.choices]
    at_edge = (tally.choices[:, 0] + tally.choices[:, -1]).tolist()
    means = tally.errors.mean(axis=0, dtype=float).tolist()
    if auto:
        names, at_edge = [*names, AUTO], [*at_edge, 0]
        typical.append(math.exp(auto.curve_sum()[0] / count))
        means.append(float(auto.errors.mean(dtype=float)))
        tally = replace(
            tally,
            errors=np.hstack([tally.errors, auto.errors]),
            outcomes=np.hstack([tally.outcomes, auto.outcomes]),
            example=np.vstack([tally.example, auto.example]),
        )
    p05, p25, medians, p75, p95 = np.quantile(tally.errors, [0.05, 0.25, 0.5, 0.75, 0.95], axis=0).tolist()
    right, white, unconverged = tally.outcomes.tolist()
    curve = tally.curve_sum() / count
    tau, gamma, *examples = tally.example
    processes = count_processes(gamma, float(np.abs(gamma).max()))
    for rule in ("optimal", *settings.rules):
        k = names.index(rule)
        yield StudyRow(
            set=combination.truth.name,
            noise=combination.noise,
            quadrature=combination.quadrature,
            system=combination.system,
            order=combination.order,
            solver=combination.solver,
            rule=rule,
            rank=1 + sum(other < medians[k] for other in medians[1:]) if k else None,
            median_error=medians[k],
            mean_error=means[k],
            error_p05=p05[k],
            error_p25=p25[k],
            error_p75=p75[k],
            error_p95=p95[k],
            lambda_geomean=typical[k],
            lambda_best=float(lambdas[curve.argmin()]),
            realizations=count,
            processes=processes,
            right_count_share=right[k] / count,
            edge_share=at_edge[k] / count,
            white_share=white[k] / count,
            unconverged=unconverged[k],
            lambdas=lambdas,
            error_curve=curve,
            tau=tau,
            gamma_true=gamma,
            gamma_example=examples[k],
        )


@compiled
def count_processes(gamma: Vector, height: float) -> int:
    """The stretches on which γ is concave and bulges clearly above its chord. So a shoulder counts, as a peak does."""
    count, start = 0, 0
    for end in range(1, len(gamma)):
        if end == len(gamma) - 1 or gamma[end - 1] + gamma[end + 1] - 2 * gamma[end] > 1e-9 * height:
            slope = (gamma[end] - gamma[start]) / (end - start)
            for node in range(start + 1, end):
                bulge = gamma[node] - gamma[start] - slope * (node - start)
                if bulge > _BULGE * height and gamma[node] > _FLOOR * height:
                    count += 1
                    break
            start = end
    return count
