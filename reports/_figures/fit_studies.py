"""The figure of a fit study: what each model makes of each truth as the noise grows."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from drtlab.core._studies.fits.result import FitStudyRow

from .._batch import Batch
from .._tables.studies import noise_label
from .panels import Figures, Style, curve, log_axis
from .style import BLUE, DOUBLE_COLUMN, VERMILION, new_figure

_MEASURES = {
    "shape": "Shape, β or σ",
    "t0": "$t_0$ (s)",
    "resistance": "Resistance (Ω)",
    "residual": "Residual norm (Ω)",
}
_MODELS = {"rq": ("RQ", BLUE, "o"), "log-normal": ("Log-normal", VERMILION, "s")}


def fit_study_figures(batch: Batch[FitStudyRow]) -> Figures:
    return {"overview": partial(_overview, batch)}


def _overview(batch: Batch[FitStudyRow]) -> Figure:
    rows = sorted((row for _, row in batch.records()), key=lambda row: row.noise)
    truths = list(dict.fromkeys(row.truth for row in rows))
    figure = new_figure(DOUBLE_COLUMN, 0.4 + 1.9 * len(truths))
    for truth, panels in zip(truths, figure.subplots(len(truths), len(_MEASURES), squeeze=False), strict=True):
        panels[0].set_title(f"{_MODELS[truth][0]} data")
        for measure, panel in zip(_MEASURES, panels, strict=True):
            _draw_measure(panel, [row for row in rows if row.truth == truth], measure)
            panel.set_xlabel(noise_label(batch.job))
    handles, names = figure.axes[0].get_legend_handles_labels()
    figure.legend(handles, names, loc="outside lower center", ncols=2, title="Mean ± standard deviation")
    return figure


def _draw_measure(panel: Axes, rows: list[FitStudyRow], measure: str) -> None:
    for model, (name, colour, marker) in _MODELS.items():
        fields = ("noise", f"{measure}_mean", f"{measure}_std")
        if values := [[getattr(row, field) for field in fields] for row in rows if row.model == model]:
            noise, mean, spread = np.transpose(values)
            style: Style = {"color": colour, "marker": marker, "markersize": 1.8, "linewidth": 0.7}
            with curve(panel, f"{name} fit"):
                panel.errorbar(noise, mean, spread, label=f"{name} fit", **style)
    panel.set_ylabel(_MEASURES[measure])
    levels = [row.noise for row in rows]
    if min(levels) > 0:
        log_axis(panel, "x", "")
        if measure == "residual":
            log_axis(panel, "y", _MEASURES[measure])
    elif max(levels) > 0:
        panel.set_xscale("symlog", linthresh=min(level for level in levels if level > 0))
