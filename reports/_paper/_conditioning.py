"""How ill-posed the systems are: Figures 6 and 7, and Tables 3 and 4."""

from typing import get_args

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from scipy import ndimage

from drtlab.core._base.options import Quadrature, SystemName
from drtlab.core._inversion.diagnostics import diagnose_system
from drtlab.core._inversion.result import Diagnostics
from drtlab.core._models.discretization import System, discretize, paper_omega
from drtlab.core._models.processes import RQ

from .._figures.style import BLACK, DOUBLE_COLUMN, SEQUENTIAL, new_figure, styled
from ._blocks import Claim, Compared, Picture, Section, Table, agreement, counted_claim, picture, scientific
from ._printed import CONDITION_BY_QUADRATURE, CONDITION_BY_RANGE, PICARD_ONSETS

_RULES: tuple[Quadrature, ...] = ("trapezoid-t", "trapezoid-s")
_PARTS: tuple[SystemName, ...] = ("A1", "A2")
_RECIPROCAL = (1e-5, 1e2)
_ROUNDING_NOISE = 1e16
_TOLERANCE = 0.05


def conditioning_section() -> Section:
    z = RQ(t0=1e-2, beta=0.8).impedance(paper_omega())
    systems = {f"A1 in {rule[-1]}": discretize(None, "A1", rule) for rule in _RULES}
    diagnostics = {name: diagnose_system(system.matrix, system.rhs(z)) for name, system in systems.items()}
    with styled():
        pictures = [_picard(diagnostics), _periodograms(diagnostics)]
    by_range = {
        (start, end): [
            _condition(discretize(None, part, rule, tau_min=start, tau_max=end)) for rule in _RULES for part in _PARTS
        ]
        for start, end in CONDITION_BY_RANGE
    }
    tables = [_range_table(by_range), _quadrature_table()]
    onsets = [_onset(found) for found in diagnostics.values()]
    best = by_range[_RECIPROCAL]
    return Section(
        title="Conditioning",
        introduction=(
            "A1 holds the real parts, A2 the imaginary parts, A3 both, and A4 both on twice the nodes. In t the "
            "unknown is γ/τ, and in s it is γ. A condition number past 1e16 is rounding noise, and is not compared."
        ),
        blocks=[*pictures, *tables],
        claims=[
            *(
                counted_claim(f"The condition numbers of {table.label}.", table.tally(), "entries agree within 5 %.")
                for table in tables
            ),
            counted_claim(
                "Nodes at τ = 1/ω give the best condition.",
                (min(values[column] for values in by_range.values()) == best[column] for column in range(4)),
                "matrices show it.",
            ),
            Claim(
                "Going from t to s improves the condition greatly.",
                f"By a factor of {scientific(best[0] / best[2])} for A1, and {scientific(best[1] / best[3])} for A2.",
                agreement(min(best[0] / best[2], best[1] / best[3]) > 100),
            ),
            Claim(
                "The Picard ratio grows from index {} in t, and from about {} in s.".format(*PICARD_ONSETS),
                "Its running median of five is least at {} in t and at {} in s; we allow ±3.".format(*onsets),
                agreement(np.allclose(onsets, PICARD_ONSETS, atol=3)),
            ),
        ],
    )


def _condition(system: System) -> float:
    return float(np.linalg.cond(system.matrix))


def _onset(found: Diagnostics) -> int:
    """The index, from 1, at which the Picard ratio's trend is least. Single coefficients come near zero by chance."""
    trend = ndimage.median_filter(found.coefficients / found.singular_values, 5, mode="nearest")
    return int(trend.argmin()) + 1


def _compare(ours: float, printed: float, digits: int) -> Compared:
    noise = min(ours, printed) > _ROUNDING_NOISE
    level = "no test" if noise else agreement(abs(ours / printed - 1) < _TOLERANCE)
    return Compared(scientific(ours, 3) if np.isfinite(ours) else "∞", scientific(printed, digits), level)


def _range_table(ours: dict[tuple[float, float], list[float]]) -> Table:
    rows: list[list[str | Compared]] = [
        [
            " to ".join(scientific(end, 1) for end in ends),
            *(_compare(value, theirs, 3) for value, theirs in zip(ours[ends], printed, strict=True)),
        ]
        for ends, printed in CONDITION_BY_RANGE.items()
    ]
    header = ["τ (s)", *(f"{part} in {rule[-1]}" for rule in _RULES for part in _PARTS)]
    return Table("Table 3", "Condition numbers on 65 frequencies and nodes, by the range of τ.", header, rows)


def _quadrature_table() -> Table:
    names = get_args(SystemName)
    rows: list[list[str | Compared]] = [
        [
            rule,
            *(
                _compare(_condition(discretize(paper_omega()[:-1], name, rule)), theirs, 2)
                for name, theirs in zip(names, printed, strict=True)
            ),
        ]
        for rule, printed in CONDITION_BY_QUADRATURE.items()
    ]
    caption = (
        "Condition numbers by quadrature, without the highest frequency. We follow the paper's formulas, and do not "
        "know why the marked entries differ; none changes an order of magnitude."
    )
    return Table("Table 4", caption, ["Quadrature", *names], rows)


def _picard(diagnostics: dict[str, Diagnostics]) -> Picture:
    figure = new_figure(DOUBLE_COLUMN, 2.6)
    for axes, (name, found) in zip(figure.subplots(1, 2, sharey=True), diagnostics.items(), strict=True):
        index = np.arange(1, len(found.singular_values) + 1)
        axes.semilogy(index, found.singular_values, label="σ")
        axes.semilogy(index, found.coefficients, "x", label="|u·b|")
        axes.semilogy(index, found.coefficients / found.singular_values, "o", fillstyle="none", label="|u·b| / σ")
        axes.set(xlabel="index", title=name)
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    caption = (
        "Picard plots for the real part of an RQ with t0 = 0.01 s and β = 0.8. The paper names no noise for them, and "
        "we add none: the model error alone makes the ratio grow."
    )
    return picture(6, caption, figure)


def _periodograms(diagnostics: dict[str, Diagnostics]) -> Picture:
    figure = new_figure(DOUBLE_COLUMN, 4.2)
    grid = figure.subplots(2, 2, sharex=True, sharey=True)
    colours = ScalarMappable(Normalize(1, len(paper_omega())), colormaps[SEQUENTIAL])
    for column, (name, found) in zip(grid.T, diagnostics.items(), strict=True):
        sides = (("U", found.left_periodograms, found.left_bound), ("V", found.right_periodograms, found.right_bound))
        for axes, (side, curves, bound) in zip(column, sides, strict=True):
            line = np.linspace(0, 1, curves.shape[1] + 1)
            axes.set_prop_cycle(color=colours.to_rgba(np.arange(1, len(curves) + 1)))
            axes.plot(line, np.pad(curves, ((0, 0), (1, 0))).T, linewidth=0.6)
            for shift in (-bound, bound):
                axes.plot(line, line + shift, "--", color=BLACK)
            axes.set(title=f"{name}: columns of {side}", xlim=(0, 1), ylim=(0, 1.01))
    figure.supxlabel("frequency, as a fraction of the highest")
    figure.supylabel("normalized cumulative periodogram")
    figure.colorbar(colours, ax=grid, label="index of the singular vector", aspect=40)
    caption = (
        "The frequency content of the singular vectors. White noise stays between the dashed Kolmogorov–Smirnov bounds "
        "with probability 95 %; a vector of one frequency shows as a step."
    )
    return picture(7, caption, figure)
