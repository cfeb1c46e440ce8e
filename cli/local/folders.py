"""The files that a command reads, and the names under which it writes their results."""

import os
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator, Sequence, Sized
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import chain, count, takewhile
from pathlib import Path
from typing import TYPE_CHECKING, Self

from drtlab.client._files import as_label, files_under, in_counting_order, read_whole, write_whole
from drtlab.client._records import Export, Job, ending_of
from drtlab.core._base.errors import InputError
from drtlab.reports._names import safe_name
from drtlab.reports._options import OF_MANY, ExportOptions

if TYPE_CHECKING:
    from drtlab.client import Client


@dataclass(frozen=True)
class Input:
    """`label` is what tables call it: its name, with the folders that it takes to tell it from the others. One
    with `content` is in memory alone."""

    path: Path
    label: str
    content: bytes | None = None

    def read(self) -> bytes:
        if self.content is not None:
            return self.content
        with self.explained():
            return read_whole(self.path)

    @contextmanager
    def explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if os.path.isdir(self.path) and os.access(self.path, os.R_OK):  # noqa: PTH112
                raise InputError("It is a folder, and no file in it was taken.") from None
            raise InputError(f"It cannot be read: {error.strerror}.") from None


def find_inputs(paths: Sequence[Path], patterns: Sequence[str], out: Path | None) -> list[Input]:
    """Each file once. A folder that gives none stays in the list, to be reported in its turn like any bad file."""
    found: dict[str, Input] = {}
    for path in paths:
        names = _names_in(path, patterns, out) if os.path.isdir(path) else []  # noqa: PTH112
        for file in [Input(path / name, name or str(path)) for name in names] or [Input(path, path.name or str(path))]:
            found.setdefault(os.path.abspath(file.path), file)  # noqa: PTH100
    uses = Counter(file.label for file in found.values())
    doubles = [Path(place).parts for place, file in found.items() if uses[file.label] > 1]
    shared = sum(1 for _ in takewhile(lambda parts: len(set(parts)) == 1, zip(*doubles, strict=False)))
    return [
        Input(file.path, as_label(file.label if uses[file.label] == 1 else "/".join(Path(place).parts[shared:])))
        for place, file in found.items()
    ]


def _names_in(folder: Path, patterns: Sequence[str], out: Path | None) -> list[str]:
    unreadable: list[str] = []
    files = files_under(folder, patterns, [out] if out else [], lambda name, _: unreadable.append(name))
    names = [name for name, _ in files]
    return sorted(names + unreadable, key=in_counting_order)


@dataclass(frozen=True)
class Written:
    files: list[Path] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class OutFolder:
    """A file in it is named STEM-PART.FORMAT. A part has no hyphen, so different stems cannot give the same name."""

    path: Path
    exports: Sequence[ExportOptions]

    @classmethod
    def prepared(cls, path: Path | None, exports: Sequence[ExportOptions]) -> Self | None:
        """Tried before the work, so that none is wasted."""
        if path is None:
            return None
        try:
            path.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=path).close()
        except OSError as error:
            reason = "It is a file" if isinstance(error, FileExistsError) else error.strerror
            raise InputError(f"Cannot write into {path}: {reason}.", remedy="Give another --out.") from None
        return cls(path, exports)

    def stems(self, inputs: Sequence[Input], *further: str) -> list[str]:
        """One for each input and then each further name: different even where case is ignored, and never such that a
        result would take an input's place."""
        here = os.path.realpath(self.path)
        places = (Path(os.path.realpath(part.path.parent), part.path.name) for part in inputs)
        places_and_targets = (path for place in places for path in (place, Path(os.path.realpath(place))))
        taken = {path.name.rpartition("-")[0].casefold() for path in places_and_targets if str(path.parent) == here}
        number = "" if (index := self.exports[0].index) is None else f"-{index + 1}"
        choices = [
            [stem + number for stem in _stems_for(label)] for label in (*(part.label for part in inputs), *further)
        ]
        wanted = Counter(stem for stems in choices for stem in set(map(str.casefold, stems)))
        chosen = []
        for stems in choices:
            unshared = (stem for stem in stems if wanted[stem.casefold()] == 1)
            numbered = (f"{stems[0]}-{n}" for n in count(2) if not wanted[f"{stems[0]}-{n}".casefold()])
            chosen.append(next(stem for stem in chain(unshared, stems[:1], numbered) if stem.casefold() not in taken))
            taken.add(chosen[-1].casefold())
        return chosen

    def for_each_of(self, inputs: Sized) -> Self:
        """With several inputs, a table or figure that needs many spectra is made of all together, and not of each."""
        if len(inputs) < 2:
            return self
        return replace(self, exports=[_without(export, OF_MANY) for export in self.exports])

    def write(self, stem: str, export: Callable[[ExportOptions], Export]) -> Written:
        """A file that cannot be made does not hold up the others."""
        written = Written()
        for options in self.exports:
            try:
                made = export(options)
                path = self.path / f"{stem}-{ending_of(made)}"
                write_whole(path, made.content)
                written.files.append(path)
            except InputError as error:
                written.errors.append(f"No {options.format} was written. {error}")
            except (ArithmeticError, ValueError, LookupError) as error:
                written.errors.append(f"No {options.format} was written. drtlab failed on it: {error!r}.")
            except OSError as error:
                written.errors.append(f"No {options.format} was written. {error.filename}: {error.strerror}.")
        return written

    def fetch(self, stem: str, client: "Client", job: Job) -> Written:
        return self.write(stem, lambda options: client.export(job, **options.model_dump()))


def _without(export: ExportOptions, names: Sequence[str]) -> ExportOptions:
    return export.model_copy(update={part: None for part in ("table", "figure") if getattr(export, part) in names})


def _stems_for(label: str) -> list[str]:
    """From the shortest on: the file's stem, with its suffix, with its folders, and with both."""
    stems = []
    for name in (label, label.replace("/", "-")):
        stem, suffix = safe_name(name, "spectrum")
        stems += [stem, stem + suffix.replace(".", "-")]
    return stems
