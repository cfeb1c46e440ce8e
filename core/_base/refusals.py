"""What pydantic finds wrong, as a plain sentence that names the field and what is allowed."""

import json
import re
from collections.abc import Sequence

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from .errors import InputError

# By pydantic's type of error, or by its first word. The braces are filled from the error's context.
_ALLOWED = {
    "greater_than": "be above {gt}",
    "greater_than_equal": "be at least {ge}",
    "less_than": "be below {lt}",
    "less_than_equal": "be at most {le}",
    "finite_number": "be a finite number",
    "literal_error": "be {expected}",
    "union_tag_invalid": "have one of these as its {discriminator}: {expected_tags}",
    "union_tag_not_found": "have a {discriminator}",
    "string_too_long": "have at most {max_length} characters",
    "string_unicode": "be text without broken characters",
    "too_short": "have at least {min_length} values",
    "too_long": "have at most {max_length} values",
    "int_parsing_size": "be a smaller number",
    "int": "be a whole number",
    "float": "be a number",
    "bool": "be true or false",
    "string": "be text",
    "bytes": "be a file",
    "path": "be the path of a file or folder",
    **dict.fromkeys(("tuple", "list"), "be a list"),
    **dict.fromkeys(("dict", "model"), 'be a set of names with their values, as in {{"name": "value"}}'),
    **dict.fromkeys(("datetime", "date"), "be a date or a time, as in 2025-03-31 or 2025-03-31T14:30:00Z"),
}


def first_refusal(error: ValidationError, name: str | None = None) -> InputError:
    """`name` is what the user called the field, if that is not its path."""
    faults = error.errors(include_url=False)
    first = faults[0]
    # A value that may have one of several types fails once for each, and pydantic adds the type to the path.
    rivals = [each for each in faults if each["loc"][:-1] == first["loc"][:-1] and _is_a_type(each["loc"])]
    rivals = rivals if len(rivals) > 1 and first in rivals else []
    path = first["loc"][:-1] if rivals else first["loc"]
    field = ".".join(str(part)[:100] for part in path if part != "[key]")
    inner = first.get("ctx", {}).get("error")
    if isinstance(inner, InputError):
        field = ".".join(filter(None, (field, inner.field)))
        return InputError(inner.cause, field=field or None, remedy=inner.remedy)
    subject = name or _subject(path)
    if first["type"] == "missing":
        return InputError(f"{subject} must be given.", field=field)
    if first["type"] == "extra_forbidden":
        return InputError(f"Unknown setting {field!r}.", field=field)
    # Where the type was right, the bound that was broken says more than a list of types.
    broken = [each for each in rivals if not each["type"].endswith("_type")] or rivals or [first]
    allowed = ", or ".join(dict.fromkeys(map(_allowed, broken)))
    return InputError(f"{subject} must {allowed}{_given(first)}.", field=field or None)


def _is_a_type(path: Sequence[int | str]) -> bool:
    return len(path) > 1 and bool(re.fullmatch(r"(constrained-)?(str|int|float|bool)", str(path[-1])))


def _subject(path: Sequence[int | str]) -> str:
    words = [str(part)[:100] for part in path]
    if words[-1:] == ["[key]"]:
        return f"Each name in {'.'.join(words[:-2])}"
    if path and isinstance(path[-1], int):
        return f"Each value of {'.'.join(words[:-1])}"
    return ".".join(words) or "The settings"


def _allowed(fault: ErrorDetails) -> str:
    kind, context = fault["type"], fault.get("ctx", {})
    if context.get("min_length") == 1:
        return "not be empty"
    if kind == "string_pattern_mismatch":
        if context["pattern"].startswith("^[^"):
            return "not contain control characters, such as a line break"
        return "be up to 64 lower-case letters, digits and . _ @ -, and begin with a letter or a digit"
    words = _ALLOWED.get(kind) or _ALLOWED.get(kind.partition("_")[0], "have another value")
    return words.format_map({key: _plain(value) for key, value in context.items()})


def _plain(value: object) -> object:
    return f"{float(value):.16g}" if isinstance(value, int | float) and abs(value) < 1e300 else value


def _given(fault: ErrorDetails) -> str:
    value = fault["input"]
    if not isinstance(value, str | int | float | None) or value == "":
        return ""
    if isinstance(value, str):
        return f". It has {len(value)}" if fault["type"] == "string_too_long" else f". It is {value[:80]!r}"
    return f". It is {json.dumps(value) if value is None or isinstance(value, bool) else _plain(value)!s:.80}"
