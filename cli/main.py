"""The `drtlab` command. Each command imports what it needs when it runs, so that `--help` answers at once."""

import os
import sys
from typing import Annotated

import typer

from .commands import accounts, analyze, jobs, operate, serve, storage, study, submit, watch, webhooks
from .exits import Exit, explain
from .output.terminal import complain, survive_any_encoding

app = typer.Typer(
    help="The distribution of relaxation times (DRT) from impedance spectra.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for module in (analyze, study, submit, watch, jobs, serve, accounts, webhooks, storage, operate):
    app.add_typer(module.commands)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"drtlab {version('drtlab')}")
        raise typer.Exit


@app.callback()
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
        sys.exit(app(standalone_mode=False) or 0)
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
