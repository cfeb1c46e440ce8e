"""The arguments and flags that several commands have."""

import logging
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, get_args

import typer
from pydantic import Field

from drtlab.core._base.errors import InputError
from drtlab.core._base.options import Options, Unit
from drtlab.formats._options import ReadOptions
from drtlab.jobs.documents import Labels, number_or_text
from drtlab.jobs.registry import Entry, kinds_that
from drtlab.reports._options import ExportOptions, Format

from .flags import Flags, Given, merged, split
from .output.terminal import remark

if TYPE_CHECKING:
    from drtlab.client import Client

    FileKind = str
    StudyKind = str
else:
    FileKind, StudyKind = (Literal[tuple(kinds_that(read_files=reads))] for reads in (True, False))

HERE, WITH_A_SERVER = "Analyze on this machine", "Work with a server"
FILES_PANEL, _LABELS_PANEL = "Files to write", "Labels"
USUAL_FORMATS = ("csv", "xlsx", "json", "png")


def _settings_flags(*, read_files: bool) -> list[Flags]:
    """The first kind is the usual one, and each of the others adds the flags that only it has."""
    return [
        Flags(entry.settings, f"Further settings of --kind {name}" if place else "Settings")
        for place, (name, entry) in enumerate(kinds_that(read_files=read_files).items())
    ]


Inputs = Annotated[
    list[Path], typer.Argument(metavar="FILE_OR_FOLDER", help="Of a folder, all files at any depth are taken.")
]
Patterns = Annotated[
    list[str] | None,
    typer.Option("--pattern", metavar="GLOB,...", help="Of a folder, take only files named like '*.DTA'."),
]
Details = Annotated[bool, typer.Option("--details", help="Print every spectrum in full, not one line for each.")]
Workers = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="The most processes to use.", show_default="one a core")
]
NoWait = Annotated[bool, typer.Option("--no-wait", help="Print the id of each job, and do not wait for it.")]
KindOfFile = Annotated[FileKind, typer.Option(help="What to compute.")]
SettingsFile = Annotated[
    Path | None,
    typer.Option(
        "--settings", metavar="FILE", help="A TOML file of settings; flags override it.", rich_help_panel="Settings"
    ),
]
SettingsOfFile = Annotated[Given, *_settings_flags(read_files=True)]
SettingsOfStudy = Annotated[Given, *_settings_flags(read_files=False)]
VALUES_HELP = "For a series: a table of each file's name and its value."
ValuesFile = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help=VALUES_HELP, rich_help_panel="Settings"),
]
Reading = Annotated[Given, Flags(ReadOptions, "How to read files")]

Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Write the results into this folder.", rich_help_panel=FILES_PANEL)
]
Formats = Annotated[
    list[str] | None,
    typer.Option(
        "--format",
        metavar="NAME,...",
        help=f"Any of: {', '.join(get_args(Format))}.",
        show_default=",".join(USUAL_FORMATS),
        rich_help_panel=FILES_PANEL,
    ),
]
Exporting = Annotated[Given, Flags(ExportOptions, FILES_PANEL, without=("format",))]
ExportingAll = Annotated[Given, Flags(ExportOptions, FILES_PANEL, without=("format", "index", "items", "along"))]

Name = Annotated[str | None, typer.Option(metavar="TEXT", help="The job's name.", rich_help_panel=_LABELS_PANEL)]
Project = Annotated[
    str | None, typer.Option(metavar="NAME", help="By default your private one.", rich_help_panel=_LABELS_PANEL)
]
Tags = Annotated[
    list[str] | None,
    typer.Option("--tag", metavar="WORD,...", help="Words to find the job by.", rich_help_panel=_LABELS_PANEL),
]
Metadata = Annotated[
    list[str] | None,
    typer.Option(
        "--metadata",
        metavar="KEY=VALUE",
        help="A fact such as temperature=25; may be repeated.",
        rich_help_panel=_LABELS_PANEL,
    ),
]


class ServerChoice(Options):
    url: str | None = Field(None, description="The server; by default DRTLAB_URL, or else http://127.0.0.1:8000.")
    token: str | None = Field(
        None, description="By default DRTLAB_TOKEN, or else for the default URL admin.token in the data folder."
    )
    retry_seconds: Annotated[float, Unit("s")] = Field(
        15, ge=0, description="How long to keep trying a server that is away or busy."
    )


Server = Annotated[Given, Flags(ServerChoice, "Server")]


class _RetryNotices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        remark(record.getMessage())


def connect(server: Given, *, tell_retries: bool = True) -> "Client":
    from drtlab.client import Client

    logging.getLogger("drtlab.client").handlers = [_RetryNotices() if tell_retries else logging.NullHandler()]
    return Client(**dict(ServerChoice.model_validate(server)))


def settings_of(entry: Entry, file: Path | None, given: Given, exporting: Given, values_file: Path | None) -> Options:
    """For a series, --along is a setting, and is taken out of `exporting`."""
    values = dict(merged(file, given))
    if "along" in entry.settings.model_fields and "along" in exporting:
        values["along"] = exporting.pop("along")
    if values_file:
        values["values_by_file"] = values_file.read_text(encoding="utf-8-sig", errors="replace")
    return entry.settings.model_validate(values)


def labels_of(name: str | None, project: str | None, tags: list[str] | None, metadata: list[str] | None) -> Labels:
    facts = {}
    for entry in metadata or ():
        key, sign, value = entry.partition("=")
        if not sign:
            raise InputError(f"The metadata {entry!r} has no value.", field="metadata", remedy="Write KEY=VALUE.")
        facts[key] = number_or_text(value)
    return Labels.model_validate({"name": name, "project": project, "tags": split(tags), "metadata": facts})


def exports_of(
    out: Path | None, formats: list[str] | None, choices: Given, *, waiting: bool = True
) -> list[ExportOptions]:
    """One for each format. --table, --figure and --notation each go to the formats that have such a thing."""
    if out is None:
        if formats or choices:
            flag = "format" if formats else next(iter(choices)).replace("_", "-")
            raise InputError(f"--{flag} has no effect without --out.", remedy="Give --out DIR.")
        return []
    if not waiting:
        raise InputError("--out cannot go with --no-wait.", remedy="Fetch the files later with `drtlab jobs export`.")
    common = {name: value for name, value in choices.items() if name not in ("table", "figure", "notation")}
    exports = [
        ExportOptions.model_validate(common | {"format": name})
        for name in dict.fromkeys(split(formats) or USUAL_FORMATS)
    ]
    for name in choices.keys() - common.keys():
        for place, export in enumerate(exports):
            with suppress(ValueError):
                exports[place] = _with(export, name, choices[name])
        if not any(getattr(export, name) for export in exports):
            _with(exports[0], name, choices[name])  # raises the reason
    return exports


def _with(export: ExportOptions, name: str, value: object) -> ExportOptions:
    return ExportOptions.model_validate(export.model_dump() | {name: value})
