"""A circuit as a diagram, which schemdraw draws."""

from functools import partial

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from drtlab.core._fitting.circuits.notation.circuit import IN_PARALLEL, IN_SERIES, Circuit

from .panels import Drawing
from .style import new_figure

# In schemdraw's units: an element with its wires, the distance between branches, and a short wire.
_LENGTH, _ROW, _WIRE = 2.0, 1.35, 0.35
_INCHES_PER_UNIT, _FONT_SIZE = 0.3, 8.0
_SYMBOLS = {"R": "ResistorIEC", "C": "Capacitor", "L": "Inductor", "La": "Inductor2", "CPE": "CPE"}


def _extent(node: Circuit) -> tuple[float, float]:
    """Width and height."""
    if not node.parts:
        return _LENGTH, _ROW
    widths, heights = zip(*map(_extent, node.parts), strict=True)
    if node.kind == IN_SERIES:
        return sum(widths), max(heights)
    if node.kind == IN_PARALLEL:
        return max(widths) + 2 * _WIRE, sum(heights)
    return widths[0] + 2 * _WIRE, heights[0] + _ROW


def diagram(circuit: Circuit) -> Drawing:
    def draw(panel: Axes) -> None:
        width, height = (pixels / panel.figure.dpi for pixels in panel.bbox.size)
        draw_diagram(panel, circuit, width, height)
        panel.set_aspect("equal")  # the caller's layout may still resize the panel

    return Drawing(partial(_alone, circuit), draw)


def _alone(circuit: Circuit) -> Figure:
    width, height = ((size + 1) * _INCHES_PER_UNIT for size in _extent(circuit))
    figure = new_figure(width, height)
    figure.set_layout_engine("none")
    draw_diagram(figure.add_axes((0, 0, 1, 1)), circuit, width, height)
    return figure


def draw_diagram(panel: Axes, circuit: Circuit, inches_wide: float, inches_high: float) -> None:
    import schemdraw  # slow to load
    from schemdraw import elements

    width, height = _extent(circuit)
    scale = min(inches_wide / (width + 1), inches_high / (height + 1), _INCHES_PER_UNIT) / _INCHES_PER_UNIT
    drawing = schemdraw.Drawing(canvas=panel, show=False, fontsize=_FONT_SIZE * scale, lw=0.9 * scale)

    def wire(*ends: tuple[float, float]) -> None:
        if ends[0] != ends[1]:
            drawing.add(elements.Line().endpoints(*ends))

    def draw(node: Circuit, x: float, y: float) -> None:
        """From (x, y) to the right."""
        wide, high = _extent(node)
        if not node.parts:
            symbol = getattr(elements, _SYMBOLS.get(node.kind, "ResistorIEC"))()
            if node.kind not in _SYMBOLS:
                symbol.fill("#d9d9d9")
            drawing.add(symbol.endpoints((x, y), (x + wide, y)).label(node.name, ofst=0.08))
        elif node.kind == IN_SERIES:
            for part in node.parts:
                draw(part, x, y)
                x += _extent(part)[0]
        else:
            wire((x, y), (x + _WIRE, y))
            wire((x + wide - _WIRE, y), (x + wide, y))
            # A transmission line is drawn as its wall in a dashed frame.
            branches = node.parts if node.kind == IN_PARALLEL else ()
            top = y + high / 2
            for part in branches:
                own, level = _extent(part)[0], top - _extent(part)[1] / 2
                for side, end in ((x + _WIRE, x + (wide - own) / 2), (x + wide - _WIRE, x + (wide + own) / 2)):
                    wire((side, y), (side, level))
                    wire((side, level), (end, level))
                draw(part, x + (wide - own) / 2, level)
                top -= _extent(part)[1]
            if not branches:
                left, right, low, up = x + _WIRE / 2, x + wide - _WIRE / 2, y - high / 2 + 0.4, top - 0.4
                panel.plot([left, right, right, left, left], [low, low, up, up, low], "k--", linewidth=0.6 * scale)
                panel.text(
                    x + wide / 2, up + 0.08, f"Wall of {node.name}", size=_FONT_SIZE * scale, ha="center", va="bottom"
                )
                draw(node.parts[0], x + _WIRE, y)

    draw(circuit, 0, 0)
    for end in (-0.08, width + 0.08):
        drawing.add(elements.Dot(open=True).at((end, 0)))
    drawing.draw(show=False)
    half_width, half_height = (inches / (2 * scale * _INCHES_PER_UNIT) for inches in (inches_wide, inches_high))
    panel.set(xlim=(width / 2 - half_width, width / 2 + half_width), ylim=(0.2 - half_height, 0.2 + half_height))
    panel.set_axis_off()
