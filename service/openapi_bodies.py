"""Types that describe, for OpenAPI, the bodies that routes read or write by hand."""

import operator
from dataclasses import dataclass, make_dataclass
from functools import reduce
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import Field, WithJsonSchema, create_model

from drtlab.core._base.options import Options
from drtlab.jobs.documents import Document, JobIds, Labels
from drtlab.jobs.registry import KINDS

_File = Annotated[bytes, WithJsonSchema({"type": "string", "format": "binary"})]


class SpectrumBody(Options):
    """`z_imag` has the physical sign: it is negative on a capacitive arc."""

    frequency: list[float] = Field(description="In Hz, in any order.", examples=[[1e4, 1e3, 100, 10, 1, 0.1]])
    z_real: list[float] = Field(examples=[[10.51, 13.4, 30.11, 81.58, 105.81, 109.41]])
    z_imag: list[float] = Field(examples=[[-1.09, -5.21, -20.89, -25.67, -7.1, -1.47]])
    unit: Literal["Ω", "Ω·cm²"] = "Ω"
    metadata: Document = Field(default_factory=dict)


class FromJobs(Labels):
    """The new job takes a copy of the spectra of these jobs, which must have ended."""

    jobs: JobIds


class FileForm(Options):
    """Every query parameter may also be a field of the form."""

    file: _File


@dataclass(frozen=True, kw_only=True)
class Item:
    """With `fields`, or where `status` is failed, an item holds less than its kind's record."""

    index: int
    status: Literal["succeeded", "failed"]
    error: str | None


def _item_of(record: type) -> type:
    return make_dataclass(f"{record.__name__}Item", [], bases=(record, Item), frozen=True, kw_only=True)


if TYPE_CHECKING:
    ResultItem = Item
else:
    ResultItem = reduce(operator.or_, [*(_item_of(entry.kind.record()) for entry in KINDS.values()), Item])


def file_bodies(settings: type[Options]) -> dict[str, Any]:
    given: Any = (settings | None, Field(None, examples=[{}]))
    spectra = (list[SpectrumBody], Field(min_length=1))
    with_spectra = create_model(f"SpectraWith{settings.__name__}", __base__=Labels, spectra=spectra, settings=given)
    with_jobs = create_model(f"JobsWith{settings.__name__}", __base__=FromJobs, settings=given)
    return {
        "multipart/form-data": FileForm,
        "application/octet-stream": _File,
        "application/json": with_spectra | with_jobs,
    }


def settings_body(settings: type[Options]) -> dict[str, Any]:
    return {"application/json": settings}
