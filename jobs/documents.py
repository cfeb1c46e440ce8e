"""A job as users see it, in the API, in exports and from the local commands."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field

from drtlab.core._base.errors import InputError
from drtlab.core._base.options import Options, Unit

Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
VerdictLevel = Literal["good", "caution", "poor"]
Document = dict[str, Any]

MOST_TAGS, MOST_METADATA = 50, 100

# PostgreSQL cannot store NUL, and no control character belongs in a name or a log line.
_PRINTABLE = r"^[^\x00-\x1f\x7f]*$"
Text = Annotated[str, Field(max_length=255, pattern=_PRINTABLE)]
Tag = Annotated[str, Field(min_length=1, max_length=100, pattern=_PRINTABLE)]
DisplayName = Annotated[
    str, Field(max_length=100, pattern=_PRINTABLE, description="Shown beside the login, such as Maria Müller.")
]
JobIds = Annotated[
    tuple[Tag, ...], Field(min_length=1, max_length=5000, description="The ids of inversions, or of fits, in order.")
]
_Integer = Annotated[int, Field(strict=True, ge=-(2**53), le=2**53)]
_Number = Annotated[float, Field(strict=True)]
_Value = Annotated[str, Field(max_length=2000)] | Annotated[bool, Field(strict=True)] | _Integer | _Number | None


class Labels(Options):
    """What the caller says about a job."""

    name: Text | None = Field(None, description="The job's name; for a posted file, the file's name.")
    project: Text | None = Field(None, description="By default the caller's private project.")
    tags: tuple[Tag, ...] = Field((), max_length=MOST_TAGS, description="Words to find the job by.")
    metadata: dict[Tag, _Value] = Field(
        default_factory=dict,
        max_length=MOST_METADATA,
        description="The caller's own facts, such as sample or temperature.",
    )


def _lines(text: str) -> str:
    if re.search(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f]", text):
        raise InputError("The note holds a control character.", remedy="Only line breaks and tabs are allowed.")
    return text.strip()


_Note = Annotated[str, Field(max_length=10_000), AfterValidator(_lines)]


class Edit(Options):
    """What is left out stays as it is, and null clears it."""

    name: Text | None = Field(None, description="With null, the job takes its file's name.")
    project: Text | None = Field(None, description="Move the job here. With null, to the caller's private project.")
    tags: tuple[Tag, ...] | None = Field(None, max_length=MOST_TAGS, description="These replace all its tags.")
    add_tags: tuple[Tag, ...] = Field((), max_length=MOST_TAGS, description="Add these, and keep the others.")
    remove_tags: tuple[Tag, ...] = Field((), max_length=MOST_TAGS, description="Remove these, and keep the others.")
    metadata: dict[Tag, _Value] | None = Field(
        None, max_length=2 * MOST_METADATA, description="Set these entries, and keep the others. Null removes an entry."
    )
    note: _Note | None = Field(None, description="Free text, of one line or several.")

    def _check_together(self) -> None:
        if both := sorted({*(self.tags or ()), *self.add_tags} & {*self.remove_tags}):
            raise InputError(f"The tag {both[0]!r} is to be both added and removed.", field="remove_tags")


class EditOfJobs(Edit):
    """The same edit for each of these jobs. If one of them cannot take it, none is changed."""

    jobs: JobIds = Field(description="Their ids.")


class WebhookSettings(Options):
    url: str = Field(description="Where notices are posted, by http or https.")
    min_seconds: Annotated[float, Unit("s")] = Field(
        600, ge=0, le=1e9, description="Tell of jobs that took this long or longer. A poor verdict is always told."
    )


def number_or_text(text: str) -> float | str:
    """A number only if nothing is lost by it: the sample 007 stays text."""
    for number in (int, float):
        with suppress(ValueError, OverflowError):
            value: float = number(text)
            if str(value) == text and math.isfinite(value) and abs(value) <= 2**53:
                return value
    return text


def _short_repr(record: object, *names: str) -> str:
    return f"{type(record).__name__}({''.join(f'{name}={getattr(record, name)!r}, ' for name in names)}…)"


@dataclass(frozen=True, kw_only=True)
class Environment:
    """Where numbers were computed."""

    host: str
    versions: dict[str, str]
    blas: str


@dataclass(frozen=True, kw_only=True)
class Change:
    """One edit of a job, `by` the user with that login. `field` is name, project, tags, note or metadata.KEY."""

    at: datetime
    by: str
    by_name: str | None
    field: str
    old: Any
    new: Any


@dataclass(frozen=True, kw_only=True)
class Provenance:
    """`settings` has every default resolved. `versions` are those that read the input, `workers` those that computed,
    and `attempts` is the most that any part of the job needed. `sources` are the jobs whose spectra were copied
    as the input. `submitted_by` is a login, and `submitter_name` the name shown beside it. Each result holds the λ
    tried and chosen. `tags` and `metadata` are as they were submitted, and `changes` lists all edits, oldest first.
    A study of a measured cell took it from the result `cell_index` of an inversion."""

    input_sha256: str
    input_bytes: int
    file_name: str | None
    reader: str | None
    read_options: Document
    settings: Document
    seed: int | None
    versions: dict[str, str]
    workers: tuple[Environment, ...]
    attempts: int
    submitted_by: str
    submitter_name: str | None = None
    token_name: str | None
    token_made_by: str | None = None
    derived_from: str | None
    cell_index: int | None = None
    sources: tuple[str, ...] = ()
    tags: tuple[str, ...]
    metadata: Document
    changes: tuple[Change, ...] = ()
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None

    def __repr__(self) -> str:
        return _short_repr(self, "file_name", "reader", "submitted_by")


@dataclass(frozen=True, kw_only=True)
class Replay:
    """How a replay compares with the job `of`. The rest is null until it ends, or where nothing is left to compare.

    `identical` means bit for bit, and `matches` to within 1e-6. `largest_difference` is relative to the largest value
    of the field in which it lies, which `where` names. `version_changes` maps a package to its old and new version.
    """

    of: str
    matches: bool | None = None
    identical: bool | None = None
    largest_difference: float | None = None
    where: str | None = None
    version_changes: dict[str, tuple[str | None, str | None]] | None = None


@dataclass(frozen=True, kw_only=True)
class Job:
    """`result_count` items are stored so far, of which `failed_count` hold an error. `verdict` is the worst of them.

    Examples
    --------
    >>> import drtlab
    >>> client = drtlab.Client()
    >>> job = client.submit(drtlab.simulate("RQ-A", noise=0.001, rng=0), name="example")
    >>> client.wait(job).status
    'succeeded'
    """

    id: str
    kind: str
    name: str | None
    status: Status
    progress: float
    seconds_left: float | None
    error: str | None
    project: str | None
    tags: tuple[str, ...]
    metadata: Document
    note: str | None = None
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    result_count: int
    failed_count: int
    verdict: VerdictLevel | None
    replay: Replay | None
    provenance: Provenance

    def __repr__(self) -> str:
        return _short_repr(self, "id", "kind", "name", "status", "verdict", "result_count")
