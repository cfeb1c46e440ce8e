"""No validator's own words reach a user, whichever field of whichever model is wrong."""

import re
from importlib import import_module
from itertools import product

import pytest
import typer
from pydantic import BaseModel, ValidationError

from drtlab.cli.main import application
from drtlab.core._base.options import as_input_error
from support.commands import alone, run  # noqa: F401

RAW = re.compile(r"should|[Ii]nput|valid|required|permitted|pattern|Value error|constrained|\[key]|another value|[{]\w")
SCALARS = [None, True, -1, 0, 0.5, 1e300, 10**400, float("nan"), "", "?", "inf", "a\n", "\ud800", "x" * 3000, b"\xff"]
WRONG = [*SCALARS, [], {}, ["a"] * 101, {"": 1}, [{"model": "?"}], [{"name": "a", "processes": [{}, {"model": 1}]}]]
WRONG += [wrapped for value in [*SCALARS, [], {}] for wrapped in ([value], {"a": value})]
NEEDED = {"t0": 1, "resistance": 1, "beta": 1, "sigma": 1, "skew": 1, "noise": 1, "job": ["a"], "jobs": ["a"]}
NEEDED |= dict.fromkeys(("frequency", "tau", "gamma", "z_real", "z_imag"), (1, 2, 3, 4, 5))


def models(base=BaseModel):
    for model in base.__subclasses__():
        if model.__module__.startswith("drtlab."):
            yield model
        yield from models(model)


def test_every_field_of_every_model_is_refused_in_plain_words():
    import_module("drtlab.service.routes.table")
    refused = set()
    for model in set(models()):
        needed = {name: NEEDED.get(name, "a") for name, field in model.model_fields.items() if field.is_required()}
        own = [name for name in model.model_fields if name in model.__annotations__]  # a base has its own turn
        for name, value in [("unknown", 1), *product(own, WRONG), *product(model.model_fields, ["\ud800"])]:
            try:
                model.model_validate(needed | {name: value})
            except ValidationError as error:
                fault = as_input_error(error)
                assert not RAW.search(str(fault)), (model, name, str(fault))
                if not isinstance(error.errors()[0].get("ctx", {}).get("error"), ValueError):
                    assert fault.field.partition(".")[0] in fault.cause, (model, name, str(fault))
                refused.add((model, name))
    assert len(refused) > 200


def test_every_typed_flag_is_refused_by_its_name(run):  # noqa: F811
    pending, tried = [([], typer.main.get_command(application()))], set()
    while pending:
        words, command = pending.pop()
        pending += [([*words, word], inner) for word, inner in getattr(command, "commands", {}).items()]
        for each in command.params:
            flag, kind = each.opts[0], each.type_descriptor
            if flag.startswith("--") and flag not in tried and (kind.choices or kind.annotation in (int, float)):
                tried.add(flag)
                ran = run(*words, f"{flag}=?")
                assert (ran.code, ran.err.startswith(f"drtlab: {flag} must be ")) == (2, True), ran.err
    assert {"--kind", "--workers", "--port"} <= tried


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("invert a --f-min 10kV", "--f-min is in Hz, and cannot have the unit 'kV'."),
        ("invert a --f-min 10kHz --f-max 0,5", "--f-min (10000) must be below --f-max (0.5)."),
        ("invert a --exclude 1,-2", "Each value of --exclude must be at least 0."),
        ("invert a --fmin 1", "There is no flag --fmin. Did you mean --f-min?"),
        ("invert a --order", "--order needs a value."),
        ("invert --json", "FILE_OR_FOLDER must be given."),
        ("invrt", "There is no command 'invrt'. Did you mean 'invert'?"),
    ],
)
def test_a_wrong_command_line_gets_one_plain_line(run, arguments, message):  # noqa: F811
    ran = run(*arguments.split())
    assert (ran.code, ran.err.count("\n")) == (2, 1)
    assert ran.err.startswith(f"drtlab: {message}")
