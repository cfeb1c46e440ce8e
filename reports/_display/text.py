"""What `print` shows of a result: the verdict and the main table. Loads no Matplotlib."""

from collections.abc import Iterator

from drtlab.core._series.result import SeriesResult

from .._points import Fitted
from .._summary import Grid, Summary, summary_of
from .series import series_summary

_FACTS = ("R0", "R_pol", "Misfit")
_MOST_REASONS = 3


def summarize(result: Fitted | SeriesResult) -> Summary:
    return series_summary(result) if isinstance(result, SeriesResult) else summary_of(result)


def filled_columns(grid: Grid) -> list[int]:
    return [column for column in range(len(grid.header)) if any(row[column] for row in grid.rows)]


def as_text(result: Fitted | SeriesResult) -> str:
    summary = summarize(result)
    facts = (f"{name:8}{text}" for name, text in summary.facts if name in _FACTS)
    # The finding of one spectrum names its worst reason, but that of a series only counts the verdicts.
    reasons = [f"- {advice}" for advice in summary.advice[:_MOST_REASONS] if isinstance(result, SeriesResult)]
    lines = (summary.finding, *reasons, summary.circuit, *_aligned(summary.grids[0]), summary.grids[0].footnote, *facts)
    return "\n  ".join((f"{type(result).__name__}: {summary.level}", *filter(None, lines)))


def _aligned(grid: Grid) -> Iterator[str]:
    table = [[name.removeprefix(">") for name in grid.header], *grid.rows]
    widths = {column: max(len(row[column]) for row in table) for column in filled_columns(grid)}
    for row in table:
        cells = (f"{row[at]:{'>' if grid.header[at][:1] == '>' else '<'}{width}}" for at, width in widths.items())
        yield "  ".join(cells).rstrip()
