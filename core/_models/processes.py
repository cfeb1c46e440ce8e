"""Models of a process whose DRT is known, and mixtures of them. Importing this module loads no numerics.

Each has `impedance(omega)`, exact and with the physical sign, and `density(s)`, which is γ per unit ln τ at s = ln τ.
To compare a solution with the truth, use `on_grid(s)`: it equals `density(s)` for a smooth DRT, and stays meaningful
for one with spikes or a singularity (RQ with β = 1, Gerischer, the ideal finite Warburg).
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field

from .._base.options import Options, Unit

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from .._base.records import ComplexVector, Vector
    from .distributions import Distribution


class _Model(Options):
    def distribution(self) -> Distribution:
        raise NotImplementedError

    def impedance(self, omega: ArrayLike) -> ComplexVector:
        """Z at the angular frequencies `omega`, in rad/s."""
        return self.distribution().impedance(omega)

    def density(self, s: ArrayLike) -> Vector:
        """γ at s = ln τ. Raises InputError for a DRT that consists of spikes."""
        return self.distribution().density(s)

    def cumulative(self, s: ArrayLike) -> Vector:
        """The resistance of all relaxation times below τ = exp(s)."""
        return self.distribution().cumulative(s)

    def on_grid(self, s: ArrayLike) -> Vector:
        """γ as the ascending nodes `s` can hold it.

        That is the density where they resolve it. A sharper process shares its resistance between neighbouring nodes,
        in a way that keeps its sum and its mean ln τ.
        """
        return self.distribution().on_grid(s)


class _Process(_Model):
    t0: Annotated[float, Unit("s")] = Field(ge=1e-18, le=1e15, description="The time constant, in s.")
    resistance: Annotated[float, Unit("Ω")] = Field(1.0, ge=1e-30, le=1e30, description="The area under γ.")


class RQ(_Process):
    """Z = R / (1 + (iωt0)^β), also called ZARC or Cole–Cole.

    Examples
    --------
    >>> from drtlab.core import RQ, simulate
    >>> spectrum = simulate(RQ(t0=1e-3, beta=0.8, resistance=20))
    """

    model: Literal["rq"] = "rq"
    beta: float = Field(ge=0.05, le=1, description="The exponent; 1 gives an ideal RC element.")

    def distribution(self) -> Distribution:
        from .distributions import ColeCole

        return ColeCole(self.resistance, math.log(self.t0), self.beta)


class LogNormal(_Process):
    """γ is a Gaussian in ln τ, of mean μ and standard deviation σ.

    Examples
    --------
    >>> from drtlab.core import LogNormal, simulate
    >>> spectrum = simulate(LogNormal(t0=1e-3, sigma=0.7, resistance=20))
    """

    model: Literal["log-normal"] = "log-normal"
    sigma: float = Field(ge=0.001, le=10, description="The standard deviation of ln τ.")
    t0_is: Literal["median", "mode"] = Field(
        "median", description="median: ln t0 = μ, the peak of γ. mode: ln t0 = μ − σ², the peak of γ/τ."
    )

    @property
    def mu(self) -> float:
        return math.log(self.t0) + (self.sigma**2 if self.t0_is == "mode" else 0)

    def distribution(self) -> Distribution:
        from .distributions import Gaussian

        return Gaussian(self.resistance, self.mu, self.sigma)


class HavriliakNegami(_Process):
    """Z = R / (1 + (iωt0)^β)^skew.

    Examples
    --------
    >>> from drtlab.core import HavriliakNegami, simulate
    >>> spectrum = simulate(HavriliakNegami(t0=1e-3, beta=0.8, skew=0.6, resistance=20))
    """

    model: Literal["havriliak-negami"] = "havriliak-negami"
    beta: float = Field(ge=0.05, le=1, description="The inner exponent; 1 gives Cole–Davidson.")
    skew: float = Field(ge=0.05, le=1, description="The outer exponent; 1 gives RQ.")

    def distribution(self) -> Distribution:
        from .distributions import ColeCole, Skewed

        if self.skew == 1:
            return ColeCole(self.resistance, math.log(self.t0), self.beta)
        return Skewed(self.resistance, math.log(self.t0), self.beta, self.skew)


class Gerischer(_Process):
    """Z = R / √(1 + iωt0). γ grows without bound towards t0, and is zero past it.

    Examples
    --------
    >>> from drtlab.core import Gerischer, simulate
    >>> spectrum = simulate(Gerischer(t0=0.1, resistance=20))
    """

    model: Literal["gerischer"] = "gerischer"

    def distribution(self) -> Distribution:
        return HavriliakNegami(t0=self.t0, resistance=self.resistance, beta=1, skew=0.5).distribution()


class FiniteWarburg(_Process):
    """Z = R·tanh((iωt0)^n) / (iωt0)^n: diffusion through a layer with a transmissive boundary.

    Examples
    --------
    >>> from drtlab.core import FiniteWarburg, simulate
    >>> spectrum = simulate(FiniteWarburg(t0=10, resistance=20))
    """

    model: Literal["finite-warburg"] = "finite-warburg"
    exponent: float = Field(0.5, ge=0.05, le=0.5, description="n; 0.5 is the ideal element, a series of spikes.")

    def distribution(self) -> Distribution:
        from .distributions import Diffusion

        return Diffusion(self.resistance, math.log(self.t0), self.exponent)


Process = Annotated[RQ | LogNormal | HavriliakNegami | Gerischer | FiniteWarburg, Field(discriminator="model")]


class Mixture(_Model):
    """Processes in series.

    Examples
    --------
    >>> from drtlab.core import RQ, Gerischer, Mixture
    >>> Mixture(processes=[RQ(t0=1e-3, beta=0.8, resistance=20), Gerischer(t0=0.1, resistance=5)]).resistance
    25.0
    """

    name: str = Field("mixture", min_length=1, max_length=80, description="What results call this mixture.")
    processes: tuple[Process, ...] = Field(
        min_length=1, max_length=20, description="The field `model` of each gives its type."
    )

    @property
    def resistance(self) -> float:
        return math.fsum(process.resistance for process in self.processes)

    def distribution(self) -> Distribution:
        from .distributions import Sum

        return Sum(tuple(process.distribution() for process in self.processes))


Model = Process | Mixture
PaperSetName = Literal["RQ-A", "RQ-B", "RQ-C", "LN-A", "LN-B", "LN-C"]

# For each process: t0, β, exp(σ) and resistance.
_SIMULATIONS = {
    "A": ((10**-3.5, 0.8, 2.0, 0.5), (10**0.5, 0.8, 2.0, 0.5)),
    "B": ((10**-1.5, 0.7, 2.4, 0.35), (10**-0.5, 0.8, 2.0, 0.65)),
    "C": ((1e-3, 0.8, 2.0, 0.6), (1.0, 0.7, 2.1, 0.2), (10.0, 0.7, 2.2, 0.2)),
}

PAPER_SETS: Mapping[str, Mixture] = {
    f"{family}-{letter}": Mixture(
        name=f"{family}-{letter}",
        processes=tuple(
            RQ(t0=t0, beta=beta, resistance=resistance)
            if family == "RQ"
            else LogNormal(t0=t0, sigma=math.log(spread), resistance=resistance)
            for t0, beta, spread, resistance in rows
        ),
    )
    for family in ("RQ", "LN")
    for letter, rows in _SIMULATIONS.items()
}
