"""The parametric fits: Figures 1 to 3, and Tables 1 and 2."""

import math

import numpy as np

from drtlab.core._fitting.settings import FitModel
from drtlab.core._studies.fits.result import FitStudyRow
from drtlab.core._studies.fits.settings import FitStudySettings

from .._figures.style import BLACK, DOUBLE_COLUMN, new_figure, styled
from ._blocks import Compared, Picture, Section, Table, agreement, counted_claim, picture, scientific
from ._model_panels import LOG_NORMAL_STYLE, RQ_STYLE, draw_models, sparse_decades
from ._printed import FIT_LEVELS, FITS

Series = dict[tuple[FitModel, FitModel], list[FitStudyRow]]

_PAPER = FitStudySettings()
_NAMES: dict[FitModel, str] = {"rq": "RQ", "log-normal": "log-normal"}
_STYLES = {"rq": RQ_STYLE, "log-normal": LOG_NORMAL_STYLE}
_MISMATCHED: tuple[tuple[FitModel, FitModel], ...] = (("rq", "log-normal"), ("log-normal", "rq"))


def fits_section(rows: list[FitStudyRow]) -> Section:
    series = {pair: [row for row in rows if (row.truth, row.model) == pair] for pair in _PAPER.pairs}
    tables = [_table(1, "rq", series), _table(2, "log-normal", series)]
    with styled():
        pictures = [_models(), _residuals(series), _wrong_fits(series)]
    residual = {pair: np.array([row.residual_mean for row in levels]) for pair, levels in series.items()}
    return Section(
        title="Parametric fits",
        introduction=(
            "One process is simulated, and fitted with its own model and with the other one. In this section a "
            "log-normal's t0 is the peak of γ/τ, so that ln t0 = μ − σ²."
        ),
        blocks=[*pictures, *tables],
        claims=[
            counted_claim(
                "The fitted parameters of Tables 1 and 2.", tables[0].tally() + tables[1].tally(), "entries agree."
            ),
            counted_claim(
                "The wrong model leaves a larger residual than the right one.",
                np.concatenate([residual[truth, model] > residual[truth, truth] for truth, model in _MISMATCHED]),
                "pairs of truth and noise level show it.",
            ),
            counted_claim(
                "An RQ imitates a log-normal better than the other way round.",
                residual["log-normal", "rq"] < residual["rq", "log-normal"],
                "noise levels show it.",
            ),
        ],
    )


def _table(number: int, truth: FitModel, series: Series) -> Table:
    rows: list[list[str | Compared]] = []
    for model in _PAPER.models:
        symbol, shape = ("β", _PAPER.beta) if model == "rq" else ("σ", _PAPER.sigma)
        for field, name, true in (("shape", symbol, shape), ("t0", "t0", _PAPER.t0), ("resistance", "α", 1.0)):
            mean, deviations = FITS[truth, model][field]
            cells = (
                _compare(series[truth, model][level], field, mean, deviation)
                for level, deviation in zip(FIT_LEVELS, deviations, strict=True)
            )
            rows.append([_NAMES[model], name, f"{true:.3f}" if model == truth else "–", *cells])
    caption = (
        f"Fits to {_NAMES[truth]} data: mean (standard deviation). α is the resistance. An entry agrees if the mean "
        "rounds to the printed one and the deviation is within a factor of two."
    )
    if truth == "rq":
        caption += " The log-normal's σ ends at its bound of 1, so its deviation is zero."
    header = ["Fitted model", "Parameter", "True", *(f"η = {scientific(_PAPER.noise[level])}" for level in FIT_LEVELS)]
    return Table(f"Table {number}", caption, header, rows)


def _compare(row: FitStudyRow, field: str, mean: float, deviation: float) -> Compared:
    our_mean, our_deviation = getattr(row, f"{field}_mean"), getattr(row, f"{field}_std")
    both_at_bound = max(our_deviation, deviation) < 1e-8
    same = round(our_mean, 2) == mean and (both_at_bound or 0.5 < our_deviation / deviation < 2)
    ours = f"{our_mean:.3f} ({scientific(our_deviation)})"
    return Compared(ours, f"{mean:.2f} ({scientific(deviation, 1)})", agreement(same))


def _models() -> Picture:
    figure = new_figure(DOUBLE_COLUMN, 1.8)
    draw_models(figure.subplots(1, 5), _PAPER.process("rq"), _PAPER.process("log-normal"))
    figure.legend(loc="outside upper center", ncols=2)
    caption = (
        "An RQ (β = 0.7203) and a log-normal (σ = ln 2.3), both with t0 = 0.1 s, and their exact impedances. The two "
        "DRTs are equal at t0, but their peaks are not aligned as the paper says: the log-normal's γ peaks at "
        "t0·exp(σ²) = 0.2 s."
    )
    return picture(1, caption, figure)


def _residuals(series: Series) -> Picture:
    figure = new_figure(DOUBLE_COLUMN, 2.4)
    for axes, truth in zip(figure.subplots(1, 2, sharey=True), _PAPER.truths, strict=True):
        for model in _PAPER.models:
            rows = series[truth, model]
            halves = [1.96 * row.residual_std / math.sqrt(row.realizations) for row in rows]
            noise, means = [row.noise for row in rows], [row.residual_mean for row in rows]
            axes.errorbar(noise, means, halves, marker="o", capsize=2, label=f"{_NAMES[model]} fit", **_STYLES[model])
        axes.set(xscale="log", yscale="log", xlabel="noise η", title=f"{_NAMES[truth]} data")
        axes.legend(loc="lower right")
    figure.axes[0].set_ylabel("‖data − fit‖")
    caption = "The mean residual norm at 21 noise levels, with 95 % confidence bars that the markers mostly hide."
    return picture(2, caption, figure)


def _wrong_fits(series: Series) -> Picture:
    figure = new_figure(DOUBLE_COLUMN, 2.2)
    in_t, in_s = figure.subplots(1, 4).reshape(2, 2)
    tau, offset = np.geomspace(1e-4, 1e1, 300), np.linspace(-6, 6, 300)
    for column, (truth, model) in enumerate(_MISMATCHED):
        row = series[truth, model][-1]
        found = {"t0": row.t0_mean, "beta" if model == "rq" else "sigma": row.shape_mean}
        curves = (
            (_PAPER.process(truth), 1.0, f"true {_NAMES[truth]}", {"color": BLACK}),
            (
                _PAPER.model_copy(update=found).process(model),
                row.resistance_mean,
                f"{_NAMES[model]} fit",
                _STYLES[model],
            ),
        )
        for process, size, label, style in curves:
            in_t[column].semilogx(tau, size * process.density(np.log(tau)) / tau, label=label, **style)
            in_s[column].plot(offset, size * process.density(offset + math.log(process.t0)), label=label, **style)
        in_t[column].set(xlabel="τ (s)", title="g = γ/τ")
        in_s[column].set(xlabel="ln(τ/t0)", title="γ")
        sparse_decades(in_t[column])
    for axes in figure.axes:
        axes.set_ylim(0, 1.3 * axes.get_ylim()[1])
        axes.legend(loc="upper right")
    caption = (
        "The DRTs that the wrong model finds, from the mean parameters at the highest noise. On the right each curve "
        "is drawn about its own t0, which puts a log-normal's peak at σ², where the paper calls them aligned. That "
        "same σ² is most of the shift in t0 that the wrong model finds: against τ, the peaks of γ nearly coincide."
    )
    return picture(3, caption, figure)
