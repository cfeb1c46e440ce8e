"""The data as both kinds of fit see it."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._base.records import ComplexVector, Matrix, Vector
from ..._base.sample import Sample
from ..._checks.noise import Noise
from ..._models.terms import TERMS, Term, scaled_rows
from ..._models.voigt import stacked
from .tuning import MOST_POINTS, TERM_SCALE

# A prior standard deviation that switches a term off.
_OFF = 1e-12


@dataclass(frozen=True, kw_only=True, eq=False)
class Problem:
    """`omega` ascends and spans the whole window. `weights` is 1/σ, and zero at an outlier. Fits have
    an amount for each of TERMS, which is held at zero unless the term is among `terms`."""

    omega: Vector
    z: ComplexVector
    weights: Vector
    modulus: Vector
    terms: tuple[Term, ...]

    @cached_property
    def data(self) -> Vector:
        return stacked(self.z * self.weights)

    @cached_property
    def log_omega(self) -> Vector:
        return np.log(self.omega)

    @cached_property
    def window(self) -> tuple[float, float]:
        """In ln τ."""
        return -math.log(self.omega[-1]), -math.log(self.omega[0])

    @cached_property
    def term_rows(self) -> Matrix:
        return scaled_rows(self.omega, self.weights)

    @cached_property
    def term_precision(self) -> Vector:
        return np.power([(TERM_SCALE if t in self.terms else _OFF) * self.modulus[t.end] for t in TERMS], -2)

    @cached_property
    def resolved_from(self) -> float:
        """The start of the window, or the ln τ up to which an inductance swamps all else."""
        swamped = (self.z.imag > 0) & (self.modulus > 3 * np.minimum.accumulate(self.modulus))
        return float(-self.log_omega[np.flatnonzero(~swamped)[-1]])

    def log_size(self, s: Vector) -> Vector:
        """The straight line through ln |Z| against ln τ, at `s`: what sets the size to expect of γ."""
        centre, height, slope = self._trend
        return height + slope * (s - centre)

    def modulus_at(self, s: Vector) -> Vector:
        """|Z| at ω = exp(−s)."""
        return np.interp(-s, self.log_omega, self.modulus)

    @cached_property
    def _trend(self) -> tuple[float, float, float]:
        s, y = -self.log_omega, np.log(resistive_size(self.modulus))
        centre = float(s.mean())
        slope = float(np.sum((s - centre) * y) / np.sum((s - centre) ** 2))
        return centre, float(y.mean()), min(max(slope, -1), 1)


def resistive_size(modulus: Vector) -> Vector:
    """|Z| of relaxations alone falls with ω. Where it rises again, that is an inductance, and no sign of a large γ."""
    return np.minimum(modulus, 1.5 * np.minimum.accumulate(modulus))


def condense(sample: Sample, noise: Noise, terms: tuple[Term, ...]) -> Problem:
    """A long spectrum becomes at most 110 points that hold the same information.

    Each is the pilot fit plus the weighted mean of the residuals nearby. Averaging Z itself would flatten its curves.
    """
    omega, modulus, weights = sample.omega, sample.modulus, ~noise.outlier / noise.sigma
    z = np.where(noise.outlier, noise.pilot, sample.z)
    if len(omega) <= MOST_POINTS:
        return Problem(omega=omega, z=z, weights=weights, modulus=modulus, terms=terms)
    x = np.log(omega)
    position = (x - x[0]) / (x[-1] - x[0]) * (MOST_POINTS - 1)
    _, starts = np.unique(np.rint(position), return_index=True)
    middles = (starts + np.append(starts[1:], len(x)) - 1) // 2
    middles[[0, -1]] = 0, len(x) - 1
    total = np.add.reduceat(weights**2, starts)
    offset = np.add.reduceat(weights**2 * (z - noise.pilot), starts) / np.where(total > 0, total, 1)
    return Problem(
        omega=omega[middles],
        z=noise.pilot[middles] + offset,
        weights=np.sqrt(total),
        modulus=modulus[middles],
        terms=terms,
    )
