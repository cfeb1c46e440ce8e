"""A job as users see it, in the API, in exports and from the local commands."""

import math
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import Field

from drtlab.core._base.options import Options

Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
Document = dict[str, Any]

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
    tags: tuple[Tag, ...] = Field((), max_length=50, description="Words to find the job by.")
    metadata: dict[Tag, _Value] = Field(
        default_factory=dict, max_length=100, description="The caller's own facts, such as sample or temperature."
    )


class WebhookSettings(Options):
    url: str = Field(description="Where notices are posted, by http or https.")
    min_seconds: float = Field(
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


@dataclass(frozen=True, kw_only=True)
class Environment:
    """Where numbers were computed."""

    host: str
    versions: dict[str, str]
    blas: str


@dataclass(frozen=True, kw_only=True)
class Provenance:
    """`settings` has every default resolved. `versions` are those that read the input, `workers` those that computed,
    and `attempts` is the most that any part of the job needed. `sources` are the jobs whose spectra were copied
    as the input. `submitted_by` is a login, and `submitter_name` the name shown beside it. Each result holds the λ
    tried and chosen."""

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
    sources: tuple[str, ...] = ()
    tags: tuple[str, ...]
    metadata: Document
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None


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
    """`result_count` items are stored so far, of which `failed_count` hold an error. `verdict` is the worst of them."""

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
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    result_count: int
    failed_count: int
    verdict: Literal["good", "caution", "poor"] | None
    replay: Replay | None
    provenance: Provenance
