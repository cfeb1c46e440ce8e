"""A series in words, at the same length for any number of spectra."""

from collections import Counter

import numpy as np

from drtlab.core._base.records import Vector
from drtlab.core._series.result import ProcessTrend, ResistanceTrend, SeriesResult

from .._summary import DEVIATION, Grid, Summary
from .._units import counted, quantity, with_error

_LEVELS = ("good", "caution", "poor", "failed")
_MOST_LISTED = 5


def series_summary(series: SeriesResult) -> Summary:
    """Its level is that of the worst spectrum that has a result."""
    results = [result for result in series.results if result]
    counts = Counter(result.verdict.level if result else "failed" for result in series.results)
    level = max((result.verdict.level for result in results), key=_LEVELS.index)
    finding = counted(len(series.results), "spectrum", "spectra")
    if series.along:
        finding += f" along {series.along}, from {np.nanmin(series.position):g} to {np.nanmax(series.position):g}"
    finding += f": {', '.join(f'{counts[each]} {each}' for each in _LEVELS if counts[each])}."
    # The first spectrum with each kind of reason stands for the others.
    reasons: dict[str, str] = {}
    for place, result in enumerate(series.results, 1):
        for reason in (each for each in (result.verdict.reasons if result else ()) if each.level != "good"):
            reasons.setdefault(reason.code, f"Spectrum {place}: {reason.message}")
    failures = [f"Spectrum {index + 1}: {error}" for index, error in series.errors.items()]
    advice = [*series.warnings[:_MOST_LISTED], *reasons.values(), *failures[:_MOST_LISTED]]
    units = {result.unit for result in results}
    rows = [_row(trend, " or ".join(sorted(units))) for trend in (series.r0, *series.processes)]
    footnote = DEVIATION if any(row[-1] for row in rows) else ""
    grid = Grid(("Process", ">Spectra", ">τ", ">Resistance", ">Activation energy"), rows, footnote)
    return Summary(level, finding, advice, "", [grid], [])


def _row(trend: ResistanceTrend, unit: str) -> list[str]:
    energies = (
        ": ".join(filter(None, (line.group, with_error(line.activation_energy, line.activation_energy_error, "eV"))))
        for line in trend.arrhenius[:_MOST_LISTED]
    )
    tau = _range(trend.tau, "s") if isinstance(trend, ProcessTrend) else ""
    count = str(np.isfinite(trend.resistance).sum())
    return [trend.name, count, tau, _range(trend.resistance, unit), "; ".join(energies)]


def _range(values: Vector, unit: str) -> str:
    known = values[np.isfinite(values)]
    return f"{quantity(known.min(), unit)} to {quantity(known.max(), unit)}" if len(known) else ""
