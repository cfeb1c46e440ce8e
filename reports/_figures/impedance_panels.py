"""Data against fit: Nyquist and Bode plots, and residuals."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes

from drtlab.core._base.findings import KramersKronig
from drtlab.core._base.records import ComplexVector, Vector

from .._points import Fitted, fit_line, fitted_in_order, point_roles
from .._units import Scale, scale_for
from .panels import Style, label_axis, legend_above, log_axis, zero_line
from .style import BLACK, BLUE, GREY, VERMILION

BODE_HEIGHT = 3.2

_ROLE_STYLES: dict[str, Style] = {
    "used": {"label": "Data", "marker": "o", "color": BLUE, "markerfacecolor": "none"},
    "outlier": {"label": "Outlier", "marker": "x", "color": VERMILION, "markersize": 4.5, "markeredgewidth": 1},
    "excluded": {"label": "Left out", "marker": "+", "color": GREY},
}


def nyquist_axes(panel: Axes, scale: Scale) -> None:
    """Equal axes, with the room that they leave above and to the right of the data, where it is expected."""
    box = panel.dataLim
    panel.update_datalim([(box.x0 + 1.2 * box.height, box.y0 + 0.66 * box.width)])
    panel.set_aspect("equal", adjustable="datalim")
    panel.locator_params(nbins=7, steps=[1, 2, 5, 10])
    label_axis(panel.xaxis, "Z′", scale)
    label_axis(panel.yaxis, "−Z″", scale)
    zero_line(panel)


def bode_axes(modulus: Axes, phase: Axes, scale: Scale) -> None:
    for panel in (modulus, phase):
        log_axis(panel, "x", "Frequency (Hz)" if panel is phase else "")
    modulus.tick_params(labelbottom=False)
    log_axis(modulus, "y", "")
    label_axis(modulus.yaxis, "|Z|", scale)
    phase.set_ylabel("−Phase (°)")
    if phase.dataLim.height < 0.01:  # rounding alone, as in a pure resistor
        phase.set_ylim(phase.dataLim.y0 - 1, phase.dataLim.y1 + 1)


def modulus_reach(result: Fitted) -> float:
    """The |Z| that sets the prefix of a logarithmic axis, so that its numbers start near 1."""
    modulus = np.abs(result.impedance)
    return float(min(10 * modulus.min(), modulus.max()))


def minus_phase(z: ComplexVector) -> Vector:
    return -np.angle(z, deg=True)


def draw_nyquist(panel: Axes, result: Fitted) -> None:
    # A wild point that was set aside, such as an overload, would shrink the rest to a dot.
    modulus = np.abs(result.impedance)
    shown = modulus <= 3 * modulus[point_roles(result) == "used"].max()
    scale = scale_for(modulus[shown], result.unit)
    z, fit = np.where(shown, result.impedance, np.nan) / scale.factor, result.fitted / scale.factor
    _data_and_fit(panel, result, (z.real, -z.imag), (fit.real, -fit.imag))
    nyquist_axes(panel, scale)
    legend_above(panel)
    if (arcs := _dwarfed_arcs(z[shown])) is not None:
        inset = panel.inset_axes((0.58, 0.36, 0.39, 0.58))
        _data_and_fit(inset, result, (z.real, -z.imag), (fit.real, -fit.imag))
        side = 1.15 * max(np.ptp(arcs.real), np.ptp(arcs.imag))
        left, bottom = arcs.real.min() - 0.06 * side, -arcs.imag.max() - 0.06 * side
        inset.set(xlim=(left, left + side), ylim=(bottom, bottom + side), aspect="equal")
        inset.locator_params(nbins=3, steps=[1, 2, 5, 10])
        inset.tick_params(labelsize=6)


def _dwarfed_arcs(z: ComplexVector) -> ComplexVector | None:
    """The points near the real axis, if a capacitive or inductive tail makes them too small to read."""
    distance = np.abs(z - z.real.min())
    near = z[distance <= 1.5 * np.quantile(distance, 0.6)]
    has_room = np.ptp(z.imag) > 2 * np.ptp(z.real)
    is_small = np.ptp(z.imag) > 4 * max(np.ptp(near.real), np.ptp(near.imag))
    return near if has_room and is_small and np.ptp(near.real) > 0.01 * np.ptp(near.imag) else None


def draw_bode(modulus: Axes, phase: Axes, result: Fitted) -> None:
    scale, hz = scale_for(modulus_reach(result), result.unit), result.frequency
    z, fit = result.impedance / scale.factor, result.fitted / scale.factor
    _data_and_fit(modulus, result, (hz, np.abs(z)), (hz, np.abs(fit)))
    _data_and_fit(phase, result, (hz, minus_phase(z)), (hz, minus_phase(fit)))
    bode_axes(modulus, phase, scale)


def draw_both_residuals(fit: Axes, test: Axes, result: Fitted, found: KramersKronig) -> None:
    """The fit's above those of the Kramers–Kronig test, on one scale."""
    draw_residuals(fit, result)
    draw_residuals(test, replace(result, residual_real=found.residual_real, residual_imag=found.residual_imag))
    test.legend().remove()
    reach = max(fit.get_ylim()[1], test.get_ylim()[1])
    fit.set(xlabel="", ylabel="Fit (% of |Z|)", ylim=(-reach, reach))
    test.set(ylabel="K–K test (% of |Z|)", ylim=(-reach, reach))


def draw_residuals(panel: Axes, result: Fitted) -> None:
    """The points that were used set the scale. An outlier far beyond it is drawn at the edge."""
    roles, order = point_roles(result), fitted_in_order(result)
    used, outliers = order[roles[order] == "used"], order[roles[order] == "outlier"]
    percent = 100 * np.array([result.residual_real, result.residual_imag])
    for part, (name, colour, marker) in zip(percent, (("Real", BLUE, "o"), ("Imaginary", VERMILION, "s")), strict=True):
        style: Style = {"marker": marker, "color": colour, "linewidth": 0.5, "markersize": 2.2}
        panel.plot(result.frequency[used], part[used], label=name, **style)
    largest = np.nanmax(np.abs(percent[:, order]), initial=0)
    reach = min(largest, 2.5 * np.nanmax(np.abs(percent[:, used]), initial=0)) or 1
    if len(outliers):
        label = "Outlier" if largest <= reach else f"Outlier, up to {largest:.3g} %"
        hz, clipped = np.tile(result.frequency[outliers], 2), np.clip(percent[:, outliers].ravel(), -reach, reach)
        panel.plot(hz, clipped, "x", color=BLACK, markersize=4.5, label=label)
    zero_line(panel)
    log_axis(panel, "x", "Frequency (Hz)")
    panel.set(ylabel="Residual (% of |Z|)", ylim=(-1.15 * reach, 1.15 * reach))
    legend_above(panel)


def _data_and_fit(panel: Axes, result: Fitted, data: tuple[Vector, Vector], fit: tuple[Vector, Vector]) -> None:
    roles = point_roles(result)
    for role, style in _ROLE_STYLES.items():
        if (chosen := roles == role).any():
            panel.plot(data[0][chosen], data[1][chosen], linestyle="none", **style)
    order = fit_line(result)
    panel.plot(fit[0][order], fit[1][order], color=BLACK, linewidth=0.8, label="Fit")
