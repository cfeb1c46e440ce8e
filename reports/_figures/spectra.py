"""The figures of inversions and of parametric fits."""

from collections.abc import Callable, Iterator
from functools import partial

from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from drtlab.core._fitting.result import FitResult
from drtlab.core._inversion.result import Result

from .._batch import Batch
from .._points import Fitted
from .._units import derived_units, quantity, with_error
from .diagnostics import diagnostic_figures
from .drt_panel import draw_drt, named_peaks
from .impedance_panels import BODE_HEIGHT, draw_bode, draw_both_residuals, draw_nyquist, draw_residuals
from .panels import Drawing, Figures, alone, legend_above, letter, split, stacked
from .series import series_figures
from .style import DOUBLE_COLUMN, literal, new_figure

_MOST_PEAKS_LISTED = 8


def spectrum_figures(batch: Batch[Fitted]) -> Figures:
    if not batch.is_single:
        return series_figures(batch)
    result = batch.first
    drt = partial(draw_drt, result=result, options=batch.options)
    return {
        "overview": partial(_overview, result, drt),
        "drt": alone(drt),
        "nyquist": alone(partial(draw_nyquist, result=result)),
        "bode": stacked(partial(_draw_bode, result), BODE_HEIGHT),
        "residuals": _residuals(result),
        **(diagnostic_figures(result) if isinstance(result, Result) else {}),
    }


def _residuals(result: Fitted) -> Drawing:
    """In the caller's own axes, those of the fit alone."""
    of_fit, test = partial(draw_residuals, result=result), getattr(result, "kramers_kronig", None)
    if test is None:
        return alone(of_fit, 2.0)
    return Drawing(stacked(partial(draw_both_residuals, result=result, found=test), BODE_HEIGHT), of_fit)


def _draw_bode(result: Fitted, modulus: Axes, phase: Axes) -> None:
    draw_bode(modulus, phase, result)
    legend_above(modulus)


def _overview(result: Fitted, draw: Callable[[Axes], None]) -> Figure:
    """The DRT with its numbers beside it, above the data, the fit and what is left over."""
    figure = new_figure(DOUBLE_COLUMN, 6.6)
    top, bottom = split(figure, 2.5, 4.1)
    drt, facts = top.subplots(ncols=2, width_ratios=(2.3, 1))
    draw(drt)
    draw_facts(facts, list(_facts(result)))
    draw_fit_below(drt, bottom, result)
    return figure


def draw_fit_below(drt: Axes, bottom: SubFigure, result: Fitted) -> None:
    panels = bottom.subplot_mosaic("NM;NP;RR")
    draw_nyquist(panels["N"], result)
    draw_bode(panels["M"], panels["P"], result)
    draw_residuals(panels["R"], result)
    letter(drt, panels["N"], panels["M"], panels["R"])
    bottom.align_ylabels()


def _facts(result: Fitted) -> Iterator[tuple[str, str]]:
    units = {name: literal(unit, 12) for name, unit in derived_units(result.unit).items()}
    if result.verdict:
        yield "Verdict", result.verdict.level
    if isinstance(result, FitResult):
        yield "Model", result.settings.model + ("" if result.converged else ", not converged")
    yield "Misfit", quantity(100 * result.misfit, "%")
    yield "$R_0$", with_error(result.r0, result.r0_error, units["R"])
    yield "$R_{pol}$", with_error(result.r_pol, result.r_pol_error, units["R"])
    if result.inductance:
        yield "L", quantity(result.inductance, units["L"])
    if result.capacitance is not None:
        yield "C", quantity(result.capacitance, units["C"])
    if isinstance(result, Result):
        for lead in (lead for lead in result.leads if lead.resistance > 0):
            yield "Leads", f"{quantity(lead.inductance, units['L'])} || {quantity(lead.resistance, units['R'])}"
        if result.tail:
            yield "Tail", f"{result.tail.kind.replace('-', ' ')}, n = {result.tail.exponent:.2f}"
    yield "", ""
    peaks = list(named_peaks(result))
    for name, tau, resistance in peaks[:_MOST_PEAKS_LISTED]:
        yield name, f"{quantity(resistance, units['R'])} at {quantity(tau, 's')}"
    if len(peaks) > _MOST_PEAKS_LISTED:
        yield "", f"and {len(peaks) - _MOST_PEAKS_LISTED} more"
    if any(name.endswith("*") for name, _, _ in peaks):
        yield "*", "at the window's edge" if isinstance(result, Result) else "at a bound"


def draw_facts(panel: Axes, facts: list[tuple[str, str]]) -> None:
    panel.set_axis_off()
    step = 1.1 / max(len(facts), 14)
    for row, fact in enumerate(facts):
        for x, words in zip((0.02, 0.27), fact, strict=True):
            panel.text(x, 0.96 - row * step, words, fontsize=7, in_layout=False)
