"""How the data stands to a model of it, and to the Kramers–Kronig relations."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .._base.findings import KramersKronig, NoiseModel
from .._base.records import ComplexVector, Vector
from .._base.sample import Sample
from .._base.settings import SpectrumSettings
from .._base.spectrum import Spectrum
from .kramers_kronig import consistent_fit
from .residuals import Deviation, deviation, rms
from .screening import screen


@dataclass(frozen=True, kw_only=True, eq=False)
class Examination:
    """Of the `whole` sample, an analysis took on the `sample` between two ends, and of those points it set the
    `outliers` aside. `fitted` is its model at every point of the spectrum, and is scaled as `noise` and Z are."""

    spectrum: Spectrum
    settings: SpectrumSettings
    whole: Sample
    sample: Sample
    outliers: tuple[int, ...]
    fitted: ComplexVector
    noise: float
    noise_model: NoiseModel

    @cached_property
    def kept(self) -> NDArray[np.bool_]:
        kept = np.ones(len(self.sample.z), dtype=bool)
        kept[list(self.outliers)] = False
        return kept

    @cached_property
    def used(self) -> Sample:
        return self.sample.part(self.kept)

    def sigma(self, sample: Sample) -> Vector:
        """By the plain noise model: a stretch that the analysis has come to distrust must not escape the tests."""
        return self.noise * (sample.modulus if self.noise_model == "modulus" else np.ones(len(sample.z)))

    @cached_property
    def fit(self) -> Deviation:
        return self._deviation(self.sample.z - self.fitted[self.sample.index])

    @cached_property
    def consistency(self) -> Deviation:
        """The model obeys the relations too, and with very few points may be nearer than the test's own fit."""
        return min(self._deviation(self.sample.z - self._consistent[0]), self.fit, key=lambda found: found.worst)

    @cached_property
    def mirrored(self) -> bool:
        """Whether the data would be consistent with the sign of Im Z reversed, and only then."""
        if self.consistency.severity() == "good":
            return False
        mirror = self.sample.z.conj()
        consistent, _ = consistent_fit(self.sample.omega, mirror, self.kept / self.sigma(self.sample))
        return self._deviation(mirror - consistent).rms < self.consistency.rms / 3

    @cached_property
    def sound(self) -> Sample:
        """The points that are left without the bad ends, whether or not the analysis left those out."""
        if len(self.sample.z) < len(self.whole.z):
            return self.sample
        return self.whole.part(
            screen(self.whole, self.settings.model_copy(update={"automatic": True}), loops=True).kept
        )

    def kramers_kronig(self) -> KramersKronig:
        """Of all points but the outliers: an end that was left out still counts against the data."""
        whole, (consistent, elements), found = self.whole, self._consistent, self.consistency
        tested = (
            self.sample.left_out(len(self.spectrum))[whole.index] | ~self.used.left_out(len(self.spectrum))[whole.index]
        )
        if len(whole.z) > len(self.sample.z):
            consistent, elements = consistent_fit(whole.omega, whole.z, tested / self.sigma(whole))
            found = _deviation(whole, whole.z - consistent, self.sigma(whole), tested)
        residual = np.full(len(self.spectrum), complex(math.nan, math.nan))
        residual[whole.index] = (whole.z - consistent) / np.where(np.abs(whole.z) > 1e-12, np.abs(whole.z), 1)
        return KramersKronig(
            passed=found.severity() == "good",
            elements=elements,
            misfit=rms(residual[whole.index[tested]]),
            residual_real=residual.real.copy(),
            residual_imag=residual.imag.copy(),
        )

    @cached_property
    def _consistent(self) -> tuple[ComplexVector, int]:
        return consistent_fit(self.sample.omega, self.sample.z, self.kept / self.sigma(self.sample))

    def _deviation(self, residual: ComplexVector) -> Deviation:
        return _deviation(self.sample, residual, self.sigma(self.sample), self.kept)


def _deviation(sample: Sample, residual: ComplexVector, sigma: Vector, points: NDArray[np.bool_]) -> Deviation:
    return deviation(sample.omega[points], residual[points], sample.modulus[points], sigma[points])
