"""What all settings share: a frozen base that refuses unknown names, and field types. Loads no numerics."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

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


class Options(BaseModel):
    """Declared once, a subclass serves validation, OpenAPI, the command's flags, the page's forms and provenance."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_names(cls, given: Any) -> Any:
        if isinstance(given, dict):
            refuse_unknown(given, cls.model_fields)
        return given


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
