"""Many files as the one input of a series, and the table that gives each its value."""

import csv
import io
from collections.abc import Sequence
from pathlib import Path
from zipfile import ZipFile, ZipInfo

from drtlab.client._files import as_label
from drtlab.core._base.errors import InputError
from drtlab.core._base.options import Options
from drtlab.core._series.names import values_in_names
from drtlab.core._series.settings import TrendSettings

from .folders import Input


def bundled(inputs: Sequence[Input], paths: Sequence[Path]) -> Input:
    """A zip that holds each file unchanged under its label, and is named after the folder if one was given."""
    if len(inputs) == 1:
        return inputs[0]
    content = io.BytesIO()
    with ZipFile(content, "w") as archive:
        for file in inputs:
            try:
                archive.writestr(ZipInfo(file.label), file.read())
            except InputError as error:
                raise InputError(f"{file.label}: {error}") from None
    name = as_label(f"{(paths[0].resolve().name if len(paths) == 1 else '') or 'series'}.zip")
    return Input(Path(name), name, content.getvalue())


def with_likely_axis(settings: Options, inputs: Sequence[Input]) -> Options:
    """A series that was given no axis takes a usual one from its files' names, or the only number that varies there."""
    if not isinstance(settings, TrendSettings) or settings.along or settings.values or settings.values_by_file:
        return settings
    values = values_in_names([file.label for file in inputs])
    keys = [key for key, value in values[0].items() if isinstance(value, float) and key != settings.group]
    usual = [key for key in keys if key.casefold().startswith(("temp", "soc", "cycle"))] or keys
    is_clear = len(usual) == 1 and all(usual[0] in each for each in values)
    return settings.model_copy(update={"along": usual[0]}) if is_clear else settings


def values_by_file(table: Path) -> dict[str, float]:
    """From lines of a file's name and a number, with a tab, a semicolon or a comma between them. A header may lead."""
    lines = Input(table, table.name).read().decode("utf-8-sig", errors="replace").splitlines()
    separator = next((mark for mark in "\t;" if any(mark in line for line in lines)), ",")
    values = {}
    for number, row in enumerate(csv.reader(lines, delimiter=separator), 1):
        try:
            if any(row):
                file, value = (cell.strip() for cell in row)
                values[file] = float(value.replace(",", ".").replace("−", "-"))
        except ValueError:
            if number > 1 or len(row) != 2:
                cause = f"Line {number} of {table.name} is not a file's name and a number."
                raise InputError(cause, remedy="Write lines such as: cell-a.DTA,25") from None
    if not values:
        raise InputError(f"{table.name} holds no values.")
    return values
