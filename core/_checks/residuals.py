"""How much of a residual is more than noise, and where."""

import math
from dataclasses import dataclass

import numpy as np

from .._base.findings import Level
from .._base.records import ComplexVector, Vector
from .._kernels.smoothing import local_average

# A lag-one correlation of this many standard errors is taken as real.
_SIGNIFICANCE = 3.0
# So is this many times the variance of the noise.
_FAR_ABOVE_NOISE = 3.0
# Shares of |Z|. Good instruments are specified to about 1 %, so a smooth deviation below that is no cause for care.
_EXCESS_CAUTION, _EXCESS_POOR = 0.01, 0.05
_WORST_CAUTION, _WORST_POOR = 0.025, 0.15


@dataclass(frozen=True, kw_only=True)
class Deviation:
    """As fractions of |Z|: the `rms` of a residual, the part of it that is in `excess` of the noise, which is zero
    unless significant, and the `worst` that this part becomes, at `frequency` in Hz. `position` is that frequency's
    place in the window, from 0 at the lowest to 1. There it is `smooth`, or else scatter. `stretch` is
    the range of ω around it in which the deviation is at least half as large."""

    rms: float
    excess: float = 0.0
    worst: float = 0.0
    frequency: float = 0.0
    position: float = 0.0
    smooth: bool = False
    stretch: tuple[float, float] = (0.0, 0.0)

    def severity(self, margin: float = 1.0) -> Level:
        """With the limits multiplied by `margin`."""
        excess, worst = self.excess / margin, self.worst / margin
        if excess > _EXCESS_POOR or worst > _WORST_POOR:
            return "poor"
        return "caution" if excess > _EXCESS_CAUTION or worst > _WORST_CAUTION else "good"


def rms(values: ComplexVector) -> float:
    return math.sqrt(float((values.real**2 + values.imag**2).sum()) / len(values))


def deviation(omega: Vector, residual: ComplexVector, modulus: Vector, sigma: Vector) -> Deviation:
    """`sigma` is the typical noise. The product of two neighbours keeps what they share, and loses their noise."""
    whitened = residual / sigma
    power = rms(whitened) ** 2
    correlation = float((whitened[1:] * whitened[:-1].conj()).real.mean()) / (power + 1e-300)
    if correlation * math.sqrt(2 * len(omega)) < _SIGNIFICANCE and power < 2 * _FAR_ABOVE_NOISE:
        return Deviation(rms=rms(residual / modulus))
    # Where |Z| is hardly larger than its noise, a share of it says nothing.
    size = np.maximum(modulus, 5 * sigma)
    relative, reach = residual / size, 1 + len(omega) // 30
    shared = local_average((relative[1:] * relative[:-1].conj()).real.copy(), reach)
    squares = relative.real**2 + relative.imag**2 - 2 * _FAR_ABOVE_NOISE * (sigma / size) ** 2
    scattered = local_average((squares[1:] + squares[:-1]) / 2, reach)
    local = np.maximum(np.maximum(shared, scattered), 0)
    at = int(local.argmax())
    where = math.sqrt(omega[at] * omega[at + 1])
    small = np.flatnonzero(local < local[at] / 4)
    first, last = small[small < at].max(initial=-1) + 1, small[small > at].min(initial=len(local))
    return Deviation(
        rms=rms(residual / modulus),
        stretch=(float(omega[first]), float(omega[last])),
        excess=math.sqrt(local.mean()),
        worst=math.sqrt(local[at]),
        frequency=where / (2 * math.pi),
        position=math.log(where / omega[0]) / math.log(omega[-1] / omega[0]),
        smooth=bool(shared[at] > 0.4 * local[at]),
    )
