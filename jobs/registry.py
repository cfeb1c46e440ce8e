"""The kinds of job. The API, the workers, the client, the command and the page all take them from here."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from drtlab.core import CircuitSettings, FitSettings, FitStudySettings, SeriesSettings, Settings, StudySettings
from drtlab.core._base.options import Options

if TYPE_CHECKING:
    from .kinds.kind import Kind


@dataclass(frozen=True)
class Entry:
    """What is known of a kind without loading any numerics. `target` names its Kind as "module:class" in `kinds`.

    A kind that reads files has a `command` of its own; the others run under `drtlab study`. One that `joins_files`
    makes one job of them all.
    """

    route: str
    target: str
    settings: type[Options]
    title: str
    summary: str
    command: str | None = None
    joins_files: bool = False

    @property
    def reads_file(self) -> bool:
        return self.command is not None

    @cached_property
    def kind(self) -> "Kind[Any]":
        loaded: Kind[Any] = resolve_name(f"{__package__}.kinds.{self.target}")(self.settings)
        return loaded


KINDS: Mapping[str, Entry] = {
    "inversion": Entry(
        "inversions", "inversion:Inversion", Settings, "DRT", "Compute the DRT of each spectrum", command="invert"
    ),
    "fit": Entry(
        "fits",
        "fit:Fit",
        FitSettings,
        "Parametric fit",
        "Fit RQ or log-normal processes to each spectrum",
        command="fit",
    ),
    "series": Entry(
        "series",
        "series:Series",
        SeriesSettings,
        "Series",
        "Find one set of processes along the spectra",
        command="series",
        joins_files=True,
    ),
    "circuit": Entry(
        "circuits",
        "circuit:Circuit",
        CircuitSettings,
        "Equivalent circuit",
        "Fit or propose an equivalent circuit for the spectra",
        command="circuit",
        joins_files=True,
    ),
    "study": Entry(
        "studies", "study:Study", StudySettings, "λ study", "Compare λ rules, operators and solvers by Monte Carlo"
    ),
    "fit-study": Entry(
        "fit-studies",
        "fit_study:FitStudy",
        FitStudySettings,
        "Fit study",
        "Compare matched and mismatched fits by Monte Carlo",
    ),
}


def kinds_that(*, read_files: bool) -> dict[str, Entry]:
    return {name: entry for name, entry in KINDS.items() if entry.reads_file == read_files}
