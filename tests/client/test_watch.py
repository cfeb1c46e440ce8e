import json
import os
import shutil
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

from drtlab.client import Client, _watch
from drtlab.client._watch import Watch, Watcher
from drtlab.client._watch_state import State
from drtlab.reports._options import ExportOptions
from support.posting import spectrum_csv
from support.processes import DRTLAB, Process, Served, until
from support.relay import HANG_UP, LOSE_ANSWER

ONCE = ("watch", "in", "--once", "--settle", 0.02)
OUT = ("--out", "out", "--format", "csv")


class Clock:
    """Stands in for the watcher's time. `on_sleep` is what happens in the folder meanwhile."""

    now = 1000.0

    def monotonic(self):
        return self.now

    def sleep(self, seconds):
        self.now += seconds
        self.on_sleep()


@pytest.fixture
def clock(monkeypatch):
    monkeypatch.setattr(_watch, "time", clock := Clock())
    return clock


def put(name, seed=0, content=None):
    path = Path("in", name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(spectrum_csv(seed) if content is None else content)
    return path


def names(client):
    return sorted(job.name for job in client.jobs())


def files(folder):
    return sorted(path.relative_to(folder).as_posix() for path in Path(folder).rglob("*") if path.is_file())


@contextmanager
def watching(client, settle_seconds=0, **plan):
    Path("in").mkdir(exist_ok=True)
    events = []
    with closing(State(Path("state"))) as state:
        yield (
            Watcher(client, Watch(folder=Path("in"), settle_seconds=settle_seconds, **plan), state, events.append),
            events,
        )


def test_the_area_reaches_the_results(run, client):
    put("a.csv")
    assert run(*ONCE, *OUT, "--area", "2").code == 0
    (job,) = client.jobs()
    assert job.provenance.read_options == {"area": 2}
    assert "Ω·cm²" in Path("out/a.csv.drtlab-drt.csv").read_text(encoding="utf-8")


def test_one_pass_posts_fresh_files_reports_a_bad_one_and_leaves_the_folder_alone(run, client):
    for seed, name in enumerate(["a.csv", "a.txt", "cell 2/a.csv", ".hidden", "~$lock.xlsx", "copying.part"]):
        put(name, seed)
    put("0-notes.txt", content=b"Remember the milk")
    before = files("in")
    ran = run(*ONCE, *OUT, "--tag", "rig-1", "--json")
    events = [json.loads(line) for line in ran.out.splitlines()]
    assert ran.code == 2
    assert [event["event"] for event in events] == ["refused", *["posted"] * 3, *["written"] * 3]
    assert "no impedance spectrum" in events[0]["message"]
    assert names(client) == ["a.csv", "a.txt", "cell 2/a.csv"]
    assert {job.tags for job in client.jobs()} == {("rig-1",)}
    assert files("out") == ["a.csv.drtlab-drt.csv", "a.txt.drtlab-drt.csv", "cell 2/a.csv.drtlab-drt.csv"]
    assert Path("out/a.txt.drtlab-drt.csv").read_bytes() == client.export(events[2]["job"]).content
    assert files("in") == before
    assert run(*ONCE, *OUT) == (0, "", "Nothing is new.\n")


def test_only_new_content_makes_a_new_job(run, client):
    put("touched.csv", 1), put("changed.csv", 2), put("moved.csv", 3), put("copied.csv", 4)
    run(*ONCE)
    os.utime("in/touched.csv", (5, 5))
    put("changed.csv", 5)
    os.renames("in/moved.csv", "in/archive/moved.csv")
    shutil.copy("in/copied.csv", "in/copy.csv")
    assert run(*ONCE).code == 0
    assert names(client) == ["changed.csv", "changed.csv", "copied.csv", "copy.csv", "moved.csv", "touched.csv"]


def test_a_lost_state_doubles_nothing_and_own_files_are_never_posted(run, client):
    put("a.csv")
    command = (*ONCE, "--out", "in", "--format", "json", "--state", "in/state")
    assert run(*command).code == run(*command).code == 0
    Path("in/state").unlink()
    assert run(*command).code == 0
    assert names(client) == ["a.csv"]
    assert files("in") == ["a.csv", "a.csv.drtlab-results.json", "state"]


def test_a_refused_file_is_tried_again_with_other_options_and_a_posted_one_is_not(run, client):
    put("good.csv"), put("bad.csv", 1)
    assert run(*ONCE, "--pattern", "GOOD.*").code == 0
    assert run(*ONCE, "--f-min", "9e4").code == 2
    assert run(*ONCE, "--f-min", "9e4").code == 0
    assert run(*ONCE, "--f-min", "1").code == 0
    assert names(client) == ["bad.csv", "good.csv"]


def test_only_new_passes_over_what_was_there_at_the_first_start(run, client):
    put("old.csv")
    run(*ONCE, "--only-new")
    put("while-stopped.csv", 1)
    run(*ONCE, "--only-new")
    assert names(client) == ["while-stopped.csv"]


@pytest.mark.parametrize("name", ["\udcff\x1b[31m.csv", "n" * 251 + ".csv"], ids=["no text", "longest"])
def test_any_name_gets_its_job_and_result(run, client, name):
    put(name)
    ran = run(*ONCE, *OUT)
    assert ran.code == 0 and "\x1b" not in ran.out
    assert len(names(client)) == len(files("out")) == 1


def test_a_growing_file_waits_whatever_the_shares_clock_says(client, clock):
    with watching(client, settle_seconds=5) as (watcher, _):
        for length in (1000, 2000, None):
            os.utime(put("a.csv", content=spectrum_csv()[:length]), (0, 0))
            watcher.step()
            clock.now += 4
            watcher.step()
        assert not names(client)
        clock.now += 1
        watcher.step()
    assert [job.provenance.input_bytes for job in client.jobs()] == [len(spectrum_csv())]


def test_one_pass_waits_for_a_file_that_is_just_ending_but_not_for_ever(client, clock):
    put("ending.csv", content=spectrum_csv()[:1000])
    endless = put("endless.csv")

    def meanwhile():
        if Path("in/ending.csv").stat().st_size == 1000:
            put("ending.csv")
        endless.write_bytes(endless.read_bytes() + b"\n")

    clock.on_sleep = meanwhile
    with watching(client, settle_seconds=5) as (watcher, events):
        watcher.run_once()
    assert [(event.event, event.file) for event in events] == [("posted", "ending.csv"), ("growing", "endless.csv")]


def test_old_files_are_neither_read_nor_asked_about(relay, token, monkeypatch):
    put("a.csv"), put("bad.csv", content=b"?")
    with watching(Client(relay.url, token)) as (watcher, _):
        watcher.step()
    relay.requests.clear()
    monkeypatch.setattr(_watch, "read_whole", None)
    with watching(Client(relay.url, token)) as (watcher, events):
        watcher.step()
    assert not events and not relay.requests


def test_an_outage_of_the_server_or_the_share_is_told_once_and_outlasted(relay, client, token):
    with watching(Client(relay.url, token, retry_seconds=0)) as (watcher, events):
        put("a.csv")
        relay.fault = lambda request: LOSE_ANSWER
        watcher.step(), watcher.step()
        relay.fail()
        watcher.step()
        Path("in").rename("unmounted")
        watcher.step(), watcher.step()
        Path("unmounted").rename("in")
        watcher.step()
    assert [event.event for event in events] == ["delayed", "posted", "resumed", "delayed"]
    assert names(client) == ["a.csv"]


@pytest.mark.parametrize("fault", [500, HANG_UP])
def test_a_file_that_the_server_fails_on_holds_up_no_other(relay, client, token, clock, fault):
    put("a.csv", 1), put("b.csv", 2)
    relay.fault = lambda request: fault if b"a.csv" in request.body else None
    with watching(Client(relay.url, token, retry_seconds=0)) as (watcher, _):
        watcher.step()
        assert names(client) == ["b.csv"]
        relay.fail()
        clock.now += 60
        watcher.step()
    assert names(client) == ["a.csv", "b.csv"]


def test_results_that_cannot_be_written_are_written_later(client):
    put("sub/a.csv")
    Path("out").write_text("in the way")
    plan = {"out": Path("out"), "exports": [ExportOptions(format="csv")]}
    with watching(client, **plan) as (watcher, events):
        watcher.run_once()
    assert [event.event for event in events] == ["posted", "delayed"]
    Path("out").unlink()
    with watching(client, **plan) as (watcher, events):
        watcher.run_once()
    assert files("out") == ["sub/a.csv.drtlab-drt.csv"]


def test_a_deleted_job_is_reported_once_and_not_posted_again(run, client):
    put("a.csv")
    run(*ONCE)
    client.delete(next(client.jobs()))
    ran = run(*ONCE, *OUT)
    assert ran.code == 1 and "no longer on the server" in ran.err
    assert run(*ONCE, *OUT).code == 0 and not names(client)


def test_a_wrong_token_or_project_costs_no_file(run, client):
    put("a.csv")
    assert run(*ONCE, "--state", "state", "--token", "wrong").code == 4
    assert run(*ONCE, "--state", "state", "--project", "nobodys").code == 2
    assert run(*ONCE, "--state", "state").code == 0
    assert names(client) == ["a.csv"]


def test_a_state_file_serves_one_watcher_and_a_foreign_file_is_left_alone(run, client):
    with watching(client):
        ran = run(*ONCE, "--state", "state")
    assert ran.code == 3 and "Another `drtlab watch`" in ran.err
    Path("precious").write_bytes(spectrum_csv())
    ran = run(*ONCE, "--state", "precious")
    assert ran.code == 2 and "state file" in ran.err
    assert Path("precious").read_bytes() == spectrum_csv()


def test_killing_either_side_neither_doubles_nor_loses(alone, tmp_path):
    expected = sorted(put(f"{seed}.csv", seed).name for seed in range(12))
    with Served(tmp_path, "--processes", "1", lease_seconds=1) as server:
        command = [*DRTLAB, "watch", "in", "--settle", 0.1, "--interval", 0.05, "--retry-seconds", 0, *OUT]
        settings = {"url": server.url, "token": server.token, "data_dir": tmp_path / "watcher"}
        with Process(command, tmp_path / "watch.log", **settings) as watcher:
            until(lambda: "posted" in watcher.output())
            watcher.kill()
            posted = watcher.output().count("posted")
            watcher.start()
            expected += [put(f"later-{seed}.csv", 100 + seed).name for seed in range(6)]
            until(lambda: watcher.output().count("posted") > posted)
            server.kill()
            expected.append(put("meanwhile.csv", 200).name)
            until(lambda: "delayed" in watcher.output())
            server.start()
            until(lambda: files("out"))
            watcher.kill()
            watcher.start()
            results = sorted(f"{name}.drtlab-drt.csv" for name in expected)
            until(lambda: files("out") == results, 120, "all results")
        client = Client(server.url, server.token)
        assert names(client) == sorted(expected)
        for job in client.jobs():
            assert Path(f"out/{job.name}.drtlab-drt.csv").read_bytes() == client.export(job).content
    assert "Traceback" not in watcher.output()
