"""The simulated sets (Table 5 and Figure 8), and the λ study of each (Figures 9 to 26)."""

import math
from dataclasses import dataclass

from drtlab.core._models.processes import PAPER_SETS, RQ, LogNormal
from drtlab.core._studies.lambdas.run import StudyRow

from .._figures.style import BLACK, BLUE, DOUBLE_COLUMN, GREEN, GREY, VERMILION, new_figure, styled
from ._blocks import Picture, Section, Table, picture
from ._model_panels import draw_models, sparse_decades
from ._studies import Studies, StudyName

OPERATORS = ("identity", "first differences", "second differences")
RULES = {"optimal": "optimal", "ncp": "NCP", "lcurve": "L-curve"}

_RULE_STYLES = {"optimal": (VERMILION, "-"), "ncp": (GREEN, "--"), "lcurve": (BLUE, "-.")}
_LETTERS = "ABC"


@dataclass(frozen=True)
class FigureGroup:
    """Six figures, one for each set, from `first` on."""

    title: str
    first: int
    study: StudyName
    solver: str
    remark: str


FIGURE_GROUPS = (
    FigureGroup("Active-set NNLS", 9, "paper", "nnls", "Our active-set solver takes the place of lsqnonneg."),
    FigureGroup(
        "Interior-point NNLS",
        15,
        "interior-point",
        "interior-point",
        "Clarabel takes the place of CVX. It is slow, so these figures have a count of realizations of their own.",
    ),
    FigureGroup("Least squares without the constraint", 21, "paper", "lls", "Here γ may be negative."),
)


def figure_group_section(group: FigureGroup, studies: Studies) -> Section:
    rows = studies.select(group.study, solver=group.solver)
    pictures = [_figure(group, own) for name in PAPER_SETS if (own := [row for row in rows if row.set == name])]
    introduction = (
        f"{group.remark} Realizations: {rows[0].realizations} (the paper: 50). Above: the "
        "mean error at each λ, with a line at the λ of least mean error and at each rule's geometric mean. Below: the "
        "first realization at its optimal λ and at each rule's. The paper plots the absolute error, which is ours "
        "times the norm of the true γ."
    )
    return Section(title=group.title, introduction=introduction, blocks=pictures)


def _figure(group: FigureGroup, rows: list[StudyRow]) -> Picture:
    """`rows` are those of one set and solver."""
    name = rows[0].set
    with styled():
        figure = new_figure(DOUBLE_COLUMN, 3.8)
        errors, examples = figure.subplots(2, len(OPERATORS), sharey="row")
        for row in rows:
            above, below = errors[row.order], examples[row.order]
            colour, line = _RULE_STYLES[row.rule]
            if row.rule == "optimal":
                above.loglog(row.lambdas, 100 * row.error_curve, "o", color=GREY, markersize=2)
                above.set(xlabel="λ", title=OPERATORS[row.order])
                below.semilogx(row.tau, row.gamma_true, color=BLACK, label="truth")
                below.set_xlabel("τ (s)")
                sparse_decades(below)
            above.axvline(
                row.lambda_best if row.rule == "optimal" else row.lambda_geomean, color=colour, linestyle=line
            )
            below.semilogx(row.tau, row.gamma_example, line, color=colour, linewidth=0.9, label=RULES[row.rule])
        errors[0].set_ylabel("mean error (%)")
        errors[0].yaxis.set_major_formatter("{x:g}")
        errors[0].yaxis.set_minor_formatter(lambda value, _: f"{value:g}" if f"{value:e}"[0] in "25" else "")
        examples[0].set_ylabel("γ")
        figure.legend(*examples[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
        caption = f"{name} with the solver {group.solver}, on A4 at 0.1 % noise."
        return picture(group.first + list(PAPER_SETS).index(name), caption, figure)


def sets_section() -> Section:
    with styled():
        figure = new_figure(DOUBLE_COLUMN, 4.6)
        grid = figure.subplots(len(_LETTERS), 5)
        for row, letter in zip(grid, _LETTERS, strict=True):
            draw_models(row, PAPER_SETS[f"RQ-{letter}"], PAPER_SETS[f"LN-{letter}"])
            row[0].set_ylabel(f"Set {letter}", fontweight="bold")
        figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
        drawn = picture(8, "The six sets. B and C hold more processes than −Im Z has peaks.", figure)
    rows = [
        [
            letter,
            f"{math.log10(rq.t0):g}".replace("-", "−"),
            f"{rq.beta:g}",
            f"ln {math.exp(ln.sigma):g}",
            f"{rq.resistance:g}",
        ]
        for letter in _LETTERS
        for rq, ln in zip(PAPER_SETS[f"RQ-{letter}"].processes, PAPER_SETS[f"LN-{letter}"].processes, strict=True)
        if isinstance(rq, RQ) and isinstance(ln, LogNormal)
    ]
    caption = "The processes of each set. These are inputs, taken from the paper."
    return Section(
        title="The simulated sets",
        introduction="From here on a log-normal's t0 is the peak of γ, so that ln t0 = μ.",
        blocks=[Table("Table 5", caption, ["Set", "log₁₀ t0", "β", "σ", "α"], rows), drawn],
    )
