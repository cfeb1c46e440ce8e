"""The DRT of one spectrum as a panel, and the axis that every plot of γ shares."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from drtlab.core._base.records import Vector
from drtlab.core._fitting.circuits.result import CircuitResult
from drtlab.core._inversion.result import Result

from .._options import Axis, ExportOptions
from .._points import Fitted, as_plotted, is_measured, plotted_range
from .._units import scale_for
from .panels import curve, label_axis, legend_above, log_axis, zero_line
from .style import BLUE, GREY, SHADE, VERMILION


def drt_axis(panel: Axes, axis: Axis) -> None:
    log_axis(panel, "x", "τ (s)" if axis == "tau" else "Frequency, 1/(2πτ) (Hz)")


def on_axis(tau: ArrayLike, axis: Axis) -> Vector:
    seconds = np.asarray(tau, dtype=float)
    return seconds if axis == "tau" else 1 / (2 * np.pi * seconds)


def named_peaks(result: Fitted) -> Iterator[tuple[str, float, float]]:
    """Each peak's label, τ and resistance. An asterisk marks one at the window's edge, or a process at a bound."""
    if isinstance(result, CircuitResult):
        first, last = result.tau[[0, -1]]
        for each in (each for each in result.time_constants if each.formula != "L/R" and first < each.tau < last):
            yield each.element, each.tau, each.resistance
        return
    if isinstance(result, Result):
        found = [(peak.at_edge, peak.tau, peak.resistance) for peak in result.peaks]
    else:
        found = [(bool(process.at_bound), process.tau, process.resistance) for process in result.processes]
    for count, (unsettled, tau, resistance) in enumerate(found, 1):
        yield f"P{count}{'*' if unsettled else ''}", tau, resistance


def gamma_limits(result: Fitted) -> tuple[float, float]:
    """A tail or a band that soars where nothing was measured must not flatten the peaks."""
    inside = is_measured(result)
    measured = np.abs(result.gamma[inside]).max(initial=0) or np.abs(result.gamma).max()
    line = np.clip(result.gamma, -1.5 * measured, 1.5 * measured)
    reach = 1.25 * np.abs(line).max()
    band = np.array(_band(result))[:, inside | (np.abs(line) > reach / 2)]
    shown = np.concatenate([line, *np.clip(band, -reach, reach), [0]])
    # What is far below the impedance is rounding, as in a pure resistor.
    floor = 1e-4 * float(np.median(np.abs(result.impedance))) or 1
    return float(np.nanmin(shown)), max(float(np.nanmax(shown)), floor)


def shade_unmeasured(panel: Axes, window: Vector) -> None:
    """From the ends of `window` to the panel's limits, which must be set."""
    left, right = panel.get_xlim()
    spans = [span for span in ((left, window.min()), (window.max(), right)) if span[0] < span[1]]
    with curve(panel, "Not measured"):
        for place, span in enumerate(spans):
            panel.axvspan(*span, color=SHADE, linewidth=0, zorder=0, label=None if place else "Not measured")


def draw_drt(panel: Axes, result: Fitted, options: ExportOptions) -> None:
    whole, result, axis = result, as_plotted(result, options.tail), options.axis
    limits = gamma_limits(result)
    scale = scale_for(limits, result.unit)
    low, high = (limit / scale.factor for limit in limits)
    below, above = (edge / scale.factor for edge in _band(result))
    x = on_axis(result.tau, axis)
    name = "Circuit" if isinstance(result, CircuitResult) else "γ" if result is whole else "γ without tail"
    panel.plot(x, result.gamma / scale.factor, color=BLUE, label=name)
    if isinstance(result, CircuitResult) and result.drt_gamma is not None:
        panel.plot(x, result.drt_gamma / scale.factor, color=VERMILION, linewidth=0.8, label="DRT of the data")
    if result is not whole:
        panel.plot(x, whole.gamma / scale.factor, color=GREY, linewidth=0.6, linestyle="dashed", label="With tail")
    if isinstance(result, Result):
        panel.fill_between(x, below, above, color=BLUE, alpha=0.22, linewidth=0, label="95 % band")
    zero_line(panel)
    drt_axis(panel, axis)
    room = 0.12 * (high - low)
    bottom = low - (room if any(resistance < 0 for _, _, resistance in named_peaks(result)) else room / 6)
    panel.set(xlim=sorted(on_axis(plotted_range(result), axis)), ylim=(bottom, high + room))
    if options.scale == "log":
        low, high = (limit / scale.factor for limit in _log_limits(result))
        panel.set(yscale="log", ylim=(low, 4 * high))
    label_axis(panel.yaxis, "γ", scale)
    shade_unmeasured(panel, on_axis(result.window, axis))
    _label_peaks(panel, result, axis, np.clip(below, low, high), np.clip(above, low, high))
    legend_above(panel)


def _log_limits(result: Fitted) -> tuple[float, float]:
    """From well below the lowest peak, and four decades at least."""
    most = max(float(result.gamma.max()), gamma_limits(result)[1])
    heights = (float(np.interp(tau, result.tau, result.gamma)) for _, tau, _ in named_peaks(result))
    return min([1e-4 * most, *(height / 30 for height in heights if height > 0)]), most


def _band(result: Fitted) -> tuple[Vector, Vector]:
    return (result.gamma_low, result.gamma_high) if isinstance(result, Result) else (result.gamma, result.gamma)


def _label_peaks(panel: Axes, result: Fitted, axis: Axis, below: Vector, above: Vector) -> None:
    log_tau = np.log(result.tau)
    reach = 0.03 * np.ptp(log_tau)
    labels: list[tuple[str, float, float]] = []
    for name, tau, resistance in sorted(named_peaks(result), key=lambda peak: peak[1]):
        # Elements of a circuit may have nearly the same τ, and then share a label.
        if isinstance(result, CircuitResult) and labels and np.log(tau / labels[-1][1]) < 2 * reach:
            name = f"{labels.pop()[0]}, {name}"
        labels.append((name, tau, resistance))
    for name, tau, resistance in labels:
        centre = np.clip(np.log(tau), log_tau[0] + 1.3 * reach, log_tau[-1] - 1.3 * reach)
        side = -1 if resistance < 0 else 1
        # Clear of the band over the label's whole width, also where the peak is a shoulder.
        under = np.interp(centre + reach * np.linspace(-0.6, 0.6, 21), log_tau, above if side > 0 else below)
        panel.annotate(
            name,
            (float(on_axis(np.exp(centre), axis)), side * (side * under).max()),
            xytext=(0, 2 * side),
            textcoords="offset points",
            horizontalalignment="center",
            verticalalignment="bottom" if side > 0 else "top",
            fontsize=7,
            # A peak past the window may run off the panel, through its own label.
            bbox={"facecolor": "white", "linewidth": 0, "pad": 0.8} if name.endswith("*") else None,
        )
