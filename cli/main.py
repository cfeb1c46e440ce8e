"""The `drtlab` command. Each command imports what it needs when it runs, so that `--help` answers at once."""

import os
import sys
from importlib import import_module
from typing import Annotated

import typer

from .exits import Exit, explain
from .output.terminal import complain, survive_any_encoding

_MODULES = ("analyze", "study", "submit", "watch", "jobs", "serve", "accounts", "webhooks", "storage", "operate")


def application(wanted: str | None = None) -> typer.Typer:
    """With all commands, or only with the `wanted` one if there is such: building the others takes a tenth of a run."""
    app = typer.Typer(
        help="The distribution of relaxation times (DRT) from impedance spectra.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
    )
    app.callback()(_options)
    for module in _MODULES:
        commands = import_module(f"{__package__}.commands.{module}").commands
        if named := [command for command in commands.registered_commands if wanted and command.name == wanted]:
            app.registered_commands, app.registered_groups = named, []
            break
        app.add_typer(commands)
    return app


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"drtlab {version('drtlab')}")
        raise typer.Exit


def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


def main() -> None:
    # The matrices are small, processes share the cores, and the last bits of a result depend on the thread count.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ[variable] = "1"
    survive_any_encoding()
    try:
        sys.exit(application(*sys.argv[1:2])(standalone_mode=False) or 0)
    except typer.Abort:
        sys.exit(Exit.FAILED)
    except typer.TyperException as error:
        from .usage import usage_message

        if message := usage_message(error):
            complain(message)
        sys.exit(Exit.BAD_INPUT)
    except Exception as error:
        message, code = explain(error)
        complain(message)
        sys.exit(code)
