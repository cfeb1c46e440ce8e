"""Frozen records: their array types, how they are shown, and the JSON form in which they are stored and served."""

from collections.abc import Callable
from dataclasses import fields, is_dataclass
from functools import cache
from typing import Annotated, Any, ClassVar, TypeVar

import numpy as np
import orjson
from numpy.typing import NDArray
from pydantic import BaseModel, GetPydanticSchema, TypeAdapter
from pydantic_core import core_schema

from .options import SHORT, STORED

Record = TypeVar("Record")


def _array_schema(dimensions: int, kind: type = float) -> GetPydanticSchema:
    # JSON has no NaN or infinity: both are written as null, and read back as NaN.
    schema: core_schema.CoreSchema = core_schema.nullable_schema(core_schema.float_schema())
    schema = core_schema.bool_schema() if kind is bool else schema
    for _ in range(dimensions):
        schema = core_schema.list_schema(schema)
    converted = core_schema.no_info_after_validator_function(lambda values: np.array(values, dtype=kind), schema)
    return GetPydanticSchema(lambda _type, _handler: converted)


Vector = Annotated[NDArray[np.float64], _array_schema(1)]
Matrix = Annotated[NDArray[np.float64], _array_schema(2)]
Flags = Annotated[NDArray[np.bool_], _array_schema(1, bool)]
ComplexVector = NDArray[np.complex128]


class Brief:
    """A dataclass with a repr of one line. It shows the attributes in `_shown`, or else all fields.

    A path such as "verdict.level" shows that part in place of the whole.
    """

    _shown: ClassVar[tuple[str, ...]] = ()

    def __init_subclass__(cls) -> None:
        # @dataclass replaces a repr that is only inherited.
        cls.__repr__ = Brief.__repr__  # type: ignore[method-assign]

    def __repr__(self) -> str:
        assert is_dataclass(self)
        every = [field.name for field in fields(self)]
        parts = [f"{path.partition('.')[0]}={_briefly(_at(self, path))}" for path in self._shown or every]
        more = ["…"] if self._shown and set(every) - set(self._shown) else []
        return f"{type(self).__name__}({', '.join(parts + more)})"


def _at(record: object, path: str) -> object:
    for name in path.split("."):
        record = None if record is None else getattr(record, name)
    return record


def _briefly(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.4g}"
    if isinstance(value, np.ndarray):
        known = value[np.isfinite(value)] if value.dtype == float else ()
        span = f" from {np.min(known):.3g} to {np.max(known):.3g}" if len(known) else ""
        return f"<{'×'.join(map(str, value.shape))} values{span}>"
    if isinstance(value, tuple) and value:
        return f"<{len(value)} item{'s' * (len(value) > 1)}>"
    return SHORT.repr(value)


class Displayed(Brief):
    """A result that `print` and a notebook show with its tables and plots.

    Those are made in a layer above the numerics, which registers its functions as the entry points "drtlab.display".
    """

    def __str__(self) -> str:
        return _displayed(self, "text") or repr(self)

    def _repr_html_(self) -> str | None:
        return _displayed(self, "html")


def _displayed(result: Displayed, form: str) -> str | None:
    from importlib.metadata import entry_points

    return next((entry.load()(result) for entry in entry_points(group="drtlab.display", name=form)), None)


def _plain(value: object) -> object:
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json")
    if isinstance(value, np.ndarray):  # orjson takes contiguous arrays alone
        return value.tolist()
    raise TypeError(f"{type(value).__name__} has no JSON form")


def to_json(value: object) -> bytes:
    """Records, settings, arrays and plain values as JSON from which every finite float reads back exactly."""
    return orjson.dumps(value, default=_plain, option=orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_UTC_Z)


_adapter: Callable[[type], TypeAdapter[Any]] = cache(TypeAdapter)


def from_document(kind: type[Record], document: object) -> Record:
    """The record or settings that a parsed `to_json` document describes, read leniently. Not for requests."""
    record: Record = _adapter(kind).validate_python(document, context=STORED)
    return record
