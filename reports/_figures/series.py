"""The figures of many spectra: overlays, the map of γ, and the peaks followed along the series."""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.typing import ColorType
from numpy.typing import ArrayLike, NDArray

from drtlab.core._base.records import ComplexVector, Matrix, Vector
from drtlab.core._inversion.result import Result
from drtlab.core._series.tracks import Track

from .._batch import Batch
from .._names import telling_parts
from .._points import Fitted, as_plotted, fit_line, fitted_in_order, plotted_range
from .._positions import positions_of, tracks_of
from .._tables.series import trends_in_temperature
from .._trends import trends_in
from .._units import Scale, quantity, scale_for
from .arrhenius import arrhenius_figure, draw_arrhenius
from .drt_panel import drt_axis, gamma_limits, on_axis, shade_unmeasured
from .impedance_panels import BODE_HEIGHT, bode_axes, minus_phase, modulus_reach, nyquist_axes
from .panels import PANEL_HEIGHT, Drawing, Figures, Style, alone, letter, log_axis, split, stacked, with_unit
from .style import (
    BLACK,
    DASHES,
    DIVERGING,
    DOUBLE_COLUMN,
    MARKERS,
    PALETTE,
    SEQUENTIAL,
    SHADE,
    literal,
    new_figure,
)

_MOST_CURVES = 30
_MOST_MARKED_POINTS = 60
# About the pixels that a map has in print.
_MAP_ROWS, _MAP_COLUMNS = 800, 400
# Without the yellow end, in which a thin line is lost.
_LINE_COLOURS = ListedColormap(colormaps[SEQUENTIAL](np.linspace(0, 0.88, 256)))


def series_figures(batch: Batch[Fitted]) -> Figures:
    series = _Series(batch)
    arrhenius = Drawing(series.arrhenius, series.draw_arrhenius)
    return {
        "overview": series.overview,
        "overlay": series.overlay(series.draw_drts),
        "map": alone(series.draw_map),
        "trends": Drawing(series.trends, series.draw_resistances),
        "drt": series.overlay(series.draw_drts),
        "nyquist": series.overlay(series.draw_nyquist),
        "bode": stacked(series.draw_bode, BODE_HEIGHT),
        **({"arrhenius": arrhenius} if issubclass(batch.record, Result) and trends_in_temperature(batch) else {}),
    }


def _map_colours(gamma: Matrix) -> tuple[str, Normalize]:
    """Diverging if γ is signed, and logarithmic if the largest spectrum would leave others dark."""
    heights = np.nanmax(np.abs(gamma), axis=1, initial=0)
    reach = float(heights.max()) or 1
    if (gamma < -0.02 * reach).any():
        return DIVERGING, Normalize(-reach, reach)
    least = max(float(heights.min(where=heights > 0, initial=reach)), 1e-6 * reach)
    return SEQUENTIAL, LogNorm(least / 20, reach) if reach > 20 * least else Normalize(0, reach)


class _Series:
    def __init__(self, batch: Batch[Fitted]) -> None:
        self.batch = batch
        self.axis = batch.options.axis
        self.positions = positions_of(batch)

    def overview(self) -> Figure:
        figure = new_figure(DOUBLE_COLUMN, 5.4)
        top, bottom = split(figure, 1, 1)
        drts, nyquist = top.subplots(ncols=2)
        gamma_map, trend = bottom.subplots(ncols=2)
        self.draw_drts(drts)
        self.draw_nyquist(nyquist)
        self._draw_key(nyquist)
        self.draw_map(gamma_map)
        self.draw_resistances(trend)
        letter(drts, nyquist, gamma_map, trend)
        return figure

    def overlay(self, draw: Callable[[Axes], None]) -> Drawing:
        def draw_with_key(panel: Axes) -> None:
            draw(panel)
            self._draw_key(panel)

        return alone(draw_with_key)

    def draw_bode(self, modulus: Axes, phase: Axes) -> None:
        scale = self._scale(min(modulus_reach(result) for result, _ in self._curves))
        self._draw_spectra(modulus, lambda hz, z: (hz, np.abs(z) / scale.factor))
        self._draw_spectra(phase, lambda hz, z: (hz, minus_phase(z)))
        bode_axes(modulus, phase, scale)
        self._draw_key(modulus, phase)

    def trends(self) -> Figure:
        figure = new_figure(DOUBLE_COLUMN, PANEL_HEIGHT)
        place, resistance = figure.subplots(ncols=2)
        for style, (_, track) in enumerate(self._main_tracks):
            self._draw_track(place, track, style, on_axis(track.tau, self.axis))
        log_axis(place, "y", "τ (s)" if self.axis == "tau" else "Frequency (Hz)")
        self._trend_axis(place)
        self.draw_resistances(resistance)
        letter(place, resistance)
        return figure

    def arrhenius(self) -> Figure:
        return arrhenius_figure(trends_in(self.batch), " or ".join(self.batch.units))

    def draw_arrhenius(self, panel: Axes) -> None:
        draw_arrhenius(panel, trends_in(self.batch), " or ".join(self.batch.units), panel.legend)

    def draw_drts(self, panel: Axes) -> None:
        limits = np.array([gamma_limits(result) for result, _ in self._curves])
        scale = self._scale(limits)
        for result, colour in self._curves:
            panel.plot(on_axis(result.tau, self.axis), result.gamma / scale.factor, color=colour, linewidth=0.9)
        drt_axis(panel, self.axis)
        low, high = limits.min() / scale.factor, limits.max() / scale.factor
        reach = on_axis([plotted_range(result) for result, _ in self._curves], self.axis)
        panel.set(xlim=(reach.min(), reach.max()), ylim=(low - 0.02 * (high - low), 1.03 * high))
        panel.set_ylabel(with_unit(self._gamma_name, scale))
        windows = np.array([result.window for result, _ in self._curves])
        shade_unmeasured(panel, on_axis([windows.min(), windows.max()], self.axis))

    def draw_nyquist(self, panel: Axes) -> None:
        scale = self._scale([np.abs(result.fitted[fit_line(result)]).max() for result, _ in self._curves])
        self._draw_spectra(panel, lambda _, z: (z.real / scale.factor, -z.imag / scale.factor))
        nyquist_axes(panel, scale)

    def draw_map(self, panel: Axes) -> None:
        """A row for each spectrum, blank where it failed and past the range that it measured."""
        places = self.positions.spread(_MAP_ROWS, with_failed=True)
        row_of = {place: row for row, place in enumerate(places.tolist())}
        windows = np.array([item["window"] for item in self.batch.items() if "window" in item])
        edges = np.geomspace(windows.min(), windows.max(), _MAP_COLUMNS + 1)
        tau = np.sqrt(edges[1:] * edges[:-1])
        gamma = np.full((len(places), _MAP_COLUMNS), np.nan)
        for place, result in self._results_at(places):
            inside = (result.window[0] <= tau) & (tau <= result.window[1])
            gamma[row_of[place], inside] = np.interp(np.log(tau[inside]), np.log(result.tau), result.gamma, 0, 0)
        scale = self._scale(gamma)
        gamma /= scale.factor
        colours, norm = _map_colours(gamma)
        # The rows are equally high. Those of a quantity, which may be unevenly spaced, are labelled one by one.
        first, last = (1, len(places)) if self.positions.is_quantity else self.positions.values[places[[0, -1]]]
        rows = np.linspace(first - 0.5, last + 0.5, len(places) + 1)
        mesh = panel.pcolormesh(
            on_axis(edges, self.axis), rows, np.maximum(gamma, norm.vmin or 0), cmap=colours, norm=norm, rasterized=True
        )
        panel.set_facecolor(SHADE)
        drt_axis(panel, self.axis)
        names = {row + 1.0: self.positions.names[place] for place, row in row_of.items()}
        self.positions.mark(panel.yaxis, names if self.positions.is_quantity else None)
        panel.figure.colorbar(mesh, ax=panel, label=with_unit(self._gamma_name, scale))

    def _scale(self, values: ArrayLike) -> Scale:
        scales = [scale_for(values, unit) for unit in self.batch.units]
        if len({scale.factor for scale in scales}) > 1:
            return Scale(1, " or ".join(self.batch.units))
        return Scale(scales[0].factor, " or ".join(scale.unit for scale in scales))

    def _results_at(self, places: NDArray[np.intp]) -> Iterator[tuple[int, Fitted]]:
        wanted = set(places.tolist())
        for place, item in enumerate(self.batch.items()):
            if place in wanted and (result := self.batch.read(item)) is not None:
                yield place, as_plotted(result, self.batch.options.tail)

    @cached_property
    def _gamma_name(self) -> str:
        hidden = not self.batch.options.tail and any(item.get("tail") for item in self.batch.items())
        return "γ without tail" if hidden else "γ"

    @cached_property
    def _overlaid(self) -> NDArray[np.intp]:
        return self.positions.spread(_MOST_CURVES)

    @cached_property
    def _colour_scale(self) -> ScalarMappable | None:
        """None where the curves are few enough for a legend."""
        values = self.positions.values[self._overlaid]
        return ScalarMappable(Normalize(values[0], values[-1]), _LINE_COLOURS) if len(values) > len(PALETTE) else None

    @cached_property
    def _curves(self) -> list[tuple[Fitted, ColorType]]:
        results = dict(self._results_at(self._overlaid))
        colours: list[ColorType] = list(PALETTE)
        if self._colour_scale is not None:
            colours = [tuple(rgba) for rgba in self._colour_scale.to_rgba(self.positions.values[self._overlaid])]
        return [(results[place], colour) for place, colour in zip(self._overlaid.tolist(), colours, strict=False)]

    def _draw_spectra(self, panel: Axes, view: Callable[[Vector, ComplexVector], tuple[Vector, Vector]]) -> None:
        for result, colour in self._curves:
            order = fitted_in_order(result)
            hz = result.frequency[order]
            panel.plot(*view(hz, result.impedance[order]), "o", color=colour, markersize=1.8, markeredgewidth=0)
            line = fit_line(result)
            panel.plot(*view(result.frequency[line], result.fitted[line]), color=colour, linewidth=0.6)

    def _draw_key(self, *panels: Axes) -> None:
        """Which colour is which spectrum."""
        if self._colour_scale is None:
            handles = [Line2D([], [], color=colour) for _, colour in self._curves]
            panels[0].legend(handles, self._legend_names(), title=self.positions.label)
            return
        bar = panels[0].figure.colorbar(self._colour_scale, ax=panels)
        self.positions.mark(bar.long_axis)
        if len(self._overlaid) < (usable := self.positions.usable.sum()):
            bar.set_label(f"{self.positions.label} ({len(self._overlaid)} of {usable} shown)")

    def _legend_names(self) -> list[str]:
        """With each number goes the file or label that tells the spectra apart, if there is one."""
        names = [self.positions.names[place] for place in self._overlaid]
        for key in () if self.positions.key else ("label", "file", "sheet"):
            words = [str(result.metadata.get(key) or "") for result, _ in self._curves]
            if len(set(words)) > 1 and words != names:
                return [f"{name}  {literal(word)}" for name, word in zip(names, telling_parts(words, 18), strict=True)]
        return names

    @cached_property
    def _tracks(self) -> list[Track]:
        return tracks_of(self.batch, self.positions)

    @cached_property
    def _main_tracks(self) -> list[tuple[int, Track]]:
        """As many as there are colours, numbered as in the table: those most often seen, and then the largest."""
        numbered = list(enumerate(self._tracks, 1))
        numbered.sort(key=lambda pair: (-len(pair[1].spectra), -np.abs(pair[1].resistance).max()))
        return sorted(numbered[: len(PALETTE)], key=lambda pair: pair[0])

    def draw_resistances(self, panel: Axes) -> None:
        typical = np.array([np.median(track.resistance) for _, track in self._main_tracks])
        scale = self._scale(typical)
        for style, (count, track) in enumerate(self._main_tracks):
            resistance = np.array(track.resistance) / scale.factor
            error = np.array(track.resistance_error, dtype=float) / scale.factor
            name = count if track.name in (None, f"Process {count}") else literal(track.name or "", 20)
            label = f"{name}: {quantity(float(np.median(track.tau)), 's')}"
            self._draw_track(panel, track, style, resistance, error, label)
        panel.set_ylabel(with_unit("Resistance", scale))
        self._trend_axis(panel)
        if not self._main_tracks:
            panel.text(0.5, 0.5, "No peaks", transform=panel.transAxes, horizontalalignment="center")
            return
        values = np.concatenate([track.resistance for _, track in self._main_tracks]) / scale.factor
        # The limits follow the values alone: the error of a peak at the edge can dwarf them all.
        if 0 < 30 * values.min() < values.max():
            panel.set(yscale="log", ylim=(values.min() / 1.5, values.max() * 1.5))
        else:
            panel.set_ylim(1.2 * min(values.min(), 0), 1.2 * max(values.max(), 0))
        shown, found = len(self._main_tracks), len(self._tracks)
        title = "Process" if shown == found else f"Process ({shown} of {found})"
        for cell, dashes in zip(self._cells if len(self._cells) > 1 else (), DASHES, strict=False):
            panel.plot([], [], color=BLACK, linewidth=0.8, linestyle=dashes, label=literal(cell or "others", 20))
        panel.legend(title=title, loc="upper left", bbox_to_anchor=(1, 1), borderaxespad=0.2)

    def _draw_track(
        self, panel: Axes, track: Track, style: int, y: Vector, error: Vector | None = None, label: str | None = None
    ) -> None:
        """The line breaks where a spectrum lacks the peak, and a peak at the window's edge is hollow."""
        columns = np.full((3, len(self.positions.values)), np.nan)
        columns[:, track.spectra] = y, np.zeros(len(y)) if error is None else error, track.at_edge
        colour, marker = PALETTE[style], MARKERS[style]
        for cell, order in enumerate(self._cells.values()):
            x, (y, error, at_edge) = self.positions.values[order], columns[:, order]
            size, width = (3.2, 0.8) if len(x) <= _MOST_MARKED_POINTS else (1, 0.4)
            line: Style = {
                "linewidth": width,
                "linestyle": DASHES[cell % len(DASHES)],
                "label": None if cell else label,
            }
            panel.plot(x, y, color=colour, marker=marker, markersize=size, **line)
            if len(x) <= _MOST_MARKED_POINTS:
                panel.vlines(x, y - error, y + error, color=colour, linewidth=0.6)
            panel.plot(x[at_edge == 1], y[at_edge == 1], marker, color=colour, markersize=size, markerfacecolor="white")

    @cached_property
    def _cells(self) -> dict[str | None, list[int]]:
        """The places of each cell's spectra, in the order of the axis."""
        groups = [item.get("series", {}).get("group") for item in self.batch.items()]
        cells: dict[str | None, list[int]] = {}
        for place in self.positions.spread(len(groups)).tolist():
            cells.setdefault(groups[place], []).append(place)
        return cells

    def _trend_axis(self, panel: Axes) -> None:
        self.positions.mark(panel.xaxis)
        ends = self.positions.values[self.positions.spread(2, with_failed=True)]
        panel.update_datalim([(end, 1) for end in ends], updatey=False)
        panel.autoscale(axis="x")
        if self.positions.key and not self.positions.is_quantity:
            panel.tick_params("x", labelrotation=90)
