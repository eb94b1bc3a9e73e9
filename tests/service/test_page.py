"""The page in a real Chromium, against a server on loopback."""

import os
import re
import shutil
import socket
import threading
from statistics import NormalDist

import pytest
import uvicorn
from playwright.sync_api import expect, sync_playwright

from synth.service.app import create_app
from synth.service.config import Config, Limits
from tests.service.support import plugin_in
from tests.store.support import TEXT

PATIENCE_MS = 45_000
TOKEN = "open-sesame"
SHEET = "Part\tNominal\tTolerance\nHousing\t50.3\t+0.1/0\nShaft\t-35\t±0.05\nBearing\t-15\t0/-0.12\n"
MARKUP = '<img src=x onerror="alert(1)"> $x^$'


@pytest.fixture(scope="module")
def browser():
    chromium = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if chromium is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("there is no Chromium on the PATH")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def address(tmp_path):
    config = Config(tmp_path / "runs.db", token=TOKEN, plugins=(plugin_in(tmp_path),), limits=Limits(workers=2))
    server = uvicorn.Server(uvicorn.Config(create_app(config), log_config=None, ws="none"))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        yield f"http://127.0.0.1:{listener.getsockname()[1]}/"
        server.should_exit = True
        thread.join()


@pytest.fixture
def page(browser, address):
    """Signed in. It fails the test on a script error, a breach of the page's policy, or a request to elsewhere."""
    page, faults = browser.new_page(viewport={"width": 1400, "height": 900}), []
    page.set_default_timeout(PATIENCE_MS)
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
    page.on(
        "request", lambda sent: sent.url.startswith((address, "data:", "blob:", "file:")) or faults.append(sent.url)
    )
    page.goto(address)
    page.get_by_label("Token", exact=True).fill(TOKEN)
    page.keyboard.press("Enter")
    yield page
    page.close()
    assert faults == []


def type_in(page, label, text):
    page.get_by_label(label, exact=True).fill(text)
    page.keyboard.press("Tab")


def press(page, name):
    page.get_by_role("button", name=name).press("Enter")


def expect_rate(page, *widths):
    """Of the pasted stack, whose mean is 0.41, against its limits of 0.3 and 0.5."""
    law = NormalDist(0.41, sum((width / 6) ** 2 for width in widths) ** 0.5)
    rate = 1e6 * (law.cdf(0.3) + 1 - law.cdf(0.5))
    expect(page.get_by_label("Live estimate")).to_contain_text(f"{rate:.4g} ppm")


def test_from_a_pasted_sheet_to_a_downloaded_report(page, tmp_path):
    page.get_by_label("Paste cells").fill(SHEET)
    for label, text in (("Smallest total", "0.3"), ("Largest total", "0.5"), ("Allowed ppm", "500")):
        type_in(page, label, text)
    press(page, "Open in the editor")
    expect_rate(page, 0.1, 0.1, 0.12)

    type_in(page, "Width of Shaft", "0.05")
    expect_rate(page, 0.1, 0.05, 0.12)
    expect(page.get_by_label("Tolerance of Shaft")).to_have_value("±0.025")
    page.keyboard.press("ArrowRight")
    expect_rate(page, 0.1, 0.055, 0.12)

    type_in(page, "Tolerance of Housing", "0.1")
    expect(page.get_by_label("Tolerance of Housing")).to_have_accessible_description(re.compile("could mean ±0.1"))
    press(page, "Undo")
    expect(page.get_by_label("Tolerance of Housing")).to_have_value("+0.1/0")

    type_in(page, "Name of Shaft", "Spindle")
    expect(page.get_by_label("Nominal of Spindle")).to_be_focused()
    page.get_by_label("Cost model of defaults").select_option("reciprocal")
    type_in(page, "Cost parameter b of defaults", "0.1")
    type_in(page, "Name", MARKUP)
    press(page, "Optimise")
    expect(page.get_by_role("heading", name="Every limit is met")).to_be_visible()
    expect(page.get_by_role("heading", level=1)).to_have_text(MARKUP)
    with page.expect_download() as download:
        press(page, "Download report")
    download.value.save_as(tmp_path / "report.html")

    page.context.set_offline(True)
    page.goto((tmp_path / "report.html").as_uri())
    expect(page.get_by_role("heading", level=1)).to_have_text(MARKUP)
    # Equal costs give equal widths, and 500 ppm between these limits allows 0.0943 each, before rounding.
    row = page.get_by_role("region", name="Tolerances").get_by_role("row", name="Spindle")
    expect(row).to_contain_text(re.compile(r"±0\.04[678]"))
    assert page.evaluate("document.images.length > 2 && [...document.images].every((image) => image.naturalWidth)")


def test_following_cancelling_and_comparing_in_a_narrow_window(page):
    def fits():
        return page.evaluate("document.documentElement.scrollWidth") <= 380

    page.set_viewport_size({"width": 380, "height": 800})
    page.get_by_label("Or upload").set_input_files(
        {"name": "pin.toml", "mimeType": "text/plain", "buffer": TEXT.encode()}
    )
    press(page, "Open in the editor")
    page.get_by_label("Method", exact=True).select_option("stall")
    assert fits()
    press(page, "Optimise")
    expect(page.get_by_role("region", name="Iterations")).to_contain_text("3.00")
    assert fits()
    press(page, "Cancel")
    expect(page.get_by_role("heading", name="Cancelled")).to_be_visible()

    for width in ("0.1", "0.05"):
        press(page, "Edit the problem")
        type_in(page, "Width of pin", width)
        press(page, "Analyse")
        expect(page.get_by_role("heading", name="Every limit is met")).to_be_visible()
    page.get_by_role("link", name="Runs").press("Enter")
    for run_id in (2, 3):
        page.get_by_label(f"Compare run {run_id}").press("Space")
    press(page, "Compare the ticked runs")
    expect(page.get_by_role("heading", name="Cheapest within every limit: run 2")).to_be_visible()
    assert fits()
