"""What the panels of all figures share: sizes, letters, labels and axes."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from string import ascii_lowercase
from typing import Any, Literal
from weakref import WeakKeyDictionary

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import (
    FuncFormatter,
    LogFormatterSciNotation,
    LogLocator,
    MaxNLocator,
    NullFormatter,
    NullLocator,
)

from .._units import Scale
from .style import GREY, SINGLE_COLUMN, literal, new_figure

Figures = dict[str, Callable[[], Figure]]
Style = dict[str, Any]

PANEL_HEIGHT = 2.6

_names: WeakKeyDictionary[Artist, str] = WeakKeyDictionary()


@dataclass(frozen=True)
class Drawing:
    """Called, it makes a figure of its own. `draw` puts the same content into as many `panels` of another figure."""

    make: Callable[[], Figure]
    draw: Callable[..., object]
    panels: int = 1

    def __call__(self) -> Figure:
        return self.make()


def alone(draw: Callable[[Axes], object], height: float = PANEL_HEIGHT) -> Drawing:
    """One panel as a figure for one column."""

    def make() -> Figure:
        figure = new_figure(SINGLE_COLUMN, height)
        draw(figure.subplots())
        return figure

    return Drawing(make, draw)


def stacked(draw: Callable[[Axes, Axes], object], height: float) -> Drawing:
    """Two panels, one above the other, as a figure for one column."""

    def make() -> Figure:
        figure = new_figure(SINGLE_COLUMN, height)
        draw(*figure.subplots(2))
        figure.align_ylabels()
        return figure

    return Drawing(make, draw, 2)


def split(figure: Figure, *heights: float) -> list[SubFigure]:
    """Parts above one another, each with margins of its own."""
    grid = figure.add_gridspec(len(heights), 1, height_ratios=heights)
    return [figure.add_subfigure(grid[row]) for row in range(len(heights))]


def letter(*panels: Axes) -> None:
    for name, panel in zip(ascii_lowercase, panels, strict=False):
        panel.set_title(f"({name}) {panel.get_title('left')}".rstrip())


def legend_above(panel: Axes) -> None:
    panel.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=4, borderaxespad=0, columnspacing=1, handletextpad=0.5)


def zero_line(panel: Axes) -> None:
    panel.axhline(0, color=GREY, linewidth=0.4, zorder=0.5)


def with_unit(name: str, scale: Scale) -> str:
    return f"{name} ({literal(scale.unit, 24)})" if scale.unit else name


def label_axis(axis: Axis, name: str, scale: Scale) -> None:
    """The axis keeps its `scale`, so that a range can be given without knowing the prefix."""
    axis.set_label_text(with_unit(name, scale))
    axis.units = scale


def log_axis(panel: Axes, name: Literal["x", "y"], label: str) -> None:
    """Call it once the data is drawn: a span too short for two powers of ten gets plain numbers."""
    axis = panel.xaxis if name == "x" else panel.yaxis
    low, high = max(axis.get_data_interval()[0], axis.get_minpos()), axis.get_data_interval()[1]
    axis.set_label_text(label)
    if not 0 < low <= high:
        return
    panel.set(**{f"{name}scale": "log"})
    log_ticks(axis, low, high)
    if high < 1.001 * low:
        panel.set(**{f"{name}lim": (0.99 * low, 1.01 * high)})


def log_ticks(axis: Axis, low: float, high: float) -> None:
    axis.set_minor_formatter(NullFormatter())
    if high >= 100 * low:
        axis.set_major_locator(LogLocator())
        axis.set_major_formatter(LogFormatterSciNotation())
        return
    axis.set_major_locator(LogLocator(subs=(1, 2, 5), numticks=100))
    axis.set_major_formatter(FuncFormatter(_tick_text))
    if high < 5 * low:
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        axis.set_minor_locator(NullLocator())


def _tick_text(value: float, _place: int | None) -> str:
    digits, _, power = f"{value:g}".partition("e")
    return f"${digits}×10^{{{int(power)}}}$" if power else digits


@contextmanager
def curve(panel: Axes, name: str) -> Iterator[None]:
    """All that is drawn within it is one curve, which the option `hide` knows by this name."""
    before = set(panel.get_children())
    yield
    _names.update({artist: name for artist in panel.get_children() if artist not in before})


def name_of(artist: Artist) -> str:
    return _names.get(artist) or str(artist.get_label())
