"""The closed forms that simulated processes, fits and circuit elements share: f(u) with u = (sτ)ⁿ, and u·f′(u).

They have no branches on u, so that each serves NumPy's arrays as well as single numbers in compiled code.
"""

from typing import Any, TypeAlias

import numpy as np

# One complex number, or an array of them.
Complex: TypeAlias = Any


def inverse(z: Complex) -> Complex:
    """Quicker than a complex division."""
    return z.conjugate() * (1 / (z.real * z.real + z.imag * z.imag))


def relaxation(u: Complex) -> tuple[Complex, Complex]:
    """1/(1 + u): an RC or an RQ element."""
    shape = inverse(1 + u)
    return shape, -u * shape * shape


def skewed_relaxation(u: Complex, m: Any) -> tuple[Complex, Complex, Complex]:
    """1/(1 + u)ᵐ: a Havriliak–Negami or a Gerischer element. The third value is the derivative by m."""
    base = inverse(1 + u)
    log_base = 0.5 * np.log(base.real**2 + base.imag**2) + 1j * np.arctan2(base.imag, base.real)
    shape = np.exp(m * log_base)
    return shape, -m * shape * u * base, shape * log_base


def diffusion(u: Complex, transmissive: bool) -> tuple[Complex, Complex]:
    """tanh(u)/u or else coth(u)/u, for Re u ≥ 0: the finite Warburg elements, and transmission lines."""
    is_small = abs(u.real) + abs(u.imag) < 0.02
    small, decay = is_small * u, np.exp(-2 * u * (u.real < 19)) * (u.real < 19)
    square = small * small
    series = small * (1 - square * (1 / 3 - square * (2 / 15 - square * (17 / 315))))
    ratio = series + (1 - is_small) * (1 - decay) * inverse(1 + decay)
    if not transmissive:
        ratio = inverse(ratio)
    shape = ratio * inverse(u)
    return shape, 1 - ratio * ratio - shape
