"""Flags made from the fields of settings, so that a new setting or choice needs no line in any command."""

import inspect
import re
import tomllib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin

import typer
from pydantic.fields import FieldInfo

from drtlab.core._base.errors import InputError
from drtlab.core._base.options import Options, is_list, parts_of, split_list
from drtlab.formats._options import ReadOptions

# The values of the flags that were given, as text, by field. The model checks and converts them, as for the API.
Given = dict[str, Any]

AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, for programs.")]

_METAVARS: dict[object, str] = {int: "N", float: "X"}


@dataclass(frozen=True)
class Flags:
    """Annotates a parameter of a command that stands for the fields of `model`, less those that are flags already."""

    model: type[Options]
    panel: str
    without: tuple[str, ...] = ()


def with_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Expands each parameter that is annotated with Flags, and gathers the values again for the call."""
    parameters: dict[str, inspect.Parameter] = {}
    gathered: dict[str, dict[str, FieldInfo]] = {}
    own = inspect.signature(command).parameters
    for name, parameter in own.items():
        groups = [part for part in getattr(parameter.annotation, "__metadata__", ()) if isinstance(part, Flags)]
        if not groups:
            parameters[name] = parameter.replace(kind=parameter.KEYWORD_ONLY)
        for group in groups:
            for field_name, field in group.model.model_fields.items():
                key = f"field_{field_name}"
                if key not in parameters and field_name not in group.without and _is_flat(field):
                    annotation = _annotation(field_name, field, group.panel)
                    parameters[key] = inspect.Parameter(
                        key, parameter.KEYWORD_ONLY, default=None, annotation=annotation
                    )
                    gathered.setdefault(name, {})[field_name] = field

    @wraps(command)
    def call(**values: Any) -> None:
        for name, fields in gathered.items():
            given = {field: values.pop(f"field_{field}") for field in fields}
            values[name] = {key: _value(key, fields[key], value) for key, value in given.items() if value is not None}
        command(**values)

    call.__dict__["__signature__"] = inspect.Signature(list(parameters.values()))
    call.__annotations__ = {name: parameter.annotation for name, parameter in parameters.items()}
    return call


def split(texts: list[str] | None) -> list[str]:
    """A list is given with commas, or by repeating its flag."""
    return [part.strip() for text in texts or () for part in text.split(",") if part.strip()]


def flag_hint(field: str | None) -> str:
    """An error about a file may name the reading option that would mend it."""
    return f" (See {_flag(field)}.)" if field and field in ReadOptions.model_fields else ""


def with_flag_names(error: InputError, arguments: Sequence[str]) -> str:
    """The message with its settings called by the flags that the user typed. A plain word counts only in front."""
    typed = {argument.partition("=")[0] for argument in arguments}

    def flag(word: re.Match[str]) -> str:
        name = word[0]
        is_setting = "_" in name or word.string[: word.start()] in ("", "Each value of ", "Each name in ")
        flags = typed & {_flag(name), _flag(name.removesuffix("s"))}  # tags is --tag
        return max(flags) if flags and is_setting else name

    return re.sub(r"(?<![-\w'/.])[a-z][a-z0-9_]*", flag, str(error))


def merged(file: Path | None, flags: Given) -> Given:
    """The settings in a TOML file, overridden by flags."""
    if file is None:
        return flags
    try:
        return tomllib.loads(file.read_text(encoding="utf-8-sig")) | flags
    except (ValueError, RecursionError) as error:
        cause = f"{file} is not valid TOML: {error}."
        raise InputError(cause, remedy='Write one setting a line, in UTF-8, as in: weighting = "modulus"') from None


def _value(name: str, field: FieldInfo, given: list[str] | str | bool) -> object:
    """A switch turns its field's default round."""
    if isinstance(given, list):
        return split_list(name, field, given)
    return not field.default if isinstance(given, bool) else given


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _is_flat(field: FieldInfo) -> bool:
    return get_origin(field.annotation) is not dict and not any(
        isinstance(part, type) and issubclass(part, Options) for part in parts_of(field.annotation)
    )


def _annotation(name: str, field: FieldInfo, panel: str) -> object:
    text = field.description or ""
    if field.default is True:
        text = f"Do not {text[:1].lower()}{text[1:]}"
        return Annotated[bool | None, typer.Option(_flag(f"no_{name}"), help=text, rich_help_panel=panel)]
    if field.default is False:
        return Annotated[bool | None, typer.Option(_flag(name), help=text, rich_help_panel=panel)]
    parts = list(parts_of(field.annotation))
    is_many = is_list(field)
    metavar = next((word for kind, word in _METAVARS.items() if kind in parts), "TEXT")
    if choices := [str(choice) for part in parts if get_origin(part) is Literal for choice in get_args(part)]:
        metavar, text = "NAME", f"{text} {'Any' if is_many else 'One'} of: {', '.join(choices)}."
    option = typer.Option(
        _flag(name),
        help=text,
        metavar=f"{metavar},..." if is_many else metavar,
        show_default=_default_text(field.default),
        rich_help_panel=panel,
    )
    return Annotated[list[str] | None if is_many else str | None, option]


def _default_text(default: object) -> str | bool:
    if isinstance(default, tuple):
        return len(default) in range(1, 4) and ",".join(map(str, default))
    return default is not None and (f"{default:g}" if isinstance(default, float) else str(default))
