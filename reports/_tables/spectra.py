"""The tables of inversions and of parametric fits."""

from collections.abc import Callable, Iterable
from functools import partial
from itertools import repeat

import numpy as np

from drtlab.core._fitting.result import FitResult
from drtlab.core._inversion.result import Result

from .._batch import Batch
from .._points import Fitted, is_measured, point_roles
from .series import batch_tables, series_tables
from .table import Cell, Cells, Columns, Table, long_table, summary_table

_QUALITY: Cells[Fitted] = {
    "Points": lambda r: len(r.frequency),
    "Excluded": lambda r: len(r.excluded),
    "Lowest frequency used (Hz)": lambda r: float(r.frequency[point_roles(r) == "used"].min()),
    "Highest frequency used (Hz)": lambda r: float(r.frequency[point_roles(r) == "used"].max()),
    "Misfit (%)": lambda r: 100 * r.misfit,
    "Noise (% of |Z|)": lambda r: 100 * r.noise if r.noise_model == "modulus" else None,
    "Noise ({R})": lambda r: r.noise if r.noise_model == "constant" else None,
}


def _remedies(result: Fitted) -> Cell:
    return (result.verdict and " ".join(each.remedy for each in result.verdict.reasons if each.level != "good")) or None


def _of_part(part: Callable[[Result], object], name: str, *quantities: tuple[str, str]) -> Cells[Result]:
    """For each (field, header) of a part that a result may lack, a column of values and one of their errors."""

    def cell(field: str) -> Callable[[Result], Cell]:
        return lambda result: getattr(part(result), field, None)

    return {
        f"{name} {header.format(word, R='{R}', L='{L}')}": cell(field + suffix)
        for field, header in quantities
        for word, suffix in (("", ""), (" error", "_error"))
    }


_INVERSION_SUMMARY: Cells[Result] = {
    "Verdict": lambda r: r.verdict.level,
    "R0 ({R})": lambda r: r.r0,
    "R_pol ({R})": lambda r: r.r_pol,
    "L ({L})": lambda r: r.inductance,
    "C ({C})": lambda r: r.capacitance,
    "Peaks": lambda r: len(r.peaks),
    **_QUALITY,
    "Outliers": lambda r: len(r.outliers),
    "Kramers–Kronig test": lambda r: "passed" if r.kramers_kronig.passed else "failed",
    "Kramers–Kronig misfit (%)": lambda r: 100 * r.kramers_kronig.misfit,
    "Whiteness test": lambda r: "passed" if r.whiteness.passed else "failed",
    "Method": lambda r: r.settings.method,
    "Rule": lambda r: r.lambda_choice.rule,
    "λ": lambda r: r.lambda_choice.chosen,
    "Finding": lambda r: r.verdict.summary,
    "Warnings": lambda r: " ".join(r.warnings) or None,
    "What to try": _remedies,
    "R0 error ({R})": lambda r: r.r0_error,
    "R_pol error ({R})": lambda r: r.r_pol_error,
    "Remainder ({R})": lambda r: r.remainder,
    "Tail": lambda r: r.tail.kind if r.tail else None,
    **_of_part(
        lambda r: r.tail,
        "Tail",
        ("resistance", "resistance{} ({R})"),
        ("coefficient", "coefficient{} ({R}·s^-n)"),
        ("exponent", "exponent n{}"),
        ("tau", "τ{} (s)"),
    ),
    **_of_part(
        lambda r: next((lead for lead in r.leads if lead.resistance > 0), None),
        "Leads",
        ("resistance", "resistance{} ({R})"),
        ("inductance", "inductance{} ({L})"),
        ("exponent", "exponent{}"),
    ),
}
_FIT_SUMMARY: Cells[FitResult] = {
    "Converged": lambda r: r.converged,
    "Model": lambda r: r.settings.model,
    "Processes": lambda r: len(r.processes),
    "R0 ({R})": lambda r: r.r0,
    "R0 error ({R})": lambda r: r.r0_error,
    "R_pol ({R})": lambda r: r.r_pol,
    "R_pol error ({R})": lambda r: r.r_pol_error,
    "L ({L})": lambda r: r.inductance,
    "L error ({L})": lambda r: r.inductance_error,
    "C ({C})": lambda r: r.capacitance,
    "C error ({C})": lambda r: r.capacitance_error,
    **_QUALITY,
    "Warnings": lambda r: " ".join(r.warnings) or None,
    "Verdict": lambda r: r.verdict.level if r.verdict else None,
    "Outliers": lambda r: len(r.outliers),
    "What to try": _remedies,
}


def _each(parts: str, field: str) -> Callable[[Fitted], Iterable[Cell]]:
    return lambda result: [getattr(part, field) for part in getattr(result, parts)]


def _with_errors(parts: str, *quantities: tuple[str, str, str]) -> Columns[Fitted]:
    """For each (field, name, unit), a column of values and one of their errors."""
    return {
        f"{name}{word} ({unit})": _each(parts, field + suffix)
        for field, name, unit in quantities
        for word, suffix in (("", ""), (" error", "_error"))
    }


_OF_A_PROCESS = (
    ("tau", "τ", "s"),
    ("frequency", "Frequency", "Hz"),
    ("resistance", "Resistance", "{R}"),
    ("capacitance", "Capacitance", "{C}"),
)
_PEAKS: Columns[Result] = {
    "Peak": lambda r: range(1, len(r.peaks) + 1),
    **_with_errors("peaks", *_OF_A_PROCESS, ("width", "Width", "decades")),
    "Height ({R})": _each("peaks", "height"),
    "At edge": _each("peaks", "at_edge"),
    "From τ (s)": _each("peaks", "tau_min"),
    "To τ (s)": _each("peaks", "tau_max"),
}
_PROCESSES: Columns[FitResult] = {
    "Process": lambda r: range(1, len(r.processes) + 1),
    "Model": _each("processes", "model"),
    **_with_errors("processes", *_OF_A_PROCESS, ("shape", "Shape", "β or σ"), ("t0", "t0", "s")),
    "At bound": lambda r: [", ".join(process.at_bound) or None for process in r.processes],
}

_DRT: Columns[Fitted] = {
    "τ (s)": lambda r: r.tau.tolist(),
    "1/(2πτ) (Hz)": lambda r: (1 / (2 * np.pi * r.tau)).tolist(),
    "γ ({R})": lambda r: r.gamma.tolist(),
}
_BAND: Columns[Result] = {
    "γ low ({R})": lambda r: r.gamma_low.tolist(),
    "γ high ({R})": lambda r: r.gamma_high.tolist(),
}
_TAIL: Columns[Result] = {"γ of tail ({R})": lambda r: r.tail.gamma.tolist() if r.tail else repeat(None)}
_MEASURED: Columns[Fitted] = {"Measured": lambda r: is_measured(r).tolist()}

# drtlab.formats knows this table by its headers.
_FIT: Columns[Fitted] = {
    "Frequency (Hz)": lambda r: r.frequency.tolist(),
    "Z' ({R})": lambda r: r.z_real.tolist(),
    "Z'' ({R})": lambda r: r.z_imag.tolist(),
    "Fit Z' ({R})": lambda r: r.fit_real.tolist(),
    "Fit Z'' ({R})": lambda r: r.fit_imag.tolist(),
    "Residual Z' (%)": lambda r: (100 * r.residual_real).tolist(),
    "Residual Z'' (%)": lambda r: (100 * r.residual_imag).tolist(),
    "Point": lambda r: point_roles(r).tolist(),
}


def _of_choice(name: str) -> Callable[[Result], Iterable[Cell]]:
    return lambda result: repeat(None) if (values := getattr(result.lambda_choice, name)) is None else values.tolist()


_LAMBDA: Columns[Result] = {
    "λ": _of_choice("lambdas"),
    "Criterion": _of_choice("criterion"),
    "Residual norm": _of_choice("residual_norm"),
    "Penalty norm": _of_choice("penalty_norm"),
}


def inversion_tables(batch: Batch[Result]) -> dict[str, Table]:
    return {
        "summary": Table("Summary", partial(summary_table, batch, _INVERSION_SUMMARY)),
        "peaks": Table("Peaks", partial(long_table, batch, _PEAKS)),
        "drt": Table("DRT", partial(long_table, batch, {**_DRT, **_BAND, **_MEASURED, **_TAIL})),
        "fit": Table("Fit", partial(long_table, batch, _FIT)),
        "lambda": Table("Lambda", partial(long_table, batch, _LAMBDA), extra=True),
        **batch_tables(batch),
    }


def fit_tables(batch: Batch[FitResult]) -> dict[str, Table]:
    return {
        "summary": Table("Summary", partial(summary_table, batch, _FIT_SUMMARY)),
        "processes": Table("Processes", partial(long_table, batch, _PROCESSES)),
        "drt": Table("DRT", partial(long_table, batch, {**_DRT, **_MEASURED})),
        "fit": Table("Fit", partial(long_table, batch, _FIT)),
        **batch_tables(batch),
    }


def series_job_tables(batch: Batch[Result]) -> dict[str, Table]:
    """The trends come first."""
    own = series_tables(batch)
    return own | {name: table for name, table in inversion_tables(batch).items() if name not in own}
