import math

import orjson
import pytest
from pydantic import ValidationError

from drtlab.core._base.records import from_document, to_json
from drtlab.core._studies.fits.plan import FitStudyChunk, plan_fit_study
from drtlab.core._studies.fits.result import FitStudyRow
from drtlab.core._studies.fits.run import run_fit_study, run_fit_study_chunk, summarize_fit_study
from drtlab.core._studies.fits.settings import FitStudySettings

LOUDEST = 10**-2.5
SMALL = FitStudySettings(noise=(1e-6, 1e-3), realizations=3, seed=5)


@pytest.fixture(scope="module")
def rows():
    return {(row.model, row.truth): row for row in run_fit_study(FitStudySettings(noise=(LOUDEST,)))}


# The means are from an independent implementation, and the deviations are the paper's, printed to one digit.
@pytest.mark.parametrize(
    ("model", "truth", "means", "deviations"),
    [
        ("rq", "rq", (0.720, 0.100, 1.000), (1e-3, 4e-4, 8e-4)),
        ("log-normal", "rq", (1.000, 0.034, 0.966), (0, 1e-4, 7e-4)),
        ("rq", "log-normal", (0.865, 0.202, 1.006), (1e-3, 6e-4, 8e-4)),
        ("log-normal", "log-normal", (0.832, 0.100, 1.000), (5e-3, 9e-4, 8e-4)),
    ],
)
def test_the_papers_fit_tables(rows, model, truth, means, deviations):
    row = rows[model, truth]
    assert (row.shape_mean, row.t0_mean, row.resistance_mean) == pytest.approx(means, abs=1e-3)
    assert (row.shape_std, row.t0_std, row.resistance_std) == pytest.approx(deviations, rel=0.6)
    assert row.converged == 1
    assert row.at_bound == ((model, truth) == ("log-normal", "rq"))
    if model == truth:
        assert row.residual_mean == pytest.approx(LOUDEST * math.sqrt(130 - 3), rel=0.03)
    else:
        assert row.residual_mean > 1.8 * rows[truth, truth].residual_mean


def test_the_default_study_is_the_papers():
    settings = FitStudySettings()
    assert settings.fits == 21 * 50 * 4 == 4 * sum(chunk.stop - chunk.start for chunk in plan_fit_study(settings))
    assert settings.noise[::10] == pytest.approx((1e-6, 5.6e-5, 3.2e-3), rel=0.02)


def test_rows_depend_on_the_seed_and_not_on_the_chunks():
    singles = [FitStudyChunk(level=level, start=start, stop=start + 1) for level in range(2) for start in range(3)]
    whole = run_fit_study(SMALL)
    assert list(summarize_fit_study(SMALL, (run_fit_study_chunk(SMALL, chunk) for chunk in singles))) == whole
    assert run_fit_study(SMALL.model_copy(update={"seed": 6}))[0] != whole[0]
    assert from_document(FitStudyRow, orjson.loads(to_json(whole[0]))) == whole[0]
    assert from_document(FitStudyChunk, orjson.loads(to_json(singles[1]))) == singles[1]


def test_missing_chunks_are_not_passed_over():
    with pytest.raises(ValueError, match="shorter"):
        list(summarize_fit_study(SMALL, [run_fit_study_chunk(SMALL, plan_fit_study(SMALL)[0])]))


def test_a_study_of_ones_own():
    settings = FitStudySettings(
        truths=("log-normal",), models=("log-normal",), t0=1e-3, sigma=1.5, bounds="wide", noise=(0,), realizations=2
    )
    (row,) = run_fit_study(settings)
    assert (row.shape_mean, row.t0_mean, row.resistance_mean) == pytest.approx((1.5, 1e-3, 1))


def test_a_repeated_value_is_refused():
    with pytest.raises(ValidationError, match="twice"):
        FitStudySettings(noise=(1e-3, 1e-3))
