"""Real Chromium for tests, and a watch on all that a page should never do."""

import os
import shutil
from contextlib import contextmanager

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


def overflow(page):
    """By how many pixels the page is wider than the window."""
    return page.evaluate("document.documentElement.scrollWidth - document.documentElement.clientWidth")
