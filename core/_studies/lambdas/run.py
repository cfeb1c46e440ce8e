"""The λ study: run its chunks, in any order and anywhere, and sum them up into rows."""

from collections.abc import Callable, Iterable, Iterator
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
from .settings import Combination, StudySettings
from .tally import LARGEST_ERROR, Tally, read_tallies

# In shares of the true γ's height: how far a process bulges, and how high it stands at least.
_BULGE = 0.015
_FLOOR = 0.1


def run_study(settings: StudySettings | None = None, progress: Callable[[float], None] | None = None) -> list[StudyRow]:
    """The whole study in this process, by default the paper's. `progress` is told the fraction of the chunks done."""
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
            tallies.append(_simulate(settings, combinations[index], realizations).to_bytes())
    return b"".join(tallies)


def summarize_study(settings: StudySettings, partials: Iterable[bytes]) -> Iterator[StudyRow]:
    """`partials` come in the order of the plan. Only one combination is held at a time."""
    tallies = chain.from_iterable(map(read_tallies, partials))
    for combination in settings.combinations():
        yield from _rows(settings, combination, _gather(tallies, settings.realizations))


_thread_pools = cache(ThreadpoolController)


def _simulate(settings: StudySettings, combination: Combination, realizations: range) -> Tally:
    case = build_case(settings, combination)
    solver = SOLVERS[combination.solver].load()(case.A, case.L, case.lambdas)
    rules = [RULES[name].load() if name != "fixed" else None for name in settings.rules]
    nearest = int(np.abs(np.log(case.lambdas / (settings.fixed_lambda or 1))).argmin())
    size, height = np.linalg.norm(case.gamma), float(np.abs(case.gamma).max())
    processes = count_processes(case.gamma, height)
    every = np.arange(1 + len(rules))
    tally = Tally(
        errors=np.empty((len(realizations), len(every)), dtype=np.float32),
        choices=np.zeros((len(every), len(case.lambdas)), dtype=np.int64),
        outcomes=np.zeros((3, len(every)), dtype=np.int64),
        curve=np.zeros((2, len(case.lambdas)), dtype=np.int64),
        lambdas=np.empty(0),
        example=np.empty((0, 0)),
    )
    for row, realization in enumerate(realizations):
        sweep = Sweep(solver, case.draw(settings.seed, realization), case.sigma)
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


def _rows(settings: StudySettings, combination: Combination, tally: Tally) -> Iterator[StudyRow]:
    count, lambdas = settings.realizations, tally.lambdas
    p05, p25, medians, p75, p95 = np.quantile(tally.errors, [0.05, 0.25, 0.5, 0.75, 0.95], axis=0).tolist()
    means = tally.errors.mean(axis=0, dtype=float).tolist()
    right, white, unconverged = tally.outcomes.tolist()
    curve = tally.curve_sum() / count
    tau, gamma, *examples = tally.example
    processes = count_processes(gamma, float(np.abs(gamma).max()))
    for k, rule in enumerate(("optimal", *settings.rules)):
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
            lambda_geomean=float(np.exp(tally.choices[k] @ np.log(lambdas) / count)),
            lambda_best=float(lambdas[curve.argmin()]),
            realizations=count,
            processes=processes,
            right_count_share=right[k] / count,
            edge_share=int(tally.choices[k, 0] + tally.choices[k, -1]) / count,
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
