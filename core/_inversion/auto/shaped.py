"""γ as a sum of peaks of known shape: the fit by Levenberg–Marquardt, and its evidence by Laplace's approximation.

The prior is Student's t in whitened parameters, so that it guides a fit which the data leaves open, and gives way to
one that the data demands, such as an ideal RC beside a broad arc.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..._base.records import Matrix, Vector
from ..._kernels.compiled import compiled
from ..._kernels.linalg import bounded_step, combine, dot, inverse_root, products, times
from ..._models.voigt import SERIES, responses
from .problem import Problem
from .shapes import PARAMETERS, add_impedance

# A row for each family: the centres of w and k, then their scales. Two scales each way span α from 0.45 to 0.95 (RQ),
# β from 0.2 to 0.9, σ from 0.35 to 2.2, κ from −0.5 to 0.5 and q from 0.05 to 0.35. The scale of w is negative where a
# peak narrows with w.
_SHAPE_PRIOR = np.array(
    [
        [1.4, 0.0, -0.8, 1.0],
        [1.8, 0.5, -0.9, 1.0],
        [-0.1, 0.0, 0.45, 1.0],
        [-0.1, 0.0, 0.45, 0.6],
        [-0.1, -1.8, 0.45, 0.6],
    ]
)
# R is about this share of |Z| at the peak's frequency, within a factor whose logarithm is the scale.
_SHARE, _SIZE_SCALE = 0.5, 1.1
# What disorder broadens one process of a cell broadens the others too: the correlation of their widths, and the
# Dirichlet weights of the families, which are small so that the peaks tend to be of one kind.
_KINSHIP = 0.8
_FAMILY_WEIGHTS = (0.2, 0.08, 0.2, 0.03, 0.02)
_NU = 4.0
# Student's normalization over the normal one that Laplace's approximation leaves out, as a deviance.
_NORMALIZATION = math.log(_NU / 2) + 2 * (math.lgamma(_NU / 2) - math.lgamma((_NU + 1) / 2))
_MOST_STEPS = 25


@dataclass(frozen=True, kw_only=True, eq=False)
class Shaped:
    """`p` holds the parameters of each peak, then the series terms; its covariance is `root`·`root`ᵀ. `deviance` is
    −2 ln (evidence · prior of the families)."""

    families: tuple[int, ...]
    signs: tuple[float, ...]
    p: Vector
    root: Matrix
    deviance: float
    steps: int

    @property
    def peaks(self) -> Matrix:
        return self.p[:-SERIES].reshape(-1, PARAMETERS)

    @property
    def series(self) -> Vector:
        return self.p[-SERIES:]


@compiled
def _linearize(
    families: NDArray[np.intp], signs: Vector, p: Vector, omega: Vector, log_omega: Vector, series: Matrix, data: Vector
) -> tuple[Vector, Matrix]:
    """The residual and the model's Jacobian, weighted as `series` is, whose first row holds the weights."""
    m, first = len(omega), PARAMETERS * len(families)
    residual, jacobian = data.copy(), np.zeros((len(p), 2 * m))
    for peak in range(len(families)):
        a, b = PARAMETERS * peak, PARAMETERS * (peak + 1)
        add_impedance(families[peak], p[a:b], signs[peak], omega, log_omega, jacobian[a:b])
        for j in range(a, b):
            real, imaginary = jacobian[j, :m], jacobian[j, m:]
            for i in range(m):
                real[i] *= series[0, i]
                imaginary[i] *= series[0, i]
        value = jacobian[a]
        for i in range(2 * m):
            residual[i] -= value[i]
    for j in range(SERIES):
        row, amount = jacobian[first + j], p[first + j]
        for i in range(2 * m):
            row[i] = series[j, i]
            residual[i] -= amount * series[j, i]
    return residual, jacobian


@compiled
def _prior(families: NDArray[np.intp], place: Matrix, series_precision: Vector) -> tuple[Vector, Matrix, float]:
    """The centre of the prior, the matrix that whitens it, and −2 ln of that matrix's determinant. `place` holds for
    each peak the centres of ln |R| and μ, and the scale of μ."""
    count = len(families)
    size = PARAMETERS * count + SERIES
    centre, whiten = np.zeros(size), np.zeros((size, size))
    own, common = math.sqrt(1 - _KINSHIP), math.sqrt(1 + (count - 1) * _KINSHIP)
    volume = 2 * ((count - 1) * math.log(own) + math.log(common))
    for peak in range(count):
        a, shape = PARAMETERS * peak, _SHAPE_PRIOR[families[peak]]
        centre[a], centre[a + 1], centre[a + 2], centre[a + 3] = place[peak, 0], place[peak, 1], shape[0], shape[1]
        whiten[a, a], whiten[a + 1, a + 1], whiten[a + 3, a + 3] = 1 / _SIZE_SCALE, 1 / place[peak, 2], 1 / shape[3]
        for other in range(count):
            share = (1 / common - 1 / own) / count + (1 / own if other == peak else 0.0)
            whiten[PARAMETERS * other + 2, a + 2] = share / shape[2]
        volume += 2 * math.log(abs(_SIZE_SCALE * place[peak, 2] * shape[2] * shape[3]))
    for j in range(SERIES):
        whiten[size - SERIES + j, size - SERIES + j] = math.sqrt(series_precision[j])
        volume -= math.log(series_precision[j])
    return centre, whiten, volume + (size - SERIES) * _NORMALIZATION


@compiled
def _minimize(
    families: NDArray[np.intp],
    signs: Vector,
    p: Vector,
    centre: Vector,
    whiten: Matrix,
    omega: Vector,
    log_omega: Vector,
    series: Matrix,
    data: Vector,
    hopeless: float,
    rival: float,
) -> tuple[Vector, Matrix, float, int]:
    """The best parameters, the root of their covariance and the deviance, less the prior's volume. Gives up where the
    deviance will not come below `hopeless`, or only crawls towards that of the `rival`."""
    size, first = len(p), len(p) - SERIES
    trial, descent, root, hessian, away = p, p, whiten, whiten, np.empty(size)
    cost, occam, damping = math.inf, 0.0, 0.0
    for count in range(_MOST_STEPS):
        residual, jacobian = _linearize(families, signs, trial, omega, log_omega, series, data)
        for j in range(size):
            away[j] = trial[j] - centre[j]
        white, trial_cost = times(whiten, away), dot(residual, residual)
        for j in range(size):
            trial_cost += (_NU + 1) * math.log1p(white[j] ** 2 / _NU)
        if trial_cost < cost or count == 0:
            gain, p, cost = cost - trial_cost, trial, trial_cost
            descent, hessian = times(jacobian, residual), products(jacobian, jacobian, True)
            for j in range(size):
                for a in range(size):
                    if whiten[j, a] != 0:
                        weight = whiten[j, a] * (_NU + 1) / (_NU + white[j] ** 2)
                        descent[a] -= weight * white[j]
                        for b in range(size):
                            hessian[a, b] += weight * whiten[j, b]
            root, occam = inverse_root(hessian)
            promise = dot(descent, bounded_step(root, descent, p[first:]))
            crawling = gain < 0.05 + 0.03 * max(cost + occam - rival - 20, 0.0) and count > 2
            if promise < 0.3 or crawling or (count > 0 and cost - 1.5 * promise - gain / 2 + occam > hopeless):
                break
            damping /= 4
        else:
            damping = max(5 * damping, 2 * cost / len(data))
        damped = hessian.copy()
        for j in range(first):
            damped[j, j] += damping + 0.02 * max(cost - 2 * len(data), 0.0)
        trial = bounded_step(inverse_root(damped)[0], descent, p[first:])
        for j in range(size):
            trial[j] += p[j]
    return p, root, cost + occam, count + 1


@compiled
def _best_addition(
    rows: Matrix, residual: Vector, jacobian: Matrix, root: Matrix, signed: bool
) -> tuple[int, float, float]:
    """The score test, in which the parameters may follow the new row."""
    overlaps = products(rows, jacobian, False)
    best, amount, gain = 0, 0.0, 0.0
    for j in range(len(rows)):
        absorbed, whole = combine(root, overlaps[j]), dot(rows[j], rows[j])
        pull, free = dot(rows[j], residual), whole - dot(absorbed, absorbed) + 1e-9 * whole
        if (pull > 0 or signed) and pull**2 > gain * free > -1:
            best, amount, gain = j, pull / free, pull**2 / free
    return best, amount, gain


class ShapedFitter:
    def __init__(self, problem: Problem, rival: float) -> None:
        self.problem, self.rival = problem, rival
        self.series = responses(problem.omega, np.empty(0), problem.weights)

    def fit(
        self, families: tuple[int, ...], signs: tuple[float, ...], peaks: Matrix, series: Vector, hopeless: float
    ) -> Shaped:
        """From the start that `peaks` and `series` give."""
        problem, kinds = self.problem, np.array(families, dtype=np.intp)
        start, end = problem.window
        place = np.empty((len(families), 3))
        place[:, 0] = np.log(_SHARE * problem.modulus_at(peaks[:, 1]))
        place[:, 1:] = (start + end) / 2, (end - start) / 3 + 1
        centre, whiten, volume = _prior(kinds, place, problem.series_precision)
        fixed = volume + _surprise(families)
        p, root, deviance, count = _minimize(
            kinds,
            np.array(signs),
            np.concatenate((peaks.ravel(), series)),
            centre,
            whiten,
            problem.omega,
            problem.log_omega,
            self.series,
            problem.data,
            hopeless - fixed,
            self.rival - fixed,
        )
        return Shaped(families=families, signs=signs, p=p, root=root, deviance=deviance + fixed, steps=count)

    def best_addition(self, fit: Shaped, rows: Matrix, signed: bool) -> tuple[int, float, float]:
        """The row of `rows` that the residual of `fit` most asks for, its amount, and the fall in χ²."""
        problem, kinds = self.problem, np.array(fit.families, dtype=np.intp)
        linear = _linearize(
            kinds, np.array(fit.signs), fit.p, problem.omega, problem.log_omega, self.series, problem.data
        )
        return _best_addition(rows, *linear, fit.root, signed)


def _surprise(families: tuple[int, ...]) -> float:
    """−2 ln of the prior of these families. Each further peak takes a third off it; they may come in any order."""
    probability = 0.75
    for count, family in enumerate(families):
        share = (_FAMILY_WEIGHTS[family] + families[:count].count(family)) / (sum(_FAMILY_WEIGHTS) + count)
        probability *= share * (count + 1) * 2 / 3
    return -2 * math.log(probability)
