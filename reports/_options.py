"""What to export. Loads no numerics."""

from typing import Literal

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
]

# The tables and figures that need several spectra.
OF_MANY = ("trends", "arrhenius", "matrix", "overlay", "map")
_FORMATS_WITH = {"table": ("csv", "xlsx"), "figure": ("png", "svg", "pdf", "zip"), "notation": ("txt",)}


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

    def _check_together(self) -> None:
        for name, formats in _FORMATS_WITH.items():
            if getattr(self, name) is not None and self.format not in formats:
                cause = f"{name} has no effect with format={self.format}."
                raise InputError(cause, field=name, remedy=f"Leave it out, or set format to {' or '.join(formats)}.")
