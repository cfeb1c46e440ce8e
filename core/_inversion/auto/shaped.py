"""γ as a sum of peaks of known shape: the fit by Levenberg–Marquardt, and its evidence by Laplace's approximation.

The prior is Student's t in whitened parameters, so that it guides a fit which the data leaves open, and gives way to
one that the data demands, such as an ideal RC beside a broad arc.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..._base.records import Matrix, Vector
from ..._kernels.compiled import compiled
from ..._kernels.linalg import bounded_step, combine, dot, inverse_root, products, times
from .elements import element_rows
from .priors import centres_and_scales, family_deviance
from .problem import Problem
from .shapes import CENTRE, FORM, PARAMETERS, PEAKS, SIZE, TAILS, WIDTH
from .tuning import DEGREES_OF_FREEDOM as NU
from .tuning import WIDTH_CORRELATION

# Student's normalization over the normal one that Laplace's approximation leaves out, as a deviance.
_NORMALIZATION = math.log(NU / 2) + 2 * (math.lgamma(NU / 2) - math.lgamma((NU + 1) / 2))
_MOST_STEPS = 25


@dataclass(frozen=True, kw_only=True, eq=False)
class Shaped:
    """`parameters` holds those of each element, then the amounts of the series terms; its covariance is `root`·`root`ᵀ.
    `deviance` is −2 ln (evidence · prior of the families)."""

    families: tuple[int, ...]
    signs: tuple[float, ...]
    parameters: Vector
    root: Matrix
    deviance: float
    steps: int

    @cached_property
    def count(self) -> int:
        """Of the peaks, which are the first elements."""
        return sum(family in PEAKS for family in self.families)

    @property
    def has_tail(self) -> bool:
        return any(family in TAILS for family in self.families)

    @cached_property
    def elements(self) -> Matrix:
        return self.parameters[: PARAMETERS * len(self.families)].reshape(-1, PARAMETERS)

    @property
    def element_roots(self) -> NDArray[np.float64]:
        """The rows of `root` by element and parameter."""
        return self.root[: self.elements.size].reshape(-1, PARAMETERS, len(self.parameters))

    @property
    def amounts(self) -> Vector:
        return self.parameters[self.elements.size :]


@compiled
def _linearize(
    families: NDArray[np.intp],
    signs: Vector,
    parameters: Vector,
    omega: Vector,
    log_omega: Vector,
    terms: Matrix,
    data: Vector,
) -> tuple[Vector, Matrix]:
    """The residual and the model's Jacobian, weighted as `terms` are, whose first row holds the weights."""
    m, first = len(omega), PARAMETERS * len(families)
    residual, jacobian = data.copy(), np.empty((len(parameters), 2 * m))
    rows = element_rows(families, signs, parameters, omega, log_omega, terms[0, :m].copy())
    for j in range(first):
        for i in range(2 * m):
            jacobian[j, i] = rows[j, i]
    for j in range(SIZE, first, PARAMETERS):
        for i in range(2 * m):
            residual[i] -= rows[j, i]
    for j in range(len(terms)):
        row, amount = jacobian[first + j], parameters[first + j]
        for i in range(2 * m):
            row[i] = terms[j, i]
            residual[i] -= amount * terms[j, i]
    return residual, jacobian


@compiled
def _whitening(scales: Matrix, count: int, term_precision: Vector) -> tuple[Matrix, float]:
    """The matrix that whitens the prior, and −2 ln of its determinant. `scales` has a row for each element, of
    which the first `count` are peaks."""
    first = scales.size
    whiten = np.zeros((first + len(term_precision), first + len(term_precision)))
    own, common = math.sqrt(1 - WIDTH_CORRELATION), math.sqrt(1 + (count - 1) * WIDTH_CORRELATION)
    volume = 2 * ((count - 1) * math.log(own) + math.log(common))
    for k in range(len(scales)):
        a, scale = PARAMETERS * k, scales[k]
        for j in range(PARAMETERS):
            whiten[a + j, a + j] = 1 / scale[j]
        for other in range(count if k < count else 0):
            share = (1 / common - 1 / own) / count + (1 / own if other == k else 0.0)
            whiten[PARAMETERS * other + WIDTH, a + WIDTH] = share / scale[WIDTH]
        volume += 2 * math.log(abs(scale[SIZE] * scale[CENTRE] * scale[WIDTH] * scale[FORM]))
    for j in range(len(term_precision)):
        whiten[first + j, first + j] = math.sqrt(term_precision[j])
        volume -= math.log(term_precision[j])
    return whiten, volume + first * _NORMALIZATION


@compiled
def _minimize(
    families: NDArray[np.intp],
    signs: Vector,
    parameters: Vector,
    centre: Vector,
    whiten: Matrix,
    omega: Vector,
    log_omega: Vector,
    terms: Matrix,
    data: Vector,
    abandon_above: float,
    rival: float,
) -> tuple[Vector, Matrix, float, int]:
    """The best parameters, the root of their covariance and the deviance, less the prior's volume. Gives up where the
    deviance will not come below `abandon_above`, or only crawls towards that of the `rival`."""
    size, first = len(parameters), len(parameters) - len(terms)
    trial, descent, root, hessian, offset = parameters, parameters, whiten, whiten, np.empty(size)
    cost, log_determinant, damping = math.inf, 0.0, 0.0
    for count in range(_MOST_STEPS):
        residual, jacobian = _linearize(families, signs, trial, omega, log_omega, terms, data)
        for j in range(size):
            offset[j] = trial[j] - centre[j]
        white, trial_cost = times(whiten, offset), dot(residual, residual)
        for j in range(size):
            trial_cost += (NU + 1) * math.log1p(white[j] ** 2 / NU)
        if trial_cost < cost or count == 0:
            gain, parameters, cost = cost - trial_cost, trial, trial_cost
            descent, hessian = times(jacobian, residual), products(jacobian, jacobian, True)
            for j in range(size):
                for a in range(size):
                    if whiten[j, a] != 0:
                        weight = whiten[j, a] * (NU + 1) / (NU + white[j] ** 2)
                        descent[a] -= weight * white[j]
                        for b in range(size):
                            hessian[a, b] += weight * whiten[j, b]
            root, log_determinant = inverse_root(hessian)
            predicted_gain = dot(descent, bounded_step(root, descent, parameters[first:]))
            stalled = gain < 0.05 + 0.03 * max(cost + log_determinant - rival - 20, 0.0) and count > 2
            if (
                predicted_gain < 0.3
                or stalled
                or (count > 0 and cost - 1.5 * predicted_gain - gain / 2 + log_determinant > abandon_above)
            ):
                break
            damping /= 4
        else:
            damping = max(5 * damping, 2 * cost / len(data))
        damped = hessian.copy()
        for j in range(first):
            damped[j, j] += damping + 0.02 * max(cost - 2 * len(data), 0.0)
        trial = bounded_step(inverse_root(damped)[0], descent, parameters[first:])
        for j in range(size):
            trial[j] += parameters[j]
    return parameters, root, cost + log_determinant, count + 1


@compiled
def _best_addition(
    rows: Matrix, residual: Vector, jacobian: Matrix, root: Matrix, signed: bool
) -> tuple[int, float, float]:
    """The score test, in which the parameters may follow the new row."""
    overlaps = products(rows, jacobian, False)
    best, amount, gain = 0, 0.0, 0.0
    for j in range(len(rows)):
        absorbed, whole = combine(root, overlaps[j]), dot(rows[j], rows[j])
        gradient, free = dot(rows[j], residual), whole - dot(absorbed, absorbed) + 1e-9 * whole
        if (gradient > 0 or signed) and gradient**2 > gain * free > -1:
            best, amount, gain = j, gradient / free, gradient**2 / free
    return best, amount, gain


class ShapedFitter:
    def __init__(self, problem: Problem, rival: float) -> None:
        self.problem, self.rival = problem, rival

    def fit(
        self,
        families: tuple[int, ...],
        signs: tuple[float, ...],
        elements: Matrix,
        amounts: Vector,
        abandon_above: float,
    ) -> Shaped:
        """From the start that `elements` and `amounts` give."""
        problem, kinds = self.problem, np.array(families, dtype=np.intp)
        centre, scales = centres_and_scales(problem, families, elements)
        whiten, volume = _whitening(scales, sum(family in PEAKS for family in families), problem.term_precision)
        fixed = volume + family_deviance(families)
        parameters, root, deviance, count = _minimize(
            kinds,
            np.array(signs),
            np.concatenate((elements.ravel(), amounts)),
            np.concatenate((centre.ravel(), np.zeros(len(amounts)))),
            whiten,
            problem.omega,
            problem.log_omega,
            problem.term_rows,
            problem.data,
            abandon_above - fixed,
            self.rival - fixed,
        )
        return Shaped(
            families=families, signs=signs, parameters=parameters, root=root, deviance=deviance + fixed, steps=count
        )

    def best_addition(self, fit: Shaped, rows: Matrix, signed: bool) -> tuple[int, float, float]:
        """The row of `rows` that the residual of `fit` most asks for, its amount, and the fall in χ²."""
        problem, kinds = self.problem, np.array(fit.families, dtype=np.intp)
        linear = _linearize(
            kinds,
            np.array(fit.signs),
            fit.parameters,
            problem.omega,
            problem.log_omega,
            problem.term_rows,
            problem.data,
        )
        return _best_addition(rows, *linear, fit.root, signed)
