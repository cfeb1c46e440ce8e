"""γ of any form, under a Gaussian-process prior on its logarithm.

With γ = level·exp(v), the second or third differences of v are independent and normal. That keeps γ positive, and
smooths it in proportion to its size, so a tall peak leaves no ripple beside it. A signed fit has γ = 2·level·sinh(v),
which is the same wherever |γ| is large. That rings beside a sharp peak, so a loop is rather fitted as one negative RQ
element beside a positive γ. A lead is such an element too.

Gauss–Newton steps find the most probable v. Between them, MacKay's fixed point for the greatest evidence (Bayesian
interpolation, 1992) sets the variance of the differences: one for all τ, and around it one for each neighbourhood.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ..._base.records import Matrix, Vector
from ..._checks.screening import Screening
from ..._kernels.compiled import compiled
from ..._kernels.linalg import bounded_step, combine, dot, inverse_root, products, times
from ..._kernels.smoothing import local_mean
from ..._models.terms import R0, TERMS
from ..._models.voigt import responses
from .elements import element_rows
from .priors import PRIORS, centres_and_scales
from .problem import Problem
from .shapes import LEAD, PARAMETERS, RQ, SIZE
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
_START_BLUR = 0.7
# Their families, signs and the centres of their priors; then ω, ln ω and the weights.
_Elements = tuple[NDArray[np.intp], Vector, Vector, Vector, Vector, Vector]


@dataclass(frozen=True, kw_only=True, eq=False)
class FreeForm:
    """`x` holds the resistance at each node, then the parameters of the `elements` less the centres of their priors,
    then the series terms; its covariance is `root`·`root`ᵀ. `deviance` is −2 ln evidence, and `residual` is in units
    of σ."""

    prior: Smoothness
    families: tuple[int, ...]
    signs: tuple[float, ...]
    elements: Matrix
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
        return slice(len(self.level) + self.elements.size, None)

    @property
    def element_part(self) -> slice:
        return slice(len(self.level), self.term_part.start)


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
def _advance(v: Vector, step: Vector, share: float, n: int, first_term: int, signed: bool) -> Vector:
    """Moves γ itself along its tangent, since the data is linear in γ, unless that would bring it close to zero."""
    moved = v.copy()
    for j in range(n):
        d = share * step[j]
        if signed:
            moved[j] = math.asinh(math.sinh(v[j]) + math.cosh(v[j]) * d)
        else:
            moved[j] += math.log1p(d) if d > -0.6 else math.log(0.4) + d + 0.6
    for j in range(n, first_term):
        moved[j] += share * step[j]
    for j in range(first_term, len(v)):
        moved[j] = max(v[j] + share * step[j], 0.0)
    return moved


@compiled
def _misfit(rows: Matrix, data: Vector, x: Vector, n: int, elements: _Elements) -> tuple[Vector, float]:
    """Also writes the elements' derivatives at `x` into their `rows`, which follow those of the n nodes."""
    families, signs, centres, omega, log_omega, weights = elements
    parameters, linear = centres.copy(), x.copy()
    for j in range(len(centres)):
        parameters[j] += x[n + j]
        linear[n + j] = j % PARAMETERS == SIZE
    own = element_rows(families, signs, parameters, omega, log_omega, weights)
    for j in range(len(own)):
        for i in range(len(data)):
            rows[n + j, i] = own[j, i]
    residual = combine(rows, linear)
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
    rows: Matrix,
    gram: Matrix,
    data: Vector,
    level: Vector,
    signed: bool,
    stencil: Matrix,
    stiffness: Vector,
    v: Vector,
    elements: _Elements,
) -> tuple[Vector, float, Matrix, float]:
    """One damped step: the new v and what it gained, then the root of the covariance and the deviance at the old."""
    size, n, first_term = len(v), len(level), len(level) + len(elements[2])
    x, slope = _link(v, level, signed)
    residual, chi2 = _misfit(rows, data, x, n, elements)
    for j in range(n, first_term):
        for i in range(size):
            gram[i, j] = gram[j, i] = dot(rows[i], rows[j])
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
    # Until γ is near the data, the elements stay near their first guess.
    for j in range(n, first_term):
        hessian[j, j] += 30 * (1 / tempering - 1)
    root, log_determinant = inverse_root(hessian)
    step = bounded_step(root, descent, v[first_term:])
    gain, share = 0.0, 1.0
    for j in range(n, first_term):
        share = min(share, 1.5 / (abs(step[j]) + 1e-300))
    while gain <= 0 and share > 1e-4:
        trial = _advance(v, step, share, n, first_term, signed)
        trial_chi2 = _misfit(rows, data, _link(trial, level, signed)[0], n, elements)[1]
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


@compiled
def _adapt(
    v: Vector,
    stencil: Matrix,
    stiffness: Vector,
    determined: Vector,
    order: int,
    n: int,
    roughness: float,
    unit: float,
    reach: int,
    prior_count: float,
) -> float:
    """One step of MacKay's fixed point: returns the overall variance, and writes each neighbourhood's `stiffness`."""
    squares, known = _penalty(v, stencil, stiffness)[0][order:n], determined[order:n]
    count = ROUGHNESS_WEIGHT
    for i in range(n - order):
        squares[i] *= squares[i]
        count += known[i]
    roughness = (roughness * dot(stiffness[order:n], squares) + ROUGHNESS_WEIGHT * ROUGHNESS * unit) / count
    local_squares, local_known = local_mean(squares, reach), local_mean(known, reach)
    for i in range(n - order):
        stiffness[order + i] = (prior_count + local_known[i]) / (prior_count * roughness + local_squares[i])
    return roughness


class FreeFormFitter:
    """Fits one problem on the uniform nodes `s`, under one prior after another."""

    def __init__(self, problem: Problem, s: Vector, signed: bool, found: Screening) -> None:
        lead, loops = found.lead, found.loops
        self.problem, self.s, self.signed, self.step = problem, s, signed, float(s[1] - s[0])
        self.families, self.signs = (
            (RQ,) * len(loops) + (LEAD,) * bool(lead),
            (-1.0,) * len(loops) + (1.0,) * bool(lead),
        )
        guesses = zip(self.families, (*loops, lead), strict=False)
        rows = [(math.log(e.resistance), e.centre, PRIORS[family].width, 0) for family, e in guesses if e]
        self.guess = np.reshape(rows, (-1, PARAMETERS))
        self.centres, self.scales = (part.ravel() for part in centres_and_scales(problem, self.families, self.guess))
        others = np.concatenate((np.zeros((self.guess.size, len(problem.data))), problem.term_rows))
        self.rows, self.data = responses(problem.omega, np.exp(s), problem.weights, others), problem.data
        self.gram = products(self.rows, self.rows, True)
        self.level = (SIGNED_LEVEL if signed else LEVEL) * self.step * np.exp(problem.log_size(s))
        self.start = self._start(found)

    def _start(self, found: Screening) -> Vector:
        """The screening's spikes, blurred. What may as well be R0 starts there, since ln γ cannot give it back."""
        (nodes, resistances, amounts), problem = found.rough, self.problem
        as_r0 = (nodes < problem.resolved_from) * (R0 in problem.terms and not found.lead)
        amounts = amounts.copy()
        amounts[TERMS.index(R0)] += resistances[as_r0].sum() - found.in_leads
        blur = np.exp(-0.5 * (np.subtract.outer(self.s, nodes) / _START_BLUR) ** 2)
        x = times(blur, resistances * ~as_r0) * self.step / (_START_BLUR * math.sqrt(2 * math.pi)) / self.level
        v = np.arcsinh(x / 2) if self.signed else np.log(x + 0.1)
        return np.concatenate((v, self.guess.ravel() - self.centres, np.maximum(amounts, 0)))

    def fit(self, prior: Smoothness, start: FreeForm | None = None) -> FreeForm:
        n, order, h = len(self.level), prior.order, self.step
        unit = h ** (2 * order - 1)
        roughness = ROUGHNESS * unit
        stencil = _stencil(n, len(self.rows), order, math.exp(-h / MEMORY))
        stiffness = np.concatenate((np.full(n, 1 / roughness), self.scales**-2, self.problem.term_precision))
        stiffness[:order] = (np.array(START_DEVIATIONS) * h ** np.arange(3))[:order] ** -2
        v, problem = (self.start if start is None else start.v).copy(), self.problem
        v[n + self.guess.size :] *= [term in problem.terms for term in TERMS]
        kinds, signs = np.array(self.families, dtype=np.intp), np.array(self.signs)
        elements = (kinds, signs, self.centres, problem.omega, problem.log_omega, problem.weights)
        warm = start is not None and start.prior is prior
        if start is not None and warm:
            roughness, stiffness[:n] = start.roughness * unit, start.stiffness
        reach = min(round(NEIGHBOURHOOD / h), n)
        prior_count = prior.uniformity / (reach + 1)
        for count in range(_MOST_STEPS):
            v, gain, root, deviance = _newton(
                self.rows, self.gram, self.data, self.level, self.signed, stencil, stiffness, v, elements
            )
            determined = _determined(root, stencil, stiffness)
            if gain < 0.2 and (warm or count > 3):
                break
            if warm or count > 1:
                roughness = _adapt(v, stencil, stiffness, determined, order, n, roughness, unit, reach, prior_count)
        known = determined[order:n]
        deviance += _occam_penalty(ROUGHNESS * unit / roughness, known.sum(), ROUGHNESS_WEIGHT)
        local = _occam_penalty(stiffness[order:n] * roughness, (reach + 1) * local_mean(known, reach), prior.uniformity)
        deviance += local / (reach + 1) - 2 * math.log(prior.odds)
        x, slope = _link(v, self.level, self.signed)
        return FreeForm(
            prior=prior,
            families=self.families,
            signs=self.signs,
            elements=(self.centres + x[n : n + self.guess.size]).reshape(-1, PARAMETERS),
            stiffness=stiffness[:n],
            x=x,
            root=slope[:, None] * root,
            v=v,
            level=self.level,
            residual=_misfit(self.rows, self.data, x, n, elements)[0],
            deviance=deviance,
            freedom=float(determined.sum()),
            roughness=roughness / unit,
        )


def _occam_penalty(ratio: Vector | float, observations: Vector | float, prior_count: float) -> float:
    """The deviance for having fitted precisions, which came out at `ratio` times the mean of their gamma prior."""
    return float((prior_count * (ratio - 1 - np.log(ratio)) + np.log1p(observations / prior_count)).sum())


@lru_cache(maxsize=32)
def _stencil(n: int, size: int, order: int, memory: float) -> Matrix:
    """Differences that forget, (1 − memory·shift)^order, of a lower order at the first nodes; then the others."""
    stencil = np.zeros((size, order + 1))
    for row in range(order + 1):
        stencil[row:n, : row + 1] = [math.comb(row, j) * (-memory) ** j for j in range(row + 1)]
    stencil[n:, 0] = 1
    return stencil
