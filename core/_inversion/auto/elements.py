"""What real cells have beside their peaks, and the impedance of a sum of all these elements.

| family | Z, with x = iω·exp(centre) and R = exp(size) | |
|---|---|---|
| finite Warburg | R·tanh(xⁿ)/xⁿ | n = logistic(width)/2 |
| lead | R·xⁿ/(1 + xⁿ) | n = logistic(width) |
| tail | R·x⁻ⁿ | the same; diffusion has n = ½, a blocking electrode nearly 1 |
| restricted tail | R·x⁻ⁿ·coth((x·exp(form))ⁿ) | n = logistic(width)/2 |
| Randles | 1/(x^β/R + 1/(R + inner)) | an RQ peak whose capacitance also shunts the tail, or else the next peak |

Elements are listed as peaks first, then a lead, then a tail. A tail's centre only sets the unit of its size.
"""

import cmath
import math

import numpy as np
from numpy.typing import NDArray

from ..._base.records import ComplexVector, Matrix, Vector
from ..._kernels.compiled import compiled
from ..._models.voigt import unstacked
from .shapes import (
    CENTRE,
    FINITE_WARBURG,
    FORM,
    LEAD,
    PARAMETERS,
    RANDLES,
    RESTRICTED_TAIL,
    SIZE,
    TAIL,
    TAILS,
    WIDTH,
    add_impedance,
    blur_angle,
    density,
    power_law,
)

_FINITE = (FINITE_WARBURG, RESTRICTED_TAIL)
_CLOSED_FORMS = (FINITE_WARBURG, LEAD, *TAILS)


@compiled
def _put(out: Matrix, row: int, i: int, value: complex) -> None:
    out[row, i], out[row, out.shape[1] // 2 + i] = value.real, value.imag


@compiled
def _closed_form(family: int, element: Vector, x: Vector, angle: float, out: Matrix) -> None:
    """At exp(x + i·angle), with rows as for a peak."""
    size, share = math.exp(element[SIZE]), 1 / (1 + math.exp(-element[WIDTH]))
    n = share / 2 if family in _FINITE else share
    for i in range(len(x)):
        log_phase = complex(x[i] + element[CENTRE], angle)
        power = cmath.exp(-n * log_phase)
        z = size * power
        by_n = -z * log_phase
        if family == LEAD:
            z = size / (1 + power)
            by_n = z * power / (1 + power) * log_phase
            _put(out, CENTRE, i, n * z * power / (1 + power))
        elif family in _FINITE:
            shifted = log_phase + min(max(element[FORM], -30.0), 30.0) * (family == RESTRICTED_TAIL)
            depth = cmath.exp(n * shifted)
            decay = cmath.exp(-2 * depth) * (1 if family == RESTRICTED_TAIL else -1)
            coth_or_tanh = (1 + decay) / (1 - decay)
            slope = z * (1 - coth_or_tanh * coth_or_tanh) * depth
            z, by_n = z * coth_or_tanh, by_n * coth_or_tanh + slope * shifted
            if family == RESTRICTED_TAIL:
                _put(out, FORM, i, n * slope)
            else:
                _put(out, CENTRE, i, n * (slope - z))
        _put(out, SIZE, i, z)
        _put(out, WIDTH, i, n * (1 - share) * by_n)


@compiled
def _nest(peak: Vector, x: Vector, angle: float, out: Matrix, inner: Matrix) -> None:
    """Writes the rows of a Randles peak, and shunts those of `inner`. Their rows for the size still sum to Z."""
    m, resistance, beta = len(x), math.exp(peak[SIZE]), 1 / (1 + math.exp(-peak[WIDTH]))
    for i in range(m):
        log_phase = complex(x[i] + peak[CENTRE], angle)
        admittance, nested = cmath.exp(beta * log_phase) / resistance, complex(inner[SIZE, i], inner[SIZE, m + i])
        passed = 1 / (1 + admittance * (resistance + nested))
        z = (resistance + nested) * passed
        _put(out, SIZE, i, z - nested * passed * passed)
        _put(out, CENTRE, i, -beta * z * z * admittance)
        _put(out, WIDTH, i, -beta * (1 - beta) * z * z * admittance * log_phase)
        for j in range(PARAMETERS):
            _put(inner, j, i, complex(inner[j, i], inner[j, m + i]) * passed * passed)


@compiled
def _inner(families: NDArray[np.intp], k: int) -> int:
    return len(families) - 1 if families[-1] in TAILS else k + 1


@compiled
def element_rows(
    families: NDArray[np.intp], signs: Vector, parameters: Vector, omega: Vector, log_omega: Vector, weights: Vector
) -> Matrix:
    """The weighted derivatives of Z by each element's parameters, real parts first. Those by the sizes sum to Z."""
    m, count = len(omega), len(families)
    out = np.zeros((PARAMETERS * count, 2 * m))
    for k in range(count - 1, -1, -1):
        element, rows = parameters[PARAMETERS * k : PARAMETERS * (k + 1)], out[PARAMETERS * k : PARAMETERS * (k + 1)]
        if families[k] == RANDLES:
            _nest(element, log_omega, math.pi / 2, rows, out[PARAMETERS * _inner(families, k) :])
        elif families[k] in _CLOSED_FORMS:
            _closed_form(families[k], element, log_omega, math.pi / 2, rows)
        else:
            add_impedance(families[k], element, signs[k], omega, log_omega, rows)
    for j in range(len(out)):
        real, imaginary = out[j, :m], out[j, m:]
        for i in range(m):
            real[i] *= weights[i]
            imaginary[i] *= weights[i]
    return out


def impedance(families: tuple[int, ...], signs: tuple[float, ...], elements: Matrix, omega: Vector) -> ComplexVector:
    kinds, ones = np.array(families, dtype=np.intp), np.ones(len(omega))
    rows = element_rows(kinds, np.array(signs), elements.ravel(), omega, np.log(omega), ones)
    return unstacked(rows[SIZE::PARAMETERS].sum(axis=0))


def exponent_of(family: int, element: Vector) -> float:
    return (0.5 if family in _FINITE else 1) / (1 + math.exp(-element[WIDTH]))


def densities(
    families: tuple[int, ...], signs: tuple[float, ...], elements: Matrix, s: Vector
) -> tuple[Matrix, Matrix]:
    """On the uniform nodes `s`: each element's share of γ, and the derivatives of γ. A lead has none."""
    rows, step = np.zeros((len(families), PARAMETERS, len(s))), float(s[1] - s[0])
    outer = families.index(RANDLES) if RANDLES in families else None
    inner = None if outer is None else _inner(np.array(families, dtype=np.intp), outer)

    def on_ray(group: list[int], angle: float) -> NDArray[np.float64]:
        out, last = np.zeros((len(group), PARAMETERS, 2 * len(s))), group[-1]
        if families[last] in _CLOSED_FORMS:
            _closed_form(families[last], elements[last], -s, angle, out[-1])
        else:
            power_law(families[last], elements[last], signs[last], -s, angle, out[-1])
        if len(group) == 2:
            _nest(elements[group[0]], -s, angle, *out)
        return -out[:, :, len(s) :] / angle

    def blurred(group: list[int]) -> NDArray[np.float64]:
        """Of one element, or of a Randles peak and what it shunts. Two blurs combine so that their flanks cancel."""
        angle = min(math.pi if families[k] == TAIL else blur_angle(elements[k, WIDTH], step) for k in group)
        return (
            on_ray(group, angle) if angle == math.pi else 2 * on_ray(group, angle) - on_ray(group, 2 * angle - math.pi)
        )

    for k, family in enumerate(families):
        if family in (FINITE_WARBURG, *TAILS):
            rows[k] = blurred([k])[0]
            rows[k, SIZE] = np.maximum(rows[k, SIZE], 0)
        elif family != LEAD and k not in (outer, inner):
            rows[k] = density(family, elements[k], signs[k], s)
    curves = rows[:, SIZE].copy()
    if outer is not None and inner is not None:
        rows[[outer, inner]] = blurred([outer, inner])
        both, alone = np.maximum(rows[outer, SIZE] + rows[inner, SIZE], 0), curves[inner]
        if families[inner] in TAILS:
            # The peak has the area R. What the double layer hides of the tail at short times lies under that peak.
            peak, before_grid = np.maximum(both - alone, 0), alone[0] / exponent_of(families[inner], elements[inner])
            curves[outer] = peak * max(float((both - alone).sum() - before_grid / step) / (peak.sum() + 1e-300), 0)
        else:
            curves[outer] = rows[outer, SIZE]
        curves[inner] = both - curves[outer]
    return curves, rows.reshape(-1, len(s))
