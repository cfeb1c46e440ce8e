"""The settings of a λ study. Importing this module loads no numerics."""

from __future__ import annotations

import math
from itertools import pairwise, product
from typing import TYPE_CHECKING, Annotated, Any, Literal, NamedTuple, get_args

from pydantic import Field, ValidationError, field_validator, model_validator

from ..._base.errors import InputError
from ..._base.options import Options, Order, Positive, Quadrature, Seconds, SolverName, SystemName, Unit, as_input_error
from ..._base.registry import RULES, SOLVERS
from ..._inversion.settings import MOST_NODES, tau_grid
from ..._models.processes import PAPER_SETS, Mixture, PaperSetName

# A method of its own, which a study ranks as if it were one more rule.
AUTO = "auto"

if TYPE_CHECKING:
    from ..._inversion.result import Result

    Contestant = str
else:
    Contestant = Literal[(*RULES, AUTO)]

Frequency = Annotated[float, Field(ge=1e-15, le=1e18), Unit("Hz")]
Bounded = Annotated[float, Field(ge=-1e60, le=1e60)]

_MOST_POINTS = 10_000
_MOST_COMBINATIONS = 2000
_LONGEST_PATH_SECONDS = 8
_LONGEST_STUDY_HOURS = 24
_PAPER_BAND = (1e-2 / math.tau, 1e5 / math.tau)
_PAPER_POINTS = 65
# For each inversion, and for each 65 points of it.
_AUTO_SECONDS = (0.012, 0.006)


class Cell(Options):
    """A measured cell, taken as the truth of a study. `cell_from_result` makes one from an inversion.

    Examples
    --------
    >>> from drtlab.core import cell_from_result, invert, simulate
    >>> cell = cell_from_result(invert(simulate("RQ-A", noise=0.001, rng=0)))
    >>> round(cell.noise, 3), cell.noise_model
    (0.001, 'constant')
    """

    name: str = Field("cell", min_length=1, max_length=80, description="What results call this cell.")
    frequency: tuple[Frequency, ...] = Field(min_length=5, max_length=_MOST_POINTS, description="In Hz.")
    tau: tuple[Positive, ...] = Field(min_length=2, max_length=5000, description="Ascending, in s.")
    gamma: tuple[Bounded, ...] = Field(min_length=2, max_length=5000, description="γ at each τ, per unit ln τ.")
    r0: Bounded = Field(0.0, description="The series resistance.")
    inductance: Bounded = Field(0.0, description="The series inductance, in H.")
    capacitance: float | None = Field(None, ge=1e-60, le=1e60, description="The series capacitance, in F.")
    noise: Positive = Field(description="Standard deviation of the noise: in Z's unit, or as a fraction of |Z|.")
    noise_model: Literal["constant", "modulus"] = Field("modulus", description="Which of the two `noise` is.")

    def _check_together(self) -> None:
        if len(self.gamma) != len(self.tau):
            raise InputError(f"The lengths differ: {len(self.tau)} τ, but {len(self.gamma)} γ.", field="gamma")
        if any(later <= earlier for earlier, later in pairwise(self.tau)):
            raise InputError("tau must ascend.", field="tau")


def cell_from_result(result: Result, name: str = "cell") -> Cell:
    """Make the truth of a λ study from the inversion of a measured cell.

    Parameters
    ----------
    result
        From `invert`.
    name
        What the study's rows call this cell.

    Returns
    -------
    Cell
        The inversion's DRT, series terms and noise, at the frequencies that it used.

    Examples
    --------
    >>> from drtlab.core import StudySettings, cell_from_result, invert, simulate
    >>> cell = cell_from_result(invert(simulate("RQ-A", noise=0.001, rng=0)))
    >>> settings = StudySettings(cell=cell)
    """
    excluded, (low, high) = set(result.excluded), (1 / (math.tau * tau) for tau in result.window[::-1])
    try:
        return Cell(
            name=name,
            frequency=tuple(
                hz
                for index, hz in enumerate(result.frequency.tolist())
                if index not in excluded and 0.999 * low < hz < 1.001 * high
            ),
            tau=tuple(result.tau.tolist()),
            gamma=tuple(result.gamma.tolist()),
            r0=result.r0,
            inductance=result.inductance,
            capacitance=result.capacitance,
            noise=result.noise,
            noise_model=result.noise_model,
        )
    except ValidationError as error:
        raise as_input_error(error) from None


class Combination(NamedTuple):
    """What one group of rows shares. Each realization of it is one path of solutions over all λ.

    With the solver "auto" it is one inversion by that method instead, whose row joins each group with the same truth,
    noise and system.
    """

    truth: Mixture | Cell
    noise: float
    quadrature: Quadrature
    system: SystemName
    order: int
    solver: str


def _choices(default: tuple[Any, ...], most: int, description: str) -> Any:
    return Field(default, min_length=1, max_length=most, description=description)


class StudySettings(Options):
    """Simulate each truth many times, invert it at every λ, and see how near each rule comes to the best λ.

    Omitted fields take the paper's values. With a cell they rank all rules for that cell at its own noise.

    Examples
    --------
    >>> from drtlab.core import StudySettings
    >>> settings = StudySettings(sets=["LN-B"], noise=[0.001, 0.01], rules=["ncp", "gcv"])
    """

    sets: tuple[PaperSetName, ...] = Field(
        get_args(PaperSetName),
        max_length=len(PAPER_SETS),
        description="The paper's truths; all six by default, or none beside mixtures or a cell.",
    )
    mixtures: tuple[Mixture, ...] = Field((), max_length=20, description="Truths of your own, each with a name.")
    cell: Cell | None = Field(None, description="A measured truth, with its own frequencies.")
    noise: tuple[Positive, ...] = _choices(
        (1e-3,), 50, "Standard deviations of the noise: in ohm (the sets have 1 ohm), or as fractions of |Z|."
    )
    noise_model: Literal["constant", "modulus"] = Field(
        "constant", description="Whether the noise is constant or proportional to |Z|; the rows are weighted to match."
    )
    quadratures: tuple[Quadrature, ...] = _choices(("analytic-tails",), 4, "How the integral over τ is discretized.")
    systems: tuple[SystemName, ...] = _choices(
        ("A4",), 4, "A1 uses the real parts, A2 the imaginary parts, A3 both, and A4 both with twice the nodes."
    )
    orders: tuple[Order, ...] = _choices((0, 1, 2), 3, "Orders of the difference operator that is penalized.")
    solvers: tuple[SolverName, ...] = _choices(("nnls",), len(SOLVERS), "The solvers; all but lls keep γ ≥ 0.")
    rules: tuple[Contestant, ...] = _choices(
        ("ncp", "lcurve"), len(RULES) + 1, "The rules to compare with the optimal λ. auto is the default method."
    )
    realizations: int = Field(50, ge=1, le=1_000_000, description="How often the noise is drawn.")
    seed: int = Field(1, ge=0, le=2**53, description="The same seed gives the same numbers.")
    lambda_min: Positive | None = Field(None, description="The smallest λ tried; by default 10^-3.5.")
    lambda_max: Positive | None = Field(
        None, description="The largest λ tried; by default 10^1.5 or, with weights, more."
    )
    lambda_count: int = Field(50, ge=5, le=500, description="How many λ are tried, log-spaced.")
    fixed_lambda: Positive | None = Field(None, description="Adds the rule fixed, which takes the nearest λ tried.")
    frequencies: tuple[Frequency, ...] | None = Field(
        None, min_length=5, max_length=_MOST_POINTS, description="In Hz, in place of f_min, f_max and points."
    )
    f_min: Frequency | None = Field(None, description="The lowest frequency, in Hz; by default ω = 0.01 rad/s.")
    f_max: Frequency | None = Field(None, description="The highest frequency, in Hz; by default ω = 1e5 rad/s.")
    points: int | None = Field(None, ge=5, le=_MOST_POINTS, description="Log-spaced frequencies; by default 65.")
    tau_min: Seconds | None = Field(None, description="Start of the τ grid, in s; by default from the frequencies.")
    tau_max: Seconds | None = Field(None, description="End of the τ grid, in s; by default from the frequencies.")
    grid_size: int | None = Field(None, ge=10, le=MOST_NODES, description="Nodes of the τ grid, whatever the system.")
    ks_level: float = Field(0.2, gt=0, lt=1, description="Level p of the Kolmogorov–Smirnov test for whiteness.")

    @model_validator(mode="before")
    @classmethod
    def _fill_in(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        implied: dict[str, Any] = {}
        if given.get("mixtures") or given.get("cell") is not None:
            implied["sets"] = ()
        try:
            cell = Cell.model_validate(given.get("cell"))
        except ValidationError:  # none was given, or the field itself will report the fault
            pass
        else:
            implied |= {"cell": cell, "noise": (cell.noise,), "noise_model": cell.noise_model}
            implied["rules"] = tuple(name for name in RULES if name != "fixed")
            implied["solvers"] = ("lls" if min(cell.gamma) < 0 else "nnls",)
        filled = implied | given
        rules = filled.get("rules", cls.model_fields["rules"].default)
        if given.get("fixed_lambda") is not None and isinstance(rules, list | tuple) and "fixed" not in rules:
            filled["rules"] = (*rules, "fixed")
        return filled

    @field_validator("sets", "noise", "quadratures", "systems", "orders", "solvers", "rules")
    @classmethod
    def _drop_repeats(cls, values: tuple[object, ...]) -> tuple[object, ...]:
        return tuple(dict.fromkeys(values))

    def _check_together(self) -> None:
        self._check_ranges("f", "tau", "lambda")
        names = [truth.name for truth in self.truths]
        if not names:
            raise InputError("There is nothing to study.", field="sets", remedy="Give sets, mixtures or a cell.")
        for name in names:
            if names.count(name) > 1:
                raise InputError(f"Two truths are named {name!r}.", field="mixtures", remedy="Give each its own name.")
        if "fixed" in self.rules and self.fixed_lambda is None:
            raise InputError("The rule 'fixed' needs its λ.", field="fixed_lambda", remedy="Give fixed_lambda.")
        spaced = (self.f_min, self.f_max, self.points) != (None, None, None)
        if self.frequencies and spaced:
            cause = "frequencies cannot be combined with f_min, f_max or points."
            raise InputError(cause, field="frequencies", remedy="Give the list or the range.")
        if (self.frequencies or spaced) and not (self.sets or self.mixtures):
            cause = "A cell is studied at its own frequencies."
            raise InputError(cause, field="frequencies", remedy="Change cell.frequency instead.")
        for truth in self.truths:
            low, high, _ = self.band(truth)
            if high < 1.01 * low:
                cause = f"The frequencies of {truth.name} would run from {low:.4g} Hz to {high:.4g} Hz."
                raise InputError(cause, field="frequencies", remedy="Give a wider range, with both of its ends.")
        self._check_size()

    def _check_size(self) -> None:
        count = self.paths // self.realizations
        if count > _MOST_COMBINATIONS:
            cause = f"The study has {count:,} combinations, and the limit is {_MOST_COMBINATIONS:,}."
            raise InputError(cause, field="noise", remedy="Split it into several studies: the numbers stay the same.")
        costs = self.path_seconds()
        if max(costs) > _LONGEST_PATH_SECONDS:
            solver = self.combinations()[costs.index(max(costs))].solver
            cause = f"One realization would take {solver} about {max(costs):.0f} s, over {_LONGEST_PATH_SECONDS} s."
            raise InputError(cause, field="solvers", remedy="Lower grid_size or lambda_count, or use nnls.")
        hours = sum(costs) * self.realizations / 3600
        if hours > _LONGEST_STUDY_HOURS:
            cause = f"The study would take one core about {hours:,.0f} hours, and the limit is {_LONGEST_STUDY_HOURS}."
            raise InputError(cause, field="realizations", remedy="Use fewer realizations, or the solver nnls.")

    @property
    def truths(self) -> tuple[Mixture | Cell, ...]:
        return (*(PAPER_SETS[name] for name in self.sets), *self.mixtures, *([self.cell] if self.cell else []))

    @property
    def paths(self) -> int:
        """How many paths over all λ the study solves: its combinations times its realizations."""
        methods = len(self.quadratures) * len(self.orders) * len(self.solvers) + (AUTO in self.rules)
        return len(self.truths) * len(self.noise) * len(self.systems) * methods * self.realizations

    def combinations(self) -> list[Combination]:
        """In the order of the rows. Those of auto come before the groups that they join."""
        of_auto = product(self.quadratures[:1], self.systems, self.orders[:1], [AUTO] * (AUTO in self.rules))
        methods = [*of_auto, *product(self.quadratures, self.systems, self.orders, self.solvers)]
        return [
            Combination(truth, noise, *method) for truth, noise, method in product(self.truths, self.noise, methods)
        ]

    def band(self, truth: Mixture | Cell) -> tuple[float, float, int]:
        """The lowest and the highest frequency at which `truth` is measured, and the number of points."""
        listed = truth.frequency if isinstance(truth, Cell) else self.frequencies
        if listed:
            return min(listed), max(listed), len(listed)
        return self.f_min or _PAPER_BAND[0], self.f_max or _PAPER_BAND[1], self.points or _PAPER_POINTS

    def grid(self, truth: Mixture | Cell, system: SystemName) -> tuple[float, float, int]:
        """The ends and the size of the τ grid: for a cell that of an inversion, and else the paper's."""
        low, high, points = self.band(truth)
        window = (1 / (math.tau * high), 1 / (math.tau * low))
        if isinstance(truth, Cell):
            start, end, size = tau_grid(window, self.tau_min, self.tau_max, None)
        else:
            start, end, size = tau_grid(window, self.tau_min, self.tau_max, min(2 * points, 260), margin=0)
        return start, end, self.grid_size or (size if system == "A4" else size // 2)

    def path_seconds(self) -> list[float]:
        """Roughly what one realization of each combination costs a core."""
        shapes = {
            (truth.name, system): (self.band(truth)[2] / _PAPER_POINTS, self.grid(truth, system)[2] / 130)
            for truth, system in product(self.truths, self.systems)
        }
        freedom = 0.003 if {"gcv", "upre"} & set(self.rules) else 0
        # Heavy weights and extreme λ send nnls to its slow fallback more often.
        risky = self.noise_model == "modulus" or self.lambda_min or self.lambda_max
        fallback = 0.05 * SOLVERS["lawson-hanson"].seconds if risky else 0
        costs = []
        for combination in self.combinations():
            rows, nodes = shapes[combination.truth.name, combination.system]
            if combination.solver == AUTO:
                costs.append(_AUTO_SECONDS[0] + _AUTO_SECONDS[1] * rows)
                continue
            solving = SOLVERS[combination.solver].seconds + (0 if combination.solver == "lls" else freedom + fallback)
            judging = 0.0002 * rows * max(nodes, 1)
            costs.append(0.0002 + (solving * nodes**2.5 + judging) * self.lambda_count / 50)
        return costs
