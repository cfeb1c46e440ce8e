"""`drtlab watch`: deliver an instrument's files with nobody there."""

import os
from contextlib import closing
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from pydantic import Field

from drtlab.core._base.errors import InputError
from drtlab.core._base.options import Options, Unit
from drtlab.formats._options import ReadOptions
from drtlab.jobs.registry import KINDS

from .. import shared_flags as shared
from ..exits import Exit
from ..flags import AsJson, Flags, Given, flag_hint, merged, split, with_flags
from ..output.terminal import Styled, remark, say, say_json

if TYPE_CHECKING:
    from drtlab.client._watch import Event

commands = typer.Typer()

_EXITS = {"failed": Exit.FAILED, "refused": Exit.BAD_INPUT, "delayed": Exit.UNAVAILABLE}
_Seconds = Annotated[float, Unit("s"), Field(le=86_400)]


class _Pace(Options):
    settle: _Seconds = Field(5, ge=0, description="A file is complete once it has not changed for so many seconds.")
    interval: _Seconds = Field(1, ge=0.01, description="Seconds between two looks.")


@commands.command(rich_help_panel=shared.WITH_A_SERVER, no_args_is_help=True)
@with_flags
def watch(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="It is only read, at any depth.")],
    *,
    once: Annotated[bool, typer.Option("--once", help="Do a single pass, and end.")] = False,
    timing: Annotated[Given, Flags(_Pace, "Options")],
    only_new: Annotated[
        bool, typer.Option("--only-new", help="On the first start, pass over the files that are there already.")
    ] = False,
    state_file: Annotated[
        Path | None,
        typer.Option(
            "--state", metavar="FILE", help="What was posted is kept here.", show_default="in ~/.drtlab/watch"
        ),
    ] = None,
    as_json: AsJson = False,
    kind: shared.KindOfFile = "inversion",
    patterns: shared.Patterns = None,
    server: shared.Server,
    project: shared.Project = None,
    tags: shared.Tags = None,
    metadata: shared.Metadata = None,
    out: shared.Out = None,
    formats: shared.Formats = None,
    exporting: shared.ExportingAll,
    settings_file: shared.SettingsFile = None,
    given: shared.SettingsOfFile,
    reading: shared.Reading,
) -> None:
    """Post each new or changed file of a folder once it has stopped growing."""
    from drtlab.client._bodies import document_of
    from drtlab.client._watch import Watch, Watcher
    from drtlab.client._watch_state import State

    from ..local.folders import OutFolder

    pace = _Pace.model_validate(timing)
    plan = Watch(
        folder=folder,
        patterns=split(patterns),
        settle_seconds=pace.settle,
        only_new=only_new,
        kind=kind,
        settings=document_of(KINDS[kind].settings.model_validate(merged(settings_file, given)), "settings"),
        read_options=document_of(ReadOptions.model_validate(reading), "read_options"),
        labels=shared.labels_of(None, project, tags, metadata),
        out=out,
        exports=shared.exports_of(out, formats, exporting),
    )
    try:
        os.scandir(folder).close()
    except OSError as error:
        raise InputError(f"The folder {folder} cannot be watched: {error.strerror}.") from None
    OutFolder.prepared(out, plan.exports)
    events: set[str] = set()

    def report(event: "Event") -> None:
        events.add(event.event)
        _tell(event, as_json)

    with (
        shared.connect(server, tell_retries=once) as client,
        closing(State(state_file or plan.usual_state_file(client.url))) as state,
    ):
        watcher = Watcher(client, plan, state, report)
        if not once:
            remark(f"Watching {folder} for {client.url}. Ctrl-C stops it.")
            watcher.run_forever(pace.interval)
        watcher.run_once()
    if not events:
        remark("Nothing is new.")
    raise typer.Exit(max((_EXITS.get(name, Exit.OK) for name in events), default=Exit.OK))


def _tell(event: "Event", as_json: bool) -> None:
    now = datetime.now().astimezone().replace(microsecond=0)
    if as_json:
        from drtlab.client._files import as_label
        from drtlab.core._base.records import to_json

        say_json(to_json({"time": now} | {name: text and as_label(text) for name, text in vars(event).items()}))
        return
    trouble = event.event in _EXITS
    about = [event.file, event.job and f"job {event.job[:8]}", event.message and event.message + flag_hint(event.field)]
    word = Styled(f"{event.event:7}", "bold red" if trouble else "bold")
    (remark if trouble else say)(f"{now:%Y-%m-%d %H:%M:%S}  ", word, "  ", "  ".join(filter(None, about)))
