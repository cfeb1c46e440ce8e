"""Results as a figure that the caller can go on drawing in."""

from collections.abc import Sequence
from typing import Unpack

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from drtlab.core._base.errors import InputError

from ._export import chosen_figure, offered_figures
from ._figures.panels import Drawing
from ._figures.style import new_figure, styled
from ._given import Results, as_batch, export_options
from ._options import Axis, FigureName, View


def plot(
    results: Results,
    figure: FigureName | None = None,
    *,
    ax: Axes | Sequence[Axes] | None = None,
    axis: Axis = "tau",
    along: str | None = None,
    tail: bool = False,
    **view: Unpack[View],
) -> Figure:
    """Draw results with Matplotlib. The figure appears in a notebook, and with `plt.show()`.

    Parameters
    ----------
    results
        A result, a list of results of one type, or a series.
    figure
        Such as "drt", "nyquist", "bode", "trends" or "diagram". The default is the overview; with `ax`, it is the DRT,
        or the ranking of a λ study.
    ax
        Your own axes to draw in, with your own style. "bode" needs two. An overview cannot be drawn in them.
    axis, along, tail, **view
        As for `save`.

    Returns
    -------
    matplotlib.figure.Figure
        A new figure of pyplot, or the figure of `ax`.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> import drtlab
    >>> result = drtlab.invert(drtlab.simulate("RQ-A", noise=0.001, rng=0))
    >>> figure, (left, right) = plt.subplots(ncols=2, layout="constrained")
    >>> drtlab.plot(result, "nyquist", ax=left) is drtlab.plot(result, "drt", ax=right) is figure
    True
    """
    options = export_options(format="png", figure=figure, axis=axis, along=along, tail=tail, **view)
    kind, batch = as_batch(results, "plot", options)
    figures = offered_figures(kind, batch)
    if ax is None:
        with styled():
            drawn = chosen_figure(figures, figure)()
        return _in_pyplot(drawn)
    drawings = {name: each for name, each in figures.items() if isinstance(each, Drawing)}
    name = figure or next((usual for usual in ("drt", "ranking") if usual in drawings), "overview")
    if name not in drawings:
        chosen_figure(figures, name)
        remedy = f"Leave out ax, or choose one of: {', '.join(drawings)}." if drawings else "Leave out ax."
        raise InputError(f"The figure {name!r} has its own layout of panels.", field="ax", remedy=remedy)
    panels = _checked_axes(ax, name, drawings[name])
    drawings[name].draw(*panels)
    whole = panels[0].get_figure(root=True)
    assert whole is not None
    return whole


def _in_pyplot(figure: Figure) -> Figure:
    from matplotlib import pyplot  # it chooses a backend, which a figure in the caller's axes does not need

    # Before Matplotlib 3.11, this is the only way to give pyplot a figure that exists already.
    return pyplot.figure(FigureClass=lambda *_, **__: figure)  # type: ignore[arg-type]


def _checked_axes(ax: Axes | Sequence[Axes], name: str, drawing: Drawing) -> list[Axes]:
    panels = list(np.ravel(np.array(ax, dtype=object)))
    if len(panels) != drawing.panels or not all(isinstance(panel, Axes) for panel in panels):
        remedy = f"Give the axes that plt.subplots({drawing.panels}) returns."
        raise InputError(f"ax must be {drawing.panels} Matplotlib axes for {name!r}.", field="ax", remedy=remedy)
    if panels[0].has_data():
        # Each drawing chooses its own SI prefix, so a second one could be read a thousand times too large.
        trial = new_figure(1, 1).subplots(drawing.panels, squeeze=False).ravel()
        drawing.draw(*trial)
        old, new = (_unit_of(panel) for panel in (panels[0], trial[0]))
        if old and old != new:
            remedy = "To compare results, give them as one list: plot([first, second], ax=ax)."
            raise InputError(f"The axes show values in {old}, but this plot is in {new}.", field="ax", remedy=remedy)
    return panels


def _unit_of(panel: Axes) -> str:
    _, bracket, unit = panel.get_ylabel().rpartition("(")
    return unit.rstrip(")") if bracket else ""
