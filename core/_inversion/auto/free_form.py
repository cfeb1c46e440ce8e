"""γ of any form, under a Gaussian-process prior on its logarithm.

With γ = level·exp(v), the second or third differences of v are independent and normal. That keeps γ positive, and
smooths it in proportion to its size, so a tall peak leaves no ripple beside it. A signed fit has γ = 2·level·sinh(v),
which is the same wherever |γ| is large.

Gauss–Newton steps find the most probable v. Between them, MacKay's fixed point for the greatest evidence (Bayesian
interpolation, 1992) sets the variance of the differences: one for all τ, and around it one for each neighbourhood.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..._base.records import Matrix, Vector
from ..._kernels.compiled import compiled
from ..._kernels.linalg import bounded_step, combine, dot, inverse_root, products, times
from ..._kernels.smoothing import local_mean
from ..._models.terms import TERMS
from ..._models.voigt import responses
from .problem import Problem
from .tuning import (
    LEVEL,
    MEMORY,
    NEIGHBOURHOOD,
    ROUGHNESS,
    ROUGHNESS_WEIGHT,
    SIGNED_LEVEL,
    START_DEVIATIONS,
    Smoothness,
)

_MOST_STEPS = 40


@dataclass(frozen=True, kw_only=True, eq=False)
class FreeForm:
    """`x` holds the resistance at each node, then the series terms; its covariance is `root`·`root`ᵀ. `deviance` is
    −2 ln evidence, and `residual` is in units of σ."""

    prior: Smoothness
    stiffness: Vector
    x: Vector
    root: Matrix
    v: Vector
    level: Vector
    residual: Vector
    deviance: float
    freedom: float
    roughness: float

    @property
    def gamma_part(self) -> slice:
        return slice(len(self.level))

    @property
    def term_part(self) -> slice:
        return slice(len(self.level), None)


@compiled
def _link(v: Vector, level: Vector, signed: bool) -> tuple[Vector, Vector]:
    """The unknowns as resistances, and their derivatives."""
    x, slope = v.copy(), np.ones(len(v))
    for j in range(len(level)):
        up = math.exp(v[j])
        down = 1 / up if signed else 0.0
        x[j], slope[j] = level[j] * (up - down), level[j] * (up + down)
    return x, slope


@compiled
def _advance(v: Vector, step: Vector, share: float, n: int, signed: bool) -> Vector:
    """Moves γ itself along its tangent, since the data is linear in γ, unless that would bring it close to zero."""
    moved = v.copy()
    for j in range(n):
        d = share * step[j]
        if signed:
            moved[j] = math.asinh(math.sinh(v[j]) + math.cosh(v[j]) * d)
        else:
            moved[j] += math.log1p(d) if d > -0.6 else math.log(0.4) + d + 0.6
    for j in range(n, len(v)):
        moved[j] = max(v[j] + share * step[j], 0.0)
    return moved


@compiled
def _misfit(rows: Matrix, data: Vector, x: Vector) -> tuple[Vector, float]:
    residual = combine(rows, x)
    for i in range(len(data)):
        residual[i] = data[i] - residual[i]
    return residual, dot(residual, residual)


@compiled
def _penalty(v: Vector, stencil: Matrix, stiffness: Vector) -> tuple[Vector, float]:
    """Row i of the stencil weighs v[i], v[i − 1] and so on."""
    differences, total = np.zeros(len(v)), 0.0
    for i in range(len(v)):
        for j in range(min(stencil.shape[1], i + 1)):
            differences[i] += stencil[i, j] * v[i - j]
        total += stiffness[i] * differences[i] ** 2
    return differences, total


@compiled
def _newton(
    rows: Matrix, gram: Matrix, data: Vector, level: Vector, signed: bool, stencil: Matrix, stiffness: Vector, v: Vector
) -> tuple[Vector, float, Matrix, float]:
    """One damped step: the new v and what it gained, then the root of the covariance and the deviance at the old."""
    size = len(v)
    x, slope = _link(v, level, signed)
    residual, chi2 = _misfit(rows, data, x)
    differences, penalty = _penalty(v, stencil, stiffness)
    # Far from the data the noise is taken to be larger, so that the broad features settle first.
    tempering = min(1.0, 5 * len(data) / (chi2 + 1))
    descent, hessian = times(rows, residual), np.empty((size, size))
    for i in range(size):
        scale = tempering * slope[i]
        descent[i] *= scale
        for j in range(size):
            hessian[i, j] = scale * slope[j] * gram[i, j]
    deviance = chi2 + penalty
    for i in range(size):
        deviance -= math.log(stiffness[i])
        width = min(stencil.shape[1], i + 1)
        for j in range(width):
            weight = stiffness[i] * stencil[i, j]
            descent[i - j] -= weight * differences[i]
            for k in range(width):
                hessian[i - j, i - k] += weight * stencil[i, k]
    root, log_determinant = inverse_root(hessian)
    step = bounded_step(root, descent, v[len(level) :])
    gain, share = 0.0, 1.0
    while gain <= 0 and share > 1e-4:
        trial = _advance(v, step, share, len(level), signed)
        trial_chi2 = _misfit(rows, data, _link(trial, level, signed)[0])[1]
        fall = tempering * (chi2 - trial_chi2) + penalty - _penalty(trial, stencil, stiffness)[1]
        if fall > 0:
            v, gain = trial, fall
        share /= 2
    return v, gain, root, deviance + log_determinant


@compiled
def _determined(root: Matrix, stencil: Matrix, stiffness: Vector) -> Vector:
    """For each difference, the share of its prior variance that the data has removed."""
    size = len(root)
    shares, row = np.empty(size), np.empty(size)
    for i in range(size):
        for k in range(size):
            row[k] = 0.0
        for j in range(min(stencil.shape[1], i + 1)):
            weight, source = stencil[i, j], root[i - j]
            for k in range(size):
                row[k] += weight * source[k]
        shares[i] = max(1 - stiffness[i] * dot(row, row), 0.0)
    return shares


class FreeFormFitter:
    """Fits one problem on the uniform nodes `s`, under one prior after another."""

    def __init__(self, problem: Problem, s: Vector, signed: bool) -> None:
        self.problem, self.s, self.signed, self.step = problem, s, signed, float(s[1] - s[0])
        self.rows, self.data = responses(problem.omega, np.exp(s), problem.weights, problem.term_rows), problem.data
        self.gram = products(self.rows, self.rows, True)
        self.level = (SIGNED_LEVEL if signed else LEVEL) * self.step * np.exp(problem.log_size(s))

    def fit(self, prior: Smoothness, start: FreeForm | None = None) -> FreeForm:
        n, order, h = len(self.level), prior.order, self.step
        unit = h ** (2 * order - 1)
        roughness = ROUGHNESS * unit
        stencil = _stencil(n, order, math.exp(-h / MEMORY))
        stiffness = np.concatenate((np.full(n, 1 / roughness), self.problem.term_precision))
        stiffness[:order] = (np.array(START_DEVIATIONS) * h ** np.arange(3))[:order] ** -2
        v = np.zeros(n + len(TERMS)) if start is None else start.v.copy()
        v[n:] *= [term in self.problem.terms for term in TERMS]
        warm = start is not None and start.prior is prior
        if start is not None and warm:
            roughness, stiffness[:n] = start.roughness * unit, start.stiffness
        reach = min(round(NEIGHBOURHOOD / h), n)
        prior_count = prior.uniformity / (reach + 1)
        for count in range(_MOST_STEPS):
            v, gain, root, deviance = _newton(
                self.rows, self.gram, self.data, self.level, self.signed, stencil, stiffness, v
            )
            determined = _determined(root, stencil, stiffness)
            if gain < 0.2 and (warm or count > 3):
                break
            if warm or count > 1:
                squares, known = _penalty(v, stencil, stiffness)[0][order:n] ** 2, determined[order:n]
                total = roughness * dot(stiffness[order:n], squares) + ROUGHNESS_WEIGHT * ROUGHNESS * unit
                roughness = total / (known.sum() + ROUGHNESS_WEIGHT)
                stiffness[order:n] = (prior_count + local_mean(known, reach)) / (
                    prior_count * roughness + local_mean(squares, reach)
                )
        known = determined[order:n]
        deviance += _occam_penalty(ROUGHNESS * unit / roughness, known.sum(), ROUGHNESS_WEIGHT)
        local = _occam_penalty(stiffness[order:n] * roughness, (reach + 1) * local_mean(known, reach), prior.uniformity)
        deviance += local / (reach + 1) - 2 * math.log(prior.odds)
        x, slope = _link(v, self.level, self.signed)
        return FreeForm(
            prior=prior,
            stiffness=stiffness[:n],
            x=x,
            root=slope[:, None] * root,
            v=v,
            level=self.level,
            residual=_misfit(self.rows, self.data, x)[0],
            deviance=deviance,
            freedom=float(determined.sum()),
            roughness=roughness / unit,
        )


def _occam_penalty(ratio: Vector | float, observations: Vector | float, prior_count: float) -> float:
    """The deviance for having fitted precisions, which came out at `ratio` times the mean of their gamma prior."""
    return float(np.sum(prior_count * (ratio - 1 - np.log(ratio)) + np.log1p(observations / prior_count)))


@lru_cache(maxsize=32)
def _stencil(n: int, order: int, memory: float) -> Matrix:
    """Differences that forget, (1 − memory·shift)^order, of a lower order at the first nodes; then the series terms."""
    stencil = np.zeros((n + len(TERMS), order + 1))
    for row in range(order + 1):
        stencil[row:n, : row + 1] = [math.comb(row, j) * (-memory) ** j for j in range(row + 1)]
    stencil[n:, 0] = 1
    return stencil
