"""What all settings share: a frozen base that refuses unknown names, and field types. Loads no numerics."""

import reprlib
from collections.abc import Iterable
from difflib import get_close_matches
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, ValidationInfo, model_validator

from .errors import InputError
from .registry import METHODS, RULES, SOLVERS

if TYPE_CHECKING:
    MethodName = str
    SolverName = str
    RuleName = str
else:
    MethodName, SolverName, RuleName = (Literal[tuple(registry)] for registry in (METHODS, SOLVERS, RULES))

Quadrature = Literal["trapezoid-t", "trapezoid-s", "full-ends", "analytic-tails"]
SystemName = Literal["A1", "A2", "A3", "A4"]
Positive = Annotated[float, Field(ge=1e-30, le=1e30)]
Order = Annotated[int, Field(ge=0, le=2)]
# Marks a validation as the reading of what was accepted once, perhaps by another release with other defaults and rules.
# It passes over unknown names, and does not check the settings against each other.
STORED = "stored"
# Cuts long lists and texts, for the reprs of settings and records.
SHORT = reprlib.Repr()
SHORT.maxstring, SHORT.maxother, SHORT.maxdict = 200, 200, 8


class Options(BaseModel):
    """Declared once, a subclass serves validation, OpenAPI, the command's flags, the page's forms and provenance."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    def __repr__(self) -> str:
        """Only what differs from the defaults."""
        fields = type(self).model_fields
        own = (f"{name}={SHORT.repr(value)}" for name, value in self if value not in (fields[name].default, {}))
        return f"{type(self).__name__}({', '.join(own)})"

    __str__ = __repr__

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_names(cls, given: Any, info: ValidationInfo) -> Any:
        if isinstance(given, dict):
            if info.context == STORED:
                return {name: value for name, value in given.items() if name in cls.model_fields}
            refuse_unknown(given, cls.model_fields)
        return given

    @model_validator(mode="after")
    def _check_request(self, info: ValidationInfo) -> Self:
        if info.context != STORED:
            self._check_together()
        return self

    def _check_together(self) -> None:
        """Raises InputError for settings that contradict each other."""

    def _check_ranges(self, *quantities: str) -> None:
        for low, high in ((f"{name}_min", f"{name}_max") for name in quantities):
            start, end = getattr(self, low), getattr(self, high)
            if start is not None and end is not None and start >= end:
                raise InputError(f"{low} ({start:g}) must be below {high} ({end:g}).", field=low)


def refuse_unknown(given: Iterable[str], known: Iterable[str]) -> None:
    names = list(known)
    for name in given:
        if name not in names:
            near = get_close_matches(str(name), names, n=1)
            remedy = f"Did you mean {near[0]!r}?" if near else f"The known names are: {', '.join(names) or 'none'}."
            raise InputError(f"Unknown setting {str(name)[:80]!r}.", field=str(name)[:80], remedy=remedy)


def as_input_error(error: ValidationError) -> InputError:
    """The first fault that pydantic found, in the words that every other bad input gets."""
    first = error.errors(include_url=False)[0]
    path = [str(part) for part in first["loc"]]
    inner = first.get("ctx", {}).get("error")
    if isinstance(inner, InputError):
        field = ".".join([*path, inner.field] if inner.field else path)
        return InputError(inner.cause, field=field or None, remedy=inner.remedy)
    field = ".".join(path)
    message = first["msg"].removeprefix("Value error, ").rstrip(".")
    given = "" if isinstance(first["input"], dict | list) else f" (given: {first['input']!r:.80})"
    return InputError(f"{field + ': ' if field else ''}{message}{given}.", field=field or None)
