import csv
import io

import pytest
from playwright.sync_api import expect

from support.browser import button, card, cells, downloaded, drop_folder, open_job, shown_job
from support.posting import results, run, scaled_csv, spectra_body

CHARGES = (5, 20, 40, 60, 100)


def test_a_dropped_folder_gives_a_trend_against_state_of_charge(page, api, tmp_path):
    (tmp_path / "Test_1").mkdir()
    for day, charge in enumerate(reversed(CHARGES), 1):
        name = f"Test_1/Hk_IFR14500_SoC_{charge}_0{day}-07-2023_20-4{day}.csv"
        (tmp_path / name).write_bytes(scaled_csv(1 + charge / 100, day))
    drop_folder(page, tmp_path / "Test_1")
    page.get_by_role("link", name="Compare 5 files").click()
    expect(page.get_by_label("Along", exact=True)).to_have_value("SoC")
    expect(card(page, "Peak resistances").locator(".uplot canvas")).to_be_visible()
    _, table = downloaded(page, button(page, "Download Peak resistances as CSV"))
    rows = csv.DictReader(io.StringIO(table.decode("utf-8-sig")))
    found = {float(row["SoC"]): float(row["Process 2 resistance (Ω)"]) for row in rows}
    assert found == pytest.approx({charge: 50 + charge / 2 for charge in CHARGES}, rel=0.02)
    assert all(job["name"].startswith("Test_1/Hk_") for job in api.get("/jobs").json()["items"])

    button(page, "Fit a circuit").click()
    assert len({item["circuit"] for item in results(api, shown_job(page, api))}) == 1
    expect(page.get_by_label("Along", exact=True)).to_have_value("SoC")


def test_pasted_temperatures_give_energies_and_dragged_boundaries_a_new_job(page, api):
    first = run(api, json=spectra_body(3))
    open_job(page, first)
    button(page, "Axis and processes…").click()
    page.get_by_label("Your own values").fill("T\n25\n−10\n40,5")
    page.get_by_label("Axis name").fill("Temperature (°C)")
    page.get_by_label("Names").fill("<b>SEI</b>, charge transfer")
    button(page, "Run").click()
    named = shown_job(page, api, after=first)
    assert [item["series"]["position"] for item in results(api, named)] == [25, -10, 40.5]
    assert [row[0] for row in cells(card(page, "Activation energies"))] == ["<b>SEI</b>", "charge transfer", "R0"]
    page.get_by_role("radio", name="Log").check()

    handle = page.get_by_role("slider", name="Boundary 2")
    handle.hover()
    before, box = float(handle.get_attribute("aria-valuenow")), handle.bounding_box()
    page.mouse.down()
    page.mouse.move(box["x"] + 40, box["y"] + 50)
    page.mouse.up()
    button(page, "Use these ranges").click()
    ranged = shown_job(page, api, after=named)
    boundary = ranged["provenance"]["settings"]["tau_boundaries"][1]
    assert boundary > 2 * before
    assert results(api, ranged)[0]["series"]["processes"]["<b>SEI</b>"]["tau_max"] == pytest.approx(boundary)
