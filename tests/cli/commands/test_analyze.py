import csv
import hashlib
import json
import zipfile
from pathlib import Path

import numpy as np
import pytest

from drtlab.core import Settings, invert
from drtlab.formats import read_spectra
from support.posting import spectra_body, spectrum_body, spectrum_csv

HERE = ("--workers", 1)


def put(name, seed=0):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_bytes(spectrum_csv(seed))


def listing(folder):
    return [file.name for file in Path(folder).iterdir()]


def rows(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_the_summary_starts_with_the_verdict_and_gives_peaks_with_units_and_errors(run):
    Path("cell.txt").write_bytes(spectrum_csv().partition(b"\n")[2])
    result = invert(read_spectra("cell.txt")[0])
    ran = run("invert", "cell.txt")
    lines = ran.out.splitlines()
    assert (ran.code, ran.err) == (0, "")
    assert lines[:2] == [f"cell.txt: {result.verdict.level}", f"  {result.verdict.summary}"]
    peaks = [line for line in lines if line.count("±") == 3]
    assert len(peaks) == len(result.peaks) == 2
    assert all(unit in peaks[1] for unit in (" ms", " mHz", " Ω", " mF"))
    assert result.notes and all(f"  Note    {note}" in lines for note in result.notes)


def test_json_holds_the_librarys_numbers_and_the_provenance(run):
    put("cell.csv")
    Path("lab.toml").write_text('rule = "gcv"\norder = 2\n')
    flags = ("--rule", "lcurve", "--exclude", "1,2", "--exclude", 9, "--no-fit-inductance", "--diagnostics")
    ran = run("invert", "cell.csv", "--json", "--settings", "lab.toml", *flags, "--metadata", "T=25", "--tag", "a,b")
    settings = Settings(rule="lcurve", order=2, exclude=(1, 2, 9), fit_inductance=False, diagnostics=True)
    (item,), (job,) = ran.json["items"], ran.json["jobs"]
    assert item["gamma"] == invert(read_spectra("cell.csv")[0], settings).gamma.tolist()
    assert (item["file"], item["job"], job["tags"], job["metadata"]) == ("cell.csv", job["id"], ["a", "b"], {"T": 25})
    assert job["provenance"]["settings"] == settings.model_dump(mode="json")
    assert job["provenance"]["input_sha256"] == hashlib.sha256(spectrum_csv()).hexdigest()
    assert ran.out.isascii()


def test_settings_in_a_posted_body_count_here_too_and_flags_override_them(run):
    Path("body.json").write_text(json.dumps(spectra_body() | {"settings": {"rule": "gcv", "order": 0}}))
    (item,) = run("invert", "body.json", "--order", 2, "--json").json["items"]
    assert (item["settings"]["rule"], item["settings"]["order"]) == ("gcv", 2)
    Path("body.json").write_text(json.dumps(spectra_body() | {"settings": {"order": 7}}))
    assert run("invert", "body.json").err.startswith("drtlab: body.json: order must be at most 2.")


def test_a_folder_goes_on_past_a_bad_file_and_a_bad_spectrum(run):
    put("in/cycle-10.csv"), put("in/cycle-2.csv"), put("in/.hidden.csv"), put("in/sub/x.csv")
    Path("in/cycle-3.csv").write_text("no spectrum")
    body = spectra_body(3)
    body["spectra"][1] = spectrum_body(points=3)
    Path("in/series.json").write_text(json.dumps(body))
    ran = run("invert", "in", "in/cycle-2.csv", "gone.csv", "--json", *HERE)
    assert ran.code == 2
    assert [(item["file"], item["status"] == "succeeded") for item in ran.json["items"]] == [
        ("cycle-2.csv", True),
        ("cycle-3.csv", False),
        ("cycle-10.csv", True),
        *[("series.json", fine) for fine in (True, False, True)],
        ("sub/x.csv", True),
        ("gone.csv", False),
    ]
    assert [line.split(": ")[1] for line in ran.err.splitlines()] == ["cycle-3.csv", "series.json", "gone.csv"]
    table = run("invert", "in", "--pattern", "*.JSON,x*", *HERE)
    assert table.code == 1
    assert [line.split()[:3] for line in table.out.splitlines()[2:3]] == [["series.json", "2", "failed"]]
    assert "4 spectra in 2 files" in table.out
    assert run("invert", "in/series.json", "--details", *HERE).out.count("R_pol") == 2


def test_results_take_neither_each_others_place_nor_an_inputs(run):
    inputs = ["cell.csv", "CELL.txt", "a/cell.csv", "b/cell.csv", "x.csv", "x-drt.csv", "all.csv"]
    for seed, name in enumerate(inputs):
        put(name, seed)
    Path("y-fit.csv").write_bytes(spectrum_csv(10))
    Path("y.csv").symlink_to("y-fit.csv")
    inputs.append("y.csv")
    ran = run("invert", *inputs, "--out", ".", "--format", "csv", "--table", "fit", "--json", *HERE)
    *own, overview = ran.json["written"]
    assert ran.code == 0 and len({name.casefold() for name in ran.json["written"]}) == len(inputs) + 1
    for name, result in zip(inputs, own, strict=True):
        measured = read_spectra(name)[0].impedance.real
        assert any(
            np.array_equal(np.array(column, dtype=float), measured)
            for column in zip(*(list(row.values())[:4] for row in rows(result)), strict=True)
        )
    assert [Path(name).read_bytes() for name in inputs] == [*map(spectrum_csv, range(7)), spectrum_csv(10)]
    assert [row["file"] for row in rows(overview)] == inputs


def test_the_usual_files_are_written_and_not_read_back(run):
    put("in/cell.csv")
    assert run("invert", "in", "--out", "in/out").code == 0
    assert sorted(listing("in/out")) == [
        "cell-drt.csv",
        "cell-overview.png",
        "cell-results.json",
        "cell-results.xlsx",
    ]
    assert len(run("invert", "in", "--out", "in/out", "--format", "json", "--json").json["items"]) == 1


def test_a_file_that_cannot_be_made_does_not_cost_the_others(run):
    put("cell.csv")
    ran = run("invert", "cell.csv", "--out", "out", "--format", "png,csv", "--figure", "picard")
    assert ran.code == 1 and "No png was written" in ran.err
    assert listing("out") == ["cell-drt.csv"]


def test_exports_and_summaries_are_the_servers(run, client):
    Path("series.json").write_text(json.dumps(spectra_body(2)))
    flags = ("series.json", "--rule", "gcv", "--tag", "a", "--format", "zip")
    here, there = run("invert", *flags, "--out", "here"), run("submit", *flags, "--out", "there")
    assert here.out.replace("here", "there") == there.out
    ours, theirs = (zipfile.ZipFile(f"{folder}/series-results.zip") for folder in ("here", "there"))
    assert ours.namelist() == theirs.namelist()
    for name in ours.namelist():
        if name.startswith(("tables/", "input/")):
            assert ours.read(name) == theirs.read(name), name
    mine, its = (json.loads(archive.read("provenance.json")) for archive in (ours, theirs))
    of_the_run = {"submitted_by", "token_name", "token_made_by", "created_at", "started_at", "finished_at", "workers"}
    assert {name for name in mine | its if mine[name] != its[name]} <= of_the_run
    assert mine["workers"][0]["versions"] == its["workers"][0]["versions"]


def test_fit_finds_the_processes(run):
    put("cell.csv")
    (item,) = run("fit", "cell.csv", "--start-tau", "1e-3,1", "--json").json["items"]
    assert [process["resistance"] for process in item["processes"]] == pytest.approx([20, 50], rel=0.02)
    assert run("fit", "cell.csv", "--processes", 2).out.startswith("cell.csv: good\n")


def test_read_shows_points_and_takes_options(run):
    put("cell.csv")
    (spectrum,) = run("read", "cell.csv", "--json", "--impedance-unit", "kiloohm").json["spectra"]
    np.testing.assert_allclose(spectrum["z_imag"], 1000 * np.array(spectrum_body()["z_imag"]))
    (per_area,) = run("read", "cell.csv", "--json", "--area", "0.5").json["spectra"]
    assert (per_area["unit"], per_area["z_real"][0]) == ("Ω·cm²", 0.5 * spectrum_body()["z_real"][0])
    assert "57 points, 10.0 mHz to 100 kHz" in run("read", "cell.csv").out
    assert run("read", "cell.csv", "--details").out.count("\n") > 57


def body(**changes):
    return json.dumps({"spectra": [spectrum_body() | changes]})


@pytest.mark.parametrize(
    ("content", "flags", "cause"),
    [
        (body(z_real=[float("nan")] * 57), (), "z_real"),
        (body(frequency=[-1.0] * 57), (), "frequenc"),
        (body(z_imag=[1.0] * 5), (), "lengths differ"),
        (json.dumps({"spectra": [spectrum_body(points=3)]}), (), "Too few points"),
        ("Dear diary", (), "no impedance spectrum"),
        ("", (), "empty"),
        (body(), ("--rul", "ncp"), "--rul"),
        (body(), ("--rule", "best"), "'lcurve'"),
        (body(), ("--f-min", "nan"), "--f-min must be a finite number"),
        (body(), ("--exclude", "1,x"), "exclude"),
        (body(), ("--exclude", "99"), "57 points"),
        (body(), ("--settings", "cell"), "not valid TOML"),
        (body(), ("--settings", "gone.toml"), "No such file"),
        ("rul = 1", ("--settings", "cell"), "Did you mean 'rule'?"),
        (body(), ("--metadata", "hot"), "KEY=VALUE"),
        (body(), ("--format", "png"), "without --out"),
        (body(), ("--out", "out", "--format", "doc"), "'xlsx'"),
        (body(), ("--out", "out", "--format", "png", "--table", "drt"), "no effect"),
        (body(), ("--out", "cell"), "It is a file"),
        (spectrum_csv().decode(), ("--encoding", "klingon"), "--encoding"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else " ".join(value),
)
def test_bad_input_is_named(run, content, flags, cause):
    Path("cell").write_text(content)
    ran = run("invert", "cell", *flags)
    assert (ran.code, ran.out) == (2, "") and cause in ran.err


@pytest.mark.parametrize("command", ["read", "invert", "fit"])
@pytest.mark.parametrize(
    ("path", "cause"), [("gone", "No such file"), (".", "folder"), ("n" * 300, "too long")], ids=range(3)
)
def test_a_path_that_is_no_file_is_named(run, command, path, cause):
    ran = run(command, path)
    assert ran.code == 2 and cause in ran.err
