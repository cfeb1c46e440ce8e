"""docs/reference.md, from the docstrings and declarations of the public names. `make docs` writes it."""

import dataclasses
import inspect
import re
import sys
from typing import Literal, get_args, get_origin

from pydantic import BaseModel

import drtlab
from support.surface import PACKAGES

_HEAD = """\
# Python reference

`make docs` writes this page from the source. [The tour](tour.md) and [Python and notebooks](python.md) show the
everyday use. The tests run each example, except those marked `+SKIP`. The examples of `drtlab.client` need a server.

A name in bold is also offered by `drtlab` itself, as in `drtlab.invert`. `drtlab.__version__` is the version.
Settings and records are frozen, and take their values by name.
"""
_CONSTANTS = {"PAPER_SETS": "The paper's six simulated cells by name, each a `Mixture`: `{}`."}
_SECTION = re.compile(r"^(\w+)\n-{3,}\n", re.MULTILINE)


def public_names():
    packages = {package: getattr(drtlab, package) for package in PACKAGES}
    return {
        package: {name: getattr(module, name) for name in sorted(module.__all__, key=lambda n: (n[0].isupper(), n))}
        for package, module in packages.items()
    }


def sections_of(value):
    """Of its own docstring, by title. The text before the first title is under ""."""
    head, *rest = _SECTION.split(inspect.cleandoc(value.__doc__ or ""))
    return {"": head.strip()} | {title: text.strip() for title, text in zip(rest[::2], rest[1::2], strict=True)}


def entries_of(section):
    found = re.findall(r"^(\S.*)\n((?: +.*\n?)+)", section, re.MULTILINE)
    return {name: " ".join(text.split()) for name, text in found}


def reference():
    parts, packages = [_HEAD, "| package | names |\n|---|---|"], public_names()
    for package, names in packages.items():
        marks = {name: "**" * (name in drtlab.__all__) for name in names}
        links = (f"{mark}[{name}](#{name.lower()}){mark}" for name, mark in marks.items())
        parts[-1] += f"\n| `drtlab.{package}` | {', '.join(links)} |"
    for package, names in packages.items():
        parts.append(f"## drtlab.{package}")
        for name, value in names.items():
            parts.append(f"### {name}")
            parts += _described(name, value) if callable(value) else [_CONSTANTS[name].format("`, `".join(value))]
    return "\n\n".join(part.strip() for part in parts if part) + "\n"


def _described(name, value):
    sections, is_class = sections_of(value), inspect.isclass(value)
    if "Parameters" in sections:
        yield f"`{_call(name, value)}`"
    yield sections[""]
    if "Parameters" in sections:
        rows = entries_of(sections["Parameters"]).items()
        yield _table(("parameter", ""), [(_code(names), text) for names, text in rows])
    for title in ("Returns", "Raises"):
        yield from (f"{title} `{kind}`: {text}" for kind, text in entries_of(sections.get(title, "")).items())
    if is_class:
        yield from _members(value)
    yield f"```pycon\n{sections['Examples']}\n```"


def _members(kind):
    public = [base for base in kind.__mro__[1:] if any(base in names.values() for names in public_names().values())]
    # What a public base has stands under that base.
    own = [base for base in kind.__mro__ if base.__module__.startswith("drtlab.")]
    own = [base for base in own if not any(issubclass(each, base) for each in public)]
    if public:
        yield f"It extends [`{public[0].__name__}`](#{public[0].__name__.lower()})."
    if issubclass(kind, BaseModel):
        inherited = public[0].model_fields if public else ()
        rows = [_setting(name, field) for name, field in kind.model_fields.items() if name not in inherited]
        yield _table(("parameter", "default", ""), rows)
    elif dataclasses.is_dataclass(kind):
        yield from (sections_of(base)[""] for base in own[1:] if dataclasses.is_dataclass(base))
        names = [field.name for field in dataclasses.fields(kind)]
        yield f"Fields: {_code(', '.join(n for n in names if any(n in base.__annotations__ for base in own)))}."
    members = {name: member for base in own[::-1] for name, member in vars(base).items() if name[0] != "_"}
    rows = [
        (f"`{name if isinstance(member, property) else _call(name, member)}`", " ".join(text.split()))
        for name, member in members.items()
        if (inspect.isfunction(member) or isinstance(member, property))
        and not name.startswith("model_")
        and ((text := sections_of(member)[""]) or dataclasses.is_dataclass(kind))
    ]
    yield _table(("method or property", ""), rows) if rows else ""


def _setting(name, field):
    inner = [field.annotation, *get_args(field.annotation)]
    choices = [choice for each in inner if get_origin(each) is Literal for choice in get_args(each)]
    words = (field.description or "") + (f" Choices: {_code(', '.join(choices))}." if len(choices) > 1 else "")
    default = "required" if field.is_required() else f"`{_short(field.get_default(call_default_factory=True))}`"
    return f"`{name}`", default, words


def _call(name, function):
    """Without the types, which the parameters' descriptions say in words."""
    parameters = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    words = [
        f"{each.name}={_short(each.default)}"
        if each.default is not each.empty
        else "**" * (each.kind is each.VAR_KEYWORD) + each.name
        for each in parameters
    ]
    keywords = [place for place, each in enumerate(parameters) if each.kind is each.KEYWORD_ONLY]
    if keywords:
        words.insert(keywords[0], "*")
    return f"{name}({', '.join(words)})"


def _short(value):
    text = value.__name__ if inspect.isclass(value) else f"{value:.4g}" if isinstance(value, float) else repr(value)
    return text if len(text) <= 70 else "…"


def _code(names):
    return ", ".join(f"`{name}`" for name in names.split(", "))


def _table(header, rows):
    lines = (header, ["---"] * len(header), *rows)
    return "\n".join("| " + " | ".join(cell.replace("|", r"\|") for cell in line) + " |" for line in lines)


if __name__ == "__main__":
    sys.stdout.buffer.write(reference().encode())
