"""The tables of an inversion."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import repeat

import numpy as np

from drtlab.core._result import Result

from ._batch import Batch, number
from ._points import FIT_COLUMNS
from ._tables import Cell, Row, Table, long_table, per_unit, summary_table

Columns = dict[str, Callable[[Result], Iterable[Cell]]]

_SUMMARY: dict[str, Callable[[Result], Cell]] = {
    "Verdict": lambda r: r.verdict.level,
    "R0 ({R})": lambda r: r.r0,
    "R_pol ({R})": lambda r: r.r_pol,
    "L ({L})": lambda r: r.inductance,
    "C ({C})": lambda r: r.capacitance,
    "Peaks": lambda r: len(r.peaks),
    "Points": lambda r: len(r.frequency),
    "Excluded": lambda r: len(r.excluded),
    "Outliers": lambda r: len(r.outliers),
    "Lowest frequency used (Hz)": lambda r: float(np.delete(r.frequency, r.excluded).min()),
    "Highest frequency used (Hz)": lambda r: float(np.delete(r.frequency, r.excluded).max()),
    "Misfit (%)": lambda r: 100 * r.misfit,
    "Noise (% of |Z|)": lambda r: 100 * r.noise if r.noise_model == "modulus" else None,
    "Noise ({R})": lambda r: r.noise if r.noise_model == "constant" else None,
    "Kramers–Kronig test": lambda r: "passed" if r.kramers_kronig.passed else "failed",
    "Kramers–Kronig misfit (%)": lambda r: 100 * r.kramers_kronig.misfit,
    "Whiteness test": lambda r: "passed" if r.whiteness.passed else "failed",
    "Method": lambda r: r.settings.method,
    "Rule": lambda r: r.lambda_choice.rule,
    "λ": lambda r: r.lambda_choice.chosen,
    "Finding": lambda r: r.verdict.summary,
    "Warnings": lambda r: " ".join(r.warnings) or None,
    "What to try": lambda r: " ".join(reason.remedy for reason in r.verdict.reasons if reason.level != "good") or None,
}

_DRT: Columns = {
    "τ (s)": lambda r: r.tau.tolist(),
    "1/(2πτ) (Hz)": lambda r: (1 / (2 * np.pi * r.tau)).tolist(),
    "γ ({R})": lambda r: r.gamma.tolist(),
    "γ low ({R})": lambda r: r.gamma_low.tolist(),
    "γ high ({R})": lambda r: r.gamma_high.tolist(),
    "Measured": lambda r: ((r.window[0] <= r.tau) & (r.tau <= r.window[1])).tolist(),
}


def _of_peaks(name: str) -> Callable[[Result], Iterable[Cell]]:
    return lambda result: [getattr(peak, name) for peak in result.peaks]


_PEAKS: Columns = {
    "Peak": lambda r: range(1, len(r.peaks) + 1),
    "τ (s)": _of_peaks("tau"),
    "τ error (s)": _of_peaks("tau_error"),
    "Frequency (Hz)": _of_peaks("frequency"),
    "Frequency error (Hz)": _of_peaks("frequency_error"),
    "Resistance ({R})": _of_peaks("resistance"),
    "Resistance error ({R})": _of_peaks("resistance_error"),
    "Capacitance ({C})": _of_peaks("capacitance"),
    "Capacitance error ({C})": _of_peaks("capacitance_error"),
    "Width (decades)": _of_peaks("width"),
    "Width error (decades)": _of_peaks("width_error"),
    "Height ({R})": _of_peaks("height"),
    "At edge": _of_peaks("at_edge"),
}


def _of_choice(name: str) -> Callable[[Result], Iterable[Cell]]:
    return lambda result: repeat(None) if (values := getattr(result.lambda_choice, name)) is None else values.tolist()


_LAMBDA: Columns = {
    "λ": _of_choice("lambdas"),
    "Criterion": _of_choice("criterion"),
    "Residual norm": _of_choice("residual_norm"),
    "Penalty norm": _of_choice("penalty_norm"),
}


def tables(batch: Batch[Result]) -> dict[str, Table]:
    found = {
        "summary": Table("Summary", partial(summary_table, batch, _SUMMARY)),
        "peaks": Table("Peaks", partial(long_table, batch, _PEAKS)),
        "drt": Table("DRT", partial(long_table, batch, _DRT)),
        "fit": Table("Fit", partial(long_table, batch, FIT_COLUMNS)),
        "lambda": Table("Lambda", partial(long_table, batch, _LAMBDA), extra=True),
    }
    if batch.survey.count > 1:
        found["trends"] = Table("Trends", partial(_trends, batch), extra=True)
    return found


def _trends(batch: Batch[Result]) -> Iterator[Row]:
    """A row for each spectrum, and columns for each process that was followed along them."""
    quantities = {"τ (s)": "tau", "resistance ({R})": "resistance", "resistance error ({R})": "resistance_error"}
    headers, sources = zip(*per_unit(quantities, batch.units), strict=True)
    peak_at = [dict(zip(track.spectra, track.peaks, strict=True)) for track in batch.tracks]
    yield ["Spectrum", *(f"Process {i} {header}" for i in range(1, len(peak_at) + 1) for header in headers)]
    for place, item in enumerate(batch.items()):
        cells = (
            item["peaks"][peaks[place]][name] if place in peaks and unit in (None, item["unit"]) else None
            for peaks in peak_at
            for unit, name in sources
        )
        yield [number(item), *cells]
