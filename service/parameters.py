"""Query strings, forms and JSON bodies as validated settings."""

import json
from functools import cache
from typing import Any, TypeVar

import orjson
from flask import request
from pydantic.fields import FieldInfo
from werkzeug.datastructures import MultiDict

from drtlab.core._base.errors import InputError
from drtlab.core._base.options import Options, is_list, split_list
from drtlab.jobs.documents import Document

from .problems import LARGEST_SETTINGS_BYTES

Model = TypeVar("Model", bound=Options)

# Two bytes of JSON can stand for a list of eighty.
_MOST_CONTAINERS = 50_000


@cache
def _list_fields(*models: type[Options]) -> dict[str, FieldInfo]:
    return {name: field for model in models for name, field in model.model_fields.items() if is_list(field)}


def flat_values(given: MultiDict[str, str], *models: type[Options]) -> Document:
    """A list is given by repeating its name or with commas. An empty value counts as not given, as forms send them."""
    lists = _list_fields(*models)
    values: Document = {}
    for name, texts in given.lists():
        if name in lists:
            values[name] = split_list(name, lists[name], texts)
        elif len(set(texts)) > 1:
            raise InputError(f"{name[:80]!r} is given twice, with different values.", field=name[:80])
        elif texts[0]:
            values[name] = texts[0]
    return values


def take(values: Document, model: type[Options]) -> Document:
    """Remove the model's fields from `values`, and return them."""
    return {name: values.pop(name) for name in model.model_fields if name in values}


def query(model: type[Model]) -> Model:
    return model.model_validate(flat_values(request.args, model))


def body(model: type[Model]) -> Model:
    return model.model_validate(json_body())


def json_body() -> Document:
    """Whatever the Content-Type says, since `curl -d` says the wrong thing. No body is an empty object."""
    request.max_content_length = min(LARGEST_SETTINGS_BYTES, request.max_content_length or LARGEST_SETTINGS_BYTES)
    return json_object(request.get_data() or b"{}", "body")


def json_object(text: bytes | str, field: str) -> Document:
    data = text.encode(errors="replace") if isinstance(text, str) else text
    if data.count(b"[") + data.count(b"{") > _MOST_CONTAINERS:
        raise InputError(f"{field} holds more than {_MOST_CONTAINERS:,} lists and objects.", field=field)
    try:
        value = _parse_json(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{field} is not valid JSON: {error}.", field=field) from None
    return as_object(value, field)


def as_object(value: object, field: str) -> Document:
    if not isinstance(value, dict):
        raise InputError(f"{field} must be a JSON object.", field=field)
    return value


def _parse_json(text: bytes | str) -> Any:
    try:
        return orjson.loads(text)
    except orjson.JSONDecodeError:
        # Slower, but takes UTF-16 and NaN, so that the error can name the field in which a NaN stands.
        return json.loads(text)
