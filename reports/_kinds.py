"""The kinds of job that have tables and figures of their own."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Generic

from drtlab.core._result import Result

from . import _inversion_figures, _inversion_tables
from ._batch import Batch, Record
from ._panels import Figures
from ._tables import Table, scalar_tables

Reportable = Result


@dataclass(frozen=True)
class Kind(Generic[Record]):
    """`tables` and `figures` give those that apply to a batch, by name. The first of each is the default, but for
    `single_table`, which is the default for one result."""

    record: type[Record]
    tables: Callable[[Batch[Record]], dict[str, Table]]
    figures: Callable[[Batch[Record]], Figures]
    single_table: str = "summary"


KINDS: Mapping[str, Kind[Any]] = {
    "inversion": Kind(Result, _inversion_tables.tables, _inversion_figures.figures, single_table="drt"),
}
OTHER_KIND: Kind[Any] = Kind(dict, scalar_tables, lambda _batch: {})
