"""The tables of λ studies and of fit studies."""

from collections.abc import Callable, Iterable
from functools import partial
from itertools import repeat

from drtlab.core._models.processes import PAPER_SETS
from drtlab.core._studies.fits.result import FitStudyRow
from drtlab.core._studies.lambdas.result import StudyRow
from drtlab.core._studies.lambdas.settings import AUTO

from .._batch import Batch, Document
from .table import Cell, Cells, Columns, Table, long_table, summary_table


def study_unit(batch: Batch[StudyRow]) -> str:
    """Simulated truths are in Ω, but a study does not record the unit of a measured cell."""
    if settings := _settings(batch.job):
        simulated = not settings.get("cell")
    else:
        simulated = all(item.get("set") in PAPER_SETS for item in batch.items())
    return "Ω" if simulated else "unit of Z"


def noise_label(job: Document, unit: str = "Ω") -> str:
    units = {"constant": f" ({unit})", "modulus": " (fraction of |Z|)"}
    return "Noise" + units.get(_settings(job).get("noise_model", ""), "")


def _settings(job: Document) -> Document:
    return job.get("provenance", {}).get("settings") or {}


_OUTCOME: Cells[StudyRow] = {
    "Rank": lambda r: r.rank,
    "Median error (%)": lambda r: 100 * r.median_error,
    "Mean error (%)": lambda r: 100 * r.mean_error,
    "Error, 5th percentile (%)": lambda r: 100 * r.error_p05,
    "Error, 25th percentile (%)": lambda r: 100 * r.error_p25,
    "Error, 75th percentile (%)": lambda r: 100 * r.error_p75,
    "Error, 95th percentile (%)": lambda r: 100 * r.error_p95,
    "λ, geometric mean": lambda r: None if r.rule == AUTO else r.lambda_geomean,
    "λ of least mean error": lambda r: r.lambda_best,
    "Realizations": lambda r: r.realizations,
    "True processes": lambda r: r.processes,
    "Right count (%)": lambda r: 100 * r.right_count_share,
    "λ at edge (%)": lambda r: None if r.rule == AUTO else 100 * r.edge_share,
    "White residual (%)": lambda r: 100 * r.white_share,
    "Unconverged": lambda r: r.unconverged,
}


def study_tables(batch: Batch[StudyRow]) -> dict[str, Table]:
    unit = study_unit(batch)
    case: Cells[StudyRow] = {
        "Set": lambda r: r.set,
        noise_label(batch.job, unit): lambda r: r.noise,
        "Quadrature": lambda r: r.quadrature,
        "System": lambda r: r.system,
        "Order": lambda r: r.order,
        "Solver": lambda r: r.solver,
        "Rule": lambda r: r.rule,
    }
    on_every_row = {header: _repeated(cell) for header, cell in case.items()}
    errors: Columns[StudyRow] = {
        **on_every_row,
        "λ": lambda r: r.lambdas.tolist(),
        "Mean error (%)": lambda r: (100 * r.error_curve).tolist(),
    }
    example: Columns[StudyRow] = {
        **on_every_row,
        "τ (s)": lambda r: r.tau.tolist(),
        f"True γ ({unit})": lambda r: r.gamma_true.tolist(),
        f"γ ({unit})": lambda r: r.gamma_example.tolist(),
    }
    return {
        "summary": Table("Summary", partial(summary_table, batch, {**case, **_OUTCOME}, "Row")),
        "errors": Table("Errors", partial(long_table, batch, errors, "Row")),
        "example": Table("Example", partial(long_table, batch, example, "Row")),
    }


def _repeated(cell: Callable[[StudyRow], Cell]) -> Callable[[StudyRow], Iterable[Cell]]:
    return lambda row: repeat(cell(row))


def fit_study_tables(batch: Batch[FitStudyRow]) -> dict[str, Table]:
    columns: Cells[FitStudyRow] = {
        "Truth": lambda r: r.truth,
        "Fitted model": lambda r: r.model,
        noise_label(batch.job): lambda r: r.noise,
        "Realizations": lambda r: r.realizations,
        "Shape, mean (β or σ)": lambda r: r.shape_mean,
        "Shape, standard deviation": lambda r: r.shape_std,
        "t0, mean (s)": lambda r: r.t0_mean,
        "t0, standard deviation (s)": lambda r: r.t0_std,
        "Resistance, mean (Ω)": lambda r: r.resistance_mean,
        "Resistance, standard deviation (Ω)": lambda r: r.resistance_std,
        "Residual norm, mean (Ω)": lambda r: r.residual_mean,
        "Residual norm, standard deviation (Ω)": lambda r: r.residual_std,
        "Converged (%)": lambda r: 100 * r.converged,
        "At a bound (%)": lambda r: 100 * r.at_bound,
    }
    return {"summary": Table("Summary", partial(summary_table, batch, columns, "Row"))}
