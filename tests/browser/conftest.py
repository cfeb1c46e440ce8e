import os
import uuid

import pytest
from playwright.sync_api import expect

from support.browser import MISSING, WIDE, chromium, chromium_path, watch

# These only keep a failing test from hanging.
PATIENCE_MS = 120_000
expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="session", autouse=True)
def _needs_chromium():
    if not chromium_path():
        (pytest.fail if os.environ.get("REQUIRE_BROWSER") == "1" else pytest.skip)(MISSING)


# Playwright keeps an event loop running in this thread, which must end before other tests begin.
@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


@pytest.fixture
def api(served):
    """The client of a new user, with `user` and `token`."""
    name = f"u{uuid.uuid4().hex[:12]}"
    token = served.add_user(name)
    with served.api(token) as client:
        client.user, client.token = name, token
        yield client


@pytest.fixture
def visitor(browser, served):
    """A page with nobody signed in. Its test fails on any error, breach of the CSP or request to elsewhere."""
    with browser.new_context(base_url=served.url, viewport=WIDE, locale="en-US") as context:
        context.set_default_timeout(PATIENCE_MS)
        faults = watch(context, served.url)
        page = context.new_page()
        page.faults = faults
        yield page
    assert faults == []


@pytest.fixture
def page(visitor, api):
    """Signed in as the user of `api`."""
    assert visitor.request.post("/session", data={"token": api.token}).ok
    return visitor
