"""The part of a figure that is wanted: its ranges, and the curves that are left out."""

from collections.abc import Callable, Container, Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.offsetbox import HPacker, PackerBase, TextArea
from matplotlib.text import Annotation

from drtlab.core._base.errors import InputError

from .._options import ExportOptions
from .._units import Scale
from .panels import Drawing, log_ticks, name_of
from .style import literal


def viewed(make: Callable[[], Figure], options: ExportOptions) -> Callable[[], Figure]:
    def make_viewed() -> Figure:
        figure = make()
        panels = [panel for panel in figure.axes if panel.axison and panel.get_label() != "<colorbar>"]
        _apply(panels, figure.legends, options)
        return figure

    if not isinstance(make, Drawing):
        return make_viewed

    def draw_viewed(*panels: Axes) -> None:
        make.draw(*panels)
        _apply(panels, (), options)

    return Drawing(make_viewed, draw_viewed, make.panels)


def _apply(panels: Sequence[Axes], legends: Sequence[Legend], options: ExportOptions) -> None:
    if options.hide:
        own = [legend for panel in panels if (legend := panel.get_legend())]
        _hide(panels, [*legends, *own], options.hide)
    for field, ends in (("x_range", options.x_range), ("y_range", options.y_range)):
        if len(ends) > 2 * len(panels):
            cause = f"{field} has ends for {len(ends) // 2} panels, but the figure has {len(panels)}."
            raise InputError(cause, field=field)
        for panel, low, high in zip(panels, ends[::2], ends[1::2], strict=False):
            _zoom(panel, field, low, high)


def _zoom(panel: Axes, field: str, low: float, high: float) -> None:
    axis = panel.xaxis if field == "x_range" else panel.yaxis
    factor = axis.units.factor if isinstance(axis.units, Scale) else 1
    if axis.get_scale() == "log":
        if low <= 0:
            raise InputError(f"{field} must be above 0, since that axis is logarithmic.", field=field)
        log_ticks(axis, low / factor, high / factor)
    if panel.get_aspect() == 1:
        panel.set_adjustable("box")
    for inset in list(panel.child_axes):
        if isinstance(inset, Axes):
            inset.remove()
    if field == "x_range":
        panel.set_xlim(low / factor, high / factor)
        panel.tick_params(labelbottom=True)  # it may now differ from the panel below
        return
    panel.set_ylim(low / factor, high / factor)
    # The name of a peak that is cut off stays within the frame.
    _, highest = panel.transData.inverted().transform(panel.transAxes.transform((0, 0.93)))
    for label in panel.texts:
        if isinstance(label, Annotation):
            label.xy = label.xy[0], min(label.xy[1], highest)


def _hide(panels: Sequence[Axes], legends: Sequence[Legend], names: Sequence[str]) -> None:
    wanted = {name.casefold() for name in names}
    entries = {literal(name).casefold() for name in names}
    for panel in (each for outer in panels for each in (outer, *outer.child_axes)):
        for artist in panel.get_children():
            name = name_of(artist).casefold()
            # Flags and queries part a list at its commas, so the words before one are enough.
            if name in wanted or name.partition(",")[0] in wanted:
                artist.set_visible(False)
                entries.add(str(artist.get_label()).casefold())
    for legend in legends:
        _drop_entries(legend, entries)


def _drop_entries(legend: Legend, entries: Container[str]) -> None:
    """A legend is nested boxes, down to a row for each entry. Matplotlib cannot lay out an empty one."""
    for box in legend.findobj(PackerBase):  # the inner ones come first
        parts = [part for part in box.get_children() if part.get_visible()]
        is_entry = isinstance(box, HPacker) and any(
            isinstance(part, TextArea) and part.get_text().casefold() in entries for part in parts
        )
        box.set_visible(bool(parts) and not is_entry)
    if all(text.get_text().casefold() in entries for text in legend.get_texts()):
        legend.remove()
