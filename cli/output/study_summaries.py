"""Studies in words."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from itertools import groupby
from statistics import geometric_mean

from drtlab.core._base.errors import InputError
from drtlab.core._studies.fits.result import FitStudyRow
from drtlab.core._studies.lambdas.result import StudyRow
from drtlab.core._studies.lambdas.settings import AUTO, StudySettings
from drtlab.core._studies.lambdas.winner import settings_from_row
from drtlab.reports._units import counted, percent

from .terminal import Piece, Styled, say, say_table, say_wrapped

_AXES = ("set", "noise", "quadrature", "system", "order", "solver")
_TINY_ERROR = 1e-300


def say_study(rows: Sequence[StudyRow], study: StudySettings) -> None:
    """Each combination's rules from the best on, and then the rules over all combinations."""
    varied = [axis for axis in _AXES if len({getattr(row, axis) for row in rows}) > 1]
    groups = [list(group) for _, group in groupby(rows, lambda row: [getattr(row, axis) for axis in _AXES])]
    fixed = ", ".join(f"{axis} {_text(getattr(rows[0], axis))}" for axis in _AXES if axis not in varied)
    say_wrapped(f"{counted(rows[0].realizations, 'realization')}{fixed and ' with '}{fixed}", "")
    say()
    table: list[list[Piece]] = []
    for group in groups:
        for place, row in enumerate(sorted(group, key=lambda row: row.rank or len(group))):
            style = "bold" if row.rank == 1 else "" if row.rank else "dim"
            cells = [
                str(row.rank or ""),
                row.rule,
                percent(row.median_error),
                percent(row.error_p95),
                "" if row.rule == AUTO else f"{row.lambda_geomean:.3g}",
                f"{100 * row.right_count_share:.0f} %",
            ]
            table.append(
                [*("" if place else _text(getattr(row, axis)) for axis in varied), *(Styled(c, style) for c in cells)]
            )
    say_table([*map(str.capitalize, varied), ">Rank", "Rule", ">Error", ">95th", ">λ", ">Peaks right"], table)
    say()
    say_wrapped(
        "Error is the median distance from the true DRT, and 95th its 95th percentile. "
        "The rule optimal knows the truth, and shows the best that any λ does.",
        "",
    )
    if len(groups) > 1:
        say()
        _say_ranking(groups)
    if unconverged := sorted({AUTO if row.rule == AUTO else row.solver for row in rows if row.unconverged}):
        say_wrapped(f"Not converged in some realizations: {', '.join(unconverged)}.", "")
    if study.cell:
        _say_winner([row for row in rows if row.rank and row.set == study.cell.name], study)


def _say_winner(rows: Sequence[StudyRow], study: StudySettings) -> None:
    """Over all noise levels, as the flags of an inversion."""
    alike = defaultdict[tuple[object, ...], list[StudyRow]](list)
    for row in rows:
        alike[row.rule, *(getattr(row, axis) for axis in _AXES[2:])].append(row)
    best = min(alike.values(), key=lambda same: geometric_mean(max(row.median_error, _TINY_ERROR) for row in same))[0]
    with suppress(InputError):  # no inversion solves its system
        chosen = settings_from_row(best, study).model_dump(exclude_defaults=True)
        flags = (
            f"--{name.replace('_', '-')}{'' if value is True else f' {_text(value)}'}" for name, value in chosen.items()
        )
        say()
        say(f"For this cell, {best.rule} did best. To use it: ", " ".join(("drtlab invert FILE", *flags)))
    if AUTO in study.rules:
        say_wrapped("The truth is an estimate itself. That favours the method which made it.", "")


def _say_ranking(groups: Sequence[Sequence[StudyRow]]) -> None:
    ratios, wins = defaultdict[str, list[float]](list), defaultdict[str, int](int)
    for group in groups:
        best = max(next(row.median_error for row in group if not row.rank), _TINY_ERROR)
        for row in group:
            if row.rank:
                ratios[row.rule].append(max(row.median_error, _TINY_ERROR) / best)
                wins[row.rule] += row.rank == 1
    means = {rule: geometric_mean(values) for rule, values in ratios.items()}
    rows = [
        [str(rank), rule, f"{means[rule]:.2f} ×", f"{max(ratios[rule]):.2f} ×", str(wins[rule])]
        for rank, rule in enumerate(sorted(means, key=means.__getitem__), 1)
    ]
    say(Styled(f"The rules over all {len(groups)} combinations, by their error relative to the optimal", "bold"))
    say_table((">Rank", "Rule", ">Typical", ">Worst", ">Times first"), rows)


def say_fit_study(rows: Sequence[FitStudyRow]) -> None:
    say(f"Means ± standard deviations over {counted(rows[0].realizations, 'realization')}")
    say()
    table = [
        [
            row.truth,
            row.model,
            f"{row.noise:.2g}",
            f"{row.shape_mean:.4f} ± {row.shape_std:.1e}",
            f"{row.t0_mean:.4g} ± {row.t0_std:.1e}",
            f"{row.resistance_mean:.4f} ± {row.resistance_std:.1e}",
            f"{row.residual_mean:.2e}",
        ]
        for row in sorted(rows, key=lambda row: (row.truth, row.model, row.noise))
    ]
    say_table(("Truth", "Fitted", ">Noise", ">β or σ", ">t0 (s)", ">R (Ω)", ">Residual"), table)


def _text(value: object) -> str:
    return f"{value:.3g}" if isinstance(value, float) else str(value)
