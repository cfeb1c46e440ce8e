"""Signing in, accounts, and what the page must never do."""

import re
import uuid

import pytest
from playwright.sync_api import expect

from drtlab.store import credentials
from drtlab.store.database import Database
from support.browser import button, card, cells, drop, open_job, shown_job, unfold
from support.posting import SMALL_STUDY, run, spectra_body, spectrum_csv

MARKUP = "<img src=x onerror=alert(1)><b>bold"


def heading(page):
    return page.get_by_role("heading", level=1)


@pytest.fixture
def link(served, api):
    """What `drtlab serve` prints, for this test's user."""
    with Database(served.data_dir / "drtlab.sqlite").write() as connection:
        token_id = credentials.caller_by_token(connection, api.token).token_id
        return f"/#signin={credentials.open_session(connection, token_id, link=True)}"


def test_a_token_signs_in_and_leads_on_to_the_address(visitor, api):
    visitor.goto("/#/jobs")
    visitor.get_by_label("Token").fill("drt_wrong")
    visitor.keyboard.press("Enter")
    expect(visitor.get_by_role("alert")).to_contain_text("unknown or revoked")
    visitor.get_by_label("Token").fill(api.token)
    visitor.keyboard.press("Enter")
    expect(heading(visitor)).to_have_text("Jobs")
    assert visitor.evaluate("document.cookie + JSON.stringify(localStorage)") == "{}"

    button(visitor, "Sign out").click()
    expect(heading(visitor)).to_have_text("Sign in")
    assert visitor.request.get("/api/v1/me").status == 401


def test_the_link_works_once_and_leaves_the_address(visitor, link):
    for _ in ("fresh", "spent, but the session stands"):
        visitor.goto("about:blank")
        visitor.goto(link)
        expect(heading(visitor)).to_have_text("Analyze")
        assert "signin" not in visitor.url
    visitor.context.clear_cookies()
    visitor.goto(link)
    expect(visitor.get_by_role("alert")).to_contain_text("used or has expired")


def test_an_instruments_token_is_made_used_and_revoked(page, api, served):
    page.goto("/#/account")
    button(page, "New token").click()
    page.get_by_label("What it is for").fill("rig")
    page.get_by_label("What it may do").select_option(api.user)
    expect(button(page, "New user")).to_have_count(0)
    button(page, "Add").click()
    secret = page.get_by_role("textbox", name="Token").input_value()
    button(page, "Done").click()
    with served.api(secret) as rig:
        assert rig.get("/me").json()["project"] == api.user
        button(page, "Revoke rig").click()
        button(page, "Revoke").click()
        expect(card(page, "Tokens")).to_contain_text("Revoked")
        assert rig.get("/me").status_code == 401
    assert secret not in page.content()

    button(page, "Revoke first").click()
    button(page, "Revoke").click()
    expect(heading(page)).to_have_text("Sign in")


def test_an_administrator_manages_users_and_members(visitor, served):
    user, project = (f"{letter}{uuid.uuid4().hex[:12]}" for letter in "up")
    visitor.request.post("/session", data={"token": served.token})
    visitor.goto("/#/account")
    button(visitor, "New user").click()
    visitor.get_by_label("Name").fill("Not A Name")
    button(visitor, "Add").click()
    expect(visitor.get_by_label("Name")).to_have_attribute("aria-invalid", "true")
    visitor.get_by_label("Name").fill(user)
    button(visitor, "Add").click()
    secret = visitor.get_by_role("textbox", name="Token").input_value()
    button(visitor, "Done").click()

    button(visitor, "New project").click()
    visitor.get_by_label("Name").fill(project)
    button(visitor, "Add").click()
    button(visitor, f"Add a member to {project}").click()
    visitor.get_by_role("combobox", name="User").select_option(user)
    button(visitor, "Add").click()
    remove = button(visitor, f"Remove {user} from {project}")
    remove.wait_for()
    with served.api(secret) as member:
        assert [each["name"] for each in member.get("/projects").json()["items"]] == [user, project]
        remove.click()
        expect(remove).to_have_count(0)
        assert [each["name"] for each in member.get("/projects").json()["items"]] == [user]


def test_markup_stays_text_in_every_view(page, api):
    def shows_text(scope):
        expect(scope).to_contain_text(MARKUP)
        assert page.locator("img[src=x], b").count() == 0

    body = spectra_body(2) | {"name": MARKUP, "tags": [MARKUP], "metadata": {MARKUP: MARKUP}}
    for number, spectrum in enumerate(body["spectra"]):
        spectrum |= {"metadata": {"label": f"{MARKUP} {number}"}, "notes": [MARKUP]}
    job = run(api, json=body)
    mixture = {"name": MARKUP, "processes": [{"model": "rq", "t0": 0.01, "beta": 0.8}]}
    study = run(api, "/studies", json=SMALL_STUDY | {"sets": [], "mixtures": [mixture]})
    api.post("/tokens", json={"name": MARKUP}).raise_for_status()

    page.goto("/#/jobs")
    shows_text(page.locator("a.tag"))
    open_job(page, job)
    shows_text(heading(page))
    shows_text(card(page, "DRT overlay").locator(".legend"))
    card(page, "Map").locator(".u-over").hover()
    shows_text(card(page, "Map").locator(".tip"))
    assert cells(card(page, "Spectra"))[1][1] == f"{MARKUP} 1"
    page.get_by_role("link", name="Spectrum 2").click()
    shows_text(page.locator(".reading"))
    shows_text(page.locator("section", has=page.get_by_text("Metadata", exact=True)))
    open_job(page, study)
    shows_text(page.locator(".pickers"))
    page.goto("/#/account")
    shows_text(card(page, "Tokens"))
    drop(page, {MARKUP: spectrum_csv().replace(b"Z'' (Ohm)", MARKUP.encode())})
    shows_text(card(page, "Files").get_by_role("alert"))
    shows_text(card(page, "Files").locator("pre"))


def test_an_instruments_session_is_offered_only_what_it_may_do(visitor, api):
    token = api.post("/tokens", json={"name": "rig", "project": api.user}).json()["token"]
    visitor.request.post("/session", data={"token": token})
    visitor.goto("/")
    button(visitor, "a simulated cell").click()
    assert shown_job(visitor, api)["provenance"]["token_name"] == "rig"
    expect(visitor.get_by_role("navigation").get_by_role("link")).to_have_text(["Analyze", "Jobs", "API"])
    expect(visitor.get_by_role("button", name=re.compile("Run again"))).to_have_count(0)
    unfold(visitor, "Download")
    expect(visitor.get_by_role("button", name="Workbook")).to_be_visible()


def test_a_missing_job_or_page_is_said_so(page):
    page.goto(f"/#/jobs/{'0' * 32}")
    expect(page.get_by_role("alert")).to_contain_text("There is no such job")
    page.goto("/#/nowhere")
    expect(heading(page)).to_have_text("There is no such page")


def test_the_api_docs_load_from_this_server_alone(visitor):
    visitor.goto("/docs")
    visitor.get_by_text("/api/v1/series", exact=True).first.click()
    expect(visitor.get_by_role("button", name="Try it out")).to_be_visible()


def test_the_policy_stops_inline_script_and_the_watch_notices(visitor):
    visitor.goto("/")
    with visitor.expect_console_message(lambda message: "Content Security Policy" in message.text):
        visitor.evaluate("document.body.append(Object.assign(document.createElement('script'), {text: 'ran = 1'}))")
    assert visitor.evaluate("typeof ran") == "undefined"
    assert "Content Security Policy" in visitor.faults.pop()
