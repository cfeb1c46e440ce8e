"""What all settings share: a frozen base that refuses unknown names, and field types. Loads no numerics."""

import reprlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from difflib import get_close_matches
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self, get_args, get_origin

from pydantic import BaseModel, ConfigDict, Field, ValidationError, ValidationInfo, model_validator
from pydantic.fields import FieldInfo

from .errors import InputError
from .registry import METHODS, RULES, SOLVERS

if TYPE_CHECKING:
    MethodName = str
    SolverName = str
    RuleName = str
else:
    MethodName, SolverName, RuleName = (Literal[tuple(registry)] for registry in (METHODS, SOLVERS, RULES))


@dataclass(frozen=True)
class Unit:
    """Annotates a number, which may then be typed with this unit and an SI prefix."""

    symbol: str


Quadrature = Literal["trapezoid-t", "trapezoid-s", "full-ends", "analytic-tails"]
SystemName = Literal["A1", "A2", "A3", "A4"]
Positive = Annotated[float, Field(ge=1e-30, le=1e30)]
Hertz = Annotated[Positive, Unit("Hz")]
Seconds = Annotated[Positive, Unit("s")]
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
    def _read_request(cls, given: Any, info: ValidationInfo) -> Any:
        if isinstance(given, dict):
            if info.context == STORED:
                return {name: value for name, value in given.items() if name in cls.model_fields}
            refuse_unknown(given, cls.model_fields)
            return {name: _with_numbers(name, cls.model_fields[name], value) for name, value in given.items()}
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


def as_input_error(error: ValidationError, name: str | None = None) -> InputError:
    """The first fault that pydantic found, in the words that every other bad input gets."""
    from .refusals import first_refusal

    return first_refusal(error, name)


def parts_of(annotation: object) -> Iterator[object]:
    """The annotation, and all that it is made of."""
    yield annotation
    if get_origin(annotation) is not Literal:
        for argument in get_args(annotation):
            yield from parts_of(argument)


def is_list(field: FieldInfo) -> bool:
    return any(get_origin(part) is tuple for part in parts_of(field.annotation))


def split_list(name: str, field: FieldInfo, texts: Iterable[str]) -> list[str]:
    """The values of a list in a flag or a query, where it is given with commas or by repeating its name."""
    if (kind := _number_type(field)) is None:
        return [part.strip() for text in texts for part in text.split(",") if part.strip()]
    from .numbers import split_numbers

    return [part for text in texts for part in split_numbers(text, name, whole=kind is int)]


def _number_type(field: FieldInfo) -> type | None:
    """Of a field that holds one number or a list of them."""
    types = {part for part in parts_of(field.annotation) if isinstance(part, type) and part is not type(None)}
    return types.pop() if types in ({int}, {float}) and get_origin(field.annotation) is not dict else None


def _with_numbers(name: str, field: FieldInfo, value: object) -> object:
    """`value` with its texts read as numbers, if the field wants those. Pydantic then checks them as any other."""
    is_many = isinstance(value, list | tuple)
    texts = value if isinstance(value, list | tuple) else [value]
    if not any(isinstance(each, str) for each in texts) or _number_type(field) is None:
        return value
    if isinstance(value, str) and is_list(field):
        texts, is_many = split_list(name, field, [value]), True
    numbers = [_number(name, field, each) if isinstance(each, str) else each for each in texts]
    return numbers if is_many else numbers[0]


def _number(name: str, field: FieldInfo, text: str) -> object:
    try:
        float(text)
    except ValueError:
        from .numbers import read_number

        units = (part.symbol for part in (*field.metadata, *parts_of(field.annotation)) if isinstance(part, Unit))
        return read_number(text, next(units, ""), name, whole=_number_type(field) is int)
    return text
