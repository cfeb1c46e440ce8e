"""The points that a circuit is fitted to, and their weights."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..._base.records import ComplexVector, Vector
from ..._base.sample import select_points
from ..._base.spectrum import Spectrum
from ..._checks.examination import Examination
from ..._checks.noise import learn_noise
from ..._checks.screening import screen
from .settings import CircuitSettings

_POINTS_TO_EXPLORE = 28


@dataclass(frozen=True, eq=False)
class Points:
    """In ascending ω and in the spectrum's unit. `sigma` is the assumed error of each part of Z."""

    log_omega: Vector
    z: ComplexVector
    modulus: Vector
    sigma: Vector

    @property
    def values(self) -> int:
        return 2 * len(self.z)

    @cached_property
    def weights(self) -> Vector:
        return 1 / self.sigma

    @cached_property
    def thinned(self) -> "Points":
        """Enough to tell one minimum from another."""
        count = min(max(_POINTS_TO_EXPLORE, math.ceil(1.5 * np.ptp(self.log_omega))), len(self.z))
        picked = np.linspace(0, len(self.z) - 1, count).round().astype(int)
        return Points(self.log_omega[picked], self.z[picked], self.modulus[picked], self.sigma[picked])

    @cached_property
    def log_sizes(self) -> tuple[Vector, Vector]:
        """Two measures of an element that acts at each point: twice the reactance, and all of |Z|."""
        return np.log(2 * np.abs(self.z.imag) + 0.003 * self.modulus), np.log(self.modulus)


class Measurement:
    """A spectrum without its bad ends and outliers. Raises InputError where too few points are left."""

    def __init__(self, spectrum: Spectrum, settings: CircuitSettings) -> None:
        self.spectrum, self.settings = spectrum, settings
        self.whole = self.sample = select_points(spectrum, settings)
        if settings.automatic:
            found = screen(self.whole, settings, loops=False)
            self.sample, self.noise = self.whole.part(found.kept), found.noise
            self.outlier = self.noise.outlier
        else:
            self.noise = learn_noise(self.whole, None if settings.weighting == "auto" else settings.weighting)
            self.outlier = np.zeros(len(self.whole.z), dtype=bool)
        sample, kept = self.sample, ~self.outlier
        modulus, sigma = (sample.scale * each[kept] for each in (sample.modulus, self.noise.sigma))
        self.points = Points(np.log(sample.omega[kept]), sample.scale * sample.z[kept], modulus, sigma)

    def allowing(self, share: float) -> Points:
        """With no point trusted to better than this share of |Z|, unless the user has chosen the weights."""
        points = self.points
        if self.settings.weighting != "auto":
            return points
        return replace(points, sigma=np.maximum(points.sigma, share * points.modulus))

    def examined(self, fitted: ComplexVector) -> Examination:
        return Examination(
            spectrum=self.spectrum,
            settings=self.settings,
            whole=self.whole,
            sample=self.sample,
            outliers=tuple(np.flatnonzero(self.outlier).tolist()),
            fitted=fitted / self.whole.scale,
            noise=self.noise.level,
            noise_model=self.noise.model,
        )
