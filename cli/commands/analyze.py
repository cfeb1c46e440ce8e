"""The commands that read and analyze files on this machine."""

import atexit
import gc
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from drtlab.core._base.errors import InputError
from drtlab.formats._options import ReadOptions
from drtlab.jobs.registry import Entry, kinds_that

from .. import shared_flags as shared
from ..exits import Exit, explain
from ..flags import AsJson, Flags, Given, split, with_flags
from ..output.terminal import Styled, complain, say, say_json, say_table, say_wrapped

if TYPE_CHECKING:
    from drtlab.core import Spectrum

commands = typer.Typer()

_POINTS_AT_EACH_END = 3
_MOST_SPECTRA_IN_FULL = 2


def _add_command(kind: str, entry: Entry) -> None:
    model, summary = entry.settings, f"{entry.summary} in files or folders."

    @commands.command(entry.command, help=summary, rich_help_panel=shared.HERE, no_args_is_help=True)
    @with_flags
    def analyze(
        paths: shared.Inputs,
        *,
        as_json: AsJson = False,
        details: shared.Details = False,
        patterns: shared.Patterns = None,
        workers: shared.Workers = None,
        out: shared.Out = None,
        formats: shared.Formats = None,
        exporting: shared.Exporting,
        settings_file: shared.SettingsFile = None,
        given: Annotated[Given, Flags(model, "Settings")],
        values_file: Annotated[
            Path | None,
            typer.Option(
                metavar="FILE",
                help=shared.VALUES_HELP,
                hidden="values" not in model.model_fields,
                rich_help_panel="Settings",
            ),
        ] = None,
        reading: shared.Reading,
        tags: shared.Tags = None,
        metadata: shared.Metadata = None,
    ) -> None:
        # Loading the numerics makes many objects that live to the end. Do not search them for cycles again and again.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
        settings = shared.settings_of(entry, settings_file, given, exporting, values_file)
        options = ReadOptions.model_validate(reading)
        labels, exports = shared.labels_of(None, None, tags, metadata), shared.exports_of(out, formats, exporting)

        from ..local.bundles import bundled, likely_axis, with_likely_axis
        from ..local.folders import OutFolder, find_inputs
        from ..local.here import file_request, run_here
        from ..output.report import ALL_INPUTS, Report

        inputs = find_inputs(paths, split(patterns), out)
        settings = with_likely_axis(settings, inputs)
        if entry.joins_files and "along" not in model.model_fields:
            likely = likely_axis(inputs)
            exports = [each.model_copy(update={"along": each.along or likely}) for each in exports]
        inputs = [bundled(inputs, paths)] if entry.joins_files else inputs
        folder = OutFolder.prepared(out, exports)
        *stems, overview = folder.stems(inputs, ALL_INPUTS) if folder else [""]
        requests = [partial(file_request, kind, settings, options, labels, file) for file in inputs]
        with Report(as_json=as_json, details=details) as report:
            run_here(
                "Analyzing",
                requests,
                [file.label for file in inputs],
                folder and folder.for_each_of(inputs),
                stems,
                workers,
                report,
            )
            if folder:
                report.write_overview(folder, overview)
            raise typer.Exit(report.finish())


for _kind, _entry in kinds_that(read_files=True).items():
    _add_command(_kind, _entry)


@commands.command(rich_help_panel=shared.HERE, no_args_is_help=True)
@with_flags
def read(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Its format is told from its content.")],
    *,
    as_json: AsJson = False,
    details: Annotated[bool, typer.Option("--details", help="Print every point of every spectrum.")] = False,
    reading: shared.Reading,
) -> None:
    """Show what is read from a file, and what was assumed."""
    from drtlab.client._files import as_label
    from drtlab.formats._reading import read_file

    from ..local.folders import Input

    options, label = ReadOptions.model_validate(reading), as_label(file.name or str(file))
    try:
        found = read_file(Input(file, label).read(), options)
    except InputError as error:
        complain(f"{label}: {explain(error)[0]}")
        raise typer.Exit(Exit.BAD_INPUT) from None
    errors = {index: sweep for index, sweep in enumerate(found.sweeps) if isinstance(sweep, InputError)}
    spectra = {index: sweep for index, sweep in enumerate(found.sweeps) if not isinstance(sweep, InputError)}
    for index, fault in errors.items():
        complain(f"{label}: Spectrum {index + 1}: {explain(fault)[0]}")
    if as_json:
        from drtlab.client._bodies import spectrum_document
        from drtlab.core._base.records import to_json

        failures = [{"index": index, "error": str(fault), "field": fault.field} for index, fault in errors.items()]
        documents = [spectrum_document(spectrum) for spectrum in spectra.values()]
        say_json(to_json({"file": label, "reader": found.reader, "spectra": documents, "failed": failures}))
    else:
        _say_spectra(label, found.reader, spectra, details)
    raise typer.Exit(Exit.FAILED if errors else Exit.OK)


def _say_spectra(label: str, reader: str, spectra: dict[int, "Spectrum"], details: bool) -> None:
    from drtlab.reports._units import counted, describe_points

    say(Styled(label, "bold"), f": {counted(len(spectra), 'spectrum', 'spectra')}, read as {reader}")
    in_full = list(spectra) if details or len(spectra) <= _MOST_SPECTRA_IN_FULL else list(spectra)[:1]
    for index in in_full:
        spectrum = spectra[index]
        say()
        say(Styled(f"Spectrum {index + 1}", "bold"), f": {describe_points(spectrum.frequency.tolist())}")
        points = zip(spectrum.frequency, spectrum.impedance, strict=True)
        rows = [[str(place), f"{hz:.6g}", f"{z.real:.6g}", f"{z.imag:.6g}"] for place, (hz, z) in enumerate(points)]
        if not details and len(rows) > 2 * _POINTS_AT_EACH_END + 1:
            rows[_POINTS_AT_EACH_END:-_POINTS_AT_EACH_END] = [["...", "", "", ""]]
        say_table((">Point", ">f (Hz)", f">Re Z ({spectrum.unit})", f">Im Z ({spectrum.unit})"), rows, indent="  ")
        for key, value in spectrum.metadata.items():
            say_wrapped(f"{key}: {value}")
        for note in spectrum.notes:
            say_wrapped(note, "  Note: ")
    if others := {index: spectrum for index, spectrum in spectra.items() if index not in in_full}:
        told = set(spectra[in_full[0]].notes)
        rows = [
            [
                str(index + 1),
                describe_points(spectrum.frequency.tolist()),
                str(spectrum.metadata.get("label") or ""),
                " ".join(note for note in spectrum.notes if note not in told),
            ]
            for index, spectrum in others.items()
        ]
        say()
        say_table((">Spectrum", "Points", "Label", "Further notes"), rows)
