"""Results as a table in memory."""

from ._batch import unused_name
from ._export import chosen_table
from ._given import Results, as_batch, export_options
from ._options import TableName
from ._tables.table import Cell


def table(
    results: Results, name: TableName | None = None, *, along: str | None = None, tail: bool = False
) -> dict[str, list[Cell]]:
    """One table of the results, as columns that `pandas.DataFrame` accepts.

    Parameters
    ----------
    results
        A result, a list of results of one type, or a series.
    name
        Such as "peaks", "drt", "fit", "summary", "trends" or "parameters". The default is the table that `save` writes
        to a CSV file.
    along, tail
        As for `save`.

    Returns
    -------
    dict
        For each header, the list of its values. The header includes the unit. A missing value is None.

    Examples
    --------
    >>> import drtlab
    >>> result = drtlab.invert(drtlab.simulate("RQ-A", noise=0.001, rng=0))
    >>> [round(value, 1) for value in drtlab.table(result, "peaks")["Resistance (Ω)"]]
    [0.5, 0.5]
    """
    kind, batch = as_batch(results, "make a table of", export_options(table=name, along=along, tail=tail))
    header, *rows = chosen_table(kind, batch)[1].rows()
    columns: dict[str, list[Cell]] = {}
    for place, title in enumerate(header):
        columns[unused_name(str(title), "again", columns)] = [row[place] for row in rows]
    return columns
