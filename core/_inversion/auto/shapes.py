"""Five shapes of peak: with power-law or Gaussian flanks, symmetric or skewed, and one with a flat top.

| family | Z/R, or the density of s = ln τ | from the parameters w and k |
|---|---|---|
| RQ | 1/(1 + (iωτ₀)^α) | α = logistic(w) |
| Havriliak–Negami | 1/(1 + (iωτ₀)^α)^β | β = logistic(k) |
| log-normal | s = μ + σu, with u standard normal | σ = exp(w) |
| skewed log-normal | s = μ + σ(exp(κu) − 1)/κ | κ = 0.6·tanh(k) |
| plateau | s = μ + σ((1 − q)·√3·erf(u/√2) + qu) | q = logistic(k) |

A peak has the parameters ln |R|, μ = ln τ₀, w and k. Each function writes four rows: the derivatives by these, of which
the first is also the value. The ideal RC and the Gerischer element are limits of the first two families, and
Fröhlich's box, which evenly spread activation energies give, is one of the last.
"""

import math

import numpy as np

from ..._base.records import Matrix, Vector
from ..._kernels.compiled import compiled

RQ, HAVRILIAK_NEGAMI, LOG_NORMAL, SKEWED_LOG_NORMAL, PLATEAU = range(5)
PARAMETERS = 4
_MOST_SKEW = 0.6
# Past this u the normal density is lost in rounding.
_FAR = 9.0


@compiled
def _power_law(family: int, p: Vector, sign: float, x: Vector, angle: float, out: Matrix) -> None:
    """The transfer function at exp(x + i·angle), real parts first."""
    m = len(x)
    resistance, alpha = sign * math.exp(p[0]), 1 / (1 + math.exp(-p[2]))
    beta = 1 / (1 + math.exp(-p[3])) if family == HAVRILIAK_NEGAMI else 1.0
    cosine, sine = math.cos(alpha * angle), math.sin(alpha * angle)
    for i in range(m):
        shifted = min(x[i] + p[1], 200.0)
        size = math.exp(alpha * shifted)
        re, im = 1 + size * cosine, size * sine
        norm = re * re + im * im
        z_re, z_im = resistance * re / norm, -resistance * im / norm
        if family == HAVRILIAK_NEGAMI:
            log_re, log_im = 0.5 * math.log(norm), math.atan2(im, re)
            modulus = resistance * math.exp(-beta * log_re)
            z_re, z_im = modulus * math.cos(beta * log_im), -modulus * math.sin(beta * log_im)
            out[3, i] = beta * (beta - 1) * (z_re * log_re - z_im * log_im)
            out[3, m + i] = beta * (beta - 1) * (z_re * log_im + z_im * log_re)
        part_re, part_im = alpha * beta * (re / norm - 1), -alpha * beta * im / norm
        d_re, d_im = z_re * part_re - z_im * part_im, z_re * part_im + z_im * part_re
        out[0, i], out[0, m + i] = z_re, z_im
        out[1, i], out[1, m + i] = d_re, d_im
        out[2, i] = (1 - alpha) * (d_re * shifted - d_im * angle)
        out[2, m + i] = (1 - alpha) * (d_re * angle + d_im * shifted)


@compiled
def _warp(family: int, k: float, u: float) -> tuple[float, float, float, float, float]:
    """t = (s − μ)/σ at u, its first and second derivatives by u, and the derivatives of t and of the first by k."""
    if family == LOG_NORMAL:
        return u, 1.0, 0.0, 0.0, 0.0
    if family == PLATEAU:
        q = 1 / (1 + math.exp(-k))
        box, slope = math.sqrt(3) * math.erf(u / math.sqrt(2)), math.sqrt(6 / math.pi) * math.exp(-0.5 * u * u)
        by_k = q * (1 - q)
        return box + q * (u - box), slope + q * (1 - slope), (q - 1) * u * slope, by_k * (u - box), by_k * (1 - slope)
    kappa = _skew(k)
    t, by_k = math.expm1(kappa * u) / kappa, _MOST_SKEW - kappa**2 / _MOST_SKEW
    slope = 1 + kappa * t
    return t, slope, kappa * slope, by_k * (u * slope - t) / kappa, by_k * u * slope


@compiled
def _skew(k: float) -> float:
    """κ, kept clear of zero, where the formulas divide by it."""
    kappa = _MOST_SKEW * math.tanh(k)
    return kappa if abs(kappa) > 1e-5 else 1e-5


@compiled
def _unwarp(family: int, k: float, t: float) -> float:
    """u at t. It is large or NaN where the density is nil."""
    if family == SKEWED_LOG_NORMAL:
        return math.log1p(_skew(k) * t) / _skew(k)
    u = 0.0
    for _ in range(30):  # Newton's method, which on a concave flank never overshoots
        at, slope, _, _, _ = _warp(family, k, u)
        u += (t - at) / slope
        if abs(t - at) < 1e-7 or abs(u) > _FAR:
            break
    return u


@compiled
def add_impedance(family: int, p: Vector, sign: float, omega: Vector, log_omega: Vector, out: Matrix) -> None:
    """`out` starts as zeros, and gets the real parts, then the imaginary parts."""
    if family <= HAVRILIAK_NEGAMI:
        _power_law(family, p, sign, log_omega, math.pi / 2, out)
        return
    m, sigma = len(omega), math.exp(min(p[2], 2.0))
    # The trapezoid rule in u, with nodes that resolve both the normal density and the kernel. They must not jump as
    # the parameters change, or the fit would see steps.
    stretch = 2.0 if family == PLATEAU else 1 + 2 * _skew(p[3]) ** 2
    step = 1 / (1.1 + 1.2 * sigma * stretch)
    reach = int(5.5 / step)
    mass = sign * math.exp(p[0]) * step / math.sqrt(2 * math.pi)
    for node in range(-reach, reach + 1):
        u = node * step
        t, _, _, t_by_k, _ = _warp(family, p[3], u)
        offset, offset_by_k = sigma * t, sigma * t_by_k
        weight, tau = mass * math.exp(-0.5 * u * u), math.exp(min(p[1] + offset, 100.0))
        for part in range(2):
            value, by_centre = out[0, part * m :], out[1, part * m :]
            by_width, by_k = out[2, part * m :], out[3, part * m :]
            for i in range(m):
                phase = omega[i] * tau
                real = 1 / (1 + phase * phase)
                z = weight * real * (-phase if part else 1.0)
                d = z * (2 * real - (2 - part))
                value[i] += z
                by_centre[i] += d
                by_width[i] += d * offset
                by_k[i] += d * offset_by_k


@compiled
def density(family: int, p: Vector, sign: float, s: Vector) -> Matrix:
    """γ on the uniform nodes `s`. A peak too narrow for them is widened, and keeps its area."""
    n, step = len(s), s[1] - s[0]
    out = np.zeros((PARAMETERS, n))
    if family <= HAVRILIAK_NEGAMI:
        x, both = np.empty(n), np.zeros((PARAMETERS, 2 * n))
        for i in range(n):
            x[i] = -s[i]
        # γ is −Im Z/π on the negative real axis. A ray that keeps clear of the pole there gives γ, slightly blurred.
        angle = min(math.pi, (math.pi - min(1.2 * step, 2.0)) * (1 + math.exp(-p[2])))
        _power_law(family, p, sign, x, angle, both)
        for j in range(PARAMETERS):
            for i in range(n):
                out[j, i] = -both[j, n + i] / angle
        return out
    sigma = max(math.exp(min(p[2], 2.0)), step)
    resistance, area = sign * math.exp(p[0]), 0.0
    height = resistance / (sigma * math.sqrt(2 * math.pi))
    for i in range(n):
        t = (s[i] - p[1]) / sigma
        u = _unwarp(family, p[3], t)
        if abs(u) < _FAR:
            _, slope, bend, t_by_k, slope_by_k = _warp(family, p[3], u)
            value, fall = height * math.exp(-0.5 * u * u) / slope, (u + bend / slope) / slope
            out[0, i], out[1, i], out[2, i] = value, value * fall / sigma, value * (fall * t - 1)
            out[3, i] = value * (fall * t_by_k - slope_by_k / slope)
            area += step * value
    # The nodes may miss the corners of a narrow peak. If all of it is on the grid, its area is known.
    if sigma < 5 * step and area != 0 and out[0, 0] == 0 and out[0, n - 1] == 0:
        for j in range(PARAMETERS):
            for i in range(n):
                out[j, i] *= resistance / area
    return out
