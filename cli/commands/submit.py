"""The command that posts files to a server."""

from collections.abc import Callable, Iterator, Sized
from contextlib import contextmanager
from typing import TYPE_CHECKING

import typer

from drtlab.client._errors import UnavailableError, is_about_the_caller
from drtlab.core._base.errors import InputError
from drtlab.formats._options import ReadOptions
from drtlab.jobs.registry import KINDS

from .. import shared_flags as shared
from ..flags import AsJson, split, with_flags
from ..output.terminal import progress_bar, remark

if TYPE_CHECKING:
    from drtlab.client import Client, Job

commands = typer.Typer()


@commands.command(rich_help_panel=shared.WITH_A_SERVER, no_args_is_help=True)
@with_flags
def submit(
    paths: shared.Inputs,
    *,
    as_json: AsJson = False,
    details: shared.Details = False,
    no_wait: shared.NoWait = False,
    kind: shared.KindOfFile = "inversion",
    patterns: shared.Patterns = None,
    server: shared.Server,
    name: shared.Name = None,
    project: shared.Project = None,
    tags: shared.Tags = None,
    metadata: shared.Metadata = None,
    out: shared.Out = None,
    formats: shared.Formats = None,
    exporting: shared.Exporting,
    settings_file: shared.SettingsFile = None,
    given: shared.SettingsOfFile,
    values_file: shared.ValuesFile = None,
    reading: shared.Reading,
) -> None:
    """Post each file as a job (all as one for a series or a circuit), wait, and print the results."""
    settings = shared.settings_of(KINDS[kind], settings_file, given, exporting, values_file)
    options, labels = ReadOptions.model_validate(reading), shared.labels_of(name, project, tags, metadata)
    exports = shared.exports_of(out, formats, exporting, waiting=not no_wait)

    from ..local.bundles import bundled, with_likely_axis
    from ..local.folders import OutFolder, find_inputs
    from ..output.report import ALL_INPUTS, Report

    inputs = find_inputs(paths, split(patterns), out)
    settings = with_likely_axis(settings, inputs)
    inputs = [bundled(inputs, paths)] if KINDS[kind].joins_files else inputs
    folder = OutFolder.prepared(out, exports)
    *stems, overview = folder.stems(inputs, ALL_INPUTS) if folder else [""] * (len(inputs) + 1)
    posted: list[tuple[str, str, Job]] = []
    with shared.connect(server) as client, Report(as_json=as_json, details=details) as report:
        with _leaving(posted):
            with progress_bar("Posting") as advance:
                for place, (file, stem) in enumerate(zip(inputs, stems, strict=True)):
                    advance(place / len(inputs))
                    try:
                        with file.explained():
                            job = client.submit(
                                file.content or file.path,
                                settings,
                                kind=kind,
                                read_options=options,
                                **dict(labels.model_copy(update={"name": labels.name or file.label[-255:]})),
                            )
                    except InputError as error:
                        if is_about_the_caller(error):
                            raise
                        report.refuse(file.label, error)
                    else:
                        posted.append((file.label, stem, job))
            if no_wait:
                for label, _, job in posted:
                    report.queued(label, job)
                raise typer.Exit(report.finish())
            with progress_bar("Waiting") as advance:
                for place, (label, stem, job) in enumerate(posted):
                    ended = client.wait(job, on_progress=_share(advance, place, len(posted)))
                    report.fetch(client, label, ended, folder and folder.for_each_of(inputs), stem)
        if folder:
            report.write_overview(folder, overview)
        raise typer.Exit(report.finish())


def wait_with_bar(client: "Client", job: "Job", title: str) -> "Job":
    with _leaving([job]), progress_bar(title) as advance:
        return client.wait(job, on_progress=_share(advance, 0, 1))


def _share(advance: Callable[[float], None], place: int, count: int) -> Callable[["Job"], None]:
    return lambda job: advance((place + job.progress) / count)


@contextmanager
def _leaving(posted: Sized) -> Iterator[None]:
    try:
        yield
    except (KeyboardInterrupt, UnavailableError):
        if posted:
            remark("What was posted goes on; `drtlab jobs` lists, shows and cancels it.")
        raise
