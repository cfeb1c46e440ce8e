"""The figures of equivalent circuits."""

import math
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from drtlab.core._fitting.circuits.notation.parser import parse
from drtlab.core._fitting.circuits.result import CircuitResult

from .._batch import Batch, circuit_values
from .._positions import positions_of
from .._units import quantity, scale_for, with_error
from .diagram import diagram, draw_diagram
from .drt_panel import draw_drt
from .panels import Figures, alone, split, with_unit
from .spectra import draw_facts, draw_fit_below, spectrum_figures
from .style import BLUE, DOUBLE_COLUMN, literal, new_figure
from .trend_panels import TrendPanels

_MOST_LISTED, _MOST_TRENDS, _TRENDS_IN_A_ROW, _MOST_MARKED_POINTS = 22, 48, 4, 60
_DIAGRAM_HEIGHT = 1.3


def circuit_figures(batch: Batch[CircuitResult]) -> Figures:
    figures = spectrum_figures(batch) | {"diagram": diagram(parse(batch.first.circuit))}
    if batch.is_single:
        return figures | {"overview": partial(_overview, batch)}
    figures["parameters"] = alone(TrendPanels(batch, positions_of(batch)).draw_parameters)
    return figures | dict.fromkeys(("overview", "trends"), partial(_trends, batch))


def _overview(batch: Batch[CircuitResult]) -> Figure:
    result, figure = batch.first, new_figure(DOUBLE_COLUMN, 6.6 + _DIAGRAM_HEIGHT)
    head, top, bottom = split(figure, _DIAGRAM_HEIGHT, 2.5, 4.1)
    draw_diagram(head.subplots(), parse(result.circuit), DOUBLE_COLUMN - 0.2, _DIAGRAM_HEIGHT - 0.1)
    drt, facts = top.subplots(ncols=2, width_ratios=(1.8, 1))
    draw_drt(drt, result, batch.options)
    rows = [("Verdict", result.verdict.level if result.verdict else ""), ("Misfit", quantity(100 * result.misfit, "%"))]
    for each in result.parameters[:_MOST_LISTED]:
        rows.append((each.name + "*" * bool(each.warning), with_error(each.value, each.error, literal(each.unit, 24))))
    if len(result.parameters) > _MOST_LISTED:
        rows.append(("", f"and {len(result.parameters) - _MOST_LISTED} more"))
    if any(each.warning for each in result.parameters):
        rows.append(("*", "not determined by the data"))
    draw_facts(facts, rows)
    draw_fit_below(drt, bottom, result)
    return figure


def _trends(batch: Batch[CircuitResult]) -> Figure:
    """A panel for each parameter and time constant."""
    positions, items = positions_of(batch), [circuit_values(item) for item in batch.items()]
    order = positions.spread(len(items))
    keys = list({key: None for item in items for key in item})[:_MOST_TRENDS]
    rows, x = math.ceil(len(keys) / _TRENDS_IN_A_ROW), positions.values[order]
    figure = new_figure(DOUBLE_COLUMN, 0.3 + 1.35 * rows)
    for place, (name, unit) in enumerate(keys, 1):
        panel = figure.add_subplot(rows, _TRENDS_IN_A_ROW, place)
        values, errors = np.array([items[at].get((name, unit), (None, None)) for at in order], dtype=float).T
        is_wide = 0 < 30 * np.nanmin(values, initial=np.inf) < np.nanmax(values, initial=0)
        scale, is_sparse = scale_for(0 if is_wide else values, unit), len(x) <= _MOST_MARKED_POINTS
        y, spread = values / scale.factor, errors / scale.factor
        panel.plot(x, y, color=BLUE, marker="o", markersize=2.4 if is_sparse else 0.8, linewidth=0.7)
        panel.set(yscale="log" if is_wide else "linear", title=with_unit(name, scale))
        panel.yaxis.units = scale
        panel.tick_params("y", which="minor", labelleft=False)
        # The limits follow the values and the usual error, since one error can dwarf them all.
        room = 0 if is_wide or np.isnan(spread).all() else min(np.nanmedian(spread), np.nanmin(y))
        low, high = panel.get_ylim()
        panel.set_ylim(low - room, high + room)
        if is_sparse:
            panel.vlines(x, y - spread, y + spread, color=BLUE, linewidth=0.5)
        positions.mark(panel.xaxis)
        panel.tick_params("x", labelrotation=90 if batch.options.along and not positions.is_quantity else 0)
        if place <= len(keys) - _TRENDS_IN_A_ROW:
            panel.set_xlabel("")
    return figure
