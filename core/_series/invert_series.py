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
    """Find one set of processes for many spectra, and the τ, resistance and capacitance of each in every spectrum.

    Parameters
    ----------
    spectra
        In any order if the settings give an axis, else in the order of the series.
    settings
        `SeriesSettings`, or a dict of them.

    Returns
    -------
    SeriesResult
        The trends, and a result for each spectrum. A spectrum that cannot be inverted does not stop the others.

    Raises
    ------
    InputError
        If no spectrum can be inverted, or if the axis is not in the metadata.

    Examples
    --------
    >>> import drtlab
    >>> cells = [drtlab.RQ(t0=0.01, beta=0.8, resistance=size) for size in (40, 20, 10)]
    >>> spectra = [drtlab.simulate(cell, r0=5, noise=0.01, rng=0) for cell in cells]
    >>> series = drtlab.invert_series(spectra, drtlab.SeriesSettings(values=[20, 40, 60], temperature_unit="C"))
    >>> round(series.processes[0].activation_energy, 2)  # eV
    0.29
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
