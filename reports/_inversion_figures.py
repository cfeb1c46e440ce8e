"""The figures of one inversion."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from drtlab.core._periodogram import white_line
from drtlab.core._records import Vector
from drtlab.core._result import Diagnostics, LambdaChoice, Result, Whiteness

from ._batch import Batch
from ._options import Axis
from ._panels import (
    PANEL_HEIGHT,
    Figures,
    alone,
    drt_axis,
    fit_figures,
    fit_overview,
    gamma_limits,
    letter,
    log_x,
    on_axis,
    shade_unmeasured,
    with_unit,
)
from ._series_figures import series_figures
from ._style import BLACK, BLUE, DOUBLE_COLUMN, GREEN, GREY, SHADE, VERMILION, literal, new_figure
from ._units import derived_units, quantity, scale_for

_MOST_PEAKS_LISTED = 9


def figures(batch: Batch[Result]) -> Figures:
    result = batch.first
    if not batch.is_single:
        return series_figures(batch)
    drt = partial(_draw_drt, result=result, axis=batch.options.axis)
    found: Figures = {
        "overview": lambda: fit_overview(result, drt, _facts(result)),
        "drt": alone(drt),
        **fit_figures(result),
    }
    if np.isfinite(result.lambda_choice.criterion).sum() > 1:
        found["lambda"] = partial(_lambda_figure, result.lambda_choice)
    if result.diagnostics is None:
        found["periodogram"] = alone(partial(_draw_whiteness, test=result.whiteness))
    else:
        found["periodogram"] = partial(_periodogram_figure, result.whiteness, result.diagnostics)
        found["picard"] = alone(partial(_draw_picard, diagnostics=result.diagnostics))
    return found


def _facts(result: Result) -> list[tuple[str, str]]:
    units = {name: literal(unit, 20) for name, unit in derived_units(result.unit).items()}
    facts = [
        ("Verdict", result.verdict.level),
        ("Misfit", f"{100 * result.misfit:.2g} %"),
        ("$R_0$", quantity(result.r0, units["R"])),
        ("$R_{pol}$", quantity(result.r_pol, units["R"])),
    ]
    if result.inductance:
        facts.append(("L", quantity(result.inductance, units["L"])))
    if result.capacitance is not None:
        facts.append(("C", quantity(result.capacitance, units["C"])))
    facts.append(("", ""))
    for count, peak in enumerate(result.peaks[:_MOST_PEAKS_LISTED], 1):
        where = f"{quantity(peak.resistance, units['R'])} at {quantity(peak.tau, 's')}"
        facts.append((_peak_name(count, peak.at_edge), where))
    if len(result.peaks) > _MOST_PEAKS_LISTED:
        facts.append(("", f"and {len(result.peaks) - _MOST_PEAKS_LISTED} more"))
    if any(peak.at_edge for peak in result.peaks):
        facts.append(("", "* at the window's edge"))
    return facts


def _peak_name(count: int, at_edge: bool) -> str:
    return f"P{count}{'*' if at_edge else ''}"


def _draw_drt(panel: Axes, result: Result, axis: Axis) -> None:
    low, high = gamma_limits(result)
    scale = scale_for([low, high], result.unit)
    low, high = low / scale.factor, high / scale.factor
    x, gamma = on_axis(result.tau, axis), result.gamma / scale.factor
    panel.plot(x, gamma, color=BLUE, label="γ")
    band = (result.gamma_low / scale.factor, result.gamma_high / scale.factor)
    panel.fill_between(x, *band, color=BLUE, alpha=0.22, linewidth=0, label="95 % band")
    panel.axhline(0, color=GREY, linewidth=0.4, zorder=1)
    drt_axis(panel, axis)
    room = 0.12 * (high - low)
    bottom = low - (room if any(peak.resistance < 0 for peak in result.peaks) else room / 6)
    panel.set(xlim=(x.min(), x.max()), ylim=(bottom, high + room), ylabel=with_unit("γ", scale))
    shade_unmeasured(panel, on_axis(result.window, axis))
    _label_peaks(panel, result, axis, np.clip(gamma, low, high))
    panel.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, borderaxespad=0, columnspacing=1.2)


def _label_peaks(panel: Axes, result: Result, axis: Axis, gamma: Vector) -> None:
    log_tau = np.log(result.tau)
    reach = 0.025 * np.ptp(log_tau)
    for count, peak in enumerate(result.peaks, 1):
        centre = np.clip(np.log(peak.tau), log_tau[0] + reach, log_tau[-1] - reach)
        side = -1 if peak.resistance < 0 else 1
        # Clear of the curve over the label's whole width, also where the peak is a shoulder.
        under = np.interp(centre + reach * np.linspace(-1, 1, 21), log_tau, gamma)
        panel.annotate(
            _peak_name(count, peak.at_edge),
            (float(on_axis(np.exp(centre), axis)), side * (side * under).max()),
            xytext=(0, 3 * side),
            textcoords="offset points",
            horizontalalignment="center",
            verticalalignment="bottom" if side > 0 else "top",
            fontsize=7,
        )


def _lambda_figure(choice: LambdaChoice) -> Figure:
    chosen = f"λ = {choice.chosen:.3g}".replace("-", "−")

    def draw_rule(panel: Axes) -> None:
        panel.plot(choice.lambdas, choice.criterion, marker=".")
        panel.axvline(choice.chosen, color=VERMILION, linestyle="--", linewidth=0.8, label=chosen)
        log_x(panel, "λ")
        if 0 < 30 * np.nanmin(choice.criterion) < np.nanmax(choice.criterion):
            panel.set_yscale("log")
        panel.set_ylabel(f"Criterion ({choice.rule})")
        panel.legend()

    misfit, penalty = choice.residual_norm, choice.penalty_norm
    if misfit is None or penalty is None or not ((misfit > 0) & (penalty > 0)).any():
        return alone(draw_rule)()
    figure = new_figure(DOUBLE_COLUMN, PANEL_HEIGHT)
    rule, corner = figure.subplots(ncols=2)
    draw_rule(rule)
    at = np.abs(choice.lambdas - choice.chosen).argmin()
    corner.loglog(misfit, penalty, marker=".", nonpositive="mask")
    corner.plot(misfit[at], penalty[at], "o", color=VERMILION, markersize=6, markerfacecolor="none", label=chosen)
    corner.set(xlabel="Residual norm ‖Ax − b‖", ylabel="Penalty norm ‖Lx‖")
    corner.legend()
    letter(rule, corner)
    return figure


def _white_band(panel: Axes, bound: float, label: str | None = None) -> None:
    line = np.array([0.0, 1.0])
    panel.fill_between(line, line - bound, line + bound, color=SHADE, linewidth=0, label=label)
    panel.plot(line, line, color=GREY, linewidth=0.6, linestyle="--")
    panel.set(xlim=(0, 1), ylim=(0, 1), xlabel="Fraction of the Nyquist frequency")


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
        order = np.arange(1, len(curves) + 1)
        lines = LineCollection([np.column_stack([x, np.append(0, y)]) for y in curves], array=order, linewidths=0.5)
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
