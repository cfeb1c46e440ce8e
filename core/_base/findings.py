"""What the checks and choices of an analysis found, as its result states it."""

from dataclasses import dataclass
from typing import Literal

from .records import Brief, Vector

Level = Literal["good", "caution", "poor"]
NoiseModel = Literal["constant", "modulus"]


@dataclass(frozen=True, kw_only=True)
class Reason(Brief):
    """One finding behind a verdict. `code` is stable, for programs.

    Examples
    --------
    >>> import drtlab
    >>> verdict = drtlab.invert(drtlab.simulate("RQ-A", noise=0.03, noise_model="modulus", rng=0)).verdict
    >>> [reason.code for reason in verdict.reasons if reason.level != "good"]
    ['noisy']
    """

    _shown = ("code", "level", "message")

    code: str
    level: Level
    message: str
    remedy: str


@dataclass(frozen=True, kw_only=True)
class Verdict(Brief):
    """Whether to trust the result: the level of its worst reason.

    Examples
    --------
    >>> import drtlab
    >>> verdict = drtlab.invert(drtlab.simulate("RQ-A", noise=0.03, noise_model="modulus", rng=0)).verdict
    >>> verdict.level
    'caution'
    """

    level: Level
    summary: str
    reasons: tuple[Reason, ...]


@dataclass(frozen=True, kw_only=True, eq=False)
class KramersKronig(Brief):
    """The linear test with `elements` RC elements. Residuals and `misfit`, their RMS, are fractions of |Z|.
    The residuals are in the spectrum's own order, and NaN at the points that were left out."""

    _shown = ("passed", "elements", "misfit")

    passed: bool
    elements: int
    misfit: float
    residual_real: Vector
    residual_imag: Vector


@dataclass(frozen=True, kw_only=True, eq=False)
class Whiteness(Brief):
    """The Kolmogorov–Smirnov test at p = `level`: the normalized cumulative `periodogram` of a white residual stays
    within `bound` of the straight line. `statistic` is its greatest distance from that line."""

    _shown = ("passed", "statistic", "bound")

    passed: bool
    statistic: float
    bound: float
    level: float
    periodogram: Vector


@dataclass(frozen=True, kw_only=True, eq=False)
class LambdaChoice(Brief):
    """The λ tried (ascending) and chosen, with the curve that the rule looked at and the two axes of the L-curve."""

    _shown = ("rule", "chosen", "at_edge")

    rule: str
    chosen: float
    at_edge: bool
    lambdas: Vector
    criterion: Vector
    residual_norm: Vector | None = None
    penalty_norm: Vector | None = None
