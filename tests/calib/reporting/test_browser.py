"""The report as a reader gets it, in headless Chromium."""

import json
import math
import shutil

import pytest

import calib

playwright = pytest.importorskip("playwright.sync_api")
BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
pytestmark = pytest.mark.skipif(BROWSER is None, reason="Chromium is not on PATH")

OVERLAP = {"size": "0.03NM", "tls": 1e-6}
A4_PIXELS = 680  # between the margins


def rows(page, key):
    script = "rows => rows.map(row => [...row.cells].map(cell => cell.innerText))"
    return {name: cells for name, *cells in page.eval_on_selector_all(f"#{key} tbody tr", script)}


def test_the_report_loads_alone_and_shows_the_parameter_files_numbers(constrained, tmp_path):
    model, report = tmp_path / "model.json", tmp_path / "report.html"
    constrained.save(model)
    calib.report(model, report, title="<script>console.error(1)</script>" + "w" * 300, separation="4NM", **OVERLAP)
    requests, errors = [], []
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=BROWSER)
        page = browser.new_page(viewport={"width": 1280, "height": 800})
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: errors.append(message.text))
        page.on("pageerror", errors.append)
        page.goto(report.as_uri())
        assert [url for url in requests if not url.startswith("data:")] == [report.as_uri()]
        assert errors == []
        assert page.evaluate("document.scripts.length") == 0
        assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0 && !!image.alt)") == [True] * 5
        assert page.evaluate("document.querySelector('#summary').getBoundingClientRect().bottom") <= 800
        _numbers_match(page, json.loads(model.read_text()))
        _risks_match(page, model)

        page.emulate_media(media="print")
        page.set_viewport_size({"width": A4_PIXELS, "height": 1000})
        assert page.evaluate("document.documentElement.scrollWidth") <= A4_PIXELS
        browser.close()


def _numbers_match(page, content):
    shown = {name.split()[0]: cells for name, cells in rows(page, "parameter-values").items()}
    assert shown.keys() == content["model"]["parameters"].keys()
    for name, cells in shown.items():
        for prefix, (value, interval) in (("free_", cells[:2]), ("", cells[2:])):
            assert float(value) == pytest.approx(content[f"{prefix}model"]["parameters"][name], rel=1e-4)
            ends = [float(end) for end in interval.split(" to ")]
            assert ends == pytest.approx(content[f"{prefix}intervals"][name], rel=5e-3)
    data = content["data"]
    counts = {float(distance): int(cells[1].replace(",", "")) for distance, cells in rows(page, "exceedances").items()}
    assert counts == {row["distance"]: row["points"] for row in data["exceedances"]}
    for row in data["tail_flights"]:
        assert float(rows(page, "tail-flights")[row["flight"]][0]) == pytest.approx(row["largest"], rel=1e-4)
    for one in content["provenance"]["inputs"]:
        assert rows(page, "files")[one["name"]] == [one["sha256"]]


def _risks_match(page, model):
    risk, separation = (page.locator(".card").nth(index).locator("dd").all_inner_texts() for index in (0, 1))
    free = calib.risk.overlap(calib.load(model).free, separation="4NM", **OVERLAP)
    upper = calib.risk.overlap(model, separation="4NM", **OVERLAP).upper
    assert [float(text) for text in risk[:3]] == pytest.approx([upper, free.value, 1e-6], rel=1e-3)
    solved = calib.risk.overlap.solve_separation(model, **OVERLAP)
    for text, length in zip(separation, (solved.upper, solved.value), strict=False):
        assert 0 <= float(text.removesuffix(" NM")) - length < 10 ** (math.floor(math.log10(length)) - 3)  # four digits
