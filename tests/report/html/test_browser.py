"""The reports, in a real browser."""

import os
import shutil

import pytest

import rbdo
from tests.conftest import unusable
from tests.report.frames import ESCAPE_SHOWN, MARKUP, NAMES, SCRIPT, TITLE, space_portal

BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome", "msedge")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic", "--disable-sync"]
STATEMENTS = ("lateral-torsional buckling", "shear", "connections", "fatigue", "fire", "second-order", "is notional")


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
    page = opened(run.report(tmp_path / "report.html", author=MARKUP, date="1 May"))
    assert page.locator(".title-block dd").all_inner_texts() == ["", MARKUP, "", "1 May"]
    text = page.text_content("main")
    assert [name for name in (*NAMES, ESCAPE_SHOWN) if name not in text] == []
    assert page.inner_text("header + *").startswith("Feasible")
    assert page.locator(".card strong").first.inner_text() == f"{run.mass_kg:,.1f} kg"
    assert page.locator("h2").all_inner_texts() == [
        *("Limits and checks", "Loads and variables", "Forces and reactions", "How the frame collapses"),
        *("What drives the risk", "Convergence", "Bill of steel", "Assumptions", "To reproduce this"),
        *("Inputs", "Every member"),
    ]
    assert all(drawing.bounding_box()["height"] > 20 for drawing in page.locator("svg").all())
    assert page.pdf(format="A4").startswith(b"%PDF")


def test_report_of_a_comparison(comparison, opened, tmp_path):
    page = opened(comparison.report(tmp_path / "report.html"))
    assert page.inner_text("header + *").startswith("Lightest design")
    assert page.locator("svg").count() == 5
    assert "not significant" in page.inner_text("main")


def test_a_space_frame_turns_zooms_and_is_picked(browser, tmp_path):
    result = rbdo.assess(rbdo.Problem(**space_portal()), cov=0.2)
    path = result.report(tmp_path / "report.html")
    with browser.new_context(offline=True) as context:  # under the page's own policy, which must admit its script
        page, complaints, requests = context.new_page(), [], []
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(error.message))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(path.as_uri())
        page.locator(".viewer svg").scroll_into_view_if_needed()
        column, beam = (page.locator(f'.member[data-index="{index}"] .halo') for index in (0, 1))

        def reach(line):
            x1, y1, x2, y2 = (float(line.get_attribute(name)) for name in ("x1", "y1", "x2", "y2"))
            return x2 - x1, y2 - y1

        beam_before, column_before = reach(beam), reach(column)
        box = page.locator(".viewer svg").bounding_box()
        page.mouse.move(box["x"] + 30, box["y"] + 30)
        page.mouse.down()
        page.mouse.move(box["x"] + 130, box["y"] + 30, steps=3)
        page.mouse.up()
        assert reach(beam) != pytest.approx(beam_before, abs=10)
        assert reach(column) == pytest.approx(column_before, abs=1e-3)  # the turn is about the vertical
        page.get_by_text("Zoom out").click()
        assert reach(column)[1] == pytest.approx(0.8 * column_before[1], rel=1e-3)

        box = beam.bounding_box()
        page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
        assert page.inner_text(".picked").startswith(
            f"{SCRIPT}: IPE300; group all; β = {result.members[SCRIPT].beta:.2f}"
        )
        assert page.locator("script").count() == 1

        page.emulate_media(media="print")
        assert page.locator(".overview svg").is_visible()
        assert not page.locator(".viewer").is_visible()
        assert (complaints, requests) == ([], [path.as_uri()])
