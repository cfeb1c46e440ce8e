"""Inviting and disabling users, space, webhooks, and large exports."""

import uuid

import pytest
from playwright.sync_api import expect

from support.browser import button, card, cells, open_job, unfold
from support.posting import run, spectrum_body, spectrum_csv
from support.processes import free_port


@pytest.fixture
def admin_page(visitor, served):
    visitor.request.post("/session", data={"token": served.token})
    return visitor


def test_a_colleague_is_invited_by_a_link_and_gets_a_token(admin_page, served):
    page, login = admin_page, f"m{uuid.uuid4().hex[:8]}"
    page.goto("/#/account")
    button(page, "Invite").click()
    page.get_by_role("textbox", name="Name").fill(login)
    page.get_by_label("Shown as").fill("Maria <b>Müller")
    button(page, "Make a link").click()
    link = page.get_by_role("textbox", name="Link").input_value()
    page.context.clear_cookies()
    page.goto("about:blank")
    page.goto(link)
    button(page, "Accept the invitation").click()
    with served.api(page.get_by_label("Your token").input_value()) as api:
        assert api.get("/me").json()["user"] == login
    expect(page.locator(".who")).to_contain_text(f"Maria <b>Müller\u2069 ({login})")
    assert "invitation" not in page.url


def test_a_user_is_disabled_and_a_webhook_is_set(admin_page, served, api):
    page, project = admin_page, f"p{uuid.uuid4().hex[:8]}"
    run(api, content=spectrum_csv())
    with served.api() as admin:
        admin.post("/projects", json={"name": project}).raise_for_status()
    page.goto("/#/account")
    button(page, f"Disable: {api.user}").click()
    page.get_by_label("Hand their private jobs to").select_option(project)
    button(page, "Disable").click()
    expect(page.get_by_role("status")).to_contain_text("1 job moved")
    assert api.get("/me").status_code == 401

    button(page, "Set a webhook").click()
    page.get_by_role("combobox", name="Project").select_option(project)
    page.get_by_label("Address").fill(f"http://127.0.0.1:{free_port()}/")
    button(page, "Set").click()
    assert page.get_by_label("Secret").input_value().startswith("whsec_")
    button(page, "Done").click()
    button(page, f"Remove the webhook of {project}").click()
    button(page, "Remove").click()
    expect(card(page, "Webhooks")).not_to_contain_text(project)


def test_jobs_are_deleted_by_filter_after_a_preview(page, api):
    for tag in ("old", "new"):
        run(api, params={"tag": tag, "name": f"{tag}.csv"}, content=spectrum_csv())
    page.goto("/#/account")
    assert cells(card(page, "Space"))[0][:3] == [api.user, api.user, "2"]
    button(page, "Delete by filter").click()
    page.get_by_label("Tag").fill("old")
    button(page, "Preview").click()
    expect(page.get_by_role("dialog", name="Delete 1 job?")).to_contain_text("old.csv")
    button(page, "Delete").click()
    expect(page.get_by_role("status")).to_contain_text("1 job deleted")
    assert [job["name"] for job in api.get("/jobs").json()["items"]] == ["new.csv"]


def test_a_large_export_shows_its_progress_and_arrives(page, api):
    open_job(page, run(api, json={"spectra": [spectrum_body(seed, points=2500) for seed in range(12)]}))
    unfold(page, "Download")
    progress = page.get_by_role("progressbar", name="Progress of the export")
    with page.expect_download() as download:
        page.get_by_role("button", name="Workbook").click()
        progress.wait_for()
    assert download.value.path().read_bytes().startswith(b"PK")
    expect(progress).to_have_count(0)
