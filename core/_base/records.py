"""Array types for frozen records, and the JSON form in which records are stored and served."""

from collections.abc import Callable
from functools import cache
from typing import Annotated, Any, TypeVar

import numpy as np
import orjson
from numpy.typing import NDArray
from pydantic import BaseModel, GetPydanticSchema, TypeAdapter
from pydantic_core import core_schema

from .options import STORED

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
