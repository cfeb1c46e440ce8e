"""The points of a spectrum that an analysis uses, in one canonical order and scale."""

import math
import statistics
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .errors import InputError
from .records import ComplexVector, Vector
from .settings import SpectrumSettings
from .spectrum import Spectrum

MIN_FREQUENCIES = 5
# Of the largest |Z|. Anything smaller is weighted as if it were this large.
_SMALLEST_SHARE = 1e-12


@dataclass(frozen=True, kw_only=True, eq=False)
class Sample:
    """`omega` ascends, in rad/s. `z` is the impedance over `scale`, its largest modulus. `index` leads back to the
    spectrum's own order."""

    omega: Vector
    z: ComplexVector
    scale: float
    index: NDArray[np.intp]

    @property
    def window(self) -> tuple[float, float]:
        """The measured range of ln τ."""
        return -math.log(self.omega[-1]), -math.log(self.omega[0])

    def part(self, points: slice | NDArray[np.bool_]) -> "Sample":
        return Sample(omega=self.omega[points], z=self.z[points], scale=self.scale, index=self.index[points])

    def left_out(self, count: int) -> NDArray[np.bool_]:
        """For each of the spectrum's `count` points, whether it is not in this sample."""
        absent = np.ones(count, dtype=bool)
        absent[self.index] = False
        return absent

    @cached_property
    def modulus(self) -> Vector:
        """|Z| as a running median, so that no wrong point sets its own weight: of five, or three near an end."""
        size = np.maximum(np.abs(self.z), _SMALLEST_SHARE)
        # Tukey's rule: an end point is compared with its neighbour, and with the trend of the next two carried past it.
        ends = size[[1, -2]] ** 3 / size[[2, -3]] ** 2
        median = size.copy()
        median[2:-2] = np.sort([size[shift : len(size) - 4 + shift] for shift in range(5)], axis=0)[2]
        for near, triple in ((0, (ends[0], *size[:2])), (1, size[:3]), (-2, size[-3:]), (-1, (*size[-2:], ends[1]))):
            median[near] = sorted(triple)[1]
        return median


def select_points(spectrum: Spectrum, settings: SpectrumSettings) -> Sample:
    """Raises InputError where what is left cannot be inverted."""
    hz, z = spectrum.frequency, spectrum.impedance
    if settings.exclude and max(settings.exclude) >= len(hz):
        cause = f"exclude names point {max(settings.exclude)}, but the spectrum has {len(hz)} points."
        raise InputError(cause, field="exclude", remedy="Points are counted from 0.")
    keep = (hz >= (settings.f_min or 0)) & (hz <= (settings.f_max or np.inf))
    keep[list(settings.exclude)] = False
    index = np.flatnonzero(keep)
    distinct = len(set(hz[index].tolist()))
    if distinct < MIN_FREQUENCIES:
        raise InputError(
            f"Too few points: {distinct} different frequencies, where at least {MIN_FREQUENCIES} are needed.",
            field="frequency",
            remedy="Measure more frequencies." if keep.all() else "Widen f_min and f_max, or exclude fewer points.",
        )
    # Ties are broken by value, so that the order of repeated frequencies cannot matter either.
    index = index[np.lexsort((z.imag[index], z.real[index], hz[index]))]
    size = np.abs(z[index])
    scale = float(size.max())
    if scale < 1e-30:
        raise InputError("The impedance is zero at every frequency.", field="impedance", remedy="Check the columns.")
    if scale * _SMALLEST_SHARE > statistics.median(size[size > 0].tolist()):
        raise InputError(
            f"Point {index[size.argmax()]} has |Z| = {scale:g}, so large that most other points are lost in rounding.",
            field="exclude",
            remedy="If it marks an overload, leave it out with exclude.",
        )
    return Sample(omega=2 * np.pi * hz[index], z=z[index] / scale, scale=scale, index=index)
