"""The look of every figure: journal sizes, colours that colour-blind readers can tell apart, and editable text.

Build and save a figure inside `styled()`, since Matplotlib reads its settings at both moments:

    with styled():
        figure = new_figure(SINGLE_COLUMN, 2.6)
        figure.subplots().plot(x, y)
        png = render(figure, "png")
"""

import io
import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache, lru_cache
from typing import Any, Literal

import matplotlib.style
from cycler import cycler
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.font_manager import findSystemFonts, fontManager
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter

ImageFormat = Literal["png", "svg", "pdf"]

# Widths in inches: 85 mm and 178 mm suit the columns of most journals.
SINGLE_COLUMN = 3.35
DOUBLE_COLUMN = 7.0
DOTS_PER_INCH = 300
SCREEN_DOTS_PER_INCH = 130

# Okabe and Ito's colours, without the yellow that fades on white.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, BLACK = PALETTE
GREY = "#767676"
SHADE = "#EBEBEB"
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*")
DASHES = ("solid", "dashed", "dotted", "dashdot")
SEQUENTIAL = "viridis"
DIVERGING = "RdBu_r"

_SETTINGS: dict[str, Any] = {
    # DejaVu Sans comes with Matplotlib and has Greek; the others stand in where an SVG is opened without it.
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "font.size": 7.5,
    "axes.titlesize": 7.5,
    "axes.titlelocation": "left",
    "axes.labelsize": 7.5,
    "axes.linewidth": 0.6,
    "axes.prop_cycle": cycler(color=PALETTE),
    "axes.formatter.useoffset": False,
    "figure.titlesize": 8.5,
    "figure.labelsize": 7.5,
    "image.cmap": SEQUENTIAL,
    "legend.fontsize": 6.5,
    "legend.title_fontsize": 6.5,
    "legend.frameon": False,
    "legend.handlelength": 1.6,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.2,
    "lines.markeredgewidth": 0.7,
    "mathtext.default": "regular",
    "patch.linewidth": 0.6,
    "pdf.fonttype": 42,  # TrueType: journals refuse the default, Type 3
    "svg.fonttype": "none",
    "svg.hashsalt": "drtlab",
    **{
        f"{axis}tick.{name}": value
        for axis in "xy"
        for name, value in {
            "labelsize": 7,
            "major.size": 3,
            "major.width": 0.6,
            "minor.size": 1.6,
            "minor.width": 0.4,
        }.items()
    },
}
# Without dates, the same figure is always the same bytes.
_METADATA: dict[ImageFormat, dict[str, str | None]] = {
    "png": {"Software": "drtlab"},
    "svg": {"Creator": "drtlab", "Date": None},
    "pdf": {"Creator": "drtlab", "CreationDate": None},
}
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_EAST_ASIAN = re.compile("[\u2e80-\ud7ff\uf900-\ufaff\uff00-\uffef\U00020000-\U0003ffff]")
_WITHOUT_SERIFS = re.compile("sans|hei|goth|meiryo|msyh", re.IGNORECASE)

# Matplotlib's settings and its parser of formulas belong to the whole process.
_drawing = threading.RLock()


@contextmanager
def styled() -> Iterator[None]:
    """Draw in this style, one thread at a time. The caller's own settings are ignored, and are back afterwards."""
    with _drawing, matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        # A name in a script that no font has shows as boxes, which is no reason to alarm anyone.
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support", UserWarning)
        yield


class _StyledFigure(Figure):
    """A figure that `plot` can hand over: it keeps its style whenever it is drawn, and shows once in a notebook."""

    def draw(self, renderer: RendererBase) -> None:
        with styled():
            _add_missing_fonts(self)
            super().draw(renderer)

    def _repr_mimebundle_(self, **_: object) -> dict[str, bytes]:
        from matplotlib import pyplot

        if "inline" not in matplotlib.get_backend():
            return {"image/png": render(self, "png", dpi=SCREEN_DOTS_PER_INCH)}
        # That backend makes the picture, and would show every open figure again at the end of the cell.
        pyplot.close(self)
        return {}


def _add_missing_fonts(figure: Figure) -> None:
    """Only a text in Chinese, Japanese or Korean gets a second font, so that no other figure waits for one."""
    for text in figure.findobj(Text):
        if families := _families_for(text.get_text()):
            text.set_fontfamily(families)
    for axis in (axis for panel in figure.axes for axis in (panel.xaxis, panel.yaxis)):
        # Names on ticks become texts only while they are drawn.
        formatter = axis.get_major_formatter()
        names = formatter.format_ticks(list(axis.get_majorticklocs())) if isinstance(formatter, FuncFormatter) else []
        if families := _families_for("".join(names)):
            axis.set_tick_params(labelfontfamily=families)


def _families_for(text: str) -> list[str]:
    signs = frozenset(_EAST_ASIAN.findall(text))
    family = _system_font(signs) if signs else None
    return [_SETTINGS["font.sans-serif"][0], family, "sans-serif"] if family else []


@lru_cache(256)
def _system_font(signs: frozenset[str]) -> str | None:
    """The family of the installed font that has most of these signs."""
    counts = {path: sum(ord(sign) in codes for sign in signs) for path, codes in _east_asian_fonts().items()}
    path = max(counts, key=counts.__getitem__, default=None)
    if path is None or not counts[path]:
        return None
    # Matplotlib lists the fonts once, and so lacks any that were installed later.
    if all(font.fname != path for font in fontManager.ttflist):
        fontManager.addfont(path)
    return FT2Font(path).family_name


@cache
def _east_asian_fonts() -> dict[str, frozenset[int]]:
    """The signs of each font by its file. First come those that a PDF embeds best, and those without serifs."""
    fonts = []
    for path in findSystemFonts():
        with suppress(OSError, RuntimeError):
            font = FT2Font(path)
            is_plain = font.scalable and not font.style_flags and "resort" not in font.family_name.lower()
            if is_plain and any(font.get_char_index(ord(sign)) for sign in "電电あ한"):
                is_truetype = (font.get_sfnt_table("maxp") or {"version": None})["version"] == (1, 0)
                rank = not is_truetype, not _WITHOUT_SERIFS.search(path), "Regular" not in path
                fonts.append((rank, path, frozenset(font.get_charmap())))
    return {path: codes for _, path, codes in sorted(fonts)}


def new_figure(width: float, height: float) -> Figure:
    """An empty figure of this size in inches, unknown to pyplot, so it needs no closing."""
    return _StyledFigure(figsize=(width, height), dpi=SCREEN_DOTS_PER_INCH, layout="constrained")


def render(figure: Figure, image_format: ImageFormat, *, dpi: int = DOTS_PER_INCH) -> bytes:
    image = io.BytesIO()
    figure.savefig(image, format=image_format, dpi=dpi, metadata=_METADATA[image_format])
    return image.getvalue()


def literal(text: str, limit: int = 60) -> str:
    """A user's text for a label: one line of at most `limit` characters that is never read as a formula."""
    line = _UNPRINTABLE.sub(" ", text)
    if len(line) > limit:
        # The names in a series tend to differ at their ends.
        line = f"{line[: limit // 2]}…{line[-((limit - 1) // 2) :]}"
    return line.replace("$", r"\$")
