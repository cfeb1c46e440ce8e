"""What changes along a series, as panels: each process, the tail, the totals, and a circuit's parameters."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from drtlab.core._base.errors import InputError
from drtlab.core._base.records import Vector
from drtlab.core._inversion.result import Result
from drtlab.core._series.tracks import Track

from .._batch import Batch, circuit_values
from .._points import Fitted
from .._positions import Positions, tracks_of
from .._trends import trends_in
from .._units import Scale, derived_units, quantity, scale_for_any
from .drt_panel import on_axis
from .panels import Style, curve, label_axis, log_axis
from .style import BLACK, DASHES, MARKERS, PALETTE, literal

_MOST_MARKED_POINTS = 60


@dataclass(frozen=True)
class _Line:
    """The arrays have an entry for every spectrum, and NaN where there is no value."""

    name: str
    label: str
    y: Vector
    error: Vector | float = 0.0
    hollow: ArrayLike = False


class TrendPanels:
    def __init__(self, batch: Batch[Fitted], positions: Positions) -> None:
        self.batch, self.positions = batch, positions

    def draw_resistances(self, panel: Axes, *, beside: bool = False) -> None:
        lines = [
            replace(line, y=self._spread(track, track.resistance), error=self._spread(track, track.resistance_error))
            for track, line in self._main_tracks
        ]
        self._draw_sizes(panel, lines, "Resistance", self.batch.units)
        self._legend(panel, self._title, beside=beside)

    def draw_positions(self, panel: Axes, *, with_legend: bool = True) -> None:
        axis = self.batch.options.axis
        self._draw(panel, [replace(line, y=on_axis(line.y, axis)) for _, line in self._main_tracks], Scale(1, ""))
        log_axis(panel, "y", "τ (s)" if axis == "tau" else "Frequency (Hz)")
        if with_legend:
            self._legend(panel, self._title)

    def draw_capacitances(self, panel: Axes) -> None:
        lines = [
            _Line(each.name, each.name, np.where(each.capacitance > 0, each.capacitance, np.nan), hollow=each.at_edge)
            for each in trends_in(self.batch).processes[: len(PALETTE)]
        ]
        known = [value for line in lines for value in line.y[np.isfinite(line.y)]]
        scale = scale_for_any(np.median(known or [0]), [derived_units(unit)["C"] for unit in self.batch.units])
        self._draw(panel, lines, scale)
        log_axis(panel, "y", "")
        label_axis(panel.yaxis, "C", scale)
        self._legend(panel)

    def draw_tail(self, panel: Axes) -> None:
        tail = trends_in(self.batch).tail
        line = _Line("Tail", "Tail", tail["coefficient"], tail["coefficient_error"])
        self._draw_sizes(panel, [line], "Coefficient", [f"{unit}·s⁻ⁿ" for unit in self.batch.units], may_be_log=False)
        self._legend(panel)

    def draw_totals(self, panel: Axes) -> None:
        """With a tail, R_pol depends on where the sweep ended, so the processes' sum takes its place."""
        r0, total = np.array([(item.get("r0"), item.get("r_pol")) for item in self.batch.items()], dtype=float).T
        name = "Polarization"
        if issubclass(self.batch.record, Result) and np.isfinite(trends_in(self.batch).tail["coefficient"]).any():
            total = np.nansum([0 * r0, *(process.resistance for process in trends_in(self.batch).processes)], axis=0)
            name, total = "All processes, without the tail", np.where(total == 0, np.nan, total)
        lines = [_Line("Series, R₀", "Series, R₀", r0), _Line(name, name, total)]
        self._draw_sizes(panel, lines, "Resistance", self.batch.units)
        self._legend(panel)

    def draw_parameters(self, panel: Axes) -> None:
        """Those of a circuit that the options name, or else its resistances."""
        items = [circuit_values(item) for item in self.batch.items()]
        units = {name: unit for item in items for name, unit in item}
        names = self.batch.options.parameters or [name for name, unit in units.items() if unit in self.batch.units]
        if unknown := [name for name in names if name not in units]:
            remedy = f"Choose from: {', '.join(units)}."
            raise InputError(f"The circuit has no parameter {unknown[0]!r}.", field="parameters", remedy=remedy)
        unit, *others = dict.fromkeys(units[name] for name in names) or [""]
        if others:
            raise InputError("parameters must all have the same unit.", field="parameters")
        lines = []
        for name in names[: len(PALETTE)]:
            values, errors = np.array([item.get((name, unit), (None, None)) for item in items], dtype=float).T
            lines.append(_Line(name, name, values, np.where(errors < values, errors, 0)))
        self._draw_sizes(panel, lines, ("Time constant" if unit == "s" else "Value") if unit else "Exponent", [unit])
        self._legend(panel)

    @cached_property
    def _tracks(self) -> list[Track]:
        return tracks_of(self.batch, self.positions)

    @cached_property
    def _main_tracks(self) -> list[tuple[Track, _Line]]:
        """As many as there are colours, with their τ: those most often seen, and then the largest."""
        numbered = list(enumerate(self._tracks, 1))
        numbered.sort(key=lambda pair: (-len(pair[1].spectra), -np.abs(pair[1].resistance).max()))
        found = []
        for count, track in sorted(numbered[: len(PALETTE)], key=lambda pair: pair[0]):
            name = track.name or f"Process {count}"
            label = f"{count if name == f'Process {count}' else name}: {quantity(float(np.median(track.tau)), 's')}"
            hollow = self._spread(track, track.at_edge) == 1
            found.append((track, _Line(name, label, self._spread(track, track.tau), hollow=hollow)))
        return found

    @property
    def _title(self) -> str:
        shown, found = len(self._main_tracks), len(self._tracks)
        return "Process" if shown == found else f"Process ({shown} of {found})"

    def _spread(self, track: Track, values: Sequence[float | None]) -> Vector:
        column = np.full(len(self.positions.values), np.nan)
        column[list(track.spectra)] = np.array(values, dtype=float)
        return column

    @cached_property
    def _cells(self) -> dict[str | None, list[int]]:
        """The places of each cell's spectra, in the order of the axis."""
        count = len(self.positions.values)
        groups = trends_in(self.batch).groups if issubclass(self.batch.record, Result) else (None,) * count
        cells: dict[str | None, list[int]] = {}
        for place in self.positions.spread(count).tolist():
            cells.setdefault(groups[place], []).append(place)
        return cells

    def _draw_sizes(
        self, panel: Axes, lines: Sequence[_Line], name: str, units: Sequence[str], *, may_be_log: bool = True
    ) -> None:
        values = np.array([line.y for line in lines])
        values = values[np.isfinite(values)]
        scale = scale_for_any(values, units)
        self._draw(panel, lines, scale)
        low, high = (values.min() / scale.factor, values.max() / scale.factor) if len(values) else (0, 0)
        # The limits follow the values: the error of a peak at the edge can dwarf them all.
        if may_be_log and 0 < 30 * low < high:
            panel.set(yscale="log", ylim=(low / 1.5, high * 1.5))
        elif low or high:
            panel.set_ylim(1.1 * min(low, 0), np.clip(panel.get_ylim()[1], 1.05 * max(high, 0), 1.5 * max(high, 0)))
        label_axis(panel.yaxis, name, scale)

    def _draw(self, panel: Axes, lines: Sequence[_Line], scale: Scale) -> None:
        for style, line in enumerate(lines):
            with curve(panel, line.name):
                self._draw_line(panel, line, style, scale)
        if not lines:
            panel.text(0.5, 0.5, "No peaks", transform=panel.transAxes, horizontalalignment="center")
        self.positions.mark(panel.xaxis)
        ends = self.positions.values[self.positions.spread(2, with_failed=True)]
        panel.update_datalim([(end, 1) for end in ends], updatey=False)
        panel.autoscale(axis="x")
        if self.positions.key and not self.positions.is_quantity:
            panel.tick_params("x", labelrotation=90)

    def _draw_line(self, panel: Axes, line: _Line, style: int, scale: Scale) -> None:
        """It breaks where a spectrum lacks the value, and a peak at the window's edge is hollow."""
        columns = np.broadcast_arrays(self.positions.values, line.y / scale.factor, line.error, line.hollow)
        colour, marker = PALETTE[style], MARKERS[style]
        for cell, order in enumerate(self._cells.values()):
            x, y, error, hollow = (column[order] for column in columns)
            size, width = (3.2, 0.8) if len(x) <= _MOST_MARKED_POINTS else (1, 0.4)
            look: Style = {"color": colour, "marker": marker, "markersize": size, "linewidth": width}
            label = None if cell else literal(line.label, 34)
            panel.plot(x, y, linestyle=DASHES[cell % len(DASHES)], label=label, **look)
            if len(x) <= _MOST_MARKED_POINTS:
                panel.vlines(x, y - error / scale.factor, y + error / scale.factor, color=colour, linewidth=0.6)
            panel.plot(x[hollow], y[hollow], linestyle="none", markerfacecolor="white", **look)

    def _legend(self, panel: Axes, title: str | None = None, *, beside: bool = False) -> None:
        labels = panel.get_legend_handles_labels()[1]
        if not labels:
            return
        for cell, dashes in zip(self._cells if len(self._cells) > 1 else (), DASHES, strict=False):
            panel.plot([], [], color=BLACK, linewidth=0.8, linestyle=dashes, label=literal(cell or "others", 20))
        if beside:
            panel.legend(title=title, loc="upper left", bbox_to_anchor=(1, 1), borderaxespad=0.2)
        else:
            across = 3 if max(map(len, labels)) < 14 else 2
            panel.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=across, borderaxespad=0, columnspacing=1)
