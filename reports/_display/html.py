"""What a notebook shows of a result: the verdict, tables and plots. It takes its colours from the notebook's theme."""

from base64 import b64encode
from collections.abc import Iterator, Sequence
from html import escape

from drtlab.core._series.result import SeriesResult

from .._export import offered_figures
from .._figures.style import SCREEN_DOTS_PER_INCH, render, styled
from .._given import as_batch, export_options
from .._points import Fitted
from .._summary import Grid
from .text import filled_columns, summarize

_COLOURS = {"good": "#00775a", "caution": "#946200", "poor": "#b3261e"}
# Pixels of the picture for each pixel of the page, so that it stays sharp on a fine screen.
_FINENESS = 1.5


def as_html(result: Fitted | SeriesResult) -> str:
    summary = summarize(result)
    badge = f"background:{_COLOURS.get(summary.level, '#666')};color:white;padding:0.1em 0.5em;border-radius:0.3em"
    parts = [f'<p><b style="{badge}">{escape(summary.level)}</b> {escape(summary.finding)}</p>']
    if summary.advice:
        parts.append(f"<ul>{''.join(f'<li>{escape(advice)}</li>' for advice in summary.advice)}</ul>")
    if summary.circuit:
        parts.append(f"<p><b>{escape(summary.circuit)}</b></p>")
    parts += map(_table, summary.grids)
    parts.append(f"<p>{''.join(_pictures(result))}</p>")
    parts.append(f"<p>{'<br>'.join(f'<b>{escape(name)}</b> {escape(text)}' for name, text in summary.facts)}</p>")
    # The classes keep MathJax from reading a dollar sign in a name as the start of a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _table(grid: Grid) -> str:
    sides = {at: "right" if grid.header[at][:1] == ">" else "left" for at in filled_columns(grid)}
    styles = {at: f"text-align:{side};padding:0.2em 0.6em" for at, side in sides.items()}

    def row(tag: str, cells: Sequence[str]) -> str:
        inner = (f'<{tag} style="{style}">{escape(cells[at])}</{tag}>' for at, style in styles.items())
        return f"<tr>{''.join(inner)}</tr>"

    head = row("th", [name.removeprefix(">") for name in grid.header])
    body = "".join(row("td", cells) for cells in grid.rows)
    table = f'<table style="margin-left:0"><thead>{head}</thead><tbody>{body}</tbody></table>' if grid.rows else ""
    return table + (f"<p><small>{escape(grid.footnote)}</small></p>" if grid.footnote else "")


def _pictures(result: Fitted | SeriesResult) -> Iterator[str]:
    figures = offered_figures(*as_batch(result, "show", export_options(format="png")))
    names = ("overview",) if "trends" in figures else ("diagram", "drt", "nyquist")
    for name in (name for name in names if name in figures):
        with styled():
            figure = figures[name]()
            png = render(figure, "png", dpi=round(_FINENESS * SCREEN_DOTS_PER_INCH))
        width, source = round(figure.get_figwidth() * SCREEN_DOTS_PER_INCH), b64encode(png).decode()
        yield f'<img alt="Plot: {name}" width="{width}" style="max-width:100%" src="data:image/png;base64,{source}">'
        yield "<br>" * (name == "diagram")
