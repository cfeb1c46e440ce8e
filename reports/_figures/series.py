"""The figures of many spectra: overlays, the map of γ, and the trends."""

from collections.abc import Callable, Iterator
from functools import cached_property, partial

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

from .._batch import Batch
from .._names import telling_parts
from .._options import ScaleName
from .._points import Fitted, as_plotted, fit_line, fitted_in_order, plotted_range
from .._positions import positions_of
from .._tables.series import trends_in_temperature
from .._trends import tail_fades, trends_in
from .._units import Scale, scale_for_any
from .arrhenius import arrhenius_figure, draw_arrhenius
from .drt_panel import drt_axis, gamma_limits, on_axis, shade_unmeasured
from .impedance_panels import BODE_HEIGHT, bode_axes, minus_phase, modulus_reach, nyquist_axes
from .panels import PANEL_HEIGHT, Drawing, Figures, alone, curve, label_axis, letter, split, stacked, with_unit
from .style import DIVERGING, DOUBLE_COLUMN, PALETTE, SEQUENTIAL, SHADE, literal, new_figure
from .trend_panels import TrendPanels

_MOST_CURVES = 30
# About the pixels that a map has in print.
_MAP_ROWS, _MAP_COLUMNS = 800, 400
# Without the yellow end, in which a thin line is lost.
_LINE_COLOURS = ListedColormap(colormaps[SEQUENTIAL](np.linspace(0, 0.88, 256)))


def series_figures(batch: Batch[Fitted]) -> Figures:
    series = _Series(batch)
    lines = series.lines
    figures: Figures = {
        "overview": series.overview,
        "overlay": series.overlay(series.draw_drts),
        "map": alone(series.draw_map),
        "trends": Drawing(series.trends, partial(lines.draw_resistances, beside=True)),
        "drt": series.overlay(series.draw_drts),
        "nyquist": series.overlay(series.draw_nyquist),
        "bode": stacked(series.draw_bode, BODE_HEIGHT),
        "resistances": alone(lines.draw_resistances),
        "positions": alone(lines.draw_positions),
        "totals": alone(lines.draw_totals),
    }
    if issubclass(batch.record, Result):
        figures |= {"capacitances": alone(lines.draw_capacitances), "tail": alone(lines.draw_tail)}
        if trends_in_temperature(batch):
            figures["arrhenius"] = Drawing(series.arrhenius, series.draw_arrhenius)
    return figures


def _map_colours(gamma: Matrix, scale: ScaleName | None) -> tuple[str, Normalize]:
    """Diverging if γ is signed, and by default logarithmic if the largest spectrum would leave others dark."""
    heights = np.nanmax(np.abs(gamma), axis=1, initial=0)
    reach = float(heights.max()) or 1
    if (gamma < -0.02 * reach).any():
        return DIVERGING, Normalize(-reach, reach)
    least = max(float(heights.min(where=heights > 0, initial=reach)), 1e-6 * reach)
    is_log = scale == "log" if scale else reach > 20 * least
    return SEQUENTIAL, LogNorm(least / 20, reach) if is_log else Normalize(0, reach)


class _Series:
    def __init__(self, batch: Batch[Fitted]) -> None:
        self.batch, self.options, self.axis = batch, batch.options, batch.options.axis
        self.positions = positions_of(batch)
        self.lines = TrendPanels(batch, self.positions)

    def overview(self) -> Figure:
        figure = new_figure(DOUBLE_COLUMN, 5.4)
        top, bottom = split(figure, 1, 1)
        drts, nyquist = top.subplots(ncols=2)
        gamma_map, trend = bottom.subplots(ncols=2)
        self.draw_drts(drts)
        self.draw_nyquist(nyquist)
        self._draw_key(nyquist)
        self.draw_map(gamma_map)
        self.lines.draw_resistances(trend, beside=True)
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
        self.lines.draw_positions(place, with_legend=False)
        self.lines.draw_resistances(resistance, beside=True)
        letter(place, resistance)
        return figure

    def arrhenius(self) -> Figure:
        return arrhenius_figure(trends_in(self.batch), " or ".join(self.batch.units))

    def draw_arrhenius(self, panel: Axes) -> None:
        draw_arrhenius(panel, trends_in(self.batch), " or ".join(self.batch.units), panel.legend)

    def draw_drts(self, panel: Axes) -> None:
        limits = np.array([np.divide(gamma_limits(result), self._divisor(result)) for result, _ in self._curves])
        scale = self._gamma_scale(limits)
        for place, (result, colour) in zip(self._overlaid, self._curves, strict=True):
            gamma = result.gamma / self._divisor(result) / scale.factor
            with curve(panel, self._name(place)):
                panel.plot(on_axis(result.tau, self.axis), gamma, color=colour, linewidth=0.9)
        drt_axis(panel, self.axis)
        tops = limits[:, 1] / scale.factor
        low, high = limits.min() / scale.factor, tops.max() or 1
        reach = on_axis([plotted_range(result) for result, _ in self._curves], self.axis)
        panel.set(xlim=(reach.min(), reach.max()), ylim=(low - 0.02 * (high - low), 1.03 * high))
        if self.options.scale == "log":
            panel.set(yscale="log", ylim=(tops.min(where=tops > 0, initial=high) / 300, 3 * high))
        label_axis(panel.yaxis, self._gamma_name, scale)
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
            gamma[row_of[place]] /= self._divisor(result)
        scale = self._gamma_scale(gamma)
        gamma /= scale.factor
        colours, norm = _map_colours(gamma, self.options.scale)
        # The rows are equally high. Those of a quantity, which may be unevenly spaced, are labelled one by one.
        every = self.positions.spread(len(self.positions.values), with_failed=True)
        first, last = (1, len(every)) if self.positions.is_quantity else self.positions.values[places[[0, -1]]]
        rows = np.linspace(first - 0.5, last + 0.5, len(places) + 1)
        mesh = panel.pcolormesh(
            on_axis(edges, self.axis), rows, np.maximum(gamma, norm.vmin or 0), cmap=colours, norm=norm, rasterized=True
        )
        panel.set_facecolor(SHADE)
        drt_axis(panel, self.axis)
        names = {row + 1.0: self.positions.names[place] for row, place in enumerate(every)}
        self.positions.mark(panel.yaxis, names if self.positions.is_quantity else None)
        panel.figure.colorbar(mesh, ax=panel, label=with_unit(self._gamma_name, scale))

    def _scale(self, values: ArrayLike) -> Scale:
        return scale_for_any(values, self.batch.units)

    def _gamma_scale(self, values: ArrayLike) -> Scale:
        return Scale(1, "") if self.options.relative else self._scale(values)

    def _divisor(self, result: Fitted) -> float:
        return (abs(result.r_pol) or np.inf) if self.options.relative else 1

    def _name(self, place: int) -> str:
        """What the option `hide` calls a spectrum."""
        return f"Spectrum {(sorted(set(self.options.items))[place] if self.options.items else place) + 1}"

    def _results_at(self, places: NDArray[np.intp]) -> Iterator[tuple[int, Fitted]]:
        wanted, fades = set(places.tolist()), tail_fades(self.batch)
        for place, item in enumerate(self.batch.items()):
            if place in wanted and (result := self.batch.read(item)) is not None:
                yield place, as_plotted(result, self.options.tail, fades.get(place))

    @cached_property
    def _gamma_name(self) -> str:
        hidden = not self.batch.options.tail and any(item.get("tail") for item in self.batch.items())
        return ("γ without tail" if hidden else "γ") + " / $R_{pol}$" * self.options.relative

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
        for place, (result, colour) in zip(self._overlaid, self._curves, strict=True):
            order, line, hz = fitted_in_order(result), fit_line(result), result.frequency
            with curve(panel, self._name(place)):
                points = view(hz[order], result.impedance[order])
                panel.plot(*points, "o", color=colour, markersize=1.8, markeredgewidth=0)
                panel.plot(*view(hz[line], result.fitted[line]), color=colour, linewidth=0.6)

    def _draw_key(self, *panels: Axes) -> None:
        """Which colour is which spectrum."""
        if self._colour_scale is None:
            hidden = {name.casefold() for name in self.options.hide}
            entries = [
                (Line2D([], [], color=colour), name)
                for place, (_, colour), name in zip(self._overlaid, self._curves, self._legend_names(), strict=True)
                if self._name(place).casefold() not in hidden
            ]
            if entries:
                panels[0].legend(*zip(*entries, strict=True), title=self.positions.label)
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
