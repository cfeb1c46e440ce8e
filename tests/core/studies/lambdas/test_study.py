import tracemalloc
from dataclasses import replace
from itertools import pairwise

import numpy as np
import orjson
import pytest

from drtlab.core import RQ, InputError, Mixture, Settings, Spectrum, StudySettings, invert, run_study, simulate
from drtlab.core._base.records import from_document, to_json
from drtlab.core._base.registry import RULES
from drtlab.core._models.discretization import discretize
from drtlab.core._models.processes import PAPER_SETS
from drtlab.core._studies.lambdas.plan import StudyChunk
from drtlab.core._studies.lambdas.result import StudyRow
from drtlab.core._studies.lambdas.run import count_processes, run_study_chunk, summarize_study
from drtlab.core._studies.lambdas.settings import cell_from_result
from drtlab.core._studies.lambdas.winner import settings_from_row
from support import exports
from support.linear_problems import PAPER_LAMBDAS, differences, scipy_path
from support.reference_errors import REFERENCE

CHOOSING_RULES = [name for name in RULES if name != "fixed"]
SMALL = {"sets": ["LN-B"], "orders": [1], "realizations": 5}


def partials(study, cuts):
    return [run_study_chunk(study, StudyChunk(start=a, stop=b)) for a, b in pairwise([0, *cuts, study.paths])]


def test_the_error_table_matches_the_reference():
    rows = run_study(StudySettings(noise=[0.001, 0.01], orders=[1], solvers=["nnls", "lls"], realizations=100))
    for key, expected in REFERENCE.items():
        found = [100 * row.median_error for row in rows if (row.noise, row.solver, row.rule) == key]
        assert found == pytest.approx(expected, rel=0.12), key


def test_the_statistics_equal_a_plain_loop_over_scipy():
    system, model = discretize(), PAPER_SETS["LN-B"]
    truth, clean = model.density(np.log(system.tau)), system.rhs(model.impedance(system.omega))
    draws = [np.random.default_rng(child).standard_normal(130) for child in np.random.SeedSequence(7).spawn(5)]
    paths = np.array([scipy_path(system.matrix, clean + 1e-3 * e, differences(130, 1), PAPER_LAMBDAS) for e in draws])
    errors = np.linalg.norm(paths - truth, axis=2) / np.linalg.norm(truth)

    optimal, ncp, fixed = run_study(StudySettings(**SMALL, seed=7, rules=["ncp"], fixed_lambda=30))
    assert optimal.error_curve == pytest.approx(errors.mean(axis=0), rel=1e-5)
    assert optimal.lambda_best == pytest.approx(PAPER_LAMBDAS[errors.mean(axis=0).argmin()])
    assert optimal.lambda_geomean == pytest.approx(np.exp(np.log(PAPER_LAMBDAS[errors.argmin(axis=1)]).mean()))
    assert optimal.gamma_example == pytest.approx(paths[0, errors[0].argmin()], abs=1e-7)
    assert optimal.gamma_true == pytest.approx(truth, abs=1e-9)
    for row, values in ((optimal, errors.min(axis=1)), (fixed, errors[:, -1])):
        found = [row.error_p05, row.error_p25, row.median_error, row.error_p75, row.error_p95, row.mean_error]
        assert found == pytest.approx([*np.percentile(values, [5, 25, 50, 75, 95]), values.mean()], rel=1e-5)
    assert [row.rank for row in (optimal, ncp, fixed)] == [None, 1, 2]
    assert (ncp.processes, ncp.edge_share, ncp.white_share, optimal.right_count_share) == (2, 0, 1, 1)
    assert (fixed.edge_share, fixed.white_share, fixed.right_count_share) == (1, 0, 0)


def test_the_numbers_are_identical_however_the_study_is_cut():
    study = StudySettings(**SMALL, noise=[1e-3, 1e-2], solvers=["nnls", "lls"], rules=CHOOSING_RULES)
    expected = to_json(run_study(study))
    for cuts in ([], [1, 2, 9, 10, 17], range(1, study.paths)):
        assert to_json(list(summarize_study(study, partials(study, cuts)))) == expected


def test_auto_is_ranked_on_the_same_draws_and_changes_no_other_number():
    options = SMALL | {"orders": [1, 2], "systems": ["A3", "A4"], "realizations": 3}
    study, without = StudySettings(**options, rules=["auto", "ncp"]), StudySettings(**options, rules=["ncp"])
    rows = run_study(study)
    assert [row.rule for row in rows] == ["optimal", "auto", "ncp"] * 4
    assert to_json(list(summarize_study(study, partials(study, range(1, study.paths, 2))))) == to_json(rows)
    others = [replace(row, rank=None) for row in rows if row.rule != "auto"]
    assert to_json(others) == to_json([replace(row, rank=None) for row in run_study(without)])
    auto, ncp = rows[-2:]
    assert (auto.rank, ncp.rank) == ((1, 2) if auto.median_error < ncp.median_error else (2, 1))
    assert auto.median_error == rows[-5].median_error < 0.1

    drawn = simulate("LN-B", noise=1e-3, rng=np.random.default_rng(np.random.SeedSequence(1, spawn_key=(0,))))
    result = invert(drawn)
    expected = np.interp(np.log(auto.tau), np.log(result.tau), result.gamma)
    assert auto.gamma_example == pytest.approx(expected, abs=1e-3 * expected.max())


def test_exports_show_auto_once_and_without_a_lambda():
    study = StudySettings(**SMALL | {"orders": [1, 2], "realizations": 1}, rules=["auto", "ncp"])
    items, job = exports.items_of(*run_study(study)), exports.job_of("study")
    summary = exports.rows(items, job, table="summary")
    assert {row["Rule"] for row in summary if not row["λ, geometric mean"]} == {"auto"}
    assert [text for text in exports.texts(items, job, figure="ranking") if "auto" in text] == ["auto"]
    assert exports.texts(items, job).count("auto") == 3


def test_autos_time_counts_against_the_limit_of_a_study():
    options = {"orders": [1], "solvers": ["lls"], "realizations": 1_000_000}
    assert StudySettings(**options).paths == 6_000_000
    with pytest.raises(ValueError, match="hours"):
        StudySettings(**options, rules=["auto"])


def test_every_rules_row_gives_settings_that_invert():
    study = StudySettings(**SMALL | {"realizations": 1}, rules=CHOOSING_RULES, fixed_lambda=0.1, systems=["A4", "A1"])
    rows = run_study(study)
    for row in rows[1 : len(RULES) + 1]:
        result = invert(simulate("LN-B", noise=1e-3, rng=0), settings_from_row(row, study))
        assert result.lambda_choice.rule == row.rule
    with pytest.raises(InputError, match="A4"):
        settings_from_row(rows[-1], study)


def test_a_row_depends_on_the_seed_but_not_on_the_other_rows():
    alone = run_study(StudySettings(**SMALL))[0]
    among = run_study(StudySettings(sets=["RQ-A", "LN-B"], orders=[2, 1], rules=["gcv"], realizations=5))[-2]
    assert to_json(alone) == to_json(among) != to_json(run_study(StudySettings(**SMALL, seed=2))[0])
    assert to_json(from_document(StudyRow, orjson.loads(to_json(alone)))) == to_json(alone)


def test_missing_or_misplaced_partials_are_refused():
    study = StudySettings(**SMALL, solvers=["nnls", "lls"])
    a, b, c, d = partials(study, [2, 5, 8])
    for broken in ([a, b], [a, c, d], [b, a, c, d]):
        with pytest.raises(InputError, match="do not cover"):
            list(summarize_study(study, broken))


def test_a_realization_leaves_only_its_errors_behind():
    def peak(realizations):
        study = StudySettings(sets=["LN-A"], orders=[1], solvers=["lls"], points=10, realizations=realizations)
        tracemalloc.start()
        partial = partials(study, [])[0]
        used = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return len(partial), used

    peak(1)
    (short, short_memory), (long, long_memory) = peak(20), peak(220)
    assert long - short == 200 * 3 * 4
    assert long_memory < short_memory + 100_000


def test_progress_rises_to_one():
    seen = []
    run_study(StudySettings(sets=["LN-A"], realizations=30), seen.append)
    assert len(seen) > 1
    assert (seen, seen[-1]) == (sorted(seen), 1)


def test_every_system_and_quadrature_recovers_gamma():
    quadratures = ["trapezoid-s", "full-ends", "analytic-tails", "trapezoid-t"]
    rows = run_study(StudySettings(**SMALL, systems=["A1", "A2", "A3", "A4"], quadratures=quadratures))
    assert len(rows) == 16 * 3
    for row in rows[::3]:
        assert len(row.tau) == (130 if row.system == "A4" else 65)
        assert row.median_error < (0.6 if row.quadrature == "trapezoid-t" else 0.08)


@pytest.mark.parametrize(("noise_model", "factor"), [("constant", 500), ("modulus", 1)])
def test_a_mixture_of_any_size_at_its_own_frequencies(noise_model, factor):
    def row(resistance, noise):
        mixture = Mixture(name="anode", processes=[RQ(t0=0.01, beta=0.7, resistance=resistance)])
        options = {"frequencies": np.logspace(5, -2, 40).tolist(), "orders": [2], "realizations": 3}
        return run_study(StudySettings(mixtures=[mixture], noise=[noise], noise_model=noise_model, **options))[0]

    small, large = row(1, 1e-3), row(500, 1e-3 * factor)
    assert (large.set, len(large.tau)) == ("anode", 80)
    assert large.median_error == pytest.approx(small.median_error, rel=1e-4)
    assert large.median_error < 0.1
    assert large.gamma_true == pytest.approx(500 * small.gamma_true)


def test_unconverged_choices_are_counted():
    options = SMALL | {"realizations": 1, "lambda_count": 6, "fixed_lambda": 1e-4}
    rows = run_study(StudySettings(**options, solvers=["sbb"], rules=["ncp"]))
    assert [row.unconverged for row in rows[1:]] == [0, 1]


def test_a_measured_cell_ranks_the_rules_and_its_lambda_carries_over():
    mixture = Mixture(processes=[RQ(t0=1e-3, beta=0.8, resistance=20), RQ(t0=0.1, beta=0.7, resistance=40)])
    spectrum = simulate(mixture, noise=3e-3, noise_model="modulus", r0=5, inductance=1e-5, capacitance=2, rng=0)
    cell = cell_from_result(invert(spectrum, Settings(exclude=[3])), name="stack 7")
    assert len(cell.frequency) == 64
    optimal, *rows = run_study(StudySettings(cell=cell, orders=[1], realizations=8))
    assert [row.rule for row in rows] == CHOOSING_RULES
    assert min(rows, key=lambda row: row.median_error).rank == 1
    assert (optimal.set, optimal.processes) == ("stack 7", 2)

    # The first realization by hand, inverted as a user would at the λ that the study found for it.
    omega, s = 2 * np.pi * np.array(cell.frequency), np.log(cell.tau)
    z = np.trapezoid(cell.gamma / (1 + 1j * np.outer(omega, cell.tau)), s)
    z += cell.r0 + 1j * omega * cell.inductance + 1 / (1j * omega * cell.capacitance)
    real, imaginary = np.random.default_rng(np.random.SeedSequence(1).spawn(1)[0]).standard_normal((2, 64))
    drawn = Spectrum(cell.frequency, z + cell.noise * np.abs(z) * (real + 1j * imaginary))
    first = run_study(StudySettings(cell=cell, orders=[1], realizations=1))[0]
    result = invert(drawn, Settings(fixed_lambda=first.lambda_geomean, weighting="modulus"))
    found = np.interp(np.log(first.tau), np.log(result.tau), result.gamma)
    assert found == pytest.approx(first.gamma_example, abs=0.005 * first.gamma_true.max())


@pytest.mark.parametrize("name", PAPER_SETS)
def test_the_papers_truths_show_all_their_processes(name):
    gamma = PAPER_SETS[name].density(np.log(discretize().tau))
    assert count_processes(gamma, gamma.max()) == len(PAPER_SETS[name].processes)
