"""How smoothly a report's map pans in Chromium, beside the same layer drawn by Plotly's WebGL.

python benchmarks/report.py [RESULTS_FOLDER]
"""

import shutil
import sys
import tempfile
import time
import warnings
from pathlib import Path

from make_city import write_city
from playwright.sync_api import sync_playwright

import mainshock

MOVES = 30


def frames_a_second(page, path, selector):
    page.goto(path.as_uri())
    target = page.locator(selector).first
    target.scroll_into_view_if_needed()
    page.wait_for_timeout(3000)
    box = target.bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    start = time.perf_counter()
    for move in range(MOVES):
        page.mouse.move(x + 5 * move, y + 2 * move)
        page.evaluate("new Promise(requestAnimationFrame)")
    return MOVES / (time.perf_counter() - start)


def main(results, folder):
    figure = mainshock.figures(results)["map: Chance of damage"]
    figure.update_layout(dragmode="pan").write_html(folder / "plotly.html")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        ours = frames_a_second(page, results / "report.html", "#map canvas")
        theirs = frames_a_second(page, folder / "plotly.html", ".nsewdrag")
    print(f"Panning: {ours:.0f} frames a second, and Plotly {theirs:.1f}, with no graphics card")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as name:
        results = Path(sys.argv[1] if sys.argv[1:] else f"{name}/results").absolute()
        if not sys.argv[1:]:
            mainshock.assess(write_city(100_000, Path(name)), out=results)
        main(results, Path(name))
