"""A POST as a job request: a raw file, a multipart form or JSON, with settings and labels from wherever they are."""

import json
import re
from contextlib import suppress

from flask import request

from drtlab.core._base.errors import InputError
from drtlab.core._base.options import refuse_unknown
from drtlab.formats._options import ReadOptions
from drtlab.formats._source import Source
from drtlab.formats._text.json_text import load_json
from drtlab.jobs.documents import Document, Labels, number_or_text
from drtlab.jobs.registry import KINDS
from drtlab.jobs.request import Request

from .helpers import Run
from .openapi_bodies import FromJobs
from .parameters import as_object, flat_values, json_body, json_object, take
from .problems import LARGEST_SETTINGS_BYTES
from .waiting import Wait

_ENVELOPE_KEYS = ("settings", *Labels.model_fields)
_JSON_START = re.compile(rb"[\xef\xbb\xbf\xff\xfe\0\s]*\{")


def file_request(kind: str, run: Run) -> tuple[Request, Wait]:
    """Query and form fields override what a JSON body says."""
    model = KINDS[kind].settings
    fields = request.args.copy()
    if request.mimetype == "multipart/form-data":
        content, file_name = _one_file()
        fields.update(request.form)
    else:
        content, file_name = request.get_data(cache=False), None
    values = flat_values(fields, model, Labels, _Tagged)
    envelope = run(_envelope, content) if _JSON_START.match(content) else {}
    settings = as_object(envelope.get("settings") or {}, "settings")
    if "settings" in values:
        settings |= json_object(values.pop("settings"), "settings")
    labels = _labels(values, envelope)
    refuse_unknown(values, [name for part in (model, ReadOptions, Wait) for name in part.model_fields])
    sources = FromJobs(jobs=envelope["jobs"]).jobs if "jobs" in envelope else ()
    if file_name:
        file_name = Labels(name=file_name).name
    job_request = Request(
        kind=kind,
        settings=model.model_validate(settings | take(values, model)),
        content=content,
        read_options=ReadOptions.model_validate(take(values, ReadOptions)),
        labels=labels,
        file_name=None if sources else file_name or labels.name,
        sources=tuple(dict.fromkeys(sources)),
    )
    return job_request, Wait.model_validate(values)


def settings_and_labels() -> tuple[Document, Labels, Wait]:
    """For a body of settings, among which labels may stand."""
    settings = json_body()
    values = flat_values(request.args, Labels, _Tagged)
    labels = _labels(values, settings)
    return settings, labels, Wait.model_validate(values)


class _Tagged(Labels):
    """`tag` is how the list of jobs is filtered, so people will write it here too."""

    tag: tuple[str, ...] = ()


def _one_file() -> tuple[bytes, str | None]:
    files = [file for _, file in request.files.items(multi=True)]
    if len(files) != 1:
        cause = f"The form holds {len(files)} files, and a job takes one."
        raise InputError(cause, field="file", remedy="Post each file by itself, as with `curl -F file=@NAME`.")
    return files[0].read(), files[0].filename or None


def _envelope(content: bytes) -> Document:
    """All of a JSON body but its spectra. It is parsed within the reader's limits; the reader names its faults."""
    document = None
    with suppress(InputError):
        document = load_json(Source(content, ReadOptions()))
    if not isinstance(document, dict):
        return {}
    # What `--json` prints is a file of spectra, although it lists jobs beside its items.
    source = "spectra" if "spectra" in document or "items" in document else "jobs"
    if source not in document:
        return {}
    refuse_unknown(document, (source, *_ENVELOPE_KEYS))
    envelope = {key: value for key, value in document.items() if key not in ("spectra", "items")}
    # Through the bounds of any other settings, since it goes back to the API's own process.
    try:
        text = json.dumps(envelope)
    except RecursionError:
        raise InputError("The settings and labels are nested too deeply.", field="body") from None
    if len(text) > LARGEST_SETTINGS_BYTES:
        raise InputError(f"The settings and labels are larger than {LARGEST_SETTINGS_BYTES / 1e6:g} MB.", field="body")
    return json_object(text, "body")


def _labels(values: Document, body: Document) -> Labels:
    """Takes the labels out of both. In a query, metadata is a JSON object, or `metadata.KEY=VALUE` for each entry."""
    in_body, in_query = take(body, Labels), take(values, Labels)
    if "tag" in values:
        in_query["tags"] = in_query.get("tags", []) + values.pop("tag")
    metadata = as_object(in_body.get("metadata", {}), "metadata")
    metadata |= json_object(in_query.get("metadata", "{}"), "metadata")
    for name in [name for name in values if name.startswith("metadata.")]:
        metadata[name.removeprefix("metadata.")] = number_or_text(values.pop(name))
    return Labels.model_validate(in_body | in_query | {"metadata": metadata})
