"""The kinds of job that have tables and figures of their own."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Generic

from drtlab.core._fitting.circuits.result import CircuitResult
from drtlab.core._fitting.result import FitResult
from drtlab.core._inversion.result import Result
from drtlab.core._series.result import SeriesItem
from drtlab.core._studies.fits.result import FitStudyRow
from drtlab.core._studies.lambdas.result import StudyRow

from ._batch import Batch, Record
from ._circuit_text import batch_text
from ._figures.circuits import circuit_figures
from ._figures.fit_studies import fit_study_figures
from ._figures.panels import Figures
from ._figures.spectra import spectrum_figures
from ._figures.studies import study_figures
from ._tables.circuits import circuit_tables
from ._tables.spectra import fit_tables, inversion_tables, series_job_tables
from ._tables.studies import fit_study_tables, study_tables
from ._tables.table import Table, scalar_tables

Reportable = Result | FitResult | CircuitResult | StudyRow | FitStudyRow


@dataclass(frozen=True)
class Kind(Generic[Record]):
    """`tables` and `figures` give those that apply to a batch, by name. The defaults are the figure "overview" and the
    `batch_table`, or the `single_table` for one result."""

    record: type[Record]
    tables: Callable[[Batch[Record]], dict[str, Table]]
    figures: Callable[[Batch[Record]], Figures] | None
    single_table: str = "summary"
    text: Callable[[Batch[Record]], str] | None = None
    batch_table: str = "summary"


KINDS: Mapping[str, Kind[Any]] = {
    "inversion": Kind(Result, inversion_tables, spectrum_figures, single_table="drt"),
    "fit": Kind(FitResult, fit_tables, spectrum_figures, single_table="processes"),
    "circuit": Kind(CircuitResult, circuit_tables, circuit_figures, single_table="parameters", text=batch_text),
    "series": Kind(SeriesItem, series_job_tables, spectrum_figures, single_table="drt", batch_table="trends"),
    "study": Kind(StudyRow, study_tables, study_figures),
    "fit-study": Kind(FitStudyRow, fit_study_tables, fit_study_figures),
}
OTHER_KIND: Kind[Any] = Kind(dict, scalar_tables, None)
