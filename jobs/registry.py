"""The kinds of job. The API gets a route for each, and workers look here for how to run one."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .kinds.kind import Kind


@dataclass(frozen=True)
class Entry:
    """`target` names a Kind as "module:class" within `kinds`, so that listing it does not load it."""

    route: str
    target: str
    summary: str

    @cached_property
    def kind(self) -> "Kind[Any]":
        loaded: Kind[Any] = resolve_name(f"{__package__}.kinds.{self.target}")()
        return loaded


KINDS: Mapping[str, Entry] = {
    "inversion": Entry("inversions", "inversion:Inversion", "Compute the DRT of each spectrum in a file"),
    "fit": Entry("fits", "fit:Fit", "Fit RQ or log-normal processes to each spectrum in a file"),
    "study": Entry("studies", "study:Study", "Compare λ rules, operators and solvers by Monte Carlo"),
    "fit-study": Entry("fit-studies", "fit_study:FitStudy", "Compare matched and mismatched fits by Monte Carlo"),
}
