from pathlib import Path

import pytest

from support.posting import spectrum_csv


@pytest.fixture(autouse=True)
def cells(alone):
    Path("a.csv").write_bytes(spectrum_csv(1))
    Path("b.csv").write_bytes(spectrum_csv(2))


def test_submit_posts_each_file_and_goes_on_past_a_bad_one(run, client):
    Path("bad.csv").write_text("no spectrum")
    ran = run(
        "submit",
        "a.csv",
        "bad.csv",
        "gone.csv",
        "b.csv",
        "--kind",
        "fit",
        "--processes",
        2,
        "--metadata",
        "id=007",
        "--json",
    )
    assert ran.code == 2
    assert {item["file"]: len(item.get("processes", ())) for item in ran.json["items"]} == {
        "a.csv": 2,
        "b.csv": 2,
        "bad.csv": 0,
        "gone.csv": 0,
    }
    assert [(job.name, job.kind, job.metadata) for job in client.jobs()] == [
        (name, "fit", {"id": "007"}) for name in ("b.csv", "a.csv")
    ]


def test_a_job_is_listed_shown_exported_replayed_and_deleted(run, client):
    job_id, name = run("submit", "a.csv", "--no-wait", "--tag", "x").out.split()
    run("submit", "b.csv", "--no-wait")
    short = job_id[:8]
    assert name == "a.csv"
    shown = run("jobs", "show", short, "--wait").out
    assert job_id in shown and "R_pol" in shown
    listed = run("jobs", "--tag", "x", "--status", "succeeded", "--since", "2020-01-01").out.splitlines()
    assert [line.split()[0] for line in listed] == ["Job", short]
    newest = run("jobs", "--limit", 1, "--json")
    assert [job["name"] for job in newest.json["items"]] == ["b.csv"] and "--limit 0" in newest.err
    assert run("jobs", "export", short, "--format", "csv").out == f"Wrote a-{short}-drt.csv\n"
    assert Path(f"a-{short}-drt.csv").read_bytes() == client.export(job_id).content
    assert "identical" in run("jobs", "replay", short).out
    assert run("jobs", "delete", job_id).code == 0
    assert run("jobs", "show", short).code == run("jobs", "show", job_id).code == 2


def test_jobs_are_edited_and_show_their_changes(run, client):
    a, b = (client.wait(client.submit(name, tags=["x"], metadata={"old": 1})).id for name in ("a.csv", "b.csv"))
    flags = ("--tag", "y", "--remove-tag", "x", "--metadata", "t=25", "--remove-metadata", "old", "--note", "dry")
    edited = run("jobs", "edit", a[:4], b, *flags, "--json").json["items"]
    assert [(job["tags"], job["metadata"], job["note"]) for job in edited] == [(["y"], {"t": 25}, "dry")] * 2
    assert "B03" in run("jobs", "edit", a, "--name", "B03").out
    assert "name: a.csv → B03" in run("jobs", "show", a).out
    assert a[:8] in run("jobs", "--verdict", edited[0]["verdict"]).out
    assert run("jobs", "--verdict", "poor").out == "No job was found.\n"
    assert "nothing to change" in run("jobs", "edit", a).err


def test_a_cancelled_job_shows_as_a_failure(run, client):
    job_id = run("study", "--sets", "RQ-A", "--realizations", 100_000, "--no-wait").out.strip()
    assert run("jobs", "cancel", job_id).code == 0
    shown = run("jobs", "show", job_id)
    assert shown.code == 1 and "cancelled" in shown.err


def test_exit_codes_tell_the_faults_apart(run, relay, token):
    assert run("submit", "a.csv", "--token", "wrong").code == 4
    assert run("submit", "a.csv", "b.csv", "--project", "nobodys").err.count("nobodys") == 1
    relay.fault = lambda request: 503
    away = run("submit", "a.csv", "--url", relay.url, "--retry-seconds", 0, "--json")
    assert (away.code, away.out) == (3, "") and "503" in away.err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("submit", "a.csv", "--kind", "fit", "--rule", "ncp"), "Unknown setting 'rule'"),
        (("submit", "a.csv", "--no-wait", "--out", "out"), "--no-wait"),
        (("submit", "a.csv", "--url", "lab"), "not the address"),
        (("jobs", "--since", "yesterday"), "not a time"),
        (("jobs", "--kind", "soup"), "'inversion'"),
        (("jobs", "--limit", 1, "delete", "abc"), "after `delete`"),
        (("jobs", "delete", "a"), "too short"),
        (("jobs", "delete", ""), "not a job's id"),
        (("watch", "gone", "--once"), "cannot be watched"),
        (("watch", ".", "--once", "--settle", "nan"), "settle"),
    ],
)
def test_bad_input_is_named_and_nothing_is_queued(run, client, arguments, cause):
    ran = run(*arguments)
    assert ran.code == 2 and cause in ran.err
    assert not list(client.jobs())


def test_without_a_token_the_remedy_is_told(run):
    ran = run("jobs")
    assert ran.code == 2 and "drtlab serve" in ran.err


def test_the_demo_prints_what_invert_does(run, served, token, capsys):
    from importlib.resources import files

    from drtlab.cli.server.demo import run_demo

    run_demo(served.url, token)
    demo = capsys.readouterr().out
    assert demo == "\n" + run("invert", files("drtlab.service") / "static/examples/simulated-cell.csv").out
    assert "±" in demo
