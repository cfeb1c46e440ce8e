"""What a series needs of one inversion: small enough to hold thousands."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._base.records import ComplexVector, Vector
from .._inversion.result import Peak, Result

_STEP = 0.05
_MOST_POINTS = 150


@dataclass(frozen=True, kw_only=True, eq=False)
class Member:
    """γ and its standard `deviation` on s = ln τ; `window` and `tail_start` are in s too. `z` is the data at `omega`
    without the leads, with the noise `sigma`, and `chi2` is the inversion's own misfit to each of those values."""

    s: Vector
    gamma: Vector
    deviation: Vector
    without_tail: Vector
    window: tuple[float, float]
    tail_start: float | None
    peaks: tuple[Peak, ...]
    r0: float
    omega: Vector
    z: ComplexVector
    sigma: Vector
    chi2: float

    @classmethod
    def of(cls, result: Result) -> "Member":
        own = np.log(result.tau)
        s = np.linspace(own[0], own[-1], max(round((own[-1] - own[0]) / _STEP), 8) + 1)
        used = np.delete(np.arange(len(result.frequency)), [*result.excluded, *result.outliers])
        used = used[np.argsort(result.frequency[used], kind="stable")][:: math.ceil(len(used) / _MOST_POINTS)]
        omega, z, fitted = math.tau * result.frequency[used], result.impedance[used], result.fitted[used]
        sigma = result.noise * (np.abs(fitted) if result.noise_model == "modulus" else np.ones(len(z))) + 1e-300
        return cls(
            s=s,
            gamma=np.interp(s, own, result.gamma),
            deviation=np.interp(s, own, (result.gamma_high - result.gamma) / 1.96),
            without_tail=np.interp(s, own, result.gamma - (result.tail.gamma if result.tail else 0)),
            window=(math.log(result.window[0]), math.log(result.window[1])),
            tail_start=math.log(result.tail.tau_min) if result.tail else None,
            peaks=result.peaks,
            r0=result.r0,
            omega=omega,
            z=z - sum(lead.impedance(omega) for lead in result.leads if lead.resistance > 0),
            sigma=sigma,
            chi2=float(np.mean(np.abs((z - fitted) / sigma) ** 2)) / 2,
        )

    def height(self, at: float) -> float:
        return float(np.interp(at, self.s, self.gamma))

    def area(self, curve: Vector) -> float:
        return float(np.trapezoid(curve, dx=self.s[1] - self.s[0]))

    @cached_property
    def centre(self) -> float:
        """The mean ln τ of γ without the tail. It is steadier than any top, and follows a shift of them all."""
        weights = np.abs(self.without_tail) * (self.window[0] < self.s) * (self.s < self.window[1]) + 1e-300
        return float(np.sum(weights * self.s) / weights.sum())

    @cached_property
    def tallest(self) -> float:
        return max((abs(self.height(math.log(peak.tau))) for peak in self.peaks), default=0.0) or 1.0


def common_shift(places: Vector, members: Sequence[Member]) -> Vector:
    """The members' centres if `places`, in ln τ and with gaps, moves with those. Else zeros."""
    centres, known = np.array([member.centre for member in members]), np.isfinite(places)
    moved, fixed = (np.abs(np.diff(each[known])).sum() for each in (places - centres, places))
    return centres if moved < 0.7 * fixed else np.zeros(len(members))
