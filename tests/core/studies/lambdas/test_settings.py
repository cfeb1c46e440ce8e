import subprocess
import sys

import pytest
from pydantic import ValidationError

from drtlab.core import InputError, StudySettings
from drtlab.core._base.options import as_input_error
from drtlab.core._base.registry import RULES, SOLVERS
from drtlab.core._studies.lambdas.plan import plan_study

MIXTURE = {"name": "mine", "processes": [{"model": "rq", "t0": 0.1, "beta": 0.8}]}
CELL = {"frequency": [0.1, 1, 10, 100, 1000], "tau": [1e-3, 0.01, 0.1], "gamma": [0, 1, 0], "noise": 0.004}


def test_the_defaults_are_the_papers_study():
    study = StudySettings()
    assert (study.paths, study.noise, study.rules) == (900, (1e-3,), ("ncp", "lcurve"))
    assert study.grid(study.truths[0], "A4") == pytest.approx((1e-5, 100, 130))
    assert study.grid(study.truths[0], "A3")[2] == 65
    assert 12 <= len(plan_study(study)) <= 36


def test_a_cell_brings_its_noise_and_all_rules():
    study = StudySettings(cell=CELL)
    assert (study.sets, study.noise, study.noise_model) == ((), (0.004,), "modulus")
    assert set(study.rules) == set(RULES) - {"fixed"}
    assert StudySettings(cell=CELL | {"gamma": [0, 1, -1]}).solvers == ("lls",)
    assert StudySettings(cell=CELL, noise=[0.1, 0.1]).noise == (0.1,)


@pytest.mark.parametrize("given", [{}, {"cell": CELL}, {"mixtures": [MIXTURE], "fixed_lambda": 0.1}])
def test_stored_settings_read_back_the_same(given):
    study = StudySettings(**given)
    assert StudySettings.model_validate_json(study.model_dump_json()) == study


@pytest.mark.parametrize(
    ("given", "field"),
    [
        ({"sets": []}, "sets"),
        ({"sets": ["RQ-D"]}, "sets.0"),
        ({"noise": [0]}, "noise.0"),
        ({"realisations": 5}, "realisations"),
        ({"mixtures": [MIXTURE, MIXTURE]}, "mixtures"),
        ({"rules": ["fixed"]}, "fixed_lambda"),
        ({"cell": CELL | {"tau": [1, 3, 2]}}, "cell.tau"),
        ({"cell": CELL | {"gamma": [1, 2]}}, "cell.gamma"),
        ({"cell": CELL, "points": 20}, "frequencies"),
        ({"frequencies": [1, 2, 3, 4, 5], "f_min": 1}, "frequencies"),
        ({"f_min": 1e9}, "frequencies"),
        ({"tau_min": 1e3}, "tau_min"),
        ({"lambda_min": 2, "lambda_max": 1}, "lambda_min"),
        ({"solvers": ["sbb"], "grid_size": 600}, "solvers"),
        ({"solvers": ["sbb"], "realizations": 100_000}, "realizations"),
        ({"noise": list(range(1, 51)), "systems": ["A1", "A2", "A3"]}, "noise"),
    ],
)
def test_bad_settings_name_their_field(given, field):
    with pytest.raises(ValidationError) as caught:
        StudySettings(**given)
    assert as_input_error(caught.value).field == field


def test_a_truth_outside_the_window_is_refused_before_any_work():
    far = {"processes": [{"model": "log-normal", "t0": 1e9, "sigma": 0.5}]}
    with pytest.raises(InputError, match="has no γ"):
        plan_study(StudySettings(mixtures=[far]))


@pytest.mark.parametrize(
    "given",
    [{"realizations": 1}, {"realizations": 100_000}, {"solvers": list(SOLVERS), "realizations": 7}, {"points": 10_000}],
    ids=str,
)
def test_chunks_cover_every_path_once_and_are_short(given):
    study = StudySettings(**given)
    chunks, seconds = plan_study(study), study.path_seconds()
    assert [0, *(chunk.stop for chunk in chunks)] == [*(chunk.start for chunk in chunks), study.paths]
    for chunk in chunks[:: len(chunks) // 200 + 1]:
        assert 0 < sum(seconds[path // study.realizations] for path in range(chunk.start, chunk.stop)) < 1


@pytest.mark.parametrize(("module", "heavy"), [("settings", "numpy"), ("plan", "numba"), ("result", "numba")])
def test_what_the_server_imports_is_light(module, heavy):
    code = f"import sys, drtlab.core._studies.lambdas.{module}; sys.exit({heavy!r} in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
