import re
from pathlib import Path

import pytest

from drtlab.core import StudySettings, run_study
from drtlab.reports import _paper
from support.posting import spectrum_csv

SMALL = ("--orders", 1, "--realizations", 3, "--workers", 1)


def errors(ran):
    return [(item["rule"], item["median_error"]) for item in ran.json["items"]]


def test_here_and_on_a_server_the_numbers_are_the_librarys(run, client):
    flags = ("--sets", "LN-B", "--rules", "gcv,ncp", "--seed", 7, *SMALL, "--json")
    rows = run_study(StudySettings(sets=["LN-B"], rules=["gcv", "ncp"], seed=7, orders=[1], realizations=3))
    assert errors(run("study", *flags, "--local")) == [(row.rule, row.median_error) for row in rows]
    assert not list(client.jobs())
    assert errors(run("study", *flags)) == [(row.rule, row.median_error) for row in rows]
    assert len(list(client.jobs())) == 1


def test_the_example_file_ranks_the_rules(run):
    ran = run("study", Path(__file__).parents[3] / "examples/study.toml", *SMALL, "--out", "out", "--format", "csv")
    assert ran.code == 0 and "3 realizations with set two close arcs" in ran.out
    ranking = re.findall(r"^ +(\d)  (\S+) +([\d.]+) ×", ran.out, re.MULTILINE)
    assert sorted(rule for _, rule, _ in ranking) == ["discrepancy", "gcv", "lcurve", "ncp"]
    ratios = [float(ratio) for *_, ratio in ranking]
    assert ratios == sorted(ratios) and ratios[0] >= 1
    assert [file.name for file in Path("out").iterdir()] == ["study-summary.csv"]


def test_a_cell_gives_the_same_study_from_its_file_and_from_its_job(run, client):
    Path("cell.csv").write_bytes(spectrum_csv())
    job = client.submit("cell.csv")
    sources = [("--spectrum", "cell.csv"), ("--job", job.id[:8])]
    first, *others = (
        errors(run("study", *source, place, *SMALL, "--json"))
        for source in sources
        for place in ("--local", "--server")
    )
    assert len(first) == 8 and others == [first] * 3


def test_the_fit_study(run):
    ran = run(
        "study", "--kind", "fit-study", "--truths", "rq", "--models", "rq", "--noise", "1e-6", "--realizations", 2
    )
    assert re.search(r"^rq +rq +1e-06 +0\.7203 ± ", ran.out, re.MULTILINE)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--sets", "RQ-Z"), "'RQ-A'"),
        (("--kind", "fit-study", "--rules", "ncp"), "Unknown setting 'rules'"),
        (("--realizations", 1_000_000), "limit"),
        (("--local", "--no-wait"), "need a server"),
        (("--spectrum", "cell.csv", "--job", "abc"), "takes one"),
        (("--spectrum", "cell.csv", "--index", 1), "no result with index 1"),
        (("--spectrum", "gone.csv"), "gone.csv"),
        (("--index", 1), "no effect"),
        (("cell.csv",), "not valid TOML"),
    ],
)
def test_bad_input_is_named(run, flags, cause):
    Path("cell.csv").write_bytes(spectrum_csv())
    ran = run("study", *flags)
    assert (ran.code, ran.out) == (2, "") and cause in ran.err


def test_a_cells_study_ends_with_a_command_that_runs_the_winner(run):
    Path("cell.csv").write_bytes(spectrum_csv())
    flags = run("study", "--spectrum", "cell.csv", "--rules", "upre", *SMALL).out.partition("drtlab invert FILE")[2]
    (item,) = run("invert", "cell.csv", *flags.split(), "--json").json["items"]
    assert item["lambda_choice"]["rule"] == "upre"
    assert "auto did best" in run("study", "--spectrum", "cell.csv", "--rules", "auto", *SMALL).out


def test_reproduce_passes_its_flags_on(run, monkeypatch):
    """The report itself is tested with the reports."""
    calls = []

    def reproduce(out, *, mapper, on_progress, **given):
        on_progress(0.5)
        calls.append((list(mapper(abs, [-1, -2])), given))
        return out / "paper.html"

    assert "LN-C" in run("reproduce", "--out", "out", "--sets", "RQ-Z").err
    monkeypatch.setattr(_paper, "reproduce", reproduce)
    assert run("reproduce", "--out", "out", "--sets", "RQ-A,LN-B", "--seed", 4) == (0, "Wrote out/paper.html\n", "")
    assert calls == [([1, 2], {"realizations": 50, "slow_realizations": 3, "seed": 4, "sets": ["RQ-A", "LN-B"]})]
