"""Both kinds of fit in one form, on the fine grid of the result."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ..._base.records import ComplexVector, Matrix, Vector
from ..._kernels.compiled import compiled
from ..._kernels.linalg import combine, dot, products, times
from ..._kernels.smoothing import local_mean
from ..._models.discretization import quadrature_weights
from ..._models.terms import ELASTANCE, INDUCTANCE, R0, TERMS
from ..._models.voigt import responses, unstacked
from ..estimate import Components
from .elements import densities, exponent_of, impedance
from .free_form import FreeForm
from .shaped import Shaped
from .shapes import CENTRE, LEAD, PARAMETERS, RANDLES, RQ, SIZE, WIDTH, WITH_FORM

# Fine steps to one step of the free-form fit.
STRIDE = 5
_R0, _INDUCTANCE, _ELASTANCE = map(TERMS.index, (R0, INDUCTANCE, ELASTANCE))


@dataclass(frozen=True, eq=False)
class Grid:
    """The fine nodes `s`, in ln τ, and the measured `window`. The free form lacks the first `lead_in` of them."""

    s: Vector
    window: tuple[float, float]
    lead_in: int = 0

    @cached_property
    def weights(self) -> Vector:
        return quadrature_weights(np.exp(self.s), "trapezoid-s")

    @property
    def measured(self) -> slice:
        first, last = np.searchsorted(self.s, self.window)
        return slice(first, last) if last > first else slice(None)


@dataclass(frozen=True, kw_only=True, eq=False)
class Variant:
    """`gamma` and its `variance` are on the fine grid. The covariance `root`·`root`ᵀ is of every STRIDE-th node, and
    then of R0. `impedance` is that of all but the series terms, which have the scaled `amounts`; `off_grid` holds the
    further amounts that stand for its γ outside the grid. `lead` is that element, and the root of its covariance.
    Nested arcs have no `components`, since γ is not their sum."""

    gamma: Vector
    variance: Vector
    root: Matrix
    amounts: Vector
    off_grid: Vector
    freedom: float
    impedance: Callable[[Vector], ComplexVector]
    lead: tuple[Vector, Matrix] | None
    components: Components | None = None

    @property
    def r0(self) -> float:
        return float(self.amounts[_R0] + self.off_grid[_R0])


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


def from_free_form(fit: FreeForm, grid: Grid, signed: bool) -> Variant:
    s = grid.s[grid.lead_in :]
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

    gamma, variance = (np.append(np.zeros(grid.lead_in), each) for each in (gamma, np.exp(_refine(spread, n))))
    root = np.vstack((np.zeros((grid.lead_in // STRIDE, len(fit.x))), root, fit.root[fit.term_part][_R0]))
    if RQ in fit.families:
        loops, jacobian = densities(fit.families, fit.signs, fit.elements, grid.s)
        of_loops, coarse = _propagate(np.vstack((np.zeros((n, len(grid.s))), jacobian)), fit.root)
        gamma, variance = gamma + loops.sum(axis=0), variance + of_loops
        root[:-1] += coarse

    # Half of each end node lies off the grid.
    off_grid, (first, last) = (
        np.zeros(len(TERMS)),
        fit.x[[0, n - 1]] / 2 / (1 + 1j * np.exp(nodes[[0, -1]] - grid.window)),
    )
    off_grid[[_R0, _INDUCTANCE, _ELASTANCE]] = fit.x[0] / 2, first.imag, -last.imag
    root[-1] += fit.root[0] / 2

    def whole(omega: Vector) -> ComplexVector:
        rows = responses(omega, np.exp(nodes), np.ones(len(omega)), np.empty((0, 0)))
        return unstacked(combine(rows, fit.x[:n])) + impedance(fit.families, fit.signs, fit.elements, omega)

    return Variant(
        gamma=gamma,
        variance=variance,
        root=root,
        amounts=fit.x[fit.term_part],
        off_grid=off_grid,
        freedom=fit.freedom,
        impedance=whole,
        lead=(fit.elements[-1], fit.root[fit.element_part][-PARAMETERS:]) if LEAD in fit.families else None,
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


def from_shaped(fit: Shaped, grid: Grid) -> Variant:
    s, step = grid.s, float(grid.s[1] - grid.s[0])
    curves, jacobian = densities(fit.families, fit.signs, fit.elements, s)
    variance, root = _propagate(jacobian, fit.root)
    lead = fit.families.index(LEAD) if LEAD in fit.families else None
    own = [k for k in range(len(curves)) if k != lead]
    off_grid, r0_root = np.zeros(len(TERMS)), fit.root[fit.elements.size + _R0].copy()
    for k in own:
        resistance, reactance = _before_grid(fit, k, curves[k], grid)
        off_grid[[_R0, _INDUCTANCE]] += resistance, reactance
        if fit.elements[k, CENTRE] < grid.window[0] and fit.families[k] != RANDLES:
            # What a change of the peak moves off the grid arrives in R0.
            lost = -times(jacobian[PARAMETERS * k : PARAMETERS * (k + 1)], grid.weights)
            lost[SIZE] += fit.signs[k] * math.exp(fit.elements[k, SIZE])
            r0_root += combine(fit.element_roots[k], lost)
    if own and (fit.has_tail or fit.elements[own[-1], CENTRE] > grid.window[1]):
        families, signs = tuple(fit.families[k] for k in own), tuple(fit.signs[k] for k in own)
        slowest = complex(impedance(families, signs, fit.elements[own], np.exp([-grid.window[1]]))[0]) - off_grid[_R0]
        ramp, off_grid[_ELASTANCE] = _past_grid(slowest, curves.sum(axis=0), grid)
        curves[own[-1]] += ramp
    sizes = step * curves[own].sum(axis=1)[:, None] * fit.element_roots[own, SIZE]
    return Variant(
        gamma=curves.sum(axis=0),
        variance=variance,
        root=np.vstack((root, r0_root)),
        amounts=fit.amounts,
        off_grid=off_grid,
        freedom=sum(3 + (family in WITH_FORM) for family in fit.families) + int((fit.amounts > 0).sum()),
        impedance=partial(impedance, fit.families, fit.signs, fit.elements),
        lead=None if lead is None else (fit.elements[lead], fit.element_roots[lead]),
        components=Components(
            curves=curves[own],
            covariance=products(sizes, sizes, True),
            errors=np.sqrt((fit.element_roots[own][:, [CENTRE, WIDTH]] ** 2).sum(axis=2)),
            has_tail=fit.has_tail,
        )
        if fit.has_tail or RANDLES not in fit.families
        else None,
    )


def _before_grid(fit: Shaped, k: int, curve: Vector, grid: Grid) -> tuple[float, float]:
    """The resistance that an element has before the grid, and the Im Z which that adds at the highest frequency."""
    (first, second), s = np.abs(curve[:2]).tolist(), grid.s
    # The flank is continued as an exponential, to no more than the peak has off the grid.
    slope = max(math.log((second + 1e-300) / (first + 1e-300)) / (s[1] - s[0]), 1e-9)
    size, centre = fit.elements[k, [SIZE, CENTRE]].tolist()
    if k < fit.count:
        most = math.exp(size) - abs(dot(curve, grid.weights))
    else:
        most = first / exponent_of(fit.families[k], fit.elements[k])
    resistance = fit.signs[k] * max(min(first / slope, most), 0)
    if centre > grid.window[0]:
        return resistance, -resistance * slope / (slope + 1) * min(math.exp(s[0] - grid.window[0]), 0.5)
    family = RQ if fit.families[k] == RANDLES else fit.families[k]
    z = impedance((family,), fit.signs[k : k + 1], fit.elements[[k]], np.exp([-grid.window[0]]))[0]
    return resistance, z.imag + dot(curve, grid.weights / (2 * np.cosh(s - grid.window[0])))


def _past_grid(slowest: complex, gamma: Vector, grid: Grid) -> tuple[Vector, float]:
    """Past the grid, γ acts nearly as a capacitor. This gives a ramp of γ at the grid's far end, and the scaled amount
    of 1/C, with which `gamma` has the impedance `slowest` at the lowest frequency."""
    kernel = grid.weights / (1 + 1j * np.exp(grid.s - grid.window[1]))
    missed, ramp = slowest - complex(np.sum(kernel * gamma)), np.maximum(grid.s - grid.window[1] - 1, 0) ** 2
    ramp *= min(max(missed.real, 0) / dot(ramp, kernel.real.copy()), abs(gamma[-1]) / ramp[-1]) if ramp[-1] > 1 else 0
    return ramp, max(-(missed - complex(np.sum(kernel * ramp))).imag, 0)
