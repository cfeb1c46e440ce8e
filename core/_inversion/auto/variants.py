"""Both kinds of fit in one form, on the fine grid of the result."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..._base.records import ComplexVector, Matrix, Vector
from ..._kernels.compiled import compiled
from ..._kernels.linalg import combine, products
from ..._kernels.smoothing import local_mean
from ..._models.voigt import responses, unstacked
from ..estimate import Components
from .free_form import FreeForm
from .shaped import Shaped
from .shapes import CENTRE, PARAMETERS, SIZE, WIDTH, WITH_FORM, add_impedance, density

# Fine steps to one step of the free-form fit.
STRIDE = 5


@dataclass(frozen=True, kw_only=True, eq=False)
class Variant:
    """`gamma` and its `variance` are on the fine grid, and the covariance `root`·`root`ᵀ is on every STRIDE-th node.
    `relaxation` is the impedance without the series terms, which have the scaled `amounts`. `before_grid` is the part
    of its resistance that lies before the grid, and acts as R0 does."""

    gamma: Vector
    variance: Vector
    root: Matrix
    amounts: Vector
    before_grid: float
    freedom: float
    relaxation: Callable[[Vector], ComplexVector]
    components: Components | None


@compiled
def _refine(values: Vector, count: int) -> Vector:
    """The Catmull–Rom spline through the first `count` values, at STRIDE times as many nodes."""
    out = np.empty((count - 1) * STRIDE + 1)
    for i in range(count - 1):
        b, c = values[i], values[i + 1]
        a = values[i - 1] if i > 0 else 2 * b - c
        d = values[i + 2] if i + 2 < count else 2 * c - b
        for j in range(STRIDE):
            t = j / STRIDE
            out[i * STRIDE + j] = b + t * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a))) / 2
    out[-1] = values[count - 1]
    return out


def from_free_form(fit: FreeForm, s: Vector, signed: bool) -> Variant:
    nodes = s[::STRIDE]
    n, step = len(nodes), nodes[1] - nodes[0]
    v, level = _refine(fit.v, n), np.exp(_refine(np.log(fit.level / step), n))
    gamma = level * (2 * np.sinh(v) if signed else np.exp(v))
    # The spline through a spike holds more or less than the spike does: restore the area, neighbourhood by
    # neighbourhood and in all. A billionth of the largest γ outweighs the rounding of the running sums.
    comb = np.zeros(len(s))
    comb[::STRIDE] = STRIDE / step * np.abs(fit.x[:n])
    size, tiny = np.abs(gamma), 1e-9 * comb.max() + 1e-300
    comb[[0, -1]] /= 2
    size[[0, -1]] /= 2
    wanted, held = (local_mean(local_mean(part, 3 * STRIDE - 1), 3 * STRIDE - 1) + tiny for part in (comb, size))
    gamma *= wanted / held * ((comb.sum() + tiny) / (np.sum(size * wanted / held) + tiny))
    root = fit.root[:n] / step
    spread = np.log(np.einsum("ij,ij->i", root, root) + 1e-300)

    def relaxation(omega: Vector) -> ComplexVector:
        return unstacked(combine(responses(omega, np.exp(nodes), np.ones(len(omega)), np.empty((0, 0))), fit.x[:n]))

    return Variant(
        gamma=gamma,
        variance=np.exp(_refine(spread, n)),
        root=root,
        amounts=fit.x[fit.term_part],
        before_grid=0.0,
        freedom=fit.freedom,
        relaxation=relaxation,
        components=None,
    )


@compiled
def _propagate(jacobian: Matrix, root: Matrix) -> tuple[Vector, Matrix]:
    """The variance of γ at each node, and the root of its covariance after averaging about every STRIDE-th."""
    size, n = len(root), jacobian.shape[1]
    variance, coarse, row = np.zeros(n), np.zeros((n // STRIDE + 1, size)), np.empty(n)
    for k in range(size):
        for i in range(n):
            row[i] = 0.0
        for j in range(min(k + 1, len(jacobian))):
            weight = root[j, k]
            for i in range(n):
                row[i] += weight * jacobian[j, i]
        for i in range(n):
            variance[i] += row[i] ** 2
        for node in range(len(coarse)):
            total = 0.0
            for i in range(max(node * STRIDE - STRIDE + 1, 0), min(node * STRIDE + STRIDE, n)):
                total += (STRIDE - abs(i - node * STRIDE)) * row[i]
            coarse[node, k] = total / STRIDE**2
    return variance, coarse


def from_shaped(fit: Shaped, s: Vector) -> Variant:
    parts = list(zip(fit.families, fit.peaks, fit.signs, strict=True))
    jacobian = np.array([density(*part, s) for part in parts]).reshape(-1, len(s))
    curves, step = jacobian[SIZE::PARAMETERS].copy(), float(s[1] - s[0])
    variance, root = _propagate(jacobian, fit.root)
    areas = step * curves.sum(axis=1)
    before_grid = 0.0
    for (_, peak, sign), curve, area in zip(parts, curves, areas, strict=True):
        # The flank is continued as an exponential, to no more than the peak has off the grid.
        slope = math.log((abs(curve[1]) + 1e-300) / (abs(curve[0]) + 1e-300)) / step
        before_grid += sign * max(min(abs(curve[0]) / max(slope, 1e-9), math.exp(peak[SIZE]) - abs(area)), 0)
    sizes = areas[:, None] * fit.peak_roots[:, SIZE]
    errors = np.sqrt((fit.peak_roots**2).sum(axis=2))

    def relaxation(omega: Vector) -> ComplexVector:
        out, log_omega = np.zeros((len(parts), PARAMETERS, 2 * len(omega))), np.log(omega)
        for part, rows in zip(parts, out, strict=True):
            add_impedance(*part, omega, log_omega, rows)
        return unstacked(out[:, SIZE].sum(axis=0))

    return Variant(
        gamma=curves.sum(axis=0),
        variance=variance,
        root=root,
        amounts=fit.amounts,
        before_grid=before_grid,
        freedom=sum(3 + (family in WITH_FORM) for family in fit.families) + int((fit.amounts > 0).sum()),
        relaxation=relaxation,
        components=Components(
            curves=curves, covariance=products(sizes, sizes, True), errors=errors[:, [CENTRE, WIDTH]]
        ),
    )
