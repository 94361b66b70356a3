"""The reports, in a real browser."""

import os
import shutil

import pytest

from tests.conftest import unusable
from tests.report.frames import ESCAPE_SHOWN, NAMES, TITLE

BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome", "msedge")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic", "--disable-sync"]
STATEMENTS = ("lateral-torsional buckling", "shear", "connections", "fatigue", "fire", "second-order", "Pf is notional")


@pytest.fixture(scope="module")
def browser(need):
    playwright = need("playwright.sync_api")
    program = os.environ.get("RBDO_TEST_BROWSER") or next(filter(None, map(shutil.which, BROWSERS)), None)
    if program is None:
        unusable("no Chromium is on the PATH, and RBDO_TEST_BROWSER names none")
    with playwright.sync_playwright() as driver:
        try:
            running = driver.chromium.launch(executable_path=program, args=QUIET)
        except playwright.Error as error:
            unusable(f"{program} does not start: {error}")
        yield running
        running.close()


@pytest.fixture
def opened(browser):
    """Open a file, and check on leaving that it raised no complaint and asked for nothing."""
    # Without the page's own policy, which would hide a script or a request that slipped in.
    context = browser.new_context(bypass_csp=True, offline=True)
    page, complaints, requests = context.new_page(), [], []
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(error.message))
    page.on("request", lambda request: requests.append(request.url))

    def open_file(path):
        page.goto(path.as_uri())
        assert (complaints, requests) == ([], [path.as_uri()])
        assert page.locator("b, script, img, iframe, [onerror]").count() == 0
        assert page.title() == page.inner_text("h1") == TITLE
        assert all(statement in page.inner_text(".scope") for statement in STATEMENTS)
        for width in (1200, 400):
            page.set_viewport_size({"width": width, "height": 800})
            assert page.evaluate("document.documentElement.scrollWidth") <= width
        return page

    yield open_file
    context.close()


def test_report_of_a_run(comparison, opened, tmp_path):
    run = comparison.best
    page = opened(run.report(tmp_path / "report.html"))
    text = page.text_content("main")
    assert [name for name in (*NAMES, ESCAPE_SHOWN) if name not in text] == []
    assert page.inner_text("header + *").startswith("Feasible")
    assert page.locator(".card strong").first.inner_text() == f"{run.mass_kg:,.1f} kg"
    assert page.locator("h2").all_inner_texts() == [
        *("Frame and sections", "Loads and variables", "How the frame collapses", "What drives the risk"),
        *("Convergence", "Bill of steel", "Assumptions", "To reproduce this", "Every member"),
    ]
    assert all(drawing.bounding_box()["height"] > 20 for drawing in page.locator("svg").all())
    assert page.pdf(format="A4").startswith(b"%PDF")


def test_report_of_a_comparison(comparison, opened, tmp_path):
    page = opened(comparison.report(tmp_path / "report.html"))
    assert page.inner_text("header + *").startswith("Lightest design")
    assert page.locator("svg").count() == 5
    assert "not significant" in page.inner_text("main")
