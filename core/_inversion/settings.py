"""The settings of an inversion."""

import math
from typing import Any

from pydantic import Field, model_validator

from .._base.errors import InputError
from .._base.options import MethodName, Options, Order, Positive, Quadrature, RuleName, Seconds, SolverName
from .._base.registry import RULES
from .._base.settings import SpectrumSettings

# Each λ costs the cube of this, and more nodes resolve nothing more.
MOST_NODES = 600
# In ln τ: how far the grid reaches past the measured window, and the paper's step.
_MARGIN = 1.5
_STEP = 0.125
# What pydantic reads as False.
_FALSE = ("false", "0", "0.0", "no", "n", "f", "off")
_TIKHONOV_ONLY: dict[str, Any] = {"x-method": "tikhonov"}


def _tikhonov_field(default: Any, description: str, **bounds: Any) -> Any:
    return Field(default, description=description, json_schema_extra=_TIKHONOV_ONLY, **bounds)


class _Method(Options):
    """A base of its own, so that forms and help show these first."""

    method: MethodName = Field("auto", description="auto needs no tuning; tikhonov uses one λ, chosen by a rule.")
    signed: bool = Field(False, description="Allow negative γ anywhere.")
    find_loops: bool = Field(True, description="Allow negative γ where the data needs an inductive loop.")


class Settings(SpectrumSettings, _Method):
    """How to invert a spectrum. Giving a setting that only `tikhonov` has selects that method.

    Examples
    --------
    >>> import drtlab
    >>> drtlab.Settings(f_max=1e5, exclude=[17])
    Settings(f_max=100000.0, exclude=(17,))
    """

    tau_min: Seconds | None = Field(None, description="Start of the τ grid, in s; by default before the window.")
    tau_max: Seconds | None = Field(None, description="End of the τ grid, in s; by default past the window.")
    grid_size: int | None = Field(None, ge=10, le=5000, description="Nodes of the τ grid; by default from its span.")
    diagnostics: bool = Field(False, description="Add condition numbers, Picard data and periodograms.")

    solver: SolverName = _tikhonov_field("nnls", "The solver; all but lls keep γ ≥ 0.")
    rule: RuleName = _tikhonov_field("ncp", "The rule that chooses λ.")
    order: Order = _tikhonov_field(1, "Order of the difference operator that is penalized.")
    quadrature: Quadrature = _tikhonov_field("analytic-tails", "How the integral over τ is discretized.")
    fixed_lambda: float | None = _tikhonov_field(None, "Use this λ, and no rule.", ge=0, le=1e12)
    lambda_min: Positive | None = _tikhonov_field(None, "The smallest λ tried; by default 10^-3.5.")
    lambda_max: Positive | None = _tikhonov_field(
        None, "The largest λ tried; by default 10^1.5 or, with weights, more."
    )
    lambda_count: int = _tikhonov_field(50, "How many λ are tried, log-spaced.", ge=5, le=500)
    noise: Positive | None = _tikhonov_field(
        None, "Standard deviation of the noise: in Z's unit with constant weighting, else as a fraction of |Z|."
    )
    ks_level: float = _tikhonov_field(0.2, "Level p of the Kolmogorov–Smirnov test for whiteness.", gt=0, lt=1)

    @model_validator(mode="before")
    @classmethod
    def _fill_in_what_is_implied(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        implied: dict[str, Any] = {}
        if any(given.get(name) is not None for name in cls._tikhonov_names()):
            implied["method"] = "tikhonov"
        if "signed" in given and str(given["signed"]).lower() in _FALSE:
            implied["find_loops"] = False
        if given.get("fixed_lambda") is not None:
            implied["rule"] = "fixed"
        return implied | given

    def _check_together(self) -> None:
        self._check_ranges("f", "tau", "lambda")
        if self.method != "tikhonov":
            for name in self._tikhonov_names():
                if getattr(self, name) != type(self).model_fields[name].default:
                    cause = f"{name} has no effect with method={self.method}."
                    raise InputError(cause, field=name, remedy="Leave it out, or set method=tikhonov.")
        elif (self.grid_size or 0) > MOST_NODES:
            cause = f"grid_size is {self.grid_size}, but the method tikhonov takes at most {MOST_NODES} nodes."
            raise InputError(cause, field="grid_size", remedy="Leave it out: more nodes do not improve the resolution.")
        if self.signed and self.solver not in ("nnls", "lls"):
            cause = f"The solver {self.solver} keeps γ ≥ 0, and signed allows it to be negative."
            raise InputError(cause, field="solver", remedy="Leave the solver out: signed uses lls.")
        if (self.rule == "fixed") != (self.fixed_lambda is not None):
            cause = "The rule 'fixed' and fixed_lambda must be used together."
            raise InputError(cause, field="fixed_lambda", remedy="Give fixed_lambda and no other rule.")
        if RULES[self.rule].needs_noise and self.noise is None:
            cause = f"The rule {self.rule!r} needs the noise level."
            raise InputError(cause, field="noise", remedy="Give noise, or choose a rule such as ncp that needs none.")

    @classmethod
    def _tikhonov_names(cls) -> list[str]:
        return [name for name, field in cls.model_fields.items() if field.json_schema_extra == _TIKHONOV_ONLY]


def tau_grid(
    window: tuple[float, float], tau_min: float | None, tau_max: float | None, size: int | None, margin: float = _MARGIN
) -> tuple[float, float, int]:
    """The ends and the size of the Tikhonov method's grid, for the measured `window` of τ = 1/ω."""
    start, end = tau_min or window[0] / math.exp(margin), tau_max or window[1] * math.exp(margin)
    if end < 1.001 * start:
        cause = f"The τ grid would run from {start:.4g} s to {end:.4g} s."
        field = "tau_min" if tau_min else "tau_max"
        raise InputError(cause, field=field, remedy="Give both tau_min and tau_max, well apart, or neither.")
    return start, end, size or min(max(round(math.log(end / start) / _STEP) + 1, 20), 250)
