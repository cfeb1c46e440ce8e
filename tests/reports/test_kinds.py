"""Fits, λ studies and fit studies."""

from functools import cache
from typing import get_args

import pytest

from drtlab.core import CircuitSettings, SeriesSettings, fit_circuit, invert_series
from drtlab.core._fitting.fit import fit
from drtlab.core._fitting.settings import FitSettings
from drtlab.core._studies.fits.run import run_fit_study
from drtlab.core._studies.fits.settings import FitStudySettings
from drtlab.core._studies.lambdas.run import run_study
from drtlab.core._studies.lambdas.settings import StudySettings
from drtlab.reports._batch import Batch
from drtlab.reports._kinds import KINDS
from drtlab.reports._options import ExportOptions, FigureName, TableName
from support.exports import items_of, job_of, result, rows, spectrum, texts, workbook

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

STUDY = StudySettings(sets=("LN-A",), orders=(0, 2), realizations=3, lambda_count=12, grid_size=40)
STUDY_JOB = job_of("study", settings=STUDY.model_dump(mode="json"))


@cache
def study():
    return run_study(STUDY)


@cache
def fitted():
    return fit(spectrum(), FitSettings(processes=2))


@cache
def fit_study():
    return run_fit_study(FitStudySettings(truths=("rq",), noise=(0, 1e-3), realizations=2))


def test_a_fit_gives_its_processes_and_an_overview():
    table = rows(items_of(fitted()), job_of("fit"))
    assert [float(row["Resistance (Ω)"]) for row in table] == pytest.approx([20, 50], rel=0.02)
    assert [float(row["Shape (β or σ)"]) for row in table] == pytest.approx([0.9, 0.9], rel=0.02)
    assert workbook(items_of(fitted()), job_of("fit")).sheetnames == [
        "Summary",
        "Processes",
        "DRT",
        "Fit",
        "Provenance",
    ]
    words = texts(items_of(fitted()), job_of("fit"))
    assert {"rq", "P2", "Fit"} <= set(words)
    assert "95 % band" not in words


def test_the_processes_of_several_fits_are_followed():
    table = rows(items_of(fitted(), fitted()), job_of("fit"), table="trends")
    assert float(table[1]["Process 2 τ (s)"]) == fitted().processes[1].tau


def test_a_study_gives_errors_in_percent():
    items = items_of(*study())
    table = rows(items, STUDY_JOB)
    assert [(row["Order"], row["Rule"], row["Noise (Ω)"], float(row["Median error (%)"])) for row in table] == [
        (str(row.order), row.rule, "0.001", 100 * row.median_error) for row in study()
    ]
    curve = [float(row["Mean error (%)"]) for row in rows(items, STUDY_JOB, table="errors") if row["Row"] == "4"]
    assert curve == (100 * study()[3].error_curve).tolist()
    example = [float(row["γ (Ω)"]) for row in rows(items, STUDY_JOB, table="example") if row["Row"] == "2"]
    assert example == study()[1].gamma_example.tolist()


def test_a_study_ranks_rules_and_operators_by_median_error():
    words = texts(items_of(*study()), STUDY_JOB)
    ranked = sorted((row for row in study() if row.rule != "optimal"), key=lambda row: row.median_error)
    listed = [word for word in words if word.startswith(("ncp,", "lcurve,"))]
    assert listed == [f"{row.rule}, order {row.order}" for row in ranked]
    assert {f"{100 * ranked[0].median_error:.1f}", f"(b) LN-A, order {ranked[0].order}"} <= set(words)


def test_a_study_marks_each_rule_in_a_panel_for_each_combination():
    words = texts(items_of(*study()), STUDY_JOB, figure="errors")
    assert {"LN-A, order 0", "LN-A, order 2", "optimal", "ncp", "lcurve"} <= set(words)


def test_a_fit_study_may_include_noise_free_data():
    items, job = items_of(*fit_study()), job_of("fit-study")
    exact = rows(items, job)[0]
    assert (exact["Truth"], exact["Fitted model"], float(exact["t0, mean (s)"])) == ("rq", "rq", pytest.approx(0.1))
    assert {"RQ data", "RQ fit", "Log-normal fit"} <= set(texts(items, job))


def test_the_options_name_exactly_the_tables_and_figures_that_exist():
    tables, figures = set(), set()
    for name, records in [
        ("inversion", [result(method="tikhonov", diagnostics=True)]),
        ("inversion", [result(), result()]),
        ("series", invert_series([spectrum()] * 3, SeriesSettings(values=(1, 2, 3), temperature_unit="C")).results),
        ("fit", [fitted()]),
        ("circuit", [fit_circuit(spectrum(), CircuitSettings(circuit="R0-Zarc1"))]),
        ("circuit", [fit_circuit(spectrum(), CircuitSettings(circuit="R0-Zarc1"))] * 2),
        ("study", study()),
        ("fit-study", fit_study()),
    ]:
        batch = Batch(job_of(name), items_of(*records).copy, ExportOptions(), KINDS[name].record)
        tables.update(KINDS[name].tables(batch))
        figures.update(KINDS[name].figures(batch))
    assert (tables, figures) == (set(get_args(TableName)), set(get_args(FigureName)))
