"""A series in one call: invert each spectrum, then find the processes that they share."""

from collections.abc import Iterable
from typing import Any

from .._base.errors import InputError
from .._base.settings import ByName, settings_of
from .._base.spectrum import Spectrum, many_spectra
from .._inversion.invert import invert
from .._inversion.result import Result
from .axis import axis_of
from .follow import follow
from .member import Member
from .names import with_name_values
from .result import SeriesItem, SeriesPoint, SeriesResult
from .settings import SeriesSettings
from .trends import trends_of


def invert_series(spectra: Iterable[Spectrum], settings: SeriesSettings | ByName | None = None) -> SeriesResult:
    """One set of processes for all `spectra`, with each one's τ, resistance and capacitance in every spectrum.

    A spectrum that cannot be inverted fails alone. Raises InputError if all do, or if the axis is not in the metadata.
    """
    spectra, settings = many_spectra(spectra, "invert_series"), settings_of(settings, SeriesSettings)
    if not spectra:
        raise InputError("There are no spectra.", field="spectra")
    metadata = with_name_values([spectrum.metadata for spectrum in spectra])
    axis = axis_of(metadata, settings)
    results: list[Result | None] = []
    errors: dict[int, str] = {}
    for index, spectrum in enumerate(spectra):
        try:
            results.append(invert(spectrum, settings._of_inversion()))
        except InputError as error:
            results.append(None)
            errors[index] = str(error)
    if not any(results):
        raise InputError(f"No spectrum could be inverted: {errors[0]}")
    points = follow([Member.of(result) if result else None for result in results], axis, settings)
    items = tuple(
        _as_item(result, facts, point) if result else None
        for result, facts, point in zip(results, metadata, points, strict=True)
    )
    terms = [{**vars(item), "tail": item.tail and vars(item.tail)} if item else {} for item in items]
    return SeriesResult(**vars(trends_of(points, terms)), results=items, errors=errors)


def _as_item(result: Result, metadata: dict[str, Any], point: SeriesPoint) -> SeriesItem:
    fields: dict[str, Any] = vars(result) | {"metadata": point._added_to(metadata)}
    return SeriesItem(**fields, series=point)
