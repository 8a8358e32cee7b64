import shutil
from contextlib import contextmanager

import pytest
from helpers import EXAMPLE, VILLAGE, write
from playwright.sync_api import sync_playwright

from mainshock import assess
from mainshock.report.network_map import network_map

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
    page, trouble = browser.new_page(offline=True), []
    address = (folder / "report.html").as_uri()
    page.on("request", lambda request: request.url == address or trouble.append(request.url))
    page.on("console", lambda line: line.type == "error" and trouble.append(line.text))
    page.on("pageerror", trouble.append)
    page.goto(address)
    page.wait_for_selector("#map .legend")
    yield page
    page.close()
    assert not trouble


def test_the_map_zooms_and_keeps_its_zoom_across_layers(browser, tmp_path):
    assess(EXAMPLE / "study.toml", out=tmp_path / "out", overrides={"simulation.samples": 30})
    width = "(([a, b]) => b - a)(document.getElementById('map')._fullLayout.xaxis.range)"
    with opened(browser, tmp_path / "out") as page:
        assert page.locator("#curve .scatterlayer .trace").count() == 4
        whole = page.evaluate(width)
        page.locator("#map").hover()
        page.locator("#map [data-title='Zoom in']").click()
        page.wait_for_function(f"{width} < {0.6 * whole}")
        page.get_by_label("Chance of being cut off").check()
        page.wait_for_selector("#map .legend >> text=Pipes")
        assert page.evaluate(width) < 0.6 * whole


def test_markup_in_ids_stays_text(browser, tmp_path):
    path = write(tmp_path, "net.inp", VILLAGE.replace("P1", MARKUP))
    assess(path, overrides={"earthquake.pgv_cm_s": 30, "title": MARKUP}, out=tmp_path / "out")
    with opened(browser, tmp_path / "out") as page:
        assert page.locator("h1").inner_text() == MARKUP
        assert page.get_by_role("cell", name=MARKUP).count() == 3
        page.evaluate("Plotly.Fx.hover('map', [{curveNumber: 0, pointNumber: 0}])")
        assert f"Pipe {MARKUP}" in page.locator("#map .hovertext").text_content()


def test_the_report_states_the_answers_and_every_assumption(village_file, tmp_path):
    from markupsafe import escape

    results = assess(village_file, overrides={"earthquake.pgv_cm_s": 80}, out=tmp_path / "out")
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "About 1.9 repairs" in page
    assert "100% of the length has no known material" in page
    for sentence in results.summary["assumptions"] + results.summary["warnings"]:
        assert str(escape(sentence)) in page


def test_each_layer_draws_every_pipe_once_and_to_scale(village_file):
    results = assess(village_file, overrides={"earthquake.pgv_cm_s": 30})
    figure = network_map(results.drawing, results.pipes, results.nodes, [])
    for layer in figure["layers"]:
        lines = [t for t in figure["data"] if layer in t["meta"] and t.get("mode") == "lines"]
        x = [value for trace in lines for value in trace["x"]]
        assert x.count(None) == 5 - len(lines)
        drawn = [value for value in x if value is not None]
        assert max(drawn) - min(drawn) == pytest.approx(2.646, abs=0.005)
    shaking = [t["name"] for t in figure["data"] if t["meta"] == ["Shaking (PGV, cm/s)"]]
    assert shaking == ["30"]
