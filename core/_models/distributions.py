"""The mathematics behind the models.

Write G(p) for an impedance at p = iω. The mean of 1/(1 + pτ′) over the circle |p| = 1/τ is 1 if τ′ < τ, and else 0. So
the mean of G over that circle is the resistance below τ, whether the DRT is smooth, singular or made of spikes. Its
derivative, the density, is −Im G/π just above the negative real axis.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._base.errors import InputError
from .._base.records import ComplexVector, Vector
from .formulas import diffusion, relaxation, skewed_relaxation

_POINTS_PER_CELL = 64


class Distribution(ABC):
    @abstractmethod
    def impedance(self, omega: ArrayLike) -> ComplexVector: ...

    @abstractmethod
    def density(self, s: ArrayLike) -> Vector: ...

    @abstractmethod
    def cumulative(self, s: ArrayLike) -> Vector: ...

    @property
    @abstractmethod
    def resolving_step(self) -> float:
        """The largest step in ln τ at which samples of the density sum to its area within about 0.5 %."""

    def on_grid(self, s: ArrayLike) -> Vector:
        nodes = np.asarray(s, dtype=float)
        if nodes.ndim != 1 or len(nodes) < 2 or not (np.diff(nodes) > 0).all():
            raise InputError("A grid needs two or more nodes, in ascending order.", field="s")
        if np.diff(nodes).max() <= self.resolving_step:
            return self.density(nodes)
        # By parts, the integral of γ against a node's hat function is the rise of the cumulative's mean between cells.
        edges = np.pad(nodes, 1, mode="reflect", reflect_type="odd")
        steps = np.diff(edges)
        inside = edges[:-1, None] + steps[:, None] * (np.arange(_POINTS_PER_CELL) + 0.5) / _POINTS_PER_CELL
        shares = np.diff(self.cumulative(inside).mean(axis=1))
        gamma: Vector = np.maximum(shares, 0) / ((steps[:-1] + steps[1:]) / 2)
        return gamma


@dataclass(frozen=True)
class Sum(Distribution):
    parts: tuple[Distribution, ...]

    def impedance(self, omega: ArrayLike) -> ComplexVector:
        return reduce(np.add, [part.impedance(omega) for part in self.parts])

    def density(self, s: ArrayLike) -> Vector:
        return reduce(np.add, [part.density(s) for part in self.parts])

    def cumulative(self, s: ArrayLike) -> Vector:
        return reduce(np.add, [part.cumulative(s) for part in self.parts])

    def on_grid(self, s: ArrayLike) -> Vector:
        return reduce(np.add, [part.on_grid(s) for part in self.parts])

    @property
    def resolving_step(self) -> float:
        return min(part.resolving_step for part in self.parts)


def normal_rule(sigma: float) -> tuple[Vector, Vector]:
    """Nodes u and weights for the mean of 1/(1 + iω·exp(σu)) over a standard normal u, good to rounding error.

    The trapezoid rule converges like exp(−2πd/step), where d = π/2σ is the distance to the kernel's pole.
    """
    step = 0.25 / max(sigma, 0.5)
    reach = math.ceil(8.5 / step)
    nodes = step * np.arange(-reach, reach + 1, dtype=np.float64)
    return nodes, step / math.sqrt(2 * math.pi) * np.exp(-(nodes**2) / 2)


@dataclass(frozen=True)
class Gaussian(Distribution):
    resistance: float
    centre: float
    sigma: float

    def impedance(self, omega: ArrayLike) -> ComplexVector:
        nodes, weights = normal_rule(self.sigma)
        phase = np.multiply.outer(np.asarray(omega, dtype=float), np.exp(self.centre + self.sigma * nodes))
        z: ComplexVector = self.resistance / (1 + 1j * phase) @ weights
        return z

    def density(self, s: ArrayLike) -> Vector:
        u = (np.asarray(s, dtype=float) - self.centre) / self.sigma
        gamma: Vector = self.resistance / (self.sigma * math.sqrt(2 * math.pi)) * np.exp(-(u**2) / 2)
        return gamma

    def cumulative(self, s: ArrayLike) -> Vector:
        share: Vector = special.ndtr((np.asarray(s, dtype=float) - self.centre) / self.sigma)
        return self.resistance * share

    @property
    def resolving_step(self) -> float:
        return 1.8 * self.sigma


@dataclass(frozen=True)
class _ClosedForm(Distribution):
    """A process whose impedance is an elementary function of (p·t0)^exponent; `centre` is ln t0."""

    resistance: float
    centre: float
    exponent: float

    @abstractmethod
    def _shape(self, power: ComplexVector) -> ComplexVector: ...

    @property
    def _spikes(self) -> bool:
        return self.resolving_step == 0

    @property
    def resolving_step(self) -> float:
        # How far the density's nearest pole lies from the real axis.
        return math.pi * (1 / self.exponent - 1)

    def _transfer(self, s: ArrayLike, angle: float) -> ComplexVector:
        """G at p = exp(−s + i·angle)."""
        log_modulus = np.clip(self.exponent * (self.centre - np.asarray(s, dtype=float)), -300, 300)
        return self.resistance * self._shape(np.exp(log_modulus + 1j * self.exponent * angle))

    def impedance(self, omega: ArrayLike) -> ComplexVector:
        with np.errstate(divide="ignore"):
            return self._transfer(-np.log(np.asarray(omega, dtype=float)), math.pi / 2)

    def density(self, s: ArrayLike) -> Vector:
        if self._spikes:
            raise InputError("This DRT consists of spikes, and has no density.", remedy="Use on_grid or cumulative.")
        return np.maximum(-self._transfer(s, math.pi).imag / math.pi, 0)

    def cumulative(self, s: ArrayLike) -> Vector:
        # Gauss–Legendre over the half circle, crowded towards the negative axis, where G may be singular.
        roots, weights = special.roots_legendre(96)
        mean = np.zeros(np.shape(s))
        for u, weight in zip((roots + 1) / 2, weights / 2, strict=True):
            mean += 4 * u**3 * weight * self._transfer(s, math.pi * (1 - u**4)).real
        return mean


class ColeCole(_ClosedForm):
    def _shape(self, power: ComplexVector) -> ComplexVector:
        return np.asarray(relaxation(power)[0])

    def cumulative(self, s: ArrayLike) -> Vector:
        offset: Vector = np.asarray(s, dtype=float) - self.centre
        if self._spikes:
            return self.resistance * np.where(offset == 0, 0.5, offset > 0)
        angle = math.pi * self.exponent
        swept: Vector = np.arctan(math.tan(angle / 2) * np.tanh(self.exponent * offset / 2))
        return self.resistance * (0.5 + swept / angle)


@dataclass(frozen=True)
class Skewed(_ClosedForm):
    skew: float

    def _shape(self, power: ComplexVector) -> ComplexVector:
        return np.asarray(skewed_relaxation(power, self.skew)[0])

    @property
    def _spikes(self) -> bool:
        return False


class Diffusion(_ClosedForm):
    def _shape(self, power: ComplexVector) -> ComplexVector:
        return np.asarray(diffusion(power, transmissive=True)[0])

    @property
    def resolving_step(self) -> float:
        return math.pi * (0.5 / self.exponent - 1)

    def cumulative(self, s: ArrayLike) -> Vector:
        if not self._spikes:
            return super().cumulative(s)
        # Spike k = 1, 2, ... lies at τ = t0/(π(k − ½))² and has the resistance 2Rτ/t0.
        root = np.exp(np.minimum((self.centre - np.asarray(s, dtype=float)) / 2, 300)) / math.pi
        share: Vector = 2 / math.pi**2 * special.zeta(2, np.floor(root + 0.5) + 0.5)
        return self.resistance * share
