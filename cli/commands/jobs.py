"""`drtlab jobs`: finding a server's jobs, and looking after one."""

from datetime import datetime
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from drtlab.client._errors import JobFailedError
from drtlab.core._base.errors import InputError
from drtlab.jobs.documents import Job, Replay, Status, VerdictLevel
from drtlab.jobs.registry import KINDS

from .. import shared_flags as shared
from ..exits import Exit
from ..flags import AsJson, split, with_flags
from ..output.terminal import Piece, Styled, remark, say, say_json, say_table, say_wrapped
from .submit import wait_with_bar

if TYPE_CHECKING:
    from drtlab.client import Client

commands, jobs = typer.Typer(), typer.Typer(subcommand_metavar="[COMMAND JOB]")
commands.add_typer(jobs, name="jobs", rich_help_panel=shared.WITH_A_SERVER)

_SHORTEST_ID, _SHORT_ID, _FULL_ID = 4, 8, 32
_USUAL_LIMIT = 20
_LONGEST_VALUE = 60
_STATUS_STYLES = {"failed": "red", "cancelled": "yellow"}

JobId = Annotated[str, typer.Argument(metavar="JOB", help="Its id, or the start of it.")]
Kind = Annotated[str | None, typer.Option(metavar="NAME", help=f"One of: {', '.join(KINDS)}.")]
Verdict = Annotated[VerdictLevel | None, typer.Option(help="The worst verdict among a job's spectra.")]
Project = Annotated[str | None, typer.Option(metavar="NAME")]
Tags = Annotated[list[str] | None, typer.Option("--tag", metavar="WORD,...", help="With all these tags.")]
Since = Annotated[
    str | None, typer.Option(metavar="TIME", help="Made from then on, as 2026-03-01 or 2026-03-01T14:00.")
]
Until = Annotated[str | None, typer.Option(metavar="TIME", help="Made before.")]
Search = Annotated[str | None, typer.Option(metavar="WORDS", help="In the name, tags, metadata or note; or an id.")]


@jobs.callback(invoke_without_command=True)
@with_flags
def list_jobs(
    context: typer.Context,
    *,
    status: Status | None = None,
    verdict: Verdict = None,
    kind: Kind = None,
    project: Project = None,
    tags: Tags = None,
    since: Since = None,
    until: Until = None,
    search: Search = None,
    limit: Annotated[
        int, typer.Option(min=0, max=10**9, metavar="N", help="The most to list; 0 for all.")
    ] = _USUAL_LIMIT,
    as_json: AsJson = False,
    server: shared.Server,
) -> None:
    """List jobs, newest first; or show, edit, export, cancel, delete or replay one."""
    if name := context.invoked_subcommand:
        if any((status, verdict, kind, project, tags, since, until, search, as_json, server, limit != _USUAL_LIMIT)):
            raise InputError(f"Flags before `{name}` belong to the list of jobs.", remedy=f"Put them after `{name}`.")
        return
    with shared.connect(server) as client:
        every = client.jobs(
            status=status,
            verdict=verdict,
            kind=kind,
            project=project,
            tags=split(tags),
            since=time_of(since),
            until=time_of(until),
            search=search,
        )
        found = list(islice(every, limit or None))
        if as_json:
            _say_json({"items": found})
        elif found:
            say_table(("Job", "Made", "Kind", "Status", "Verdict", "Name", "Tags"), map(_row, found))
        else:
            say("No job was found.")
        if next(every, None):
            remark(f"These are the newest {limit}; --limit 0 lists all.")


@jobs.command(no_args_is_help=True)
@with_flags
def show(
    job_id: JobId,
    *,
    wait: Annotated[bool, typer.Option("--wait", help="Wait until it has ended.")] = False,
    as_json: AsJson = False,
    details: shared.Details = False,
    server: shared.Server,
) -> None:
    """Show a job and the results that it has."""
    from ..output.report import Report

    with shared.connect(server) as client, Report(as_json=as_json, details=details) as report:
        job = find(client, job_id)
        job = wait_with_bar(client, job, "Waiting") if wait else job
        if not as_json:
            _say_facts(job)
        report.fetch(client, job.name, job)
        raise typer.Exit(report.finish())


@jobs.command(no_args_is_help=True)
@with_flags
def edit(
    job_ids: Annotated[list[str], typer.Argument(metavar="JOB...", help="Their ids, or the start of each.")],
    *,
    name: Annotated[str | None, typer.Option(metavar="TEXT", help="The new name.")] = None,
    project: Annotated[
        str | None, typer.Option(metavar="NAME", help="Move them here. Your private project has your login's name.")
    ] = None,
    tags: Annotated[list[str] | None, typer.Option("--tag", metavar="WORD,...", help="Add these tags.")] = None,
    remove_tags: Annotated[
        list[str] | None, typer.Option("--remove-tag", metavar="WORD,...", help="Remove these tags.")
    ] = None,
    metadata: Annotated[
        list[str] | None, typer.Option(metavar="KEY=VALUE", help="Set this entry; may be repeated.")
    ] = None,
    remove_metadata: Annotated[
        list[str] | None, typer.Option(metavar="KEY", help="Remove this entry; may be repeated.")
    ] = None,
    note: Annotated[str | None, typer.Option(metavar="TEXT", help="The new note. An empty text removes it.")] = None,
    as_json: AsJson = False,
    server: shared.Server,
) -> None:
    """Rename jobs, change their tags, metadata or note, or move them to a project."""
    entries = dict.fromkeys(remove_metadata or ()) | shared.labels_of(None, None, None, metadata).metadata
    if (name, project, note) == (None, None, None) and not (tags or remove_tags or entries):
        raise InputError("There is nothing to change.", remedy="Give a flag such as --name, --tag or --project.")
    with shared.connect(server) as client:
        edited = client.edit(
            [find(client, job_id) for job_id in job_ids],
            name=name,
            project=project,
            add_tags=split(tags),
            remove_tags=split(remove_tags),
            metadata=entries,
            note=note,
        )
    if as_json:
        _say_json({"items": edited})
    else:
        rows = (
            [job.id[:_SHORT_ID], job.name or "", job.project or "", ", ".join(job.tags), _metadata(job)]
            for job in edited
        )
        say_table(("Job", "Name", "Project", "Tags", "Metadata"), rows)


@jobs.command(no_args_is_help=True)
@with_flags
def export(
    job_id: JobId,
    *,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write into.")] = Path(),
    formats: shared.Formats = None,
    exporting: shared.Exporting,
    server: shared.Server,
) -> None:
    """Write a job's results as tables, figures or an archive, once it has ended."""
    from ..local.folders import OutFolder
    from ..output.report import Report

    exports = shared.exports_of(out, formats, exporting)
    with shared.connect(server) as client, Report() as report:
        job = wait_with_bar(client, find(client, job_id), "Waiting")
        folder = OutFolder.prepared(out, exports)
        assert folder
        stem = f"{folder.stems([], job.name or job.kind)[0]}-{job.id[:_SHORT_ID]}"
        report.wrote(None, folder.fetch(stem, client, job))
        raise typer.Exit(report.finish())


@jobs.command(no_args_is_help=True)
@with_flags
def cancel(job_id: JobId, *, server: shared.Server) -> None:
    """Stop a job. It keeps the results that it has."""
    with shared.connect(server) as client:
        say(f"Cancelled {client.cancel(find(client, job_id)).id}")


@jobs.command(no_args_is_help=True)
@with_flags
def delete(job_id: JobId, *, server: shared.Server) -> None:
    """Delete a job with its input and results, for good."""
    with shared.connect(server) as client:
        job = find(client, job_id)
        client.delete(job)
    say(f"Deleted {job.id}")


@jobs.command(no_args_is_help=True)
@with_flags
def replay(job_id: JobId, *, as_json: AsJson = False, server: shared.Server) -> None:
    """Run a job again from its stored input, and say whether the numbers match."""
    from drtlab.client._records import why_not_succeeded

    with shared.connect(server) as client:
        job = wait_with_bar(client, client.replay(find(client, job_id)), "Replaying")
    if as_json:
        _say_json(job)
    elif job.status == "succeeded" and job.replay:
        say(f"Replayed as {job.id}: {_comparison(job.replay)}")
    if job.status != "succeeded":
        raise JobFailedError(why_not_succeeded(job))
    raise typer.Exit(Exit.FAILED if job.replay and job.replay.matches is False else Exit.OK)


def find(client: "Client", start: str) -> Job:
    """The one job whose id begins so."""
    if len(start) >= _FULL_ID or not (start.isascii() and start.isalnum()):
        return client.job(start)
    if len(start) < _SHORTEST_ID:
        raise InputError(f"{start!r} is too short for a job's id.", remedy=f"Give at least {_SHORTEST_ID} characters.")
    found = list(islice((job for job in client.jobs(search=f"id:{start}") if job.id.startswith(start)), 2))
    if len(found) != 1:
        cause = f"{'Several jobs have' if found else 'No job has'} an id that starts with {start!r}."
        raise InputError(cause, field="job", remedy="`drtlab jobs` lists them.")
    return found[0]


def time_of(text: str | None) -> datetime | None:
    """Without a zone it is local time, as in the list."""
    try:
        return None if text is None else datetime.fromisoformat(text).astimezone()
    except (ValueError, OverflowError, OSError):
        raise InputError(f"{text!r} is not a time.", remedy="Write it like 2026-03-01 or 2026-03-01T14:00.") from None


def _say_json(value: object) -> None:
    from drtlab.core._base.records import to_json

    say_json(to_json(value))


def _status(job: Job) -> str:
    if job.status == "running":
        return f"running {100 * job.progress:.0f} %"
    return f"{job.status} ({job.failed_count} failed)" if job.status == "succeeded" and job.failed_count else job.status


def _row(job: Job) -> list[Piece]:
    made = f"{job.created_at.astimezone():%Y-%m-%d %H:%M}"
    status = Styled(_status(job), _STATUS_STYLES.get(job.status, ""))
    return [job.id[:_SHORT_ID], made, job.kind, status, job.verdict or "", job.name or "", ", ".join(job.tags)]


def _metadata(job: Job) -> str:
    return ", ".join(f"{key}={value}" for key, value in job.metadata.items())


def _brief(value: object) -> str:
    text = ", ".join(value) if isinstance(value, list) else "" if value is None else " ".join(str(value).split())
    return f"{text[: _LONGEST_VALUE - 1]}…" if len(text) > _LONGEST_VALUE else text or "(none)"


def _say_facts(job: Job) -> None:
    origin = job.provenance
    left = "" if job.seconds_left is None else f", about {job.seconds_left:,.0f} s left"
    facts = {
        "Job": f"{job.id} ({job.kind})",
        "Name": job.name,
        "Status": _status(job) + left,
        "Made": f"{job.created_at.astimezone():%Y-%m-%d %H:%M:%S %Z} by {origin.submitted_by}",
        "Project": job.project,
        "Tags": ", ".join(job.tags),
        "Metadata": _metadata(job),
        "Note": job.note and " ".join(job.note.split()),
        "Input": origin.reader and f"{origin.input_bytes:,} bytes, read as {origin.reader}",
        "SHA-256": origin.reader and origin.input_sha256,
        "Replay": job.replay and f"of {job.replay.of}: {_comparison(job.replay)}",
    }
    for name, text in facts.items():
        if text:
            say_wrapped(text, f"{name:10}")
    for change in origin.changes:
        values = " → ".join(_brief(value) for value in (change.old, change.new))
        say_wrapped(f"{change.at.astimezone():%Y-%m-%d %H:%M} by {change.by}, {change.field}: {values}", "Changed   ")
    say()


def _comparison(replay: Replay) -> str:
    if replay.matches is None:
        return "there is nothing to compare."
    changes = (f" {name} was {old} and is {new}." for name, (old, new) in (replay.version_changes or {}).items())
    if replay.identical:
        return "the numbers are identical." + "".join(changes)
    size = "" if replay.largest_difference is None else f" by up to {replay.largest_difference:.2g}"
    verdict = "match, and differ only" if replay.matches else "differ"
    return f"the numbers {verdict}{size}, in {replay.where}." + "".join(changes)
