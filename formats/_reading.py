"""Bytes to spectra: the format is told from the content, its reader gives tables, and each table gives sweeps."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol, runtime_checkable

import numpy as np

from drtlab.core._base.errors import InputError
from drtlab.core._base.settings import ByName, settings_of
from drtlab.core._base.spectrum import Spectrum

from ._errors import MAX_SPECTRA, FormatError, LimitError, quoted, too_large
from ._interpretation.spectra import spectra_of
from ._options import ReadOptions
from ._registry import reader_of, tables_of
from ._source import Source

File = bytes | str | os.PathLike[str]
_SOURCES = "Give a path, a list of paths, bytes, a DataFrame or a dict of columns. For arrays, use Spectrum."


@runtime_checkable
class Columns(Protocol):
    """A DataFrame, or a dict of columns."""

    def items(self) -> Iterable[tuple[Any, Any]]: ...


@dataclass(frozen=True, kw_only=True)
class Reading:
    """The name of the format, and the sweeps in file order. A sweep that cannot be used is the error that says why."""

    reader: str
    sweeps: tuple[Spectrum | InputError, ...]


def read_spectra(
    source: File | Sequence[str | os.PathLike[str]] | Columns, options: ReadOptions | ByName | None = None
) -> list[Spectrum]:
    """Read the spectra of a file, of several files, or of a table in memory.

    Parameters
    ----------
    source
        A path, or the bytes of a file. Or a list of paths: then each spectrum gets the entry "file" in its metadata,
        from which a series can take its axis. Or a pandas DataFrame or a dict of columns, which is read as the same
        table in a text file would be.
    options
        `ReadOptions`, or a dict of them, for what the source does not say itself.

    Returns
    -------
    list of Spectrum
        In the order of the source. The `notes` of each say what was assumed or left out.

    Raises
    ------
    FormatError
        If the source, or one of the files, gives no spectrum.

    Examples
    --------
    >>> import drtlab
    >>> columns = {"f (kHz)": [100, 10, 1, 0.1], "Z' (mΩ)": [11, 15, 19, 20], "-Z'' (mΩ)": [2, 5, 2, 0.3]}
    >>> (spectrum,) = drtlab.read_spectra(columns)
    >>> print(spectrum.frequency[0], spectrum.impedance[0])
    100000.0 (0.011-0.002j)
    """
    options = settings_of(options, ReadOptions, "options")
    if isinstance(source, list | tuple):
        return _of_files(source, options)
    sweeps = read_file(_content(source), options).sweeps
    spectra = [sweep for sweep in sweeps if isinstance(sweep, Spectrum)]
    failed = [(number, sweep) for number, sweep in enumerate(sweeps, 1) if isinstance(sweep, InputError)]
    notes = [f"Sweep {number} of {len(sweeps)} was left out. {error.cause}" for number, error in failed[:3]]
    if len(failed) > 3:
        notes.append(f"In all, {len(failed)} sweeps were left out.")
    return [_with(spectrum, notes) for spectrum in spectra] if notes else spectra


def _of_files(paths: Sequence[object], options: ReadOptions) -> list[Spectrum]:
    files = [Path(path) for path in paths if isinstance(path, str | os.PathLike)]
    if not files or len(files) < len(paths):
        raise FormatError("A list must hold one or more paths, and nothing else.", field="source", remedy=_SOURCES)
    # As the command names them: with the folders that tell them apart.
    common = os.path.commonpath([file.absolute().parent for file in files])
    spectra = []
    for file in files:
        name = file.absolute().relative_to(common).as_posix()
        try:
            spectra += [_with(spectrum, file=name) for spectrum in read_spectra(file, options)]
        except FormatError as error:
            raise _from(name, error) from None
    return spectra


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


def _with(spectrum: Spectrum, notes: Sequence[str] = (), **metadata: str) -> Spectrum:
    return Spectrum(
        spectrum.frequency,
        spectrum.impedance,
        unit=spectrum.unit,
        notes=(*spectrum.notes, *notes),
        metadata=spectrum.metadata | metadata,
    )


def _content(source: object) -> bytes:
    if isinstance(source, bytes | bytearray | memoryview):
        return bytes(source)
    if isinstance(source, Columns):
        from ._containers.frame import as_text

        return as_text(source)
    if not isinstance(source, str | os.PathLike):
        raise FormatError(f"Cannot read {type(source).__name__}.", field="source", remedy=_SOURCES)
    if isinstance(source, str) and "\n" in source:
        raise FormatError("A string is read as a path, but this one has several lines.", remedy="Pass text.encode().")
    try:
        return Path(source).read_bytes()
    except (OSError, ValueError) as error:
        reason = error.strerror if isinstance(error, OSError) else error
        is_folder = isinstance(error, IsADirectoryError)
        remedy = 'Give a list of its files, as in sorted(Path(folder).glob("*.csv")).' if is_folder else None
        raise FormatError(f"{os.fspath(source)[:300]} cannot be read: {reason}.", remedy=remedy) from error
