"""Runs the studies, draws the sections, and writes the page."""

import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from pydantic import ValidationError

from drtlab.core._base.errors import InputError
from drtlab.core._base.options import as_input_error
from drtlab.core._models.processes import PAPER_SETS

from ._blocks import Section
from ._conditioning import conditioning_section
from ._fits import fits_section
from ._lambda_figures import FIGURE_GROUPS, figure_group_section, sets_section
from ._lambda_tables import comparison_section
from ._quadrature import quadrature_section
from ._studies import Plan

Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]
Outcome = TypeVar("Outcome")

_STUDIES_SHARE = 0.75


def reproduce(
    out: Path | str,
    *,
    realizations: int = 50,
    slow_realizations: int = 3,
    seed: int = 1,
    sets: Sequence[str] = tuple(PAPER_SETS),
    mapper: Mapper = map,
    on_progress: Callable[[float], None] | None = None,
) -> Path:
    """Compute the paper's tables and figures again, as one web page.

    Parameters
    ----------
    out
        The folder to write into.
    realizations
        How often the noise is drawn.
    slow_realizations
        The same for the solvers that take about a second for each realization.
    seed
        The same seed gives the same numbers.
    sets
        The names of `PAPER_SETS` to which the λ studies are limited.
    mapper
        `map`, or that of a process pool.
    on_progress
        A function that is called with the fraction that is done.

    Returns
    -------
    pathlib.Path
        The file `paper.html`, which needs no other file.

    Examples
    --------
    >>> from drtlab.reports import reproduce
    >>> page = reproduce("report")  # doctest: +SKIP
    """
    try:
        plan = Plan.of(realizations, slow_realizations, seed, sets)
    except ValidationError as error:
        raise as_input_error(error) from None
    path = Path(out) / "paper.html"
    _check_writable(path)

    def run(tasks: Sequence[Callable[[], Outcome]], start: float, end: float) -> Iterator[Outcome]:
        for done, outcome in enumerate(mapper(operator.call, tasks), 1):
            if on_progress:
                on_progress(start + (end - start) * done / len(tasks))
            yield outcome

    studies = plan.summarize(run(plan.tasks(), 0, _STUDIES_SHARE))
    sections: list[Callable[[], Section]] = [
        partial(fits_section, studies.fits),
        quadrature_section,
        conditioning_section,
        sets_section,
        partial(comparison_section, studies),
        *(partial(figure_group_section, group, studies) for group in FIGURE_GROUPS),
    ]
    path.write_text(_page(plan, list(run(sections, _STUDIES_SHARE, 1))), encoding="utf-8")
    return path


def _check_writable(path: Path) -> None:
    """Before minutes of work, and without touching an earlier report."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        existed = path.exists()
        path.open("a").close()
        if not existed:
            path.unlink()
    except OSError as error:
        cause = f"Cannot write {path}: {error.strerror}."
        raise InputError(cause, field="out", remedy="Choose a folder that you may write to.") from None


def _page(plan: Plan, sections: list[Section]) -> str:
    loader = FileSystemLoader(Path(__file__).parent)
    environment = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    versions = {name: version(name) for name in ("drtlab", "numpy", "scipy", "clarabel")}
    return environment.get_template("paper.html").render(plan=plan, sections=sections, versions=versions)
