"""Five shapes of peak: with power-law or Gaussian flanks, symmetric or skewed, and one with a flat top.

| family | Z/R, or the density of s = ln τ | from the parameters `width` and `form` |
|---|---|---|
| RQ | 1/(1 + (iωτ₀)^β) | β = logistic(width) |
| Havriliak–Negami | 1/(1 + (iωτ₀)^β)^skew | skew = logistic(form) |
| log-normal | s = μ + σu, with u standard normal | σ = exp(width) |
| skewed log-normal | s = μ + σ(exp(κu) − 1)/κ | κ = 0.6·tanh(form) |
| plateau | s = μ + σ((1 − q)·√3·erf(u/√2) + qu) | q = logistic(form) |

A peak's parameters are its size ln |R|, its centre μ = ln τ₀, its width and its form. Each function writes a row for
the derivative by each; that by the size is also the value. The ideal RC and the Gerischer element are limits of the
first two families, and Fröhlich's box, which evenly spread activation energies give, is one of the last.
The other families are those of `elements`.
"""

import math

import numpy as np

from ..._base.records import Matrix, Vector
from ..._kernels.compiled import compiled

RQ, HAVRILIAK_NEGAMI, LOG_NORMAL, SKEWED_LOG_NORMAL, PLATEAU, RANDLES, FINITE_WARBURG, LEAD, TAIL, RESTRICTED_TAIL = (
    range(10)
)
POWER_LAW = (RQ, HAVRILIAK_NEGAMI, RANDLES)
PEAKS = (*POWER_LAW, LOG_NORMAL, SKEWED_LOG_NORMAL, PLATEAU, FINITE_WARBURG)
TAILS = (TAIL, RESTRICTED_TAIL)
SHARP = (*POWER_LAW, PLATEAU, FINITE_WARBURG)
WITH_FORM = (HAVRILIAK_NEGAMI, SKEWED_LOG_NORMAL, PLATEAU, RESTRICTED_TAIL)

PARAMETERS = 4
SIZE, CENTRE, WIDTH, FORM = range(PARAMETERS)

_MOST_KAPPA = 0.6
# Past this u the normal density is lost in rounding.
_FAR = 9.0


@compiled
def power_law(family: int, peak: Vector, sign: float, x: Vector, angle: float, out: Matrix) -> None:
    """The transfer function at exp(x + i·angle), real parts first."""
    m = len(x)
    resistance, beta = sign * math.exp(peak[SIZE]), 1 / (1 + math.exp(-peak[WIDTH]))
    skew = 1 / (1 + math.exp(-peak[FORM])) if family == HAVRILIAK_NEGAMI else 1.0
    cosine, sine = math.cos(beta * angle), math.sin(beta * angle)
    for i in range(m):
        shifted = min(x[i] + peak[CENTRE], 200.0)
        size = math.exp(beta * shifted)
        re, im = 1 + size * cosine, size * sine
        norm = re * re + im * im
        z_re, z_im = resistance * re / norm, -resistance * im / norm
        if family == HAVRILIAK_NEGAMI:
            log_re, log_im = 0.5 * math.log(norm), math.atan2(im, re)
            modulus = resistance * math.exp(-skew * log_re)
            z_re, z_im = modulus * math.cos(skew * log_im), -modulus * math.sin(skew * log_im)
            out[FORM, i] = skew * (skew - 1) * (z_re * log_re - z_im * log_im)
            out[FORM, m + i] = skew * (skew - 1) * (z_re * log_im + z_im * log_re)
        part_re, part_im = beta * skew * (re / norm - 1), -beta * skew * im / norm
        d_re, d_im = z_re * part_re - z_im * part_im, z_re * part_im + z_im * part_re
        out[SIZE, i], out[SIZE, m + i] = z_re, z_im
        out[CENTRE, i], out[CENTRE, m + i] = d_re, d_im
        out[WIDTH, i] = (1 - beta) * (d_re * shifted - d_im * angle)
        out[WIDTH, m + i] = (1 - beta) * (d_re * angle + d_im * shifted)


@compiled
def _warp(family: int, form: float, u: float) -> tuple[float, float, float, float, float]:
    """t = (s − μ)/σ at u, its first and second derivatives by u, and the derivatives of t and of the first by form."""
    if family == LOG_NORMAL:
        return u, 1.0, 0.0, 0.0, 0.0
    if family == PLATEAU:
        q = 1 / (1 + math.exp(-form))
        box, slope = math.sqrt(3) * math.erf(u / math.sqrt(2)), math.sqrt(6 / math.pi) * math.exp(-0.5 * u * u)
        by_form = q * (1 - q)
        return (
            box + q * (u - box),
            slope + q * (1 - slope),
            (q - 1) * u * slope,
            by_form * (u - box),
            by_form * (1 - slope),
        )
    kappa = _kappa(form)
    t, by_form = math.expm1(kappa * u) / kappa, _MOST_KAPPA - kappa**2 / _MOST_KAPPA
    slope = 1 + kappa * t
    return t, slope, kappa * slope, by_form * (u * slope - t) / kappa, by_form * u * slope


@compiled
def _kappa(form: float) -> float:
    """κ, kept clear of zero, where the formulas divide by it."""
    kappa = _MOST_KAPPA * math.tanh(form)
    return kappa if abs(kappa) > 1e-5 else 1e-5


@compiled
def _unwarp(family: int, form: float, t: float) -> float:
    """u at t. It is large or NaN where the density is nil."""
    if family == SKEWED_LOG_NORMAL:
        return math.log1p(_kappa(form) * t) / _kappa(form)
    u = 0.0
    for _ in range(30):  # Newton's method, which on a concave flank never overshoots
        at, slope, _, _, _ = _warp(family, form, u)
        u += (t - at) / slope
        if abs(t - at) < 1e-7 or abs(u) > _FAR:
            break
    return u


@compiled
def add_impedance(family: int, peak: Vector, sign: float, omega: Vector, log_omega: Vector, out: Matrix) -> None:
    """`out` starts as zeros, and gets the real parts, then the imaginary parts."""
    if family in POWER_LAW:
        power_law(family, peak, sign, log_omega, math.pi / 2, out)
        return
    m, sigma = len(omega), math.exp(min(peak[WIDTH], 2.0))
    # The trapezoid rule in u, with nodes that resolve both the normal density and the kernel. They must not jump as
    # the parameters change, or the fit would see steps.
    stretch = 2.0 if family == PLATEAU else 1 + 2 * _kappa(peak[FORM]) ** 2
    step = 1 / (1.1 + 1.2 * sigma * stretch)
    reach = int(5.5 / step)
    mass = sign * math.exp(peak[SIZE]) * step / math.sqrt(2 * math.pi)
    for node in range(-reach, reach + 1):
        u = node * step
        t, _, _, t_by_form, _ = _warp(family, peak[FORM], u)
        offset, offset_by_form = sigma * t, sigma * t_by_form
        weight, tau = mass * math.exp(-0.5 * u * u), math.exp(min(peak[CENTRE] + offset, 100.0))
        for part in range(2):
            value, by_centre = out[SIZE, part * m :], out[CENTRE, part * m :]
            by_width, by_form = out[WIDTH, part * m :], out[FORM, part * m :]
            for i in range(m):
                phase = omega[i] * tau
                real = 1 / (1 + phase * phase)
                z = weight * real * (-phase if part else 1.0)
                d = z * (2 * real - (2 - part))
                value[i] += z
                by_centre[i] += d
                by_width[i] += d * offset
                by_form[i] += d * offset_by_form


@compiled
def blur_angle(width: float, step: float) -> float:
    """γ is −Im Z/π on the negative real axis. A ray that keeps clear of the pole there gives γ, slightly blurred."""
    return min(math.pi, (math.pi - min(1.2 * step, 2.0)) * (1 + math.exp(-width)))


@compiled
def density(family: int, peak: Vector, sign: float, s: Vector) -> Matrix:
    """γ on the uniform nodes `s`. A peak too narrow for them is widened, and keeps its area."""
    n, step = len(s), s[1] - s[0]
    out = np.zeros((PARAMETERS, n))
    if family in POWER_LAW:
        x, both = np.empty(n), np.zeros((PARAMETERS, 2 * n))
        for i in range(n):
            x[i] = -s[i]
        angle = blur_angle(peak[WIDTH], step)
        power_law(family, peak, sign, x, angle, both)
        for j in range(PARAMETERS):
            for i in range(n):
                out[j, i] = -both[j, n + i] / angle
        return out
    sigma = max(math.exp(min(peak[WIDTH], 2.0)), step)
    resistance, area = sign * math.exp(peak[SIZE]), 0.0
    height = resistance / (sigma * math.sqrt(2 * math.pi))
    for i in range(n):
        t = (s[i] - peak[CENTRE]) / sigma
        u = _unwarp(family, peak[FORM], t)
        if abs(u) < _FAR:
            _, slope, curvature, t_by_form, slope_by_form = _warp(family, peak[FORM], u)
            value, fall = height * math.exp(-0.5 * u * u) / slope, (u + curvature / slope) / slope
            out[SIZE, i], out[CENTRE, i], out[WIDTH, i] = value, value * fall / sigma, value * (fall * t - 1)
            out[FORM, i] = value * (fall * t_by_form - slope_by_form / slope)
            area += step * value
    # The nodes may miss the corners of a narrow peak. If all of it is on the grid, its area is known.
    if sigma < 5 * step and area != 0 and out[SIZE, 0] == 0 and out[SIZE, n - 1] == 0:
        for j in range(PARAMETERS):
            for i in range(n):
                out[j, i] *= resistance / area
    return out
