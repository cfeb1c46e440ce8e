"""The public surface as lines of text, each a promise. `python -m support.surface` prints today's."""

import dataclasses
import importlib
import inspect
from itertools import chain
from typing import Literal, get_args, get_origin

import typer
from pydantic import BaseModel

PACKAGES = ("core", "formats", "reports", "client")


def surface():
    return sorted(set(chain(_library(), _commands(), _routes(), _variables())))


def _library():
    seen = set()
    for package in PACKAGES:
        module = importlib.import_module(f"drtlab.{package}")
        for name in module.__all__:
            value = getattr(module, name)
            yield f"name {package}.{name}"
            if inspect.isclass(value):
                yield from _members(value, seen)
            elif callable(value):
                yield from _signature(f"{package}.{name}", value, seen)


def _members(kind, seen):
    """Also of the records that a public one holds or returns, which users meet without importing them."""
    if kind in seen:
        return
    seen.add(kind)
    name = kind.__name__
    if issubclass(kind, BaseModel):
        for field, info in kind.model_fields.items():
            yield f"field {name}.{field}"
            if not info.is_required():
                yield f"optional {name}.{field}"
        yield from (f"field {name}.{line}" for line in _choices(kind))
        yield f"required {name}: {sorted(field for field, info in kind.model_fields.items() if info.is_required())}"
    else:
        if dataclasses.is_dataclass(kind):
            yield from (f"field {name}.{field.name}" for field in dataclasses.fields(kind))
        if inspect.isfunction(kind.__init__):
            yield from _signature(name, kind.__init__, seen)
    if issubclass(kind, Exception):
        yield from (f"error {name} is {base.__name__}" for base in kind.__mro__[1:-2])
    for base in (base for base in kind.__mro__ if _is_ours(base)):
        for member, value in vars(base).items():
            if not member.startswith(("_", "model_")) and (inspect.isfunction(value) or isinstance(value, property)):
                yield f"field {name}.{member}"
                if inspect.isfunction(value):
                    yield from _signature(f"{name}.{member}", value, seen)


def _choices(model):
    schema = model.model_json_schema()
    for field, described in schema["properties"].items():
        yield from _schema_lines(field, described, {})


def _is_ours(kind):
    return inspect.isclass(kind) and kind.__module__.startswith("drtlab.")


def _signature(name, function, seen):
    signature = inspect.signature(function)
    required = []
    for place, (argument, parameter) in enumerate(signature.parameters.items()):
        yield f"argument {name}({argument})"
        if parameter.kind is not parameter.KEYWORD_ONLY:
            yield f"argument {name}({argument}) at {place}"
        if parameter.default is parameter.empty and parameter.kind is not parameter.VAR_KEYWORD:
            required.append(argument)
        yield from _records_in(parameter.annotation, seen)
    # A new argument without a default would break every call.
    yield f"required {name}: {sorted(required)}"
    yield from _records_in(signature.return_annotation, seen)


def _records_in(annotation, seen):
    if _is_ours(annotation) and dataclasses.is_dataclass(annotation):
        yield from _members(annotation, seen)
    for inner in getattr(annotation, "__args__", ()):
        yield from _records_in(inner, seen)


def _commands():
    from drtlab.cli.exits import Exit
    from drtlab.cli.main import application

    yield from (f"exit {code.name} {code.value}" for code in Exit)
    pending = [("drtlab", typer.main.get_command(application()))]
    while pending:
        name, command = pending.pop()
        yield f"command {name}"
        pending += [(f"{name} {word}", inner) for word, inner in getattr(command, "commands", {}).items()]
        for parameter in command.params:
            for flag in (*parameter.opts, *parameter.secondary_opts):
                yield f"flag {name} {flag}"
            annotation = parameter.type_descriptor.annotation
            if get_origin(annotation) is Literal:
                yield from (f"flag {name} {parameter.opts[0]}={choice}" for choice in get_args(annotation))


def _routes():
    from drtlab.service.openapi import describe_api
    from drtlab.service.routes.table import OPERATIONS

    api = describe_api(OPERATIONS)
    schemas = api["components"]["schemas"]
    reached = set()
    for path, operations in api["paths"].items():
        for method, operation in operations.items():
            route = f"{method.upper()} {path}"
            yield f"route {route}"
            yield from (f"parameter {route} {parameter['name']}" for parameter in operation["parameters"])
            parts = {"body": operation.get("requestBody", {}), **operation["responses"]}
            for part, described in parts.items():
                yield f"route {route} {part}"
                for media_type, content in described.get("content", {}).items():
                    name = f"route {route} {part} {media_type}"
                    yield from _schema_lines(name, content.get("schema", {}), schemas, reached)


def _schema_lines(path, schema, schemas, reached=None):
    """A named schema is listed once, under its own name."""
    if "$ref" in schema:
        name = schema["$ref"].rpartition("/")[2]
        yield f"{path}: {name}"
        if reached is not None and name not in reached:
            reached.add(name)
            yield from _schema_lines(f"json {name}", schemas[name], schemas, reached)
    if "type" in schema:
        yield f"{path}: {schema['type']}"
    yield from (f"{path} = {value}" for value in schema.get("enum", ()))
    for field, inner in schema.get("properties", {}).items():
        yield f"{path}.{field}"
        yield from _schema_lines(f"{path}.{field}", inner, schemas, reached)
    for inner in (*schema.get("anyOf", ()), *schema.get("oneOf", ()), *schema.get("allOf", ())):
        yield from _schema_lines(path, inner, schemas, reached)
    if isinstance(schema.get("items"), dict):
        yield from _schema_lines(f"{path}[]", schema["items"], schemas, reached)


def _variables():
    from drtlab.jobs.config import Config

    return (f"variable DRTLAB_{name.upper()}" for name in Config.model_fields)


if __name__ == "__main__":
    print(*surface(), sep="\n")
