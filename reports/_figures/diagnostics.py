"""How an inversion came about: the choice of λ, periodograms and the Picard plot."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from drtlab.core._base.findings import LambdaChoice, Whiteness
from drtlab.core._base.records import Matrix, Vector
from drtlab.core._checks.whiteness import white_line
from drtlab.core._inversion.result import Diagnostics, Result

from .panels import PANEL_HEIGHT, Figures, Style, alone, curve, letter, log_axis
from .style import BLACK, BLUE, DOUBLE_COLUMN, GREEN, GREY, SHADE, VERMILION, new_figure

_MOST_SINGULAR_VECTORS = 16


def diagnostic_figures(result: Result) -> Figures:
    choice, diagnostics = result.lambda_choice, result.diagnostics
    found: Figures = dict.fromkeys(("periodogram", "whiteness"), alone(partial(_draw_whiteness, test=result.whiteness)))
    if np.isfinite(choice.criterion).sum() > 1:
        found["lambda"] = found["criterion"] = alone(partial(_draw_criterion, choice=choice))
    misfit, penalty = choice.residual_norm, choice.penalty_norm
    if misfit is not None and penalty is not None and ((misfit > 0) & (penalty > 0)).sum() > 1:
        corner = partial(_draw_l_curve, choice=choice, misfit=misfit, penalty=penalty)
        found["l-curve"] = alone(corner)
        if "criterion" in found:
            found["lambda"] = partial(_lambda_figure, choice, corner)
    if diagnostics is not None:
        left = partial(_draw_vectors, curves=diagnostics.left_periodograms, bound=diagnostics.left_bound)
        right = partial(_draw_vectors, curves=diagnostics.right_periodograms, bound=diagnostics.right_bound)
        found["periodogram"] = partial(_periodogram_figure, result.whiteness, left, right)
        found |= {"left-vectors": alone(left), "right-vectors": alone(right)}
        found["picard"] = alone(partial(_draw_picard, diagnostics=diagnostics))
    return found


def _chosen(choice: LambdaChoice) -> str:
    return f"λ = {choice.chosen:.3g}".replace("-", "−")


def _draw_criterion(panel: Axes, choice: LambdaChoice) -> None:
    panel.plot(choice.lambdas, choice.criterion, marker=".")
    with curve(panel, "Chosen λ"):
        panel.axvline(choice.chosen, color=VERMILION, linestyle="--", linewidth=0.8, label=_chosen(choice))
    log_axis(panel, "x", "λ")
    panel.set_ylabel(f"Criterion ({choice.rule})")
    if np.nanmin(choice.criterion) > 0:
        log_axis(panel, "y", panel.get_ylabel())
    panel.legend()


def _draw_l_curve(panel: Axes, choice: LambdaChoice, misfit: Vector, penalty: Vector) -> None:
    at = np.abs(choice.lambdas - choice.chosen).argmin()
    panel.plot(misfit, np.where(penalty > 0, penalty, np.nan), marker=".")
    with curve(panel, "Chosen λ"):
        ring: Style = {"color": VERMILION, "markersize": 6, "markerfacecolor": "none"}
        panel.plot(misfit[at], penalty[at], "o", label=_chosen(choice), **ring)
    log_axis(panel, "x", "Residual norm ‖Ax − b‖")
    log_axis(panel, "y", "Penalty norm ‖Lx‖")
    panel.legend()


def _lambda_figure(choice: LambdaChoice, draw_l_curve: Callable[[Axes], None]) -> Figure:
    figure = new_figure(DOUBLE_COLUMN, PANEL_HEIGHT)
    rule, corner = figure.subplots(ncols=2)
    _draw_criterion(rule, choice)
    draw_l_curve(corner)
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


def _periodogram_figure(test: Whiteness, *sides: Callable[[Axes], None]) -> Figure:
    figure = new_figure(DOUBLE_COLUMN, 2.4)
    residual, *panels = figure.subplots(ncols=3, sharey=True)
    _draw_whiteness(residual, test)
    for panel, name, draw in zip(panels, ("Left", "Right"), sides, strict=True):
        draw(panel)
        panel.set(title=f"{name} singular vectors", ylabel="")
    letter(residual, *panels)
    return figure


def _draw_vectors(panel: Axes, curves: Matrix, bound: float) -> None:
    _white_band(panel, bound)
    x = np.append(0, white_line(curves.shape[1]))
    shown = np.arange(0, len(curves), math.ceil(len(curves) / _MOST_SINGULAR_VECTORS))
    paths = [np.column_stack([x, np.append(0, y)]) for y in curves[shown]]
    lines = LineCollection(paths, array=shown + 1, linewidths=0.7)
    panel.add_collection(lines)
    panel.set_ylabel("Cumulative periodogram")
    panel.figure.colorbar(lines, ax=panel, label="Index i")


def _draw_picard(panel: Axes, diagnostics: Diagnostics) -> None:
    sigma, coefficients = diagnostics.singular_values, diagnostics.coefficients
    ratio = np.divide(coefficients, sigma, out=np.full(len(sigma), np.nan), where=sigma > 0)
    index = np.arange(1, len(sigma) + 1)
    panel.plot(index, sigma, color=BLACK, label="σ")
    panel.plot(index, coefficients, "o", color=BLUE, markersize=2, label="|uᵀb|")
    panel.plot(index, ratio, "^", color=GREEN, markersize=2, label="|uᵀb|/σ")
    panel.set_yscale("log", nonpositive="mask")
    panel.set(xlabel="Index i", ylabel="Magnitude")
    panel.legend()
