"""Many files as the one input of a series, and the axis that their names suggest."""

import io
from collections.abc import Sequence
from pathlib import Path
from zipfile import ZipFile, ZipInfo

from drtlab.client._files import as_label
from drtlab.core._base.errors import InputError
from drtlab.core._base.options import Options
from drtlab.core._series.names import usual_axis, values_in_names, varying_entries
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
    along = likely_axis(inputs, settings.group)
    return settings.model_copy(update={"along": along}) if along else settings


def likely_axis(inputs: Sequence[Input], group: str | None = None) -> str | None:
    varying = varying_entries(values_in_names([file.label for file in inputs]))
    varying.pop(group or "", None)
    numbers = [key for key, values in varying.items() if all(isinstance(value, float) for value in values)]
    return usual_axis(varying) or (numbers[0] if len(numbers) == 1 else None)
