from playwright.sync_api import expect

from support.browser import button, cells, open_job, shown_job, unfold
from support.posting import run, spectra_body, spectrum_csv

MARKUP = "<img src=x onerror=alert(1)>"


def now(api, job):
    return api.get(f"/jobs/{job['id']}").json()


def shared_project(served, *members):
    with served.api() as admin:
        body = {"name": f"p{members[0]}", "members": members}
        return admin.post("/projects", json=body).raise_for_status().json()["name"]


def test_an_edit_keeps_what_was_changed_meanwhile_and_is_listed(page, api):
    labels = {"name": "old", "tags": "a,b", "metadata": '{"code": "12", "gone": 1}'}
    job = run(api, params=labels, content=spectrum_csv())
    open_job(page, job)
    button(page, "Edit…").click()
    api.patch(f"/jobs/{job['id']}", json={"add_tags": ["theirs"], "metadata": {"code": "13"}}).raise_for_status()
    page.get_by_label("Name", exact=True).fill(MARKUP)
    page.get_by_label("Tags").fill("b, c")
    page.get_by_label("Note").fill(f"dry\n{MARKUP}")
    button(page, "Remove").last.click()
    for name, value in (("temperature_c", "25,5"), ("", "007")):
        button(page, "Add an entry").click()
        page.get_by_label("Name of the entry").last.fill(name)
        page.get_by_label("Value of the entry").last.fill(value)
    button(page, "Save").click()
    expect(page.get_by_role("alert")).to_contain_text("has no name")
    page.get_by_label("Name of the entry").last.fill("sample")
    button(page, "Save").click()
    expect(page.get_by_role("note")).to_have_text(f"dry {MARKUP}")
    expect(page.get_by_role("heading", level=1)).to_have_text(MARKUP)
    edited = now(api, job)
    assert edited["tags"] == ["b", "theirs", "c"]
    assert edited["metadata"] == {"code": "13", "temperature_c": 25.5, "sample": "007"}
    unfold(page, "Provenance")
    assert [api.user, "name", "old", MARKUP] in [row[1:] for row in cells(page.get_by_role("table", name="Changes"))]


def test_a_colleagues_link_works_once_the_job_is_shared(served, page, api):
    job, name = run(api, content=spectrum_csv()), f"c{api.user}"
    token, project = served.add_user(name), shared_project(served, api.user, name)
    with served.api(token) as colleague:
        open_job(page, job)
        unfold(page, "Share")
        page.get_by_role("button", name=f"Share in {project}").click()
        expect(page.locator(".subtitle")).to_contain_text(project)
        assert now(colleague, job)["project"] == project
        page.locator("details", has_text=job["id"]).wait_for()
        unfold(page, "Share")
        page.get_by_role("button", name="Make it private").click()
        expect(page.get_by_role("status")).to_contain_text("private again")
    page.request.post("/session", data={"token": token})
    page.reload()
    expect(page.get_by_role("alert")).to_contain_text("ask them to share the job")


def test_a_selection_gets_its_own_values_and_a_common_project(served, page, api):
    jobs, project = (
        [run(api, params={"name": name}, content=spectrum_csv()) for name in "ab"],
        shared_project(served, api.user),
    )
    page.goto("/#/jobs?verdict=poor")
    expect(page.get_by_text("No job matches")).to_be_visible()
    page.get_by_label("Verdict").select_option(jobs[0]["verdict"])
    page.get_by_label("Select this page").click()
    button(page, "Names and values…").click()
    page.get_by_label("Entry of the metadata").fill("temperature_c")
    page.get_by_label("Name of b").fill("B03")
    page.get_by_label("Value for a").evaluate("""input => {
        const clipboardData = new DataTransfer();
        clipboardData.setData("text", "25\\r\\n−10\\r\\n");
        input.dispatchEvent(new ClipboardEvent("paste", {clipboardData}));
    }""")
    button(page, "Save").click()
    page.get_by_role("link", name="B03").wait_for()
    button(page, "Edit or share…").click()
    page.get_by_label("Move to the project").select_option(project)
    page.get_by_label("Add tags").fill("cold")
    button(page, "Save").click()
    expect(page.get_by_role("link", name="cold")).to_have_count(2)
    assert [(job["name"], job["metadata"], job["project"]) for job in (now(api, job) for job in jobs)] == [
        ("a", {"temperature_c": 25}, project),
        ("B03", {"temperature_c": -10}, project),
    ]


def test_one_click_applies_a_studys_winner_to_its_spectrum(page, api):
    job = run(api, json=spectra_body(2))
    settings = {"rules": ["gcv"], "orders": [2], "realizations": 1}
    study = run(api, f"/jobs/{job['id']}/results/1/studies", json=settings)
    open_job(page, study)
    button(page, "Use gcv for this cell").click()
    applied = shown_job(page, api, after=study)["provenance"]
    assert (applied["derived_from"], applied["settings"]["rule"], applied["settings"]["order"]) == (job["id"], "gcv", 2)
    expect(page.get_by_text("Spectrum 2 of 2")).to_be_visible()
