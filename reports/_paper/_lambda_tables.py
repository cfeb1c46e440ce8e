"""The numbers behind Figures 9 to 26, and the paper's conclusions held against them."""

from collections.abc import Iterator
from itertools import product
from statistics import fmean

import numpy as np

from drtlab.core._base.records import Vector
from drtlab.core._studies.lambdas.run import StudyRow

from ._blocks import Claim, Section, Table, agreement, counted_claim, scientific
from ._lambda_figures import OPERATORS, RULES
from ._studies import LOUDER, NOISE, Studies, StudyName

_SLOW_SOLVERS: dict[str, StudyName] = {"lawson-hanson": "solvers", "interior-point": "interior-point", "sbb": "solvers"}
_CHOSEN = ("ncp", "lcurve")


def comparison_section(studies: Studies) -> Section:
    return Section(
        title="Choice of λ",
        introduction=(
            "The paper shows these studies only as figures, so there is no printed value to compare. Errors are "
            "‖γ − true γ‖/‖true γ‖ on the nodes, over 50 λ from 10^−3.5 to 10^1.5. NCP takes the λ whose residual's "
            "cumulative periodogram is nearest to a straight line. The smallest λ with a white residual, which the "
            "paper describes, fails under the constraint, since that keeps the residual white even at tiny λ."
        ),
        blocks=[*(_errors(studies, noise) for noise in (NOISE, *LOUDER)), _solvers(studies)],
        claims=[*_rule_claims(studies), *_setup_claims(studies), *_solver_claims(studies)],
    )


def _rows(studies: Studies, **wanted: object) -> list[StudyRow]:
    """By default those of the constrained solver at the paper's noise."""
    return studies.select("paper", "louder", **{"solver": "nnls", "noise": NOISE} | wanted)


def _medians(rows: list[StudyRow]) -> Vector:
    return np.array([row.median_error for row in rows])


def _errors(studies: Studies, noise: float) -> Table:
    sets = [row.set for row in _rows(studies, order=0, rule="optimal")]
    rows = []
    for solver, order, rule in product(("nnls", "lls"), range(len(OPERATORS)), RULES):
        medians = _medians(_rows(studies, noise=noise, solver=solver, order=order, rule=rule))
        rows.append([solver, OPERATORS[order], RULES[rule], *(f"{100 * median:.1f}" for median in medians)])
    return Table(f"Errors at {100 * noise:g} % noise", "Medians, in %.", ["Solver", "Operator", "λ", *sets], rows)


def _rule_claims(studies: Studies) -> Iterator[Claim]:
    median = {rule: _medians(_rows(studies, rule=rule)) for rule in RULES}
    ratios = np.concatenate([median[rule] / median["optimal"] for rule in _CHOSEN])
    yield counted_claim(
        "Both rules come near the optimal λ under the constraint.",
        ratios < 2,
        f"cases of set, operator and rule have under twice the optimal error; the worst has {ratios.max():.1f} times.",
    )
    wins = median["ncp"] < median["lcurve"]
    by_operator = ", ".join(
        f"{wins[order :: len(OPERATORS)].sum()} with {name}" for order, name in enumerate(OPERATORS)
    )
    yield counted_claim(
        "NCP does a little better than the L-curve.", wins, f"cases of set and operator: {by_operator}."
    )
    loudest = _rows(studies, noise=LOUDER[-1], rule="lcurve")
    yield counted_claim(
        "At 5 % noise the L-curve smooths too little.",
        (row.lambda_geomean < row.lambda_best for row in loudest),
        "cases of set and operator have its λ below the best one.",
    )
    quiet, loud = (
        fmean(row.right_count_share for rule in _CHOSEN for row in _rows(studies, noise=noise, rule=rule))
        for noise in (NOISE, LOUDER[-1])
    )
    yield Claim(
        "At 5 % noise the number of processes is harder to tell.",
        f"The two rules get it right in {100 * quiet:.0f} % of the runs at 0.1 % noise, and {100 * loud:.0f} % at 5 %.",
        agreement(loud < quiet),
    )


def _setup_claims(studies: Studies) -> Iterator[Claim]:
    identity, first, second = (_medians(_rows(studies, order=order, rule="optimal")) for order in range(3))
    yield counted_claim(
        "Differences give smaller errors than the identity.",
        np.concatenate([first < identity, second < identity]),
        "cases of set and difference operator show it at the optimal λ.",
    )
    best = _rows(studies, rule="optimal")
    gain = 1 - _medians(best) / _medians(_rows(studies, rule="optimal", solver="lls"))
    families = {family: gain[[row.set.startswith(family) for row in best]] for family in ("RQ", "LN")}
    means = " and ".join(f"{100 * found.mean():.0f} % on {name} sets" for name, found in families.items() if len(found))
    yield counted_claim(
        "The constraint lowers the error.",
        gain > 0,
        f"cases of set and operator show it at the optimal λ. The mean gain is {means}.",
    )
    errors = {(row.set, row.order): row.median_error for row in best}
    yield counted_claim(
        "Log-normal processes are resolved better than RQ processes.",
        (
            error < errors[twin]
            for (name, order), error in errors.items()
            if name.startswith("LN") and (twin := (name.replace("LN", "RQ"), order)) in errors
        ),
        "cases of set and operator show it at the optimal λ.",
    )
    ratios = np.concatenate(
        [
            _medians(_rows(studies, noise=noise, order=1, rule="optimal"))
            / _medians(studies.select("coarse", noise=noise, rule="optimal"))
            for noise in (NOISE, *LOUDER)
        ]
    )
    yield Claim(
        "The finer grid of A4 is worth its worse condition, though the relative error hardly shows it.",
        f"With first differences and the optimal λ, A4 has {ratios.min():.2f} to {ratios.max():.2f} times the error of "
        "A3, over all sets and noise levels. The paper's case rests on the look of the solutions.",
        "no test",
    )


def _difference(studies: Studies, solver: str) -> float:
    """The largest relative distance of a solver's example solutions from those of nnls, on the same data."""
    ours, theirs = (studies.select(_SLOW_SOLVERS[solver], solver=name) for name in ("nnls", solver))
    return max(
        float(np.linalg.norm(one.gamma_example - other.gamma_example) / np.linalg.norm(one.gamma_example))
        for one, other in zip(ours, theirs, strict=True)
    )


def _unconverged(studies: Studies, solver: str) -> tuple[int, int]:
    rows = studies.select(_SLOW_SOLVERS[solver], solver=solver)
    return sum(row.unconverged for row in rows), sum(row.realizations for row in rows)


def _solvers(studies: Studies) -> Table:
    rows = [
        [solver, scientific(_difference(studies, solver)), "{} of {}".format(*_unconverged(studies, solver))]
        for solver in _SLOW_SOLVERS
    ]
    caption = (
        "The other constrained solvers against nnls, at the λ that each rule chose on the same data: the largest "
        "relative distance in γ for the first realization, and how many of the chosen solutions had not converged. "
        "interior-point ran with every operator, the others with first differences."
    )
    return Table("Solvers", caption, ["Solver", "Distance from nnls", "Not converged"], rows)


def _solver_claims(studies: Studies) -> Iterator[Claim]:
    distance = _difference(studies, "interior-point")
    yield Claim(
        "Active-set and interior-point solvers give the same results.",
        f"Their example solutions differ by at most {scientific(distance)} of γ's norm.",
        agreement(distance < 0.01),
    )
    failed, total = _unconverged(studies, "sbb")
    yield Claim(
        "Subspace Barzilai–Borwein is less robust, but serves at larger λ.",
        f"{failed} of its {total} chosen solutions had not converged, and its examples differ from nnls by at most "
        f"{scientific(_difference(studies, 'sbb'))}. It was not judged at the λ that no rule chose.",
        "no test",
    )
