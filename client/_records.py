"""What a client returns, beside the records of the numerics."""

import os
from dataclasses import dataclass, field
from pathlib import Path

from drtlab.core._base.errors import InputError
from drtlab.core._base.records import Brief, from_document
from drtlab.jobs.documents import Document
from drtlab.jobs.documents import Job as Job
from drtlab.jobs.registry import KINDS


@dataclass(frozen=True, kw_only=True)
class Failure(Brief):
    """Stands in the place of a result, for a spectrum that gave none. `index` counts from 0.

    Examples
    --------
    >>> import drtlab
    >>> client = drtlab.Client()
    >>> job = client.submit([drtlab.simulate("RQ-A"), drtlab.Spectrum([1, 2], [5, 5])])
    >>> [each.index for each in client.results(job) if isinstance(each, drtlab.client.Failure)]
    [1]
    """

    index: int
    error: str
    metadata: Document


@dataclass(frozen=True, kw_only=True)
class Export:
    """A file made of a job's results. `file_name` is safe to use on any system.

    Examples
    --------
    >>> import drtlab
    >>> client = drtlab.Client()
    >>> job = client.submit(drtlab.simulate("RQ-A", noise=0.001, rng=0), name="example")
    >>> client.export(job, "csv", table="peaks").save().name
    'example-peaks.csv'
    """

    file_name: str
    content: bytes = field(repr=False)

    def save(self, path: str | os.PathLike[str] = ".") -> Path:
        """Write it to `path`, or under its own name if that is a folder. Returns the file."""
        target = Path(path, self.file_name) if Path(path).is_dir() else Path(path)
        target.write_bytes(self.content)
        return target


def ending_of(export: Export) -> str:
    """What it holds and its format, as in peaks.csv."""
    return export.file_name.rpartition("-")[2]


def record_of(kind: str, item: Document) -> object:
    """The typed form of one item of a job's results."""
    if item["status"] != "succeeded":
        return from_document(Failure, item)
    if kind not in KINDS:
        raise InputError(f"The kind of job {kind!r} is newer than this client.", remedy="Upgrade drtlab here.")
    return from_document(KINDS[kind].kind.record(), item)


def has_ended(job: Job) -> bool:
    return job.status not in ("queued", "running")


def why_not_succeeded(job: Job) -> str:
    return f"The job failed: {job.error}" if job.status == "failed" else "The job was cancelled."
