"""A caller's arguments in the form in which they are posted."""

import os
import uuid
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any
from urllib.parse import quote

import orjson
from pydantic import ValidationError

from drtlab.core._base.errors import InputError
from drtlab.core._base.options import Options, as_input_error
from drtlab.core._base.records import to_json
from drtlab.core._base.spectrum import MetadataValue, Spectrum
from drtlab.jobs.documents import Document, Edit, Job, Labels
from drtlab.jobs.registry import KINDS, kinds_that

from ._files import as_label, read_whole

Source = str | os.PathLike[str] | bytes | Spectrum | Iterable[Spectrum] | Job | Iterable[Job]
Given = Options | Mapping[str, object] | None
Metadata = Mapping[str, MetadataValue]


def file_of(source: Source, wait: Callable[[Job], Job]) -> tuple[str | None, bytes]:
    """The name, if it has one, and the content."""
    if isinstance(source, bytes | bytearray | memoryview):
        return None, bytes(source)
    if isinstance(source, str | os.PathLike):
        return as_label(Path(source).name), read_whole(Path(source))
    parts: list[Any] = list(source) if isinstance(source, Iterable) else [source]
    if parts and all(isinstance(part, Job) for part in parts):
        return None, to_json({"jobs": [wait(job).id for job in parts]})
    for part in parts:
        if not isinstance(part, Spectrum):
            cause = f"Cannot submit {type(source).__name__} that holds {type(part).__name__}."
            raise InputError(cause, field="source", remedy="Give one path, a file's bytes, or Spectrum or Job records.")
    return None, encoded({"spectra": [spectrum_document(spectrum) for spectrum in parts]}, "source")


def spectrum_document(spectrum: Spectrum) -> Document:
    z = spectrum.impedance
    points = {"frequency": spectrum.frequency, "z_real": z.real, "z_imag": z.imag}
    return points | {"unit": spectrum.unit, "notes": spectrum.notes, "metadata": spectrum.metadata}


def document_of(given: Given, field: str) -> Document:
    """Only what the caller has set, so that the defaults are the server's."""
    if isinstance(given, Options):
        return given.model_dump(mode="json", include=given.model_fields_set)
    document: Document = orjson.loads(encoded(dict(given or {}), field))
    return document


def labels_of(name: str | None, project: str | None, tags: Iterable[str], metadata: Metadata | None) -> Document:
    given = {"name": name, "project": project, "tags": words_of(tags), "metadata": document_of(metadata, "metadata")}
    return _checked(Labels, given).model_dump(mode="json", exclude_defaults=True)


def edit_of(**given: Any) -> Document:
    """None leaves a thing as it is."""
    edit = {name: value for name, value in given.items() if value is not None}
    edit |= {name: words_of(value) for name, value in edit.items() if name.endswith("tags")}
    return _checked(Edit, document_of(edit, "metadata")).model_dump(mode="json", exclude_unset=True)


def words_of(tags: Iterable[str]) -> list[str]:
    return [tags] if isinstance(tags, str) else list(tags)


def _checked(model: type[Options], given: Document) -> Options:
    try:
        return model.model_validate(given)
    except ValidationError as error:
        raise as_input_error(error) from None


def multipart(form: Document, file_name: str | None, content: bytes) -> tuple[str, bytes]:
    """The media type and the body. httpx cannot send a file that has no name, and a URL is too short for metadata."""
    boundary = uuid.uuid4().hex
    quoted = (file_name or "").replace("\\", "\\\\").replace('"', "%22")
    fields = [(name, each) for name, value in form.items() for each in (value if isinstance(value, list) else [value])]
    parts = [(f'name="{quote(name)}"', str(value).encode()) for name, value in fields if value is not None]
    parts.append((f'name="file"; filename="{quoted}"', content))
    pieces = [
        piece
        for header, data in parts
        for piece in (f"--{boundary}\r\nContent-Disposition: form-data; {header}\r\n\r\n".encode(), data, b"\r\n")
    ]
    return f"multipart/form-data; boundary={boundary}", b"".join([*pieces, f"--{boundary}--\r\n".encode()])


def route_of(kind: str | None, settings: Given, usual: str) -> str:
    """Without a `kind`, it is that of the settings' type, or else `usual`. It must take the same input as `usual`."""
    if kind is None and isinstance(settings, Options):
        kind = next(
            (name for name, entry in reversed(list(KINDS.items())) if isinstance(settings, entry.settings)), None
        )
    alike = kinds_that(read_files=KINDS[usual].reads_file)
    if kind is not None and kind not in alike:
        raise InputError(f"The kind {kind!r} does not fit here.", field="kind", remedy=f"Take {' or '.join(alike)}.")
    return KINDS[kind or usual].route


def encoded(document: Document, field: str) -> bytes:
    try:
        return to_json(document)
    except TypeError as error:
        raise InputError(f"{field} cannot be sent as JSON: {error.__cause__ or error}.", field=field) from None
