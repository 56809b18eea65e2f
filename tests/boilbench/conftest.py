import pytest


@pytest.fixture
def tab(chromium):
    """A page in a real browser. A script's error on it fails the test."""
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=chromium) as b:
        page, errors = b.new_page(viewport={"width": 1600, "height": 900}), []
        page.set_default_timeout(60_000)
        page.on("pageerror", errors.append)
        yield page
        assert errors == []
