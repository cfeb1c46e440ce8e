"""The figures of a λ study: error against λ, the example realization, and the ranking."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from itertools import groupby, islice

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from drtlab.core._base.records import Vector
from drtlab.core._base.registry import RULES
from drtlab.core._studies.lambdas.result import StudyRow
from drtlab.core._studies.lambdas.settings import AUTO

from .._batch import Batch
from .._tables.studies import study_unit
from .._units import scale_for
from .drt_panel import drt_axis, on_axis
from .panels import PANEL_HEIGHT, Drawing, Figures, Style, curve, label_axis, letter, log_axis, split
from .style import BLACK, DOUBLE_COLUMN, GREY, MARKERS, PALETTE, SHADE, SINGLE_COLUMN, literal, new_figure

# A row's fields, and how a label words them: what is inverted, and how.
_CASE = {"set": "{}", "noise": "noise {:.3g}"}
_METHOD = {"quadrature": "{}", "system": "{}", "order": "order {}", "solver": "{}"}
_COMBINATION = _CASE | _METHOD
# The system decides the nodes on which auto is judged.
_OF_AUTO = {"system": "{}"}

_MOST_PANELS = 24
_MOST_RANKED = 18
_OTHER_COLOURS = {"optimal": GREY, AUTO: "#8E5FC4"}
_DASHES = ("-", "--", "-.", ":")


def study_figures(batch: Batch[StudyRow]) -> Figures:
    study = _Study(batch)
    return {
        "overview": study.overview,
        "errors": partial(study.grid, _draw_errors),
        "lambda": partial(study.grid, _draw_errors),
        "example": partial(study.grid, study.draw_example),
        "ranking": Drawing(study.ranking, study.draw_ranking),
    }


class _Study:
    def __init__(self, batch: Batch[StudyRow]) -> None:
        self.batch = batch
        self._unit = study_unit(batch)

    def overview(self) -> Figure:
        """The ranking, above the first case as the best method solves it."""
        best = next((method for (rule, method), _ in self._ranked if rule not in ("optimal", AUTO)), None)
        rows = next(rows for rows in self._combinations() if best in (None, self._words(rows[0], _METHOD)))
        figure = new_figure(DOUBLE_COLUMN, self._ranking_height + PANEL_HEIGHT + 0.4)
        top, bottom = split(figure, self._ranking_height, PANEL_HEIGHT + 0.4)
        ranking, (errors, example) = top.subplots(), bottom.subplots(ncols=2)
        self.draw_ranking(ranking)
        _draw_errors(errors, rows)
        self.draw_example(example, rows)
        errors.set_title(self._title(rows[0]))
        example.set_title("One realization")
        for panel in (errors, example):
            panel.legend(loc="upper center", bbox_to_anchor=(0.5, -0.22), ncols=3, columnspacing=1)
        letter(ranking, errors, example)
        return figure

    def grid(self, draw: Callable[[Axes, Sequence[StudyRow]], None]) -> Figure:
        """A panel for each combination."""
        combinations = self._combinations()
        shown = list(islice(combinations, _MOST_PANELS))
        across = len(shown) if len(shown) < 3 else 2 if len(shown) == 4 else 3
        down = math.ceil(len(shown) / across)
        height = 0.5 + down * (1.6 if across == 3 else 2.4)
        figure = new_figure(SINGLE_COLUMN if across == 1 else DOUBLE_COLUMN, height)
        for place, rows in enumerate(shown):
            panel = figure.add_subplot(down, across, place + 1)
            draw(panel, rows)
            panel.set_title(self._title(rows[0]), fontsize=7)
            if place + across < len(shown):
                panel.set_xlabel("")
        handles, names = figure.axes[0].get_legend_handles_labels()
        figure.legend(handles, names, loc="outside lower center", ncols=3 if across == 1 else 5, columnspacing=1)
        if left_out := sum(1 for _ in combinations):
            figure.suptitle(f"The first {len(shown)} of {len(shown) + left_out} combinations")
        return figure

    def ranking(self) -> Figure:
        figure = new_figure(DOUBLE_COLUMN if self._varied & set(_METHOD) else SINGLE_COLUMN, self._ranking_height)
        self.draw_ranking(figure.subplots())
        return figure

    def draw_example(self, panel: Axes, rows: Sequence[StudyRow]) -> None:
        axis, truth = self.batch.options.axis, rows[0].gamma_true
        scale = scale_for(truth, self._unit)
        x = on_axis(rows[0].tau, axis)
        panel.fill_between(x, truth / scale.factor, facecolor=SHADE, edgecolor=GREY, linewidth=0.5, label="truth")
        for place, row in enumerate(rows):
            style: Style = {"color": _colour(row.rule), "linestyle": _DASHES[place % len(_DASHES)], "linewidth": 0.9}
            panel.plot(x, row.gamma_example / scale.factor, label=row.rule, **style)
        drt_axis(panel, axis)
        # A rule that chose far too small a λ must not flatten the others.
        reach = 1.6 * np.abs(truth).max() / scale.factor
        panel.set(xlim=(x.min(), x.max()), ylim=np.clip(panel.get_ylim(), -reach, reach))
        label_axis(panel.yaxis, "γ", scale)

    def _combinations(self) -> Iterator[list[StudyRow]]:
        rows = (row for _, row in self.batch.records())
        return (list(group) for _, group in groupby(rows, lambda row: [getattr(row, name) for name in _COMBINATION]))

    @cached_property
    def _varied(self) -> set[str]:
        first = self.batch.first
        rows = (row for _, row in self.batch.records())
        return {name for row in rows for name in _COMBINATION if getattr(row, name) != getattr(first, name)}

    def _words(self, row: StudyRow, fields: dict[str, str], always: Sequence[str] = ()) -> str:
        shown = (name for name in fields if name in self._varied or name in always)
        return ", ".join(literal(fields[name].format(getattr(row, name)), 24) for name in shown)

    def _title(self, row: StudyRow) -> str:
        case = self._words(row, _CASE, ["set"] if self._varied else list(_CASE))
        method = self._words(row, _METHOD, [] if self._varied else ["order", "solver"])
        return (", " if len(case + method) < 36 else "\n").join(filter(None, (case, method)))

    @cached_property
    def _ranked(self) -> list[tuple[tuple[str, str], Vector]]:
        """Each rule and method with the percentiles of its error in %, as geometric means over the cases."""
        sums: dict[tuple[str, str], Vector] = defaultdict(lambda: np.zeros(5))
        counts: Counter[tuple[str, str]] = Counter()
        for _, row in self.batch.records():
            key = (row.rule, self._words(row, _OF_AUTO if row.rule == AUTO else _METHOD))
            percentiles = [row.error_p05, row.error_p25, row.median_error, row.error_p75, row.error_p95]
            sums[key] += np.log(np.maximum(percentiles, 1e-12))
            counts[key] += 1
        return sorted(((key, 100 * np.exp(sums[key] / counts[key])) for key in sums), key=lambda pair: pair[1][2])

    @cached_property
    def _listed(self) -> list[tuple[tuple[str, str], Vector]]:
        """The best that any λ could do, once, and then the rules."""
        optimal = [entry for entry in self._ranked if entry[0][0] == "optimal"]
        return optimal[:1] + [entry for entry in self._ranked if entry[0][0] != "optimal"][:_MOST_RANKED]

    @property
    def _ranking_height(self) -> float:
        return 1.0 + 0.19 * len(self._listed)

    def draw_ranking(self, panel: Axes) -> None:
        for place, ((rule, _), (p05, p25, median, p75, p95)) in enumerate(self._listed):
            panel.hlines([place, place], [p05, p25], [p95, p75], color=_colour(rule), linewidths=[0.7, 4.5])
            panel.plot(median, place, "o", color=_colour(rule), markerfacecolor="white")
        places = range(len(self._listed))
        panel.set_yticks(places, [", ".join(filter(None, key)) for key, _ in self._listed])
        panel.set_ylim(len(places) - 0.4, -0.6)
        medians = panel.secondary_yaxis("right")
        medians.set_yticks(places, [f"{errors[2]:.1f}" for _, errors in self._listed])
        medians.tick_params(length=0)
        log_axis(panel, "x", "Error (%)\nmedian, quartiles, 5th to 95th percentile")
        rules = sum(rule != "optimal" for (rule, _), _ in self._ranked)
        notes = [f"The best {_MOST_RANKED} of {rules}."] if rules > _MOST_RANKED else []
        if self._varied & set(_CASE):
            notes.append("Geometric means over the cases.")
        panel.set_title(" ".join(notes))


def _style_number(rule: str) -> int:
    """A rule looks the same in every figure."""
    return list(RULES).index(rule) if rule in RULES else len(RULES)


def _colour(rule: str) -> str:
    return _OTHER_COLOURS.get(rule) or PALETTE[_style_number(rule) % len(PALETTE)]


def _draw_errors(panel: Axes, rows: Sequence[StudyRow]) -> None:
    """Each rule is marked at its geometric-mean λ, and at the mean error that its own choices gave.

    Auto has no such λ, so it is a level line.
    """
    panel.plot(rows[0].lambdas, 100 * rows[0].error_curve, color=BLACK, linewidth=0.9, label="mean error at λ")
    for row in rows:
        if row.rule == AUTO:
            panel.axhline(100 * row.mean_error, color=_colour(AUTO), linewidth=0.9, linestyle="--", label=AUTO)
            continue
        marker = "*" if row.rule == "optimal" else MARKERS[_style_number(row.rule) % len(MARKERS)]
        style: Style = {"color": _colour(row.rule), "markersize": 7 if marker == "*" else 5}
        with curve(panel, row.rule):
            panel.axvline(row.lambda_geomean, color=style["color"], linewidth=0.5, linestyle=":")
        panel.plot(row.lambda_geomean, 100 * row.mean_error, marker, markerfacecolor="none", label=row.rule, **style)
    log_axis(panel, "x", "λ")
    log_axis(panel, "y", "Error (%)")
