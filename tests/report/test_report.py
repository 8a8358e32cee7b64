import re
import shutil
from contextlib import contextmanager

import numpy as np
import pandas as pd
import pytest
from helpers import EXAMPLE, VILLAGE, write
from playwright.sync_api import sync_playwright

from mainshock import assess, figures, load_results

QUICK = {"simulation.samples": 30, "recovery.samples": 12, "recovery.basis": "connectivity"}
MARKUP = "</script><i>x</i>&lt"
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("google-chrome")
    if path is None:
        pytest.skip("Chromium isn't on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@contextmanager
def opened(browser, folder):
    """The report, which must need nothing else and raise no error."""
    page, trouble = browser.new_page(offline=True, viewport={"width": 1280, "height": 800}), []
    address = (folder / "report.html").as_uri()
    page.on("request", lambda request: request.url == address or trouble.append(request.url))
    page.on("console", lambda line: line.type == "error" and trouble.append(line.text))
    page.on("pageerror", trouble.append)
    page.goto(address)
    page.wait_for_selector("#legend strong")
    yield page
    page.close()
    assert not trouble


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    out = tmp_path_factory.mktemp("demo") / "out"
    results = assess(EXAMPLE / "study.toml", out=out, overrides=QUICK)
    stored = load_results(out)
    for name in results.summary["tables"]:
        pd.testing.assert_frame_equal(getattr(stored, name), getattr(results, name), obj=name)
    assert stored.files == results.files
    return out


def picture(page):
    return page.evaluate("document.querySelector('#map canvas').toDataURL()")


def find(page, name):
    page.get_by_role("searchbox").fill(name)
    page.keyboard.press("Enter")
    return page.locator("#tip").inner_text()


def test_the_report_in_a_browser(browser, demo):
    pipes = load_results(demo).pipes
    with opened(browser, demo) as page:
        assert page.locator(".answers article").count() == 8
        last = page.locator(".answers article").last.bounding_box()
        assert last["y"] + last["height"] < 800
        assert page.locator("#recovery .scatterlayer .trace").count() == 4
        assert "M 5.6" in page.locator("#recovery").text_content()
        for plot in page.locator(".js-plotly-plot").all():
            assert plot.locator(".xtitle").text_content()
            assert plot.locator(".ytitle").text_content()

        pictures = set()
        for layer in (layers := page.locator("#layers label").all()):
            layer.click()
            assert layer.inner_text().strip() in page.locator("#legend").inner_text()
            pictures.add(picture(page))
        assert len(pictures) == len(layers) > 12

        scale = page.locator("#scale").inner_text()
        assert f"Criticality: {pipes['criticality']['P1058']:.2f}" in find(page, "p1058")
        assert page.locator("#scale").inner_text() != scale
        assert "No pipe or node" in find(page, "nowhere")
        assert "Node Hospital" in find(page, "Hospital")
        page.get_by_role("button", name="Show everything").click()
        assert page.locator("#scale").inner_text() == scale

        table = page.locator(".listing", has_text="Pipes likeliest to be damaged")
        for is_falling in (True, False):
            table.get_by_role("button", name="Length (m)").click()
            lengths = [float(each) for each in table.locator("td:nth-child(4)").all_inner_texts()]
            assert len(set(lengths)) > 1
            assert lengths == sorted(lengths, reverse=is_falling)

        for link in page.locator("a").evaluate_all("all => all.map(a => a.getAttribute('href'))"):
            assert page.locator(link).count() if link.startswith("#") else (demo / link).exists()
        assert page.pdf().startswith(b"%PDF")
        page.set_viewport_size({"width": 375, "height": 700})
        page.wait_for_function("document.documentElement.scrollWidth <= 375")


def test_markup_stays_text_and_the_map_is_to_scale(browser, tmp_path):
    path = write(tmp_path, "net.inp", VILLAGE.replace("P1", MARKUP))
    keys = {"earthquake.pgv_cm_s": 30, "title": MARKUP, "plan.budgets": 1e9}
    assess(path, overrides=keys, out=tmp_path / "out")
    with opened(browser, tmp_path / "out") as page:
        assert page.locator("h1").inner_text() == MARKUP
        assert page.get_by_role("cell", name=MARKUP).count() >= 4
        assert not page.locator("i", has_text="x").count()
        page.evaluate("Plotly.Fx.hover('risk', [{curveNumber: 1, pointNumber: 0}])")
        assert f"Pipe {MARKUP}" in page.locator("#risk .hovertext").text_content()
        assert f"Pipe {MARKUP}" in find(page, MARKUP)
        # The pipe is now in the middle, and runs 440 m each way.
        metres = float(page.locator("#scale").inner_text().split()[0])
        per_metre = page.locator("#scale").bounding_box()["width"] / metres
        canvas = page.locator("#map canvas")
        box = canvas.bounding_box()
        for east_m, name in ((400, MARKUP), (600, "P2")):
            canvas.hover(
                position={"x": box["width"] / 2 + east_m * per_metre, "y": box["height"] / 2}
            )
            assert f"Pipe {name}" in page.locator("#tip").inner_text()


def test_stored_results_are_redrawn_alike_or_in_us_units(cli, demo, tmp_path):
    before = (demo / "report.html").read_text("utf-8")
    assert cli("report", demo, "--out", "same").code == 0
    after = (tmp_path / "same/report.html").read_text("utf-8")
    assert after.partition("<script")[0] == before.partition("<script")[0]
    assert "78.4 mi" in cli("report", "same", "--units", "US").out
    page = (tmp_path / "same/report.html").read_text("utf-8").partition('id="methods"')[0]
    body = re.sub(r'(?s)id="assumptions".*?</section>', "", page)
    assert "21.3 psi" in body
    assert not re.findall(r"\d (?:km|cm/s|L/s)|\((?:km|m|mm|L/s|cm/s)\)", body)
    assert "Run the study again" in cli("report", "same", "--set", "damage.rate=mean").err
    assert cli("report", tmp_path).code == 2


def test_the_report_states_the_answers_and_every_assumption(village_file, tmp_path):
    from markupsafe import escape

    results = assess(village_file, overrides={"earthquake.pgv_cm_s": 80}, out=tmp_path / "out")
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "About 1.9 repairs" in page
    assert "100% of the length has no known material" in page
    for kind in ("assumptions", "warnings"):
        assert {str(escape(sentence)) in page for sentence in results.summary[kind]} == {True}


def test_figures_from_python_draw_every_pipe_once_and_to_scale(village_file):
    results = assess(village_file, overrides={"earthquake.pgv_cm_s": 30, "plan.budgets": 5e5})
    found = figures(results, units="us")
    assert {"recovery", "restoration", "budget", "risk", "map: Repairs per mi\u00b2"} <= {*found}
    lines = found["map: Chance of damage"].data[1:-1]
    x = np.concatenate([trace.x for trace in lines])
    assert np.isfinite(x).sum() == 10
    assert np.nanmax(x) - np.nanmin(x) == pytest.approx(2.646 / 1.609344, abs=0.005)
    assert found["map: Shaking (PGV, in/s)"].data[1].name == "11.8"
