"""The parts that figures are put together from: the DRT's axis, and data against fit."""

from collections.abc import Callable
from string import ascii_lowercase
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter
from numpy.typing import ArrayLike, NDArray

from drtlab.core._records import ComplexVector, Vector
from drtlab.core._result import Result

from ._options import Axis
from ._points import Fitted, point_roles
from ._style import BLACK, BLUE, DOUBLE_COLUMN, GREY, SHADE, SINGLE_COLUMN, VERMILION, literal, new_figure
from ._units import Scale, scale_for

Figures = dict[str, Callable[[], Figure]]

PANEL_HEIGHT = 2.6
_ROLE_STYLES: dict[str, dict[str, Any]] = {
    "used": {"label": "Data", "marker": "o", "color": BLUE, "markerfacecolor": "none"},
    "outlier": {"label": "Outlier", "marker": "x", "color": VERMILION, "markersize": 4.5, "markeredgewidth": 1},
    "excluded": {"label": "Excluded", "marker": "+", "color": GREY},
}


def alone(draw: Callable[[Axes], object], height: float = PANEL_HEIGHT) -> Callable[[], Figure]:
    """One panel as a figure for one column."""

    def make() -> Figure:
        figure = new_figure(SINGLE_COLUMN, height)
        draw(figure.subplots())
        return figure

    return make


def letter(*panels: Axes) -> None:
    for name, panel in zip(ascii_lowercase, panels, strict=False):
        panel.set_title(f"({name}) {panel.get_title('left')}".rstrip())


def with_unit(name: str, scale: Scale) -> str:
    return f"{name} ({literal(scale.unit, 20)})"


def log_x(panel: Axes, label: str) -> None:
    panel.set_xscale("log")
    panel.set_xlabel(label)
    panel.xaxis.set_minor_formatter(NullFormatter())
    panel.xaxis.set_minor_locator(LogLocator(subs=range(1, 10), numticks=100))


def drt_axis(panel: Axes, axis: Axis) -> None:
    log_x(panel, "τ (s)" if axis == "tau" else "Frequency, 1/(2πτ) (Hz)")


def on_axis(tau: ArrayLike, axis: Axis) -> Vector:
    seconds = np.asarray(tau, dtype=float)
    return seconds if axis == "tau" else 1 / (2 * np.pi * seconds)


def gamma_limits(result: Result) -> tuple[float, float]:
    """A tail or a band that soars where nothing was measured must not flatten the peaks."""
    inside = (result.window[0] <= result.tau) & (result.tau <= result.window[1])
    measured = np.abs(result.gamma[inside]).max(initial=0) or np.abs(result.gamma).max()
    curve = np.clip(result.gamma, -1.5 * measured, 1.5 * measured)
    reach = 1.2 * np.abs(curve).max()
    band = np.clip([result.gamma_low[inside], result.gamma_high[inside]], -reach, reach)
    shown = np.concatenate([curve, *band, [0]])
    low, high = float(np.nanmin(shown)), float(np.nanmax(shown))
    # What is far below the impedance is rounding, as in a pure resistor.
    return low, max(high, 1e-4 * float(np.median(np.abs(result.impedance))))


def shade_unmeasured(panel: Axes, window: Vector) -> None:
    """From the ends of `window` to the panel's limits, which must be set."""
    left, right = panel.get_xlim()
    spans = [span for span in ((left, window.min()), (window.max(), right)) if span[0] < span[1]]
    for place, span in enumerate(spans):
        panel.axvspan(*span, color=SHADE, linewidth=0, zorder=0, label=None if place else "Not measured")


def nyquist_axes(panel: Axes, scale: Scale) -> None:
    panel.set_aspect("equal", adjustable="datalim")
    panel.set(xlabel=with_unit("Z′", scale), ylabel=with_unit("−Z″", scale))
    panel.axhline(0, color=GREY, linewidth=0.4, zorder=0)


def modulus_axis(panel: Axes, scale: Scale) -> None:
    """Logarithmic, unless |Z| varies so little that no power of ten would label it."""
    low, high = panel.dataLim.intervaly
    if 0 < 10 * low < high:
        panel.set_yscale("log")
    else:
        panel.yaxis.set_major_locator(MaxNLocator(4))
    panel.set_ylabel(with_unit("|Z|", scale))


def minus_phase(z: ComplexVector) -> Vector:
    return -np.angle(z, deg=True)


def draw_nyquist(panel: Axes, result: Fitted) -> None:
    scale = scale_for(result.impedance, result.unit)
    z, fit = result.impedance / scale.factor, result.fitted / scale.factor
    _data_and_fit(panel, result, (z.real, -z.imag), (fit.real, -fit.imag))
    nyquist_axes(panel, scale)
    panel.legend()


def draw_bode(modulus: Axes, phase: Axes, result: Fitted) -> None:
    scale, hz = scale_for(result.impedance, result.unit), result.frequency
    z, fit = result.impedance / scale.factor, result.fitted / scale.factor
    _data_and_fit(modulus, result, (hz, np.abs(z)), (hz, np.abs(fit)))
    _data_and_fit(phase, result, (hz, minus_phase(z)), (hz, minus_phase(fit)))
    bode_axes(modulus, phase, scale)


def bode_axes(modulus: Axes, phase: Axes, scale: Scale) -> None:
    modulus.sharex(phase)
    modulus.tick_params(labelbottom=False)
    modulus_axis(modulus, scale)
    log_x(phase, "Frequency (Hz)")
    phase.set_ylabel("−Phase (°)")


def draw_residuals(panel: Axes, result: Fitted) -> None:
    roles = point_roles(result)
    order = fitted_in_order(result)
    parts = (("Real", result.residual_real, BLUE, "o"), ("Imaginary", result.residual_imag, VERMILION, "s"))
    for name, residual, colour, marker in parts:
        hz, percent = result.frequency[order], 100 * residual[order]
        panel.plot(hz, percent, marker=marker, color=colour, linewidth=0.5, markersize=2.2, label=name)
    if (outlier := roles == "outlier").any():
        both = 100 * np.concatenate([result.residual_real[outlier], result.residual_imag[outlier]])
        style = _ROLE_STYLES["outlier"] | {"color": BLACK}
        panel.plot(np.tile(result.frequency[outlier], 2), both, linestyle="none", **style)
    panel.axhline(0, color=GREY, linewidth=0.4, zorder=0)
    log_x(panel, "Frequency (Hz)")
    reach = 1.3 * max(map(abs, panel.get_ylim()))
    panel.set(ylabel="Residual (% of |Z|)", ylim=(-reach, reach))
    panel.legend(loc="upper center", ncols=3, borderaxespad=0.1)


def fit_figures(result: Fitted) -> Figures:
    def bode() -> Figure:
        figure = new_figure(SINGLE_COLUMN, 3.2)
        modulus, phase = figure.subplots(2)
        draw_bode(modulus, phase, result)
        modulus.legend()
        figure.align_ylabels()
        return figure

    return {
        "nyquist": alone(lambda panel: draw_nyquist(panel, result)),
        "bode": bode,
        "residuals": alone(lambda panel: draw_residuals(panel, result), 2.0),
    }


def fit_overview(result: Fitted, draw_drt: Callable[[Axes], object], facts: list[tuple[str, str]]) -> Figure:
    """The DRT with the numbers beside it, above the data, the fit and what is left over."""
    figure = new_figure(DOUBLE_COLUMN, 6.6)
    top, bottom = figure.subfigures(2, height_ratios=(2.5, 4.1))
    drt, text = top.subplots(ncols=2, width_ratios=(2.1, 1))
    layout = [["nyquist", "modulus"], ["nyquist", "phase"], ["residuals", "residuals"]]
    panels = bottom.subplot_mosaic(layout)
    draw_drt(drt)
    _draw_facts(text, facts)
    draw_nyquist(panels["nyquist"], result)
    draw_bode(panels["modulus"], panels["phase"], result)
    draw_residuals(panels["residuals"], result)
    letter(drt, panels["nyquist"], panels["modulus"], panels["residuals"])
    bottom.align_ylabels()
    return figure


def _draw_facts(panel: Axes, facts: list[tuple[str, str]]) -> None:
    panel.set_axis_off()
    step = 1 / max(len(facts), 13)
    for row, fact in enumerate(facts):
        for x, words in zip((0, 0.26), fact, strict=True):
            panel.text(x, 1 - row * step, words, verticalalignment="top", fontsize=7, in_layout=False)


def fitted_in_order(result: Fitted) -> NDArray[np.intp]:
    order = np.argsort(result.frequency, kind="stable")
    return order[point_roles(result)[order] != "excluded"]


def _data_and_fit(panel: Axes, result: Fitted, data: tuple[Vector, Vector], fit: tuple[Vector, Vector]) -> None:
    roles = point_roles(result)
    for role, style in _ROLE_STYLES.items():
        if (chosen := roles == role).any():
            panel.plot(data[0][chosen], data[1][chosen], linestyle="none", **style)
    order = fitted_in_order(result)
    panel.plot(fit[0][order], fit[1][order], color=BLACK, linewidth=0.8, label="Fit")
