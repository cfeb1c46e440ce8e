"""The Arrhenius plot of a series along a temperature."""

from collections.abc import Callable
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from drtlab.core._series.result import Trends
from drtlab.core._series.trends import BOLTZMANN, kelvin

from .._units import scale_for, with_error
from .panels import PANEL_HEIGHT, curve, label_axis, log_axis
from .style import DASHES, MARKERS, PALETTE, SINGLE_COLUMN, literal, new_figure

_MOST_LINES = 16


def arrhenius_figure(trends: Trends, unit: str) -> Figure:
    count = min(sum(len(trend.arrhenius) for trend in (*trends.processes, trends.r0)), _MOST_LINES)
    figure = new_figure(SINGLE_COLUMN, PANEL_HEIGHT + 0.13 * count)
    draw_arrhenius(figure.subplots(), trends, unit, partial(figure.legend, loc="outside lower center"))
    return figure


def draw_arrhenius(panel: Axes, trends: Trends, unit: str, legend: Callable[..., object]) -> None:
    """Hollow points are no part of their line: peaks at the window's edge, and odd spectra."""
    every = [
        (style, trend, line) for style, trend in enumerate((*trends.processes, trends.r0)) for line in trend.arrhenius
    ]
    lines, cells = every[:_MOST_LINES], list(dict.fromkeys(trends.groups))
    temperature = kelvin(trends.position, trends.temperature_unit)
    scale = scale_for([trend.resistance for _, trend, _ in lines], unit)
    for style, trend, line in lines:
        colour, marker = PALETTE[style % len(PALETTE)], MARKERS[style % len(MARKERS)]
        own = np.array([group == line.group for group in trends.groups]) & np.isfinite(trend.resistance + temperature)
        x, y = 1000 / temperature, np.abs(trend.resistance) / scale.factor
        hollow = trends.odd | getattr(trend, "at_edge", False)
        error, ends = np.minimum(trend.resistance_error / scale.factor, 0.9 * y), np.array([x[own].min(), x[own].max()])
        name = ", ".join(filter(None, (trend.name, line.group)))
        label = f"{literal(name, 30)}: {with_error(line.activation_energy, line.activation_energy_error, 'eV')}"
        label += ", not straight" * (not line.straight)
        fitted = line.prefactor * np.exp(line.activation_energy * ends / (1000 * BOLTZMANN)) / scale.factor
        dashes = DASHES[cells.index(line.group) % len(DASHES)]
        with curve(panel, name):
            panel.errorbar(x[own], y[own], error[own], linestyle="none", marker=marker, color=colour, linewidth=0.6)
            panel.plot(x[own & hollow], y[own & hollow], marker, color=colour, markerfacecolor="white", zorder=3)
            panel.plot(ends, fitted, color=colour, linewidth=0.8, linestyle=dashes, label=label)
    log_axis(panel, "y", "")
    label_axis(panel.yaxis, "Resistance", scale)
    panel.set_xlabel("1000/T (1/K)")
    panel.locator_params("x", nbins=6, steps=[1, 2, 5, 10])
    if lines:
        legend(title=None if lines == every else f"{len(lines)} of {len(every)}")
    else:
        panel.text(0.5, 0.5, "Too few temperatures", transform=panel.transAxes, horizontalalignment="center")
