"""The settings of the Monte-Carlo study of parametric fits. Loads no numerics."""

import math
from typing import Annotated, Literal

from pydantic import Field

from ..._base.errors import InputError
from ..._base.options import Options, Unit
from ..._fitting.settings import Bounds, FitModel
from ..._models.processes import RQ, LogNormal


class FitStudySettings(Options):
    """Fit each model to noisy spectra of one process of each truth. Omitted fields take the paper's values.

    Examples
    --------
    >>> from drtlab.core import FitStudySettings
    >>> settings = FitStudySettings(noise=[1e-4, 1e-2], realizations=20)
    """

    truths: tuple[FitModel, ...] = Field(
        ("rq", "log-normal"), min_length=1, max_length=2, description="The models that make the data."
    )
    models: tuple[FitModel, ...] = Field(
        ("rq", "log-normal"), min_length=1, max_length=2, description="The models that are fitted."
    )
    t0: Annotated[float, Unit("s")] = Field(
        0.1, ge=1e-6, le=100, description="The true t0, in s; for the log-normal, ln t0 = μ − σ²."
    )
    beta: float = Field(0.7203, ge=0.1, le=1, description="The true RQ's β.")
    sigma: float = Field(math.log(2.3), ge=0.01, le=5, description="The true log-normal's σ.")
    noise: tuple[Annotated[float, Field(ge=0, le=1)], ...] = Field(
        tuple(10 ** (-6 + 3.5 * level / 20) for level in range(21)),
        min_length=1,
        max_length=100,
        description="Standard deviations of the noise, for a resistance of 1; by default 21 from 1e-6 to 10^-2.5.",
    )
    noise_model: Literal["constant", "modulus"] = Field(
        "constant", description="Whether the noise is additive or proportional to |Z|; the fits are weighted to match."
    )
    bounds: Bounds = Field("paper", description="The bounds on the parameters.")
    realizations: int = Field(50, ge=2, le=10_000, description="Noise draws for each level.")
    seed: int = Field(1, ge=0, le=2**53, description="The same seed gives the same numbers.")

    @property
    def pairs(self) -> list[tuple[FitModel, FitModel]]:
        """Each truth with each fitted model, in the order of a study's rows."""
        return [(truth, model) for truth in self.truths for model in self.models]

    @property
    def fits(self) -> int:
        return len(self.pairs) * len(self.noise) * self.realizations

    def process(self, truth: FitModel) -> RQ | LogNormal:
        if truth == "rq":
            return RQ(t0=self.t0, beta=self.beta)
        return LogNormal(t0=self.t0, sigma=self.sigma, t0_is="mode")

    def _check_together(self) -> None:
        for name in ("truths", "models", "noise"):
            values = getattr(self, name)
            if len(set(values)) < len(values):
                raise InputError(f"{name} holds a value twice.", field=name, remedy="Give each value once.")
