"""What Typer finds wrong with a command line, in the words of every other refusal."""

from difflib import get_close_matches
from typing import Any

from pydantic import ValidationError

from drtlab.core._base.options import as_input_error


def usage_message(error: Any) -> str:
    """Typer does not export its kinds of error, so they are told by their names. Empty if the help was shown."""
    kind, context = type(error).__name__, error.ctx
    command = context.command_path if context else "drtlab"
    advice = f"See `{command} --help`."
    if kind == "NoArgsIsHelpError":
        return ""
    if kind == "NoSuchOption":
        near = get_close_matches(error.option_name, error.possibilities or (), n=1)
        return f"There is no flag {error.option_name}. {f'Did you mean {near[0]}?' if near else advice}"
    if kind == "BadOptionUsage":
        return f"{error.option_name} {'takes no' if 'does not take' in error.message else 'needs a'} value."
    if getattr(error, "param", None) is None:
        text = error.format_message().replace("Got unexpected extra argument(s)", "There are too many arguments")
        text = text.replace("No such command", "There is no command")
        return text if text.endswith("?") else f"{text.rstrip('.')}. {advice}"
    flag = error.param.opts[0]
    if context and getattr(context.get_parameter_source(error.param.name), "name", "") == "ENVIRONMENT":
        return _refusal(error, error.param.envvar)
    name = flag if flag.startswith("-") else (error.param.metavar or flag).upper()
    if kind == "MissingParameter":
        return f"{name} must be given. {advice}"
    return _refusal(error, name)


def _refusal(error: Any, name: str) -> str:
    if choices := error.param.type_descriptor.choices:
        return f"{name} must be one of: {', '.join(map(str, choices))}."
    if isinstance(error.__cause__, ValidationError) and error.__cause__.errors()[0]["type"] != "value_error":
        return str(as_input_error(error.__cause__, name))
    return f"{name}: {error.message}"
