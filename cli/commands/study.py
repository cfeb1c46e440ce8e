"""`drtlab study` and `drtlab reproduce`."""

import os
from pathlib import Path
from typing import Annotated

import typer

from drtlab.core._base.errors import InputError
from drtlab.core._inversion.settings import Settings
from drtlab.core._models.processes import PAPER_SETS
from drtlab.core._studies.lambdas.settings import Cell, cell_from_result
from drtlab.formats._options import ReadOptions
from drtlab.jobs.documents import Labels
from drtlab.jobs.registry import KINDS, kinds_that

from .. import shared_flags as shared
from ..flags import AsJson, Flags, Given, merged, split, with_flags
from ..output.terminal import progress_bar, remark, say
from .jobs import find
from .submit import wait_with_bar

commands = typer.Typer()

_KINDS_HELP = " ".join(f"{name}: {entry.summary}." for name, entry in kinds_that(read_files=False).items())
_CELL_PANEL = "Study a measured cell"
_LONGEST_NAME = 80


@commands.command(rich_help_panel=shared.HERE)
@with_flags
def study(
    file: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="A TOML file of settings; flags override it.")
    ] = None,
    *,
    kind: Annotated[shared.StudyKind, typer.Option(help=_KINDS_HELP)] = "study",
    local: Annotated[
        bool | None,
        typer.Option(
            "--local/--server", help="Where to run it.", show_default="on a server if a URL, token or job is given"
        ),
    ] = None,
    as_json: AsJson = False,
    no_wait: shared.NoWait = False,
    workers: shared.Workers = None,
    spectrum: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Take the DRT of this file as the truth.", rich_help_panel=_CELL_PANEL),
    ] = None,
    job: Annotated[
        str | None,
        typer.Option(
            "--job", metavar="JOB", help="Take this inversion's DRT as the truth.", rich_help_panel=_CELL_PANEL
        ),
    ] = None,
    index: Annotated[
        int,
        typer.Option(
            min=0, max=10**9, metavar="N", help="Which of its spectra, counted from 0.", rich_help_panel=_CELL_PANEL
        ),
    ] = 0,
    given: shared.SettingsOfStudy,
    out: shared.Out = None,
    formats: shared.Formats = None,
    exporting: shared.ExportingAll,
    server: shared.Server,
    name: shared.Name = None,
    project: shared.Project = None,
    tags: shared.Tags = None,
    metadata: shared.Metadata = None,
    reading: Annotated[Given, Flags(ReadOptions, "How to read --spectrum")],
) -> None:
    """Rank the λ rules by Monte Carlo, on this machine or on a server. Omitted settings take the paper's values."""
    from drtlab.core._base.records import to_json
    from drtlab.jobs.request import Request

    from ..local.folders import OutFolder
    from ..local.here import result_at, run_here
    from ..output.report import Report

    values = merged(file, given)
    labels = shared.labels_of(name, project, tags, metadata)
    exports = shared.exports_of(out, formats, exporting, waiting=not no_wait)
    if local is None:
        local = not (server or job or no_wait or project or os.getenv("DRTLAB_URL") or os.getenv("DRTLAB_TOKEN"))
    _refuse_if(local and (no_wait or project), "--no-wait and --project need a server, and --local has none.")
    _refuse_if(spectrum and job, "--spectrum and --job each name a cell, and a study takes one.")
    _refuse_if((spectrum or job) and kind != "study", f"A {KINDS[kind].title.lower()} takes no measured cell.")
    _refuse_if(reading and not spectrum, "The flags for reading a file have no effect without --spectrum.")
    _refuse_if(index and not (spectrum or job), "--index has no effect without --spectrum or --job.")
    folder = OutFolder.prepared(out, exports)
    stem = (
        folder.stems([], name or (file or spectrum or Path(kind)).stem + ("-study" if spectrum else ""))[0]
        if folder
        else ""
    )
    if spectrum:
        values["cell"] = _cell_of_file(spectrum, ReadOptions.model_validate(reading), index)
    elif job and local:
        with shared.connect(server) as client:
            inversion = client.wait(find(client, job))
            values["cell"] = cell_from_result(result_at(inversion, client.items(inversion), index))
    with Report(as_json=as_json) as report:
        if local:
            settings = KINDS[kind].settings.model_validate(values)
            request = Request(kind=kind, settings=settings, content=to_json(settings), labels=labels)
            run_here("Studying", [lambda: request], [None], folder, [stem], workers, report)
        else:
            with shared.connect(server) as client:
                origin = find(client, job) if job else None
                asked = values if job else KINDS[kind].settings.model_validate(values)
                queued = client.study(asked, kind=kind, from_job=origin, index=index, **dict(labels))
                if no_wait:
                    report.queued(None, queued)
                else:
                    remark(f"Job {queued.id} on {client.url}")
                    report.fetch(client, None, wait_with_bar(client, queued, "Studying"), folder, stem)
        raise typer.Exit(report.finish())


def _refuse_if(conflict: object, cause: str) -> None:
    if conflict:
        raise InputError(cause)


def _cell_of_file(path: Path, options: ReadOptions, index: int) -> Cell:
    from drtlab.client._files import as_label

    from ..local.folders import Input
    from ..local.here import file_request, invert_one

    file = Input(path, as_label(path.name))
    try:
        result = invert_one(file_request("inversion", Settings(), options, Labels(), file), index)
    except InputError as error:
        raise InputError(f"{file.label}: {error.cause}", field=error.field, remedy=error.remedy) from None
    if result.verdict.level != "good":
        remark(f"The DRT that is taken as the truth has the verdict {result.verdict.level}. {result.verdict.summary}")
    return cell_from_result(result, file.label[:_LONGEST_NAME])


@commands.command(rich_help_panel=shared.HERE, no_args_is_help=True)
def reproduce(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write the report into.")],
    realizations: Annotated[int, typer.Option(metavar="N", help="How often the noise is drawn.")] = 50,
    slow_realizations: Annotated[int, typer.Option(metavar="N", help="The same, for the slow solvers.")] = 3,
    seed: Annotated[int, typer.Option(metavar="N", help="The same seed gives the same numbers.")] = 1,
    sets: Annotated[
        list[str] | None, typer.Option(metavar="NAME,...", help=f"Any of: {', '.join(PAPER_SETS)}.", show_default="all")
    ] = None,
    workers: shared.Workers = None,
) -> None:
    """Compute the tables and figures of the paper, each beside the printed one, into one HTML report."""
    from drtlab.reports import _paper

    from ..local.pool import Pool, announce_compiling

    announce_compiling()
    with Pool(workers) as pool, progress_bar("Reproducing") as advance:
        path = _paper.reproduce(
            out,
            realizations=realizations,
            slow_realizations=slow_realizations,
            seed=seed,
            sets=split(sets) or tuple(PAPER_SETS),
            mapper=pool.map,
            on_progress=advance,
        )
    say(f"Wrote {path}")
