"""Results as a file."""

import os
import shutil
from pathlib import Path
from typing import Unpack, get_args

from drtlab.core._base.errors import InputError

from ._export import export_job
from ._given import Results, as_job, export_options
from ._options import Axis, FigureName, Format, TableName, View


def save(
    results: Results,
    path: str | os.PathLike[str],
    *,
    table: TableName | None = None,
    figure: FigureName | None = None,
    axis: Axis = "tau",
    along: str | None = None,
    tail: bool = False,
    **view: Unpack[View],
) -> None:
    """Write results to a file, as a table, a figure or an archive.

    Parameters
    ----------
    results
        A result, a list of results of one type, or a series.
    path
        The file. Its ending sets the format: csv, xlsx, json, png, svg, pdf, zip, or txt for a circuit.
    table, figure
        The name of the table or figure to write in place of the default one.
    axis
        Plot the DRT against "tau", or against "frequency".
    along
        The entry of the spectra's metadata against which a series is plotted.
    tail
        Plot γ with its diffusion or blocking tail.
    **view
        What a figure shows. `scale` is "linear" or "log" for γ, and `relative` divides each γ of a series by its
        polarization resistance. `x_range` and `y_range` are the ends of the axes, in their units without a prefix.
        `hide` names curves to leave out, `parameters` those of a circuit to plot, and `items` the results to take.

    Examples
    --------
    >>> import drtlab
    >>> result = drtlab.invert(drtlab.simulate("RQ-A", noise=0.001, rng=0))
    >>> drtlab.save(result, "peaks.csv", table="peaks")
    >>> drtlab.save(result, "drt.pdf", figure="drt")
    """
    target = Path(path)
    suffix = target.suffix.lower().removeprefix(".")
    if suffix not in get_args(Format):
        remedy = f"End it in one of: .{', .'.join(get_args(Format))}."
        raise InputError(f"The name {target.name!r} does not show the format.", field="path", remedy=remedy)
    options = export_options(format=suffix, table=table, figure=figure, axis=axis, along=along, tail=tail, **view)
    # The file is opened last, so that an error leaves an earlier one as it was.
    with export_job(*as_job(results, "save"), options, None).content as content, target.open("wb") as file:
        shutil.copyfileobj(content, file)
