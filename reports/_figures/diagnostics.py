"""How an inversion came about: the choice of λ, periodograms and the Picard plot."""

import math
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from drtlab.core._base.findings import LambdaChoice, Whiteness
from drtlab.core._checks.whiteness import white_line
from drtlab.core._inversion.result import Diagnostics, Result

from .panels import PANEL_HEIGHT, Figures, alone, letter, log_axis
from .style import BLACK, BLUE, DOUBLE_COLUMN, GREEN, GREY, SHADE, VERMILION, new_figure

_MOST_SINGULAR_VECTORS = 16


def diagnostic_figures(result: Result) -> Figures:
    found: Figures = {}
    if np.isfinite(result.lambda_choice.criterion).sum() > 1:
        found["lambda"] = partial(_lambda_figure, result.lambda_choice)
    if result.diagnostics is None:
        found["periodogram"] = alone(partial(_draw_whiteness, test=result.whiteness))
    else:
        found["periodogram"] = partial(_periodogram_figure, result.whiteness, result.diagnostics)
        found["picard"] = alone(partial(_draw_picard, diagnostics=result.diagnostics))
    return found


def _lambda_figure(choice: LambdaChoice) -> Figure:
    chosen = f"λ = {choice.chosen:.3g}".replace("-", "−")

    def draw_rule(panel: Axes) -> None:
        panel.plot(choice.lambdas, choice.criterion, marker=".")
        panel.axvline(choice.chosen, color=VERMILION, linestyle="--", linewidth=0.8, label=chosen)
        log_axis(panel, "x", "λ")
        panel.set_ylabel(f"Criterion ({choice.rule})")
        if np.nanmin(choice.criterion) > 0:
            log_axis(panel, "y", panel.get_ylabel())
        panel.legend()

    misfit, penalty = choice.residual_norm, choice.penalty_norm
    if misfit is None or penalty is None or not ((misfit > 0) & (penalty > 0)).any():
        return alone(draw_rule)()
    figure = new_figure(DOUBLE_COLUMN, PANEL_HEIGHT)
    rule, corner = figure.subplots(ncols=2)
    draw_rule(rule)
    at = np.abs(choice.lambdas - choice.chosen).argmin()
    corner.plot(misfit, np.where(penalty > 0, penalty, np.nan), marker=".")
    corner.plot(misfit[at], penalty[at], "o", color=VERMILION, markersize=6, markerfacecolor="none", label=chosen)
    log_axis(corner, "x", "Residual norm ‖Ax − b‖")
    log_axis(corner, "y", "Penalty norm ‖Lx‖")
    corner.legend()
    letter(rule, corner)
    return figure


def _white_band(panel: Axes, bound: float, label: str | None = None) -> None:
    line = np.array([0.0, 1.0])
    panel.fill_between(line, line - bound, line + bound, color=SHADE, linewidth=0, label=label)
    panel.plot(line, line, color=GREY, linewidth=0.6, linestyle="--")
    panel.set(xlim=(0, 1), ylim=(0, 1), xlabel="Relative frequency")


def _draw_whiteness(panel: Axes, test: Whiteness) -> None:
    _white_band(panel, test.bound, f"White noise, p = {test.level:g}")
    x = white_line(len(test.periodogram))
    panel.plot([0, *x], [0, *test.periodogram], label=f"Residual: {'white' if test.passed else 'not white'}")
    panel.set_ylabel("Cumulative periodogram")
    panel.legend()


def _periodogram_figure(test: Whiteness, diagnostics: Diagnostics) -> Figure:
    figure = new_figure(DOUBLE_COLUMN, 2.4)
    residual, left, right = figure.subplots(ncols=3, sharey=True)
    _draw_whiteness(residual, test)
    sides = (
        (left, "Left", diagnostics.left_periodograms, diagnostics.left_bound),
        (right, "Right", diagnostics.right_periodograms, diagnostics.right_bound),
    )
    for panel, name, curves, bound in sides:
        _white_band(panel, bound)
        x = np.append(0, white_line(curves.shape[1]))
        shown = np.arange(0, len(curves), math.ceil(len(curves) / _MOST_SINGULAR_VECTORS))
        paths = [np.column_stack([x, np.append(0, y)]) for y in curves[shown]]
        lines = LineCollection(paths, array=shown + 1, linewidths=0.7)
        panel.add_collection(lines)
        panel.set_title(f"{name} singular vectors")
    figure.colorbar(lines, ax=right, label="Index i")
    letter(residual, left, right)
    return figure


def _draw_picard(panel: Axes, diagnostics: Diagnostics) -> None:
    sigma, coefficients = diagnostics.singular_values, diagnostics.coefficients
    ratio = np.divide(coefficients, sigma, out=np.full(len(sigma), np.nan), where=sigma > 0)
    index = np.arange(1, len(sigma) + 1)
    panel.plot(index, sigma, color=BLACK, label="$σ_i$")
    panel.plot(index, coefficients, "o", color=BLUE, markersize=2, label="$|u_i^T b|$")
    panel.plot(index, ratio, "^", color=GREEN, markersize=2, label="$|u_i^T b| / σ_i$")
    panel.set_yscale("log", nonpositive="mask")
    panel.set(xlabel="Index i", ylabel="Magnitude")
    panel.legend()
