"""From files to results and figures."""

import csv
import io
import re
import zipfile

import pytest
from playwright.sync_api import expect

from support.browser import (
    button,
    card,
    cells,
    downloaded,
    drop,
    drop_folder,
    exact_spectra,
    open_job,
    shown_job,
    unfold,
)
from support.instrument_files import gamry
from support.posting import results, run, spectra_body, spectrum_csv

PREFIXES = {"µ": 1e-6, "m": 1e-3, "": 1, "k": 1e3}


def value_of(text, unit):
    number, prefix = re.fullmatch(rf"([\d.]+)(?: ± \S+)? (\w?){unit}", text).groups()
    return float(number) * PREFIXES[prefix]


def unlabelled(seed):
    return spectrum_csv(seed).replace(b"Z'' (Ohm)", b"other")


def test_from_the_example_to_a_figure(page, api):
    page.goto("/")
    button(page, "a simulated cell").click()
    (result,) = results(api, shown_job(page, api))
    expect(page.get_by_role("region", name="Verdict")).to_contain_text(result["verdict"]["level"].title())
    rows = cells(card(page, "Peaks"))
    assert [value_of(row[1], "s") for row in rows] == pytest.approx([5e-5, 4e-3, 0.5], rel=0.2)
    resistances = [peak["resistance"] for peak in result["peaks"]]
    assert [value_of(row[3], "Ω") for row in rows] == pytest.approx(resistances, rel=0.01)

    page.get_by_role("radio", name="Frequency").check()
    name, figure = downloaded(page, button(page, "Download DRT as SVG"))
    assert (name, b"Frequency" in figure) == ("simulated-cell-drt.svg", True)
    unfold(page, "Download")
    assert downloaded(page, page.get_by_role("button", name="Figure as PDF"))[1].startswith(b"%PDF")


def test_only_the_settings_that_were_changed_are_sent(page, api):
    page.goto("/")
    unfold(page, "Settings")
    expect(page.get_by_label("λ rule")).to_be_hidden()
    page.get_by_label("Method").select_option(label="tikhonov")
    page.get_by_label("λ rule").select_option(label="lcurve")
    page.get_by_label("Method").select_option(label="auto")
    page.get_by_label("Lowest frequency").fill("0,5")
    unfold(page, "Project, tags and metadata")
    page.get_by_label("Tags").fill("one, two words")
    page.get_by_label("Metadata").fill("temperature=25; sample=007")
    with page.expect_file_chooser() as chooser:
        button(page, "Choose files").click()
    chooser.value.set_files({"name": "zelle ä.csv", "mimeType": "text/csv", "buffer": spectrum_csv()})
    job = shown_job(page, api)
    assert (job["name"], job["tags"]) == ("zelle ä.csv", ["one", "two words"])
    assert job["metadata"] == {"temperature": 25, "sample": "007"}
    assert job["provenance"]["settings"] == run(api, content=spectrum_csv())["provenance"]["settings"] | {"f_min": 0.5}
    unfold(page, "Download")
    assert downloaded(page, page.get_by_role("button", name="as it was uploaded")) == ("zelle ä.csv", spectrum_csv())


def test_a_new_kind_rule_and_setting_need_no_change_to_the_page(page):
    document = page.request.get("/openapi.json").json()
    properties = {"rule": {"enum": ["old", "novel"], "default": "old"}, "wave_count": {"type": "integer", "default": 3}}
    document["components"]["schemas"]["Novel"] = {"properties": properties}
    kind = {"route": "wavelets", "title": "Wavelet study", "settings": "Novel", "reads_file": False, "has_drt": False}
    document["x-job-kinds"]["wavelets"] = kind
    document["paths"]["/api/v1/wavelets"] = {"post": {"summary": "Study wavelets"}}
    page.route("**/openapi.json", lambda route: route.fulfill(json=document))
    page.goto("/#/studies")
    page.get_by_role("radio", name="Wavelet study").check()
    page.get_by_label("λ rule").select_option(label="novel")
    unfold(page, "More settings")
    page.get_by_label("Wave count").fill("7")
    with page.expect_request("**/api/v1/wavelets*") as sent:
        button(page, "Start the study").click()
    assert sent.value.post_data_json == {"rule": "novel", "wave_count": 7}


def test_the_area_in_a_file_is_offered_and_applied_on_request(page, api):
    plain = run(api, content=gamry(tail="AREA\tQUANT\t2.5\t&Area (cm^2)\n"))
    open_job(page, plain)
    button(page, "Run again…").click()
    dialog = page.get_by_role("dialog")
    unfold(dialog, "How to read the file")
    button(dialog, "Use this area").click()
    expect(dialog.get_by_label("Electrode area (cm²)")).to_have_value("2.5")
    button(dialog, "Run").click()
    (before,), (after,) = results(api, plain), results(api, shown_job(page, api, after=plain))
    assert (before["unit"], after["unit"]) == ("Ω", "Ω·cm²")
    assert after["z_real"] == pytest.approx([2.5 * value for value in before["z_real"]])
    expect(card(page, "Peaks")).to_contain_text("Ω·cm²")


def test_refused_files_are_mended_in_place(page, api):
    page.goto("/")
    page.get_by_text("Drop impedance files").wait_for()
    other_layout = spectrum_csv().replace(b"Z' (Ohm)", b"unknown")
    drop(page, {"a.csv": unlabelled(0), "b.csv": unlabelled(1), "c.csv": other_layout, "empty.csv": b""})
    listed = card(page, "Files")
    expect(listed).to_contain_text("0 of 4 done, 4 refused")
    expect(listed.get_by_role("listitem").filter(has_text="empty.csv")).to_contain_text("The file is empty")
    first = listed.get_by_role("listitem").filter(has_text="a.csv")
    first.get_by_label("Columns").fill("frequency,real,imag")
    button(first, "Use for all 2 files like this").click()
    expect(listed).to_contain_text("2 of 4 done, 2 refused")
    made = {job["name"]: job["provenance"]["read_options"] for job in api.get("/jobs").json()["items"]}
    assert made == {name: {"columns": "frequency,real,imag"} for name in ("a.csv", "b.csv")}


def test_an_upload_whose_answer_is_lost_makes_one_job(page, api):
    def lose_the_answer(route):
        key = route.request.headers["idempotency-key"]
        api.post("/inversions", files={"file": ("a.csv", spectrum_csv())}, headers={"Idempotency-Key": key})
        route.abort()

    page.route("**/api/v1/inversions*", lose_the_answer, times=1)
    page.goto("/")
    page.get_by_text("Drop impedance files").wait_for()
    drop(page, {"a.csv": spectrum_csv()})
    button(page, "Try again").click()
    assert [shown_job(page, api)] == api.get("/jobs").json()["items"]
    assert "ERR_FAILED" in page.faults.pop()


def test_many_files_become_a_series(page):
    page.goto("/#/jobs")
    page.get_by_text("No jobs yet").wait_for()
    degrees = range(-10, 110, 10)
    drop(page, {f"cell_{each}C.csv": spectrum_csv(seed) for seed, each in enumerate(reversed(degrees))})
    page.get_by_role("link", name="Compare 12 files").click()
    expect(page.get_by_label("Along", exact=True)).to_have_value("temperature (°C)")
    assert [row[1] for row in cells(card(page, "Spectra"))] == [f"cell_{each}C.csv" for each in degrees]
    _, table = downloaded(page, button(page, "Download Peak resistances as CSV"))
    rows = list(csv.DictReader(io.StringIO(table.decode("utf-8-sig"))))
    assert sorted(float(row["temperature (°C)"]) for row in rows) == list(degrees)
    assert [float(row["Process 1 resistance (Ω)"]) for row in rows] == pytest.approx([20] * 12, rel=0.15)


def test_a_dropped_folder_gives_its_files_but_not_the_hidden_ones(page, tmp_path):
    (tmp_path / "day 2").mkdir()
    for name in ("a.csv", "day 2/b.csv", ".DS_Store"):
        (tmp_path / name).write_bytes(spectrum_csv())
    drop_folder(page, tmp_path)
    paths = [f"{tmp_path.name}/{name}" for name in ("a.csv", "day 2/b.csv")]
    expect(card(page, "Files").get_by_role("link")).to_have_text(["Compare 2 files", *paths])
    expect(card(page, "Files")).to_contain_text("2 of 2 done")


def test_the_ageing_example_leads_from_its_map_to_a_spectrum(page):
    page.goto("/")
    button(page, "an ageing series").click()
    expect(page.get_by_label("Along", exact=True)).to_have_value("cycle")
    unfold(page, "Download")
    _, archive = downloaded(page, page.get_by_role("button", name="Archive"))
    assert "input/simulated-ageing.json" in zipfile.ZipFile(io.BytesIO(archive)).namelist()
    page.get_by_role("radio", name="Relative").check()
    area = card(page, "Map").locator(".u-over")
    area.hover(position={"x": 200, "y": 3})
    expect(card(page, "Map").locator(".tip")).to_contain_text("cycle: 950")
    area.click(position={"x": 200, "y": 3})
    expect(page.get_by_text("Spectrum 20 of 20")).to_be_visible()
    page.get_by_role("link", name="Previous").click()
    expect(page.get_by_text("Spectrum 19 of 20")).to_be_visible()
    assert downloaded(page, button(page, "Download Peaks as CSV"))[0] == "simulated-ageing-19-peaks.csv"


def test_a_spectrum_that_failed_is_listed_with_its_cause(page, api):
    body = spectra_body(3)
    body["spectra"][1] = {name: values[:2] for name, values in body["spectra"][1].items()}
    job = run(api, json=body)
    open_job(page, job)
    page.get_by_label("Show").select_option("failed")
    cause = results(api, job)[1]["error"]
    ((name, verdict, *_),) = cells(card(page, "Spectra"))
    assert cause in verdict
    page.get_by_role("link", name=name).click()
    expect(page.locator(".notice")).to_have_text(f"This spectrum has no result. {cause}")


def test_a_series_says_why_its_spectra_are_not_all_good(page, api):
    body = spectra_body(3)
    for spectrum in body["spectra"][1:]:
        spectrum |= {name: values[::5] for name, values in spectrum.items()}
    job = run(api, json=body)
    open_job(page, job)
    message = results(api, job)[1]["verdict"]["reasons"][0]["message"]
    expect(page.get_by_role("region", name="Reasons")).to_contain_text(f"Spectrum 2 and 1 other: {message}")


def test_a_tail_is_no_peak_and_can_be_put_back_into_the_plot(page, api):
    open_job(page, run(api, json=exact_spectra(lambda s: 1 + 2 / (1 + (s * 1e-3) ** 0.9) + 1 / s**0.5)))
    assert len(cells(card(page, "Peaks"))) == 1
    canvas = page.locator(".uplot canvas").first
    without = canvas.evaluate("canvas => canvas.toDataURL()")
    page.get_by_role("radio", name="With tail").check()
    page.wait_for_function("before => document.querySelector('.uplot canvas').toDataURL() !== before", arg=without)


def test_a_parametric_fit_shows_its_processes(page, api):
    page.goto("/")
    unfold(page, "Settings")
    page.get_by_role("radio", name="Parametric fit").check()
    page.get_by_label("Processes").fill("2")
    drop(page, {"a.csv": spectrum_csv()})
    rows = cells(card(page, "Processes"))
    assert [value_of(row[3], "Ω") for row in rows] == pytest.approx([20, 50], rel=0.02)
    expect(page.get_by_role("region", name="Verdict")).to_contain_text("The fit follows the data")
