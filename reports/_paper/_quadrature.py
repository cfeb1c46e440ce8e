"""The model error: Figures 4 and 5, the bounds, and the appendix's range of τ."""

import math
from collections.abc import Sequence
from typing import Literal, get_args

import numpy as np

from drtlab.core._base.options import Quadrature
from drtlab.core._models.discretization import discretize, paper_omega
from drtlab.core._models.processes import PAPER_SETS, RQ, LogNormal, Model
from drtlab.core._studies.model_error import ErrorCurve, error_bounds, model_error, tau_range

from .._figures.style import BLUE, DOUBLE_COLUMN, VERMILION, new_figure, styled
from ._blocks import Claim, Picture, Section, Table, agreement, counted_claim, picture, scientific
from ._model_panels import OMEGA_LABEL
from ._printed import QUADRATURE_LIMITS
from ._studies import NOISE

_TIMES = (0.01, 0.1, 1.0)
_COLOURS: dict[Quadrature, str] = {"trapezoid-t": VERMILION, "trapezoid-s": BLUE}
_ROUNDING = 1e-16


def quadrature_section() -> Section:
    rqs: list[RQ | LogNormal] = [RQ(t0=t0, beta=0.5) for t0 in _TIMES]
    with styled():
        pictures = [
            _figure(4, "an RQ with β = 0.5", rqs),
            _figure(5, "a log-normal with σ = ln 3 and ln t0 = μ − σ², cut off below at 1e−16", _log_normals("mode")),
        ]
    in_rq, in_mode, in_median = (
        max(_error(model, "trapezoid-s").largest for model in models)
        for models in (rqs, _log_normals("mode"), _log_normals("median"))
    )
    totals = {name: model_error(model, discretize()).total for name, model in PAPER_SETS.items()}
    bounds = {name: error_bounds(model, discretize()).total for name, model in PAPER_SETS.items()}
    worst = max(totals, key=lambda name: totals[name].largest)
    return Section(
        title="Quadrature and model error",
        introduction=(
            "The quadrature error is measured against the integral over the grid's own range. The total error is "
            "measured against the true impedance, and so includes what the grid cuts off."
        ),
        blocks=[*pictures, _totals(bounds), _ranges()],
        claims=[
            counted_claim(
                "Quadrature in s is far more accurate than quadrature in t.",
                (
                    10 * _error(model, "trapezoid-s").largest < _error(model, "trapezoid-t").largest
                    for model in (*rqs, *_log_normals("mode"))
                ),
                "processes have a largest error that is over ten times smaller in s.",
            ),
            Claim(
                f"The quadrature error in s stays below {scientific(QUADRATURE_LIMITS['RQ'], 1)} for the RQ.",
                f"It reaches {scientific(in_rq)}.",
                agreement(in_rq < QUADRATURE_LIMITS["RQ"]),
            ),
            Claim(
                f"It stays below {scientific(QUADRATURE_LIMITS['log-normal'], 1)} for the log-normal.",
                f"It reaches {scientific(in_mode)} with ln t0 = μ − σ², which is how that section defines t0, and "
                f"{scientific(in_median)} with ln t0 = μ.",
                agreement(in_mode < QUADRATURE_LIMITS["log-normal"]),
            ),
            counted_claim(
                "The total error has the stated bounds.",
                (((totals[name].real <= b.real) & (totals[name].imag <= b.imag)).all() for name, b in bounds.items()),
                "sets stay within them at every ω. We count N − 1 steps between N nodes, where the paper has N.",
            ),
            counted_claim(
                "The model error is negligible.",
                (total.largest < NOISE / 10 for total in totals.values()),
                f"sets have a total error below a tenth of the noise. On {worst} it is "
                f"{scientific(totals[worst].largest)}, {totals[worst].largest / NOISE:.0f} times the noise.",
            ),
        ],
    )


def _log_normals(t0_is: Literal["median", "mode"]) -> list[RQ | LogNormal]:
    return [LogNormal(t0=t0, sigma=math.log(3), t0_is=t0_is) for t0 in _TIMES]


def _error(model: Model, quadrature: Quadrature) -> ErrorCurve:
    return model_error(model, discretize(None, "A3", quadrature)).quadrature


def _figure(number: int, what: str, models: Sequence[RQ | LogNormal]) -> Picture:
    figure = new_figure(DOUBLE_COLUMN, 2.3)
    for axes, model in zip(figure.subplots(1, 3, sharey=True), models, strict=True):
        for quadrature, colour in _COLOURS.items():
            error = _error(model, quadrature)
            for part, values, line in (("Re", error.real, "-"), ("Im", error.imag, "--")):
                label = f"{part} Z, in {quadrature[-1]}"
                axes.loglog(paper_omega(), np.maximum(values, _ROUNDING), line, color=colour, label=label)
        axes.set(xlabel=OMEGA_LABEL, title=f"t0 = {model.t0:g} s")
    figure.axes[0].set_ylabel("quadrature error")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    caption = f"The trapezoid rule's error on 65 nodes for {what}."
    return picture(number, caption, figure)


def _totals(bounds: dict[str, ErrorCurve]) -> Table:
    quadratures = get_args(Quadrature)
    rows = [
        [
            name,
            *(scientific(model_error(model, discretize(None, "A4", rule)).total.largest) for rule in quadratures),
            scientific(bounds[name].largest),
        ]
        for name, model in PAPER_SETS.items()
    ]
    caption = (
        "The largest error against the true impedance on the 130 nodes of A4, beside noise of 1e−3. The paper prints "
        "no such numbers. Its bounds count N steps between N nodes, which can fail, so we count N − 1."
    )
    return Table("Total error", caption, ["Set", *quadratures, "bound for analytic-tails"], rows)


def _ranges() -> Table:
    deltas = (1e-2, 1e-3, 1e-4)
    rows = [
        [name, *(" to ".join(map(scientific, tau_range(model, delta))) for delta in deltas)]
        for name, model in PAPER_SETS.items()
    ]
    caption = (
        "The range of τ, in s, that leaves out the fraction δ of the resistance at each end, which the appendix gives "
        "for one RQ. The paper's grid runs from 1e−5 to 1e2 s. The appendix's lemma has ω·exp(2s) in the numerator of "
        "the imaginary kernel, where ω·exp(s) belongs."
    )
    return Table("Range of τ", caption, ["Set", *(f"δ = {scientific(delta, 1)}" for delta in deltas)], rows)
