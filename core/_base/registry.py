"""The methods, solvers and λ rules by name. Settings, API, command and page all take their choices from here."""

from collections.abc import Mapping
from dataclasses import dataclass
from importlib import import_module
from typing import Any


@dataclass(frozen=True)
class Entry:
    """A piece named as "module:attribute" within drtlab.core, so that listing it does not load it.

    `seconds` is about what a solver takes for 50 λ on 130 nodes, by which a study is cut into chunks.
    """

    target: str
    summary: str
    needs_noise: bool = False
    seconds: float = 0.0

    def load(self) -> Any:
        module, attribute = self.target.split(":")
        return getattr(import_module(f"drtlab.core.{module}"), attribute)


METHODS: Mapping[str, Entry] = {
    "auto": Entry("_inversion.auto.method:estimate", "adapts its smoothing along τ and learns the noise from the data"),
    "tikhonov": Entry("_inversion.tikhonov.method:estimate", "one λ for all τ, chosen by a rule"),
}

SOLVERS: Mapping[str, Entry] = {
    "nnls": Entry("_regularization.solvers.solver:WarmActiveSet", "warm-started active set", seconds=0.0015),
    "lawson-hanson": Entry(
        "_regularization.solvers.solver:LawsonHanson", "SciPy's active set, from a cold start", seconds=0.14
    ),
    "interior-point": Entry("_regularization.solvers.interior_point:InteriorPoint", "Clarabel", seconds=0.8),
    "sbb": Entry("_regularization.solvers.sbb:SubspaceBarzilaiBorwein", "subspace Barzilai–Borwein", seconds=0.8),
    "lls": Entry("_regularization.solvers.gsvd:GeneralizedSvd", "no sign constraint, by GSVD", seconds=0.0001),
}

RULES: Mapping[str, Entry] = {
    "ncp": Entry("_regularization.rules:ncp", "the whitest residual"),
    "lcurve": Entry("_regularization.rules:lcurve", "the corner of the L-curve"),
    "gcv": Entry("_regularization.rules:gcv", "generalized cross-validation"),
    "quasi-optimality": Entry("_regularization.rules:quasi_optimality", "where the solution changes least with λ"),
    "discrepancy": Entry("_regularization.rules:discrepancy", "the residual equals the noise", needs_noise=True),
    "upre": Entry("_regularization.rules:upre", "unbiased predictive risk", needs_noise=True),
    "chi2": Entry("_regularization.rules:chi2", "the objective equals its χ² expectation", needs_noise=True),
    "fixed": Entry("_regularization.rules:fixed", "the λ that is given"),
}
