"""Real Chromium for tests, and a watch on all that a page should never do."""

import os
import re
import shutil
from contextlib import contextmanager

import numpy as np
from playwright.sync_api import sync_playwright

MISSING = "No browser: install Chromium (`apt install chromium`), or set DRTLAB_CHROMIUM to the path of one."
WIDE, NARROW = {"width": 1280, "height": 900}, {"width": 360, "height": 740}

# The browser itself should talk to nobody either.
_FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


def chromium_path():
    return os.environ.get("DRTLAB_CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium_path(), args=[*_FLAGS, "--disable-gpu"])
        yield browser
        browser.close()


def watch(context, origin):
    """A list that grows by each script error, console error, breach of the CSP, alert and request to elsewhere."""
    faults = []

    def on_console(message):
        # Chromium logs every 4xx, and the API answers so by design: to a refused file, or before signing in.
        refusal = "status of 4" in message.text and message.location["url"].startswith(api)
        if message.type in ("error", "warning") and not refusal:
            faults.append(f"console: {message.text} at {message.location['url']}")

    def on_request(request):
        if not request.url.startswith((f"{origin}/", f"blob:{origin}/", "data:")):
            faults.append(f"request: {request.url}")

    def on_dialog(dialog):
        faults.append(f"dialog: {dialog.type} {dialog.message}")
        dialog.accept()

    api = (f"{origin}/api/", f"{origin}/session")
    context.on("console", on_console)
    context.on("request", on_request)
    context.on("dialog", on_dialog)
    context.on("weberror", lambda error: faults.append(f"script: {error.error.stack}"))
    return faults


def drop(page, files):
    """Drop files, given as {name: bytes}, on the page."""
    script = """files => {
        const dataTransfer = new DataTransfer();
        for (const [name, text] of files) dataTransfer.items.add(new File([text], name));
        document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true, cancelable: true}));
    }"""
    page.evaluate(script, [(name, content.decode()) for name, content in files.items()])


def drop_folder(page, folder):
    """A script cannot make a folder's drop, so the browser itself is asked to."""
    page.goto("/")
    page.get_by_text("Drop impedance files").wait_for()
    devtools = page.context.new_cdp_session(page)
    data = {"items": [], "files": [str(folder)], "dragOperationsMask": 1}
    for step in ("dragEnter", "dragOver", "drop"):
        devtools.send("Input.dispatchDragEvent", {"type": step, "x": 600, "y": 300, "data": data})


def overflow(page):
    """By how many pixels the page is wider than the window."""
    return page.evaluate("document.documentElement.scrollWidth - document.documentElement.clientWidth")


def button(scope, name):
    return scope.get_by_role("button", name=name, exact=True)


def card(page, title):
    return page.get_by_role("region", name=title, exact=True)


def unfold(scope, words):
    scope.locator("summary", has_text=words).first.click()


def cells(table):
    """The text of each cell, row by row, once there is a row."""
    table.locator("tbody tr").first.wait_for()
    return table.locator("tbody tr").evaluate_all("rows => rows.map(row => [...row.cells].map(c => c.innerText))")


def open_job(page, job):
    """Returns once the job's results stand."""
    page.goto(f"/#/jobs/{job['id']}")
    page.locator("details", has_text=job["id"]).wait_for()


def shown_job(page, api, after=None):
    """The job whose results the page shows, once that is another than `after`."""
    provenance = page.locator("details.card", has_text="SHA-256")
    if after:
        provenance = provenance.filter(has_not=page.locator("code", has_text=after["id"]))
    provenance.wait_for()
    return api.get(f"/jobs/{re.search(r'#/jobs/([0-9a-f]+)', page.url)[1]}").raise_for_status().json()


def downloaded(page, control):
    """The name and content of the file that a click on `control` gives."""
    with page.expect_download() as started:
        control.click()
    return started.value.suggested_filename, started.value.path().read_bytes()


def exact_spectra(impedance, count=1):
    """A request body, from Z as a function of iω."""
    frequency = np.logspace(5, -2, 57)
    z = impedance(2j * np.pi * frequency)
    return {
        "spectra": [{"frequency": frequency.tolist(), "z_real": z.real.tolist(), "z_imag": z.imag.tolist()}] * count
    }
