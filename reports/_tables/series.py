"""The tables of many spectra: trends, activation energies, and the DRTs side by side."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from drtlab.core._base.records import Vector
from drtlab.core._inversion.result import Result
from drtlab.core._series.names import name_of

from .._batch import Batch, metadata, number, succeeded, unused_name
from .._points import Fitted, as_plotted
from .._positions import positions_of, tracks_of
from .._trends import tail_fades, trends_in
from .._units import derived_units
from .table import Cell, Row, Table, as_cell, per_unit

_NODES_PER_DECADE = 20
# A workbook has 16,384 columns.
_MOST_COLUMNS = 16_000


def batch_tables(batch: Batch[Fitted]) -> dict[str, Table]:
    """For many inversions or fits. They are made only on request."""
    if batch.survey.count < 2:
        return {}
    tables = {"trends": Table("Trends", partial(_tracks, batch), extra=True)}
    if batch.survey.succeeded:
        tables["matrix"] = Table("DRT columns", partial(_matrix, batch), extra=True)
        if issubclass(batch.record, Result) and trends_in_temperature(batch):
            tables["arrhenius"] = Table("Activation energies", partial(_energies, batch), extra=True)
    return tables


def series_tables(batch: Batch[Fitted]) -> dict[str, Table]:
    """What a series job puts before the tables of its inversions."""
    if not batch.survey.succeeded:
        return {}
    energies = {"arrhenius": Table("Activation energies", partial(_energies, batch))}
    return {
        "trends": Table("Trends", partial(_trends, batch)),
        **(energies if trends_in_temperature(batch) else {}),
        "matrix": Table("DRT columns", partial(_matrix, batch)),
    }


def trends_in_temperature(batch: Batch[object]) -> bool:
    has_axis = batch.options.along or batch.survey.is_series
    return bool(has_axis and trends_in(batch).temperature_unit)


def _tracks(batch: Batch[Fitted]) -> Iterator[Row]:
    """A row for each spectrum, and columns for each process that was followed along them."""
    quantities = {"τ (s)": "tau", "resistance ({R})": "resistance", "resistance error ({R})": "resistance_error"}
    headers, sources = zip(*per_unit(quantities, batch.units), strict=True)
    tracks = [
        (track, {place: step for step, place in enumerate(track.spectra)})
        for track in tracks_of(batch, positions_of(batch))
    ]
    along = [batch.options.along] if batch.options.along else []
    yield ["Spectrum", *along, *(f"Process {i} {header}" for i in range(1, len(tracks) + 1) for header in headers)]
    for place, item in enumerate(batch.items()):
        cells = (
            getattr(track, name)[steps[place]] if place in steps and unit in (None, item["unit"]) else None
            for track, steps in tracks
            for unit, name in sources
        )
        yield [number(item), *map(metadata(item).get, along), *cells]


def _trends(batch: Batch[Fitted]) -> Iterator[Row]:
    """A row for each spectrum, with its file and its values up front."""
    trends, units = (
        trends_in(batch),
        {name: " or ".join(derived_units(unit)[name] for unit in batch.units) for name in "RC"},
    )
    columns: list[tuple[str, Vector]] = []

    def add(name: str, unit: str, value: Vector, error: Vector) -> None:
        columns.extend([(f"{name}{unit}", value), (f"{name} error{unit}", error)])

    add("R0", f" ({units['R']})", trends.r0.resistance, trends.r0.resistance_error)
    for each in trends.processes:
        add(f"{each.name} resistance", f" ({units['R']})", each.resistance, each.resistance_error)
        add(f"{each.name} τ", " (s)", each.tau, each.tau_error)
        add(f"{each.name} capacitance", f" ({units['C']})", each.capacitance, each.capacitance_error)
    for field, name, unit in (
        ("coefficient", "coefficient", f" ({units['R']}·s^-n)"),
        ("exponent", "exponent n", ""),
        ("tau", "τ", " (s)"),
    ):
        if np.isfinite(trends.tail[field]).any():
            add(f"Tail {name}", unit, trends.tail[field], trends.tail[f"{field}_error"])
    keys = sorted(_varying_keys(batch), key=lambda key: key != trends.along)
    header = ["Spectrum", "File", "Verdict", *(name for name, _ in columns), "Remarks"]
    yield [*header[:2], *(unused_name(key, "file", header) for key in keys), *header[2:]]
    for place, item in enumerate(batch.items()):
        remarks = [
            f"{each.name} is at the edge of the measured range." for each in trends.processes if each.at_edge[place]
        ]
        remarks += ["Differs strongly from both neighbours."] * int(trends.odd[place]) + [item["error"]] * bool(
            item["error"]
        )
        remarks += [
            each["message"] for each in (item.get("verdict") or {}).get("reasons", ()) if each["level"] != "good"
        ]
        yield [
            number(item),
            name_of(metadata(item)) or None,
            *(as_cell(metadata(item).get(key)) for key in keys),
            item["verdict"]["level"] if succeeded(item) else "failed",
            *(_number(values[place]) for _, values in columns),
            " ".join(remarks) or None,
        ]


def _varying_keys(batch: Batch[Fitted]) -> list[str]:
    seen: dict[str, set[Cell]] = {key: set() for key in batch.survey.metadata_keys if key not in ("file", "label")}
    for item in batch.items():
        for key, values in seen.items():
            if len(values) < 2 and key in metadata(item):
                values.add(as_cell(metadata(item)[key]))
    return [key for key, values in seen.items() if len(values) > 1]


def _number(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _energies(batch: Batch[Fitted]) -> Iterator[Row]:
    trends = trends_in(batch)
    prefactor = f"Prefactor ({' or '.join(batch.units)})"
    yield [
        "Process",
        "Cell",
        "Activation energy (eV)",
        "Activation energy error (eV)",
        prefactor,
        "Spectra",
        "Straight",
    ]
    for trend in (trends.r0, *trends.processes):
        for line in trend.arrhenius:
            energy = line.activation_energy, line.activation_energy_error
            yield [trend.name, line.group, *energy, line.prefactor, line.points, line.straight]


def _matrix(batch: Batch[Fitted]) -> Iterator[Row]:
    """One column of τ, and one of γ for each spectrum. The tail is left out as in plots."""
    positions, fades, headers = positions_of(batch), tail_fades(batch), []
    curves: list[Vector] = []
    ends = (
        np.log10([(item["tau"][0], item["tau"][-1]) for item in batch.items() if succeeded(item)]) * _NODES_PER_DECADE
    )
    tau = 10 ** (np.arange(math.ceil(ends.min()), math.floor(ends.max()) + 1) / _NODES_PER_DECADE)
    for place, item in enumerate(batch.items()):
        if len(curves) < _MOST_COLUMNS and (whole := batch.read(item)) is not None:
            result = as_plotted(whole, batch.options.tail, fades.get(place))
            curves.append(np.interp(np.log(tau), np.log(result.tau), result.gamma, np.nan, np.nan))
            value = f"{positions.key} = {positions.values[place]:g}" if positions.is_quantity else None
            words = filter(None, (f"Spectrum {number(item)}", name_of(metadata(item)), value))
            headers.append(f"{', '.join(words)}: γ{'' if result is whole else ' without tail'} ({result.unit})")
    yield ["τ (s)", "1/(2πτ) (Hz)", *headers]
    for at, row in zip(tau.tolist(), np.array(curves).T, strict=True):
        yield [at, 1 / (math.tau * at), *map(_number, row)]
