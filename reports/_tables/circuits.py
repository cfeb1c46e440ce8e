"""The tables of equivalent circuits."""

from collections.abc import Iterator
from functools import partial
from itertools import repeat

from drtlab.core._fitting.circuits.result import CircuitResult

from .._batch import Batch, circuit_values, metadata, number
from .spectra import _DRT, _FIT, _MEASURED, _QUALITY, _each, _remedies, _with_errors
from .table import Cells, Columns, Row, Table, long_table, per_unit, summary_table

_SUMMARY: Cells[CircuitResult] = {
    "Verdict": lambda r: r.verdict.level if r.verdict else None,
    "Circuit": lambda r: r.circuit,
    **_QUALITY,
    "Outliers": lambda r: len(r.outliers),
    "Misfit of the DRT (%)": lambda r: None if r.drt_misfit is None else 100 * r.drt_misfit,
    "Warnings": lambda r: " ".join(r.warnings) or None,
    "What to try": _remedies,
}
_PARAMETERS: Columns[CircuitResult] = {
    "Circuit": lambda r: repeat(r.circuit),
    "Parameter": _each("parameters", "name"),
    **{
        field.replace("_", " ").capitalize(): _each("parameters", field)
        for field in ("symbol", "value", "error", "unit", "fixed", "tied_to", "shared", "warning")
    },
}
_TIME_CONSTANTS: Columns[CircuitResult] = {
    "Element": _each("time_constants", "element"),
    **_with_errors(
        "time_constants", ("tau", "τ", "s"), ("resistance", "Resistance", "{R}"), ("capacitance", "Capacitance", "{C}")
    ),
    "Formula": _each("time_constants", "formula"),
}
_CORRELATIONS: Columns[CircuitResult] = {
    "Parameter": lambda r: [each.name for each in r.parameters for _ in r.parameters],
    "With": lambda r: [each.name for each in r.parameters] * len(r.parameters),
    "Correlation": lambda r: r.correlations.ravel().tolist(),
}
_CANDIDATES: Columns[CircuitResult] = {
    "Circuit": _each("candidates", "circuit"),
    "Parameters": _each("candidates", "parameter_count"),
    "Misfit (%)": lambda r: [100 * each.misfit for each in r.candidates],
    "Score": _each("candidates", "score"),
    "Fits equally well": _each("candidates", "equally_well"),
}
_MEASURED_DRT: Columns[CircuitResult] = {
    "γ of the inversion ({R})": lambda r: repeat(None) if r.drt_gamma is None else r.drt_gamma.tolist()
}


def circuit_tables(batch: Batch[CircuitResult]) -> dict[str, Table]:
    return {
        "summary": Table("Summary", partial(summary_table, batch, _SUMMARY)),
        "parameters": Table("Parameters", partial(long_table, batch, _PARAMETERS)),
        "time-constants": Table("Time constants", partial(long_table, batch, _TIME_CONSTANTS)),
        "trends": Table("Trends", partial(_trends, batch), extra=batch.is_single),
        "correlations": Table("Correlations", partial(long_table, batch, _CORRELATIONS), extra=True),
        "candidates": Table("Candidates", partial(long_table, batch, _CANDIDATES), extra=True),
        "ladder": Table("Ladder", partial(_ladders, batch), extra=True),
        "drt": Table("DRT", partial(long_table, batch, {**_DRT, **_MEASURED, **_MEASURED_DRT})),
        "fit": Table("Fit", partial(long_table, batch, _FIT)),
    }


def _trends(batch: Batch[CircuitResult]) -> Iterator[Row]:
    columns = list({key: None for item in batch.items() for key in circuit_values(item)})
    along = [batch.options.along] if batch.options.along else []
    headers = (name + word + (f" ({unit})" if unit else "") for name, unit in columns for word in ("", " error"))
    yield ["Spectrum", *along, "Verdict", *headers]
    for item in batch.items():
        values, level = circuit_values(item), (item.get("verdict") or {}).get("level")
        cells = (cell for key in columns for cell in values.get(key, (None, None)))
        yield [number(item), *map(metadata(item).get, along), level, *cells]


def _ladders(batch: Batch[CircuitResult]) -> Iterator[Row]:
    """The sections are in series, and the elements of one row in parallel."""
    from drtlab.core._fitting.circuits.ladder import ladder_of  # loads SciPy

    fields = {"R ({R})": "resistance", "C ({C})": "capacitance", "L ({L})": "inductance"}
    headers, sources = zip(*per_unit(fields, batch.units), strict=True)
    yield ["Spectrum", "Section", *headers, "Largest error (% of |Z|)", "From (Hz)", "To (Hz)"]
    for count, result in batch.records():
        ladder = ladder_of(result)
        for place, section in enumerate(ladder.sections):
            cells = (getattr(section, field) if unit == result.unit else None for unit, field in sources)
            yield [count, place, *cells, 100 * ladder.error, ladder.f_min, ladder.f_max]
