"""Finding and changing jobs, and studies."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from support.browser import button, card, cells, exact_spectra, open_job, shown_job, unfold
from support.posting import SMALL_STUDY, ended, results, run, spectrum_csv


def test_jobs_are_searched_filtered_compared_and_deleted(page, api):
    for name, tag in (("cell 10", "aged"), ("cell 2", "aged"), ("dummy", "check")):
        run(api, content=spectrum_csv(), params={"name": name, "tag": tag})
    names = page.locator("tbody a:not(.tag)")
    page.goto("/#/jobs")
    expect(names).to_have_text(["dummy", "cell 2", "cell 10"])
    page.get_by_label("Search").fill("dum")
    expect(names).to_have_text(["dummy"])
    page.reload()
    expect(names).to_have_text(["dummy"])
    page.get_by_label("Select dummy").check()
    button(page, "Delete").click()
    button(page.get_by_role("dialog"), "Delete").click()
    expect(page.get_by_text("No job matches")).to_be_visible()
    assert len(api.get("/jobs").json()["items"]) == 2

    page.get_by_label("Search").fill("")
    page.get_by_role("link", name="aged").first.click()
    expect(page.get_by_label("Tag", exact=True)).to_have_value("aged")
    page.get_by_label("To", exact=True).fill("2020-01-01")
    expect(names).to_have_count(0)
    page.get_by_label("To", exact=True).fill("")
    page.get_by_label("Select this page").check()
    button(page, "Compare 2 jobs").click()
    assert [row[1] for row in cells(card(page, "Spectra"))] == ["cell 2", "cell 10"]


def test_a_long_job_shows_its_progress_and_can_be_cancelled(page, api):
    job = api.post("/studies", json=SMALL_STUDY | {"realizations": 200_000}).raise_for_status().json()
    try:
        page.goto("/#/jobs")
        expect(page.locator("tbody")).to_contain_text(re.compile(r"\d+ %, .* left"))
        page.locator("tbody a").click()
        button(page, "Cancel").click()
        expect(page.get_by_text("The job was cancelled")).to_be_visible()
        assert ended(api, job)["status"] == "cancelled"
    finally:
        api.post(f"/jobs/{job['id']}/cancel")


def test_a_job_is_run_again_with_other_settings_replayed_and_deleted(page, api):
    first = run(api, content=spectrum_csv(), params={"f_max": 5e4})
    open_job(page, first)
    button(page, "Run again…").click()
    page.get_by_label("Method").select_option(label="tikhonov")
    page.get_by_label("λ rule").select_option(label="discrepancy")
    button(page, "Run").click()
    expect(page.get_by_role("alert")).to_contain_text("needs the noise level")
    expect(page.get_by_label("Noise", exact=True)).to_be_focused()
    page.get_by_label("λ rule").select_option(label="lcurve")
    page.get_by_role("checkbox", name="Diagnostics").check()
    button(page, "Run").click()
    second = shown_job(page, api, after=first)
    changes = {"method": "tikhonov", "rule": "lcurve", "diagnostics": True}
    assert second["provenance"]["settings"] == first["provenance"]["settings"] | changes
    unfold(page, "Diagnostics")
    for title in ("Choice of λ", "L-curve", "Residual periodogram", "Picard plot", "Left singular vectors"):
        expect(card(page, title).locator(".uplot canvas")).to_be_visible()

    unfold(page, "More")
    page.get_by_role("button", name="Replay").click()
    expect(page.locator(".notice")).to_contain_text("The numbers are identical")

    replay = shown_job(page, api, after=second)
    unfold(page, "More")
    page.get_by_role("button", name="Delete").click()
    button(page.get_by_role("dialog"), "Delete").click()
    expect(page.locator("tbody small")).to_have_text([re.compile("rule: lcurve"), "f_max: 50000"])
    assert api.get(f"/jobs/{replay['id']}").status_code == 404


def test_a_job_made_from_another_leads_to_it(page, api):
    source = run(api, content=spectrum_csv())
    job = run(api, json={"jobs": [source["id"]]})
    open_job(page, job)
    unfold(page, "Provenance")
    page.get_by_role("link", name=source["id"]).click()
    assert shown_job(page, api, after=job)["id"] == source["id"]


def test_the_verdicts_advice_leads_to_its_setting(page, api):
    loop = exact_spectra(lambda s: 10 + 50 / (1 + (s * 1e-3) ** 0.9) - 20 / (1 + s**0.9))
    first = run(api, json=loop | {"settings": {"signed": False}})
    open_job(page, first)
    button(page, "signed").click()
    expect(page.get_by_role("checkbox", name="Allow negative γ")).to_be_focused()
    button(page, "Cancel").click()
    button(page, "Run again with negative γ allowed").click()
    assert shown_job(page, api, after=first)["provenance"]["settings"]["signed"]
    assert cells(card(page, "Peaks"))[-1][3].startswith("−")


def test_a_point_is_left_out_by_picking_it(page, api):
    first = run(api, content=spectrum_csv(), params={"exclude": 3})
    open_job(page, first)
    card(page, "Nyquist").get_by_role("application").focus()
    page.keyboard.press("ArrowRight")
    point = int(re.search(r"point (\d+)", card(page, "Nyquist").locator(".tip").inner_text())[1])
    page.keyboard.press("Enter")
    button(page, "Run again with this change").click()
    assert shown_job(page, api, after=first)["provenance"]["settings"]["exclude"] == sorted([3, point])


def test_a_study_with_a_mixture_is_started_and_ranked(page, api):
    page.goto("/#/studies")
    for name in ("RQ-B", "RQ-C", "LN-A", "LN-B", "LN-C", "0"):
        page.get_by_role("checkbox", name=name, exact=True).uncheck()
    page.get_by_label("Realizations").fill("3")
    button(page, "Add a mixture").click()
    page.get_by_label("t₀ (s)").fill("0.01")
    page.get_by_label("Model", exact=True).select_option("log-normal")
    page.get_by_label("σ").fill("0.7")
    button(page, "Start the study").click()
    rows = results(api, shown_job(page, api))
    assert {row["set"] for row in rows} == {"RQ-A", "mixture"}

    def pooled(rule, order):
        return np.sqrt(np.prod([row["median_error"] for row in rows if (row["rule"], row["order"]) == (rule, order)]))

    expected = sorted((pooled(rule, order), rule, str(order)) for rule in ("ncp", "lcurve") for order in (1, 2))
    ranking = cells(card(page, "The rules ranked over the whole study"))[1:]
    assert [tuple(row[1:3]) for row in ranking] == [entry[1:] for entry in expected]
    errors = [float(row[3].removesuffix(" %")) / 100 for row in ranking]
    assert errors == pytest.approx([entry[0] for entry in expected], rel=0.01)

    page.get_by_label("Set", exact=True).select_option(label="mixture")
    page.get_by_label("Order", exact=True).select_option(label="2")
    (row,) = (row for row in rows if (row["set"], row["order"], row["rule"]) == ("mixture", 2, "ncp"))
    shown = card(page, "The rules in this combination").get_by_role("row", name="ncp")
    expect(shown).to_contain_text(f"{100 * row['median_error']:#.3g}".removesuffix(".") + " %")


def test_a_study_starts_from_a_result_and_keeps_its_cell_when_run_again(page, api):
    job = run(api, content=spectrum_csv())
    open_job(page, job)
    unfold(page, "More")
    page.get_by_role("button", name="Rank the λ rules").click()
    page.get_by_label("Realizations").fill("2")
    button(page, "Start the study").click()
    study = shown_job(page, api, after=job)
    settings = study["provenance"]["settings"]
    assert settings["noise"] == [results(api, job)[0]["noise"]]
    assert "auto" in settings["rules"]
    assert len(cells(card(page, "The rules in this combination"))) == len(settings["rules"]) + 1 > 5

    button(page, "Run again…").click()
    page.get_by_label("Realizations").fill("1")
    button(page, "Run").click()
    assert shown_job(page, api, after=study)["provenance"]["settings"] == settings | {"realizations": 1}


def test_a_fit_study_shows_each_model_on_each_truth(page, api):
    open_job(page, run(api, "/fit-studies", json={"noise": [1e-4, 1e-3], "realizations": 2}))
    rows = cells(page.get_by_role("table", name="Fits"))
    assert len(rows) == 8
    assert next(row[3] for row in rows if row[:2] == ["rq", "rq"]).startswith("0.720")
    expect(page.locator(".uplot canvas")).to_have_count(8)
