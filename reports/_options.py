"""What to export. Loads no numerics."""

from collections.abc import Sequence
from typing import Annotated, Literal, TypedDict

from pydantic import Field

from drtlab.core._base.errors import InputError
from drtlab.core._base.options import Options

Format = Literal["csv", "xlsx", "json", "png", "svg", "pdf", "zip", "txt"]
Notation = Literal["impedance.py", "pyimpspec", "spice"]
Axis = Literal["tau", "frequency"]
TableName = Literal[
    "summary",
    "drt",
    "peaks",
    "fit",
    "trends",
    "lambda",
    "processes",
    "errors",
    "example",
    "parameters",
    "time-constants",
    "correlations",
    "candidates",
    "ladder",
    "arrhenius",
    "matrix",
]
FigureName = Literal[
    "overview",
    "drt",
    "nyquist",
    "bode",
    "residuals",
    "lambda",
    "periodogram",
    "picard",
    "overlay",
    "map",
    "trends",
    "errors",
    "example",
    "ranking",
    "diagram",
    "arrhenius",
    "resistances",
    "positions",
    "capacitances",
    "tail",
    "totals",
    "parameters",
    "criterion",
    "l-curve",
    "whiteness",
    "left-vectors",
    "right-vectors",
]
ScaleName = Literal["linear", "log"]

# The tables and figures that need several spectra.
OF_MANY: tuple[str, ...] = ("trends", "arrhenius", "matrix", "overlay", "map")
OF_MANY += ("resistances", "positions", "capacitances", "tail", "totals")
_FORMATS_WITH = {"table": ("csv", "xlsx"), "figure": ("png", "svg", "pdf", "zip"), "notation": ("txt",)}
_Ends = Annotated[tuple[Annotated[float, Field(ge=-1e30, le=1e30)], ...], Field(max_length=48)]
_Names = Annotated[tuple[Annotated[str, Field(max_length=300)], ...], Field(max_length=100)]


class View(TypedDict, total=False):
    """The options that say which part of a figure is shown, as keyword arguments."""

    scale: ScaleName | None
    relative: bool
    x_range: Sequence[float]
    y_range: Sequence[float]
    hide: Sequence[str]
    parameters: Sequence[str]
    items: Sequence[int]


class ExportOptions(Options):
    """Which file to make of a job's results."""

    format: Format = Field("csv", description="The file's format. A zip holds input, results, tables and a figure.")
    table: TableName | None = Field(
        None, description="For csv: by default the DRT of one spectrum, else the summary. For xlsx: by default all."
    )
    figure: FigureName | None = Field(None, description="For png, svg, pdf and zip: by default the overview.")
    notation: Notation | None = Field(None, description="For txt, which holds a circuit: by default impedance.py.")
    index: int | None = Field(None, ge=0, le=10**9, description="Export only this item of the job, counted from 0.")
    axis: Axis = Field("tau", description="Plot the DRT against τ, or against the frequency 1/(2πτ).")
    tail: bool = Field(False, description="Plot γ with its diffusion or blocking tail, which is else left out.")
    along: str | None = Field(
        None,
        min_length=1,
        max_length=100,
        description="Plot a series against this entry of the spectra's metadata, such as temperature.",
    )
    scale: ScaleName | None = Field(None, description="The scale of γ: by default linear, and for a map automatic.")
    relative: bool = Field(False, description="Divide each γ of an overlay or a map by its polarization resistance.")
    x_range: _Ends = Field(
        (), description="The two ends of the x axis, in its unit without a prefix. Further pairs go to further panels."
    )
    y_range: _Ends = Field((), description="The same for the y axis.")
    hide: _Names = Field((), description="Curves to leave out, such as 'Fit', 'Process 2' or 'Spectrum 3'.")
    parameters: _Names = Field((), description="For the figure parameters: those of a circuit to plot, of one unit.")
    items: tuple[Annotated[int, Field(ge=0, le=10**9)], ...] = Field(
        (), max_length=5000, description="Export only these items of the job, counted from 0."
    )

    def _check_together(self) -> None:
        for name, ends in (("x_range", self.x_range), ("y_range", self.y_range)):
            if len(ends) % 2 or any(low >= high for low, high in zip(ends[::2], ends[1::2], strict=False)):
                raise InputError(f"{name} must be a lower and an upper end, for each panel.", field=name)
        if self.items and self.index is not None:
            raise InputError("index and items exclude each other.", field="items", remedy="Give one.")
        for name, formats in _FORMATS_WITH.items():
            if getattr(self, name) is not None and self.format not in formats:
                cause = f"{name} has no effect with format={self.format}."
                raise InputError(cause, field=name, remedy=f"Leave it out, or set format to {' or '.join(formats)}.")
