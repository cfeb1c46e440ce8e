"""Bytes to spectra: the format is told from the content, its reader gives tables, and each table gives sweeps."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from drtlab.core._base.errors import InputError
from drtlab.core._base.spectrum import Spectrum

from ._errors import MAX_SPECTRA, FormatError, LimitError, quoted, too_large
from ._interpretation.spectra import spectra_of
from ._options import ReadOptions
from ._registry import reader_of, tables_of
from ._source import Source


@dataclass(frozen=True, kw_only=True)
class Reading:
    """The name of the format, and the sweeps in file order. A sweep that cannot be used is the error that says why."""

    reader: str
    sweeps: tuple[Spectrum | InputError, ...]


def read_spectra(source: bytes | str | os.PathLike[str], options: ReadOptions | None = None) -> list[Spectrum]:
    """The spectra in a file, given as its content or its path, in file order.

    Each spectrum's `notes` say what was assumed or left out. Raises FormatError if the file gives none.
    """
    sweeps = read_file(_content(source), options).sweeps
    spectra = [sweep for sweep in sweeps if isinstance(sweep, Spectrum)]
    failed = [(number, sweep) for number, sweep in enumerate(sweeps, 1) if isinstance(sweep, InputError)]
    notes = [f"Sweep {number} of {len(sweeps)} was left out. {error.cause}" for number, error in failed[:3]]
    if len(failed) > 3:
        notes.append(f"In all, {len(failed)} sweeps were left out.")
    return [_noted(spectrum, *notes) for spectrum in spectra] if notes else spectra


def read_file(data: bytes, options: ReadOptions | None = None) -> Reading:
    """Raises FormatError unless at least one sweep can be used."""
    if not data or data.isspace():
        raise FormatError("The file is empty.")
    source = Source(data, options or ReadOptions())
    name = reader_of(source)
    sweeps: list[Spectrum | InputError] = []
    # A file may hold any number. Those that overflow are reported with their place, and need no warning as well.
    with np.errstate(all="ignore"):
        for sweep in _sweeps(source, name):
            sweeps.append(sweep)
            if len(sweeps) > MAX_SPECTRA:
                raise too_large(MAX_SPECTRA, "spectra")
    errors = [sweep for sweep in sweeps if isinstance(sweep, InputError)]
    if len(errors) == len(sweeps):
        raise FormatError(errors[0].cause, field=errors[0].field, remedy=errors[0].remedy)
    return Reading(reader=name, sweeps=tuple(sweeps))


def _sweeps(source: Source, name: str) -> Iterator[Spectrum | InputError]:
    for table in tables_of(source, name):
        if isinstance(table, FormatError):
            yield table
            continue
        try:
            for sweep in spectra_of(table, source.options):
                yield _from(table.origin, sweep) if isinstance(sweep, FormatError) else sweep
        except LimitError:
            raise
        except FormatError as error:
            yield _from(table.origin, error)


def _from(origin: str | None, error: FormatError) -> FormatError:
    return error.within(f"File {quoted(origin)}") if origin else error


def _noted(spectrum: Spectrum, *notes: str) -> Spectrum:
    return Spectrum(
        spectrum.frequency,
        spectrum.impedance,
        unit=spectrum.unit,
        notes=(*spectrum.notes, *notes),
        metadata=spectrum.metadata,
    )


def _content(source: bytes | str | os.PathLike[str]) -> bytes:
    if isinstance(source, bytes | bytearray | memoryview):
        return bytes(source)
    if isinstance(source, str) and "\n" in source:
        raise FormatError("A string is taken as a path, but this one has several lines.", remedy="Pass text.encode().")
    try:
        return Path(source).read_bytes()
    except (OSError, ValueError) as error:
        reason = error.strerror if isinstance(error, OSError) else error
        raise FormatError(f"{os.fspath(source)[:300]} cannot be read: {reason}.") from error
