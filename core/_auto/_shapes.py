"""Four shapes of peak: with power-law or Gaussian flanks, symmetric or skewed.

| family | Z/R, or the density of s = ln τ | from the parameters w and k |
|---|---|---|
| RQ | 1/(1 + (iωτ₀)^α) | α = logistic(w) |
| Havriliak–Negami | 1/(1 + (iωτ₀)^α)^β | β = logistic(k) |
| log-normal | s = μ + σu, with u standard normal | σ = exp(w) |
| skewed log-normal | s = μ + σ(exp(κu) − 1)/κ | κ = 0.6·tanh(k) |

A peak has the parameters ln |R|, μ = ln τ₀, w and k. Each function writes four rows: the derivatives by these, of which
the first is also the value. The ideal RC and the Gerischer element are limits of the first two families.
"""

import math

import numpy as np

from .._compiled import compiled
from .._records import Matrix, Vector

RQ, HAVRILIAK_NEGAMI, LOG_NORMAL, SKEWED_LOG_NORMAL = range(4)
PARAMETERS = 4
_MOST_SKEW = 0.6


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
def _skew(family: int, k: float) -> tuple[float, float]:
    """κ, kept clear of zero where the formulas divide by it, and its derivative."""
    if family == LOG_NORMAL:
        return 1e-5, 0.0
    kappa = _MOST_SKEW * math.tanh(k)
    return (kappa if abs(kappa) > 1e-5 else 1e-5), _MOST_SKEW - kappa**2 / _MOST_SKEW


@compiled
def add_impedance(family: int, p: Vector, sign: float, omega: Vector, log_omega: Vector, out: Matrix) -> None:
    """`out` starts as zeros, and gets the real parts, then the imaginary parts."""
    if family <= HAVRILIAK_NEGAMI:
        _power_law(family, p, sign, log_omega, math.pi / 2, out)
        return
    m, sigma = len(omega), math.exp(min(p[2], 2.0))
    kappa, kappa_slope = _skew(family, p[3])
    # The trapezoid rule in u, with nodes that resolve both the normal density and the kernel. They must not jump as
    # the parameters change, or the fit would see steps.
    step = 1 / (1.1 + 1.2 * sigma * (1 + 2 * kappa**2))
    reach = int(5.5 / step)
    mass = sign * math.exp(p[0]) * step / math.sqrt(2 * math.pi)
    for node in range(-reach, reach + 1):
        u = node * step
        offset = sigma * math.expm1(kappa * u) / kappa
        by_skew = kappa_slope * (u * (sigma + kappa * offset) - offset) / kappa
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
                by_k[i] += d * by_skew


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
    kappa, kappa_slope = _skew(family, p[3])
    height = sign * math.exp(p[0]) / (sigma * math.sqrt(2 * math.pi))
    for i in range(n):
        t = (s[i] - p[1]) / sigma
        stretch = 1 + kappa * t
        if stretch > 1e-6:
            u = math.log1p(kappa * t) / kappa
            value = height * math.exp(-0.5 * u * u) / stretch
            fall = (u + kappa) / stretch
            out[0, i], out[1, i], out[2, i] = value, value * fall / sigma, value * (fall * t - 1)
            out[3, i] = -value * kappa_slope * (u * (t / stretch - u) / kappa + t / stretch)
    return out
