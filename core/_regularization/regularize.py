"""Tikhonov regularization of any linear problem, with any solver and any rule for λ."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._base.errors import InputError
from .._base.findings import LambdaChoice, Reason, Whiteness
from .._base.records import Brief, Matrix, Vector
from .._base.registry import RULES, SOLVERS, Entry
from .._checks.whiteness import is_white, whiteness
from .operators import binary_scale, checked_lambdas, checked_operator, checked_system
from .rules import Choice, Sweep

_FEWEST_ROWS = 4
_FEWEST_LAMBDAS = 5
_DEFAULT_LAMBDAS = np.logspace(-5, 1, 61)


@dataclass(frozen=True, kw_only=True, eq=False)
class Regularized(Brief):
    """The solution `x` at the chosen λ, with its `residual` b − Ax and the degrees of `freedom` that it spent.

    `solutions` and `converged` hold an entry for each of `lambda_choice.lambdas`. `noise` is the level that was given,
    or else the one that the residual implies.

    Examples
    --------
    >>> from drtlab.core import discretize, regularize, simulate
    >>> system = discretize()
    >>> found = regularize(system.matrix, system.rhs(simulate("RQ-A", noise=0.001, rng=0).impedance), rule="gcv")
    >>> round(found.noise, 3)
    0.001
    """

    _shown = ("x", "lambda_choice", "noise", "reasons")

    x: Vector
    residual: Vector
    freedom: float
    noise: float
    lambda_choice: LambdaChoice
    whiteness: Whiteness
    solutions: Matrix
    converged: tuple[bool, ...]
    reasons: tuple[Reason, ...]

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(reason.message for reason in self.reasons)


def regularize(
    A: ArrayLike,
    b: ArrayLike,
    L: ArrayLike | None = None,
    *,
    lambdas: ArrayLike | None = None,
    solver: str = "nnls",
    rule: str = "ncp",
    noise: float | None = None,
    ks_level: float = 0.2,
) -> Regularized:
    """Minimize ‖Ax − b‖² + λ²‖Lx‖² at the λ that a rule chooses, for any linear problem.

    Parameters
    ----------
    A, b
        The rows should be weighted so that the noise in b is white, and be in their natural order.
    L
        The operator of the penalty; by default the identity.
    lambdas
        The λ to choose from; by default from 1e-5 to 10 times ‖A‖/‖L‖. The rule "fixed" takes a list of one λ.
    solver
        All solvers but "lls" keep x ≥ 0.
    rule
        Such as "ncp", "lcurve" or "gcv".
    noise
        The standard deviation of the noise in b, which some rules need.
    ks_level
        The level p of the Kolmogorov–Smirnov test for whiteness.

    Returns
    -------
    Regularized
        The solution, the choice of λ, and the solutions at all λ.

    Examples
    --------
    >>> from drtlab.core import discretize, regularize, simulate
    >>> system = discretize()
    >>> found = regularize(system.matrix, system.rhs(simulate("RQ-A", noise=0.001, rng=0).impedance), rule="gcv")
    >>> found.x.shape, found.lambda_choice.rule
    ((130,), 'gcv')
    """
    matrix, data = checked_system(A, b)
    operator = np.eye(matrix.shape[1]) if L is None else checked_operator(L, matrix.shape[1])
    if len(data) < _FEWEST_ROWS:
        raise InputError(f"A has {len(data)} rows, but at least {_FEWEST_ROWS} are needed.", field="A")
    for name, values in (("A", matrix), ("b", data), ("L", operator)):
        if not 1e-50 < binary_scale(values) < 1e50:
            cause = f"The entries of {name} reach {np.abs(values).max():g}, which is too large or too small to square."
            raise InputError(cause, field=name, remedy="Rescale the problem.")
    solver_entry, rule_entry = _look_up(SOLVERS, solver, "solver"), _look_up(RULES, rule, "rule")
    if noise is None and rule_entry.needs_noise:
        remedy = "Give noise, or choose a rule such as ncp that needs none."
        raise InputError(f"The rule {rule!r} needs the noise level.", field="noise", remedy=remedy)
    if noise is not None and not 0 < noise < math.inf:
        raise InputError(f"noise is {noise}, but must be positive and finite.", field="noise")
    if not 0 < ks_level < 1:
        raise InputError(f"ks_level is {ks_level}, but must lie between 0 and 1.", field="ks_level")
    tried = _lambdas_to_try(matrix, operator, lambdas, rule)

    sweep = Sweep(solver_entry.load()(matrix, operator, tried), data, noise or math.nan)
    choice: Choice = rule_entry.load()(sweep)
    k = choice.position
    lambda_choice = LambdaChoice(
        rule=rule,
        chosen=float(tried[k]),
        at_edge=len(tried) > 1 and k in (0, len(tried) - 1),
        lambdas=tried,
        criterion=choice.criterion,
        residual_norm=sweep.residual_norm,
        penalty_norm=sweep.penalty_norm,
    )
    freedom = float(sweep.freedom[k])
    return Regularized(
        x=sweep.x[k].copy(),
        residual=sweep.residuals[k].copy(),
        freedom=freedom,
        noise=noise or float(sweep.residual_norm[k]) / math.sqrt(max(len(data) - freedom, 1)),
        lambda_choice=lambda_choice,
        whiteness=whiteness(sweep.residuals[k], ks_level),
        solutions=sweep.x,
        converged=tuple(sweep.converged.tolist()),
        reasons=_cautions(sweep, lambda_choice, k, solver, ks_level),
    )


def _look_up(registry: Mapping[str, Entry], name: str, field: str) -> Entry:
    if name not in registry:
        raise InputError(f"Unknown {field} {name!r:.80}.", field=field, remedy=f"Choose from: {', '.join(registry)}.")
    return registry[name]


def _lambdas_to_try(A: Matrix, L: Matrix, given: ArrayLike | None, rule: str) -> Vector:
    if given is None:
        sizes = [float(np.linalg.norm(matrix, 2)) if matrix.any() else 1.0 for matrix in (A, L)]
        lambdas = _DEFAULT_LAMBDAS * (sizes[0] / sizes[1])
    else:
        lambdas = np.unique(checked_lambdas(given))
    if rule == "fixed":
        if len(lambdas) != 1:
            raise InputError("The rule 'fixed' takes exactly one λ.", field="lambdas", remedy="Give lambdas=[λ].")
    elif len(lambdas) < _FEWEST_LAMBDAS or lambdas[0] == 0:
        cause = f"The rule {rule!r} needs at least {_FEWEST_LAMBDAS} different λ to choose from, all above zero."
        raise InputError(cause, field="lambdas", remedy="For one λ, use the rule 'fixed'.")
    return lambdas


def _cautions(sweep: Sweep, choice: LambdaChoice, k: int, solver: str, ks_level: float) -> tuple[Reason, ...]:
    found = []
    if choice.at_edge:
        end = "smallest" if k == 0 else "largest"
        message = f"The rule {choice.rule} chose λ = {choice.chosen:.3g}, the {end} that was tried."
        remedy = "Widen the range of λ, or compare with another rule."
        if k == 0 and RULES[choice.rule].needs_noise:
            remedy = f"The noise level that was given may be too low. {remedy}"
        found.append(Reason(code="lambda-at-edge", level="caution", message=message, remedy=remedy))
    if choice.rule == "ncp" and not is_white(sweep.periodograms, ks_level).any():
        message = (
            f"No λ leaves a white residual (Kolmogorov–Smirnov test at p = {ks_level:g}); ncp chose the nearest one."
        )
        remedy = "The misfit is systematic, or the weights are wrong. Look at the residuals, and compare with lcurve."
        found.append(Reason(code="no-white-residual", level="caution", message=message, remedy=remedy))
    if not sweep.converged.all():
        which = "but did at the chosen one" if sweep.converged[k] else "among them the chosen one"
        message = f"The solver {solver} did not converge at {(~sweep.converged).sum()} of {len(sweep.x)} λ, {which}."
        remedy = "Use the solver nnls, or larger λ."
        found.append(Reason(code="not-converged", level="caution", message=message, remedy=remedy))
    return tuple(found)
