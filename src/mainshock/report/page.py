"""The report: one HTML file that needs no network."""

from dataclasses import replace
from importlib.resources import files
from typing import Any

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from mainshock.core.wording import figure
from mainshock.display.chapter import Chapter
from mainshock.display.charts import from_now
from mainshock.display.clock import present_time
from mainshock.display.map_views import map_data, map_figure
from mainshock.display.ranges import with_range
from mainshock.display.style import Figure
from mainshock.display.units import units_of
from mainshock.report.chapters import chapters_of, first_screen
from mainshock.report.inputs import describe_inputs
from mainshock.report.map import network_map
from mainshock.report.sweep_figures import sweep_figures, sweep_listing
from mainshock.results.model import Results


def render_report(results: Results) -> str:
    is_sweep, units = "sweep" in results.summary, units_of(results)
    parts = _sweep(results.summary["sweep"]) if is_sweep else _assessment(results)
    loaders = [PackageLoader("mainshock.report"), PackageLoader("mainshock", "analyses")]
    environment = Environment(
        loader=ChoiceLoader(loaders),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"with_range": with_range, "figure": figure}
    environment.tests["shown"] = _has_content
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    plotly = files("plotly") / "package_data" / "plotly.min.js"
    return environment.get_template("sweep.html" if is_sweep else "report.html").render(
        summary=results.summary,
        units=units,
        inputs=describe_inputs(results.summary, units),
        provenance=results.study["provenance"],
        plotly=plotly.read_text(encoding="utf-8") if parts["figures"] else "",
        **parts,
    )


def _has_content(chapter: Chapter) -> bool:
    return bool(chapter.answers or chapter.charts or any(each.rows for each in chapter.listings))


def _sweep(sweep: dict[str, Any]) -> dict[str, Any]:
    charts = sweep_figures(sweep)
    figures = {f"chart-{place}": chart for place, chart in enumerate(charts.values(), 1)}
    points = sweep_listing(sweep)
    return {"titles": [*charts], "points": points, "figures": figures, "map": None, "chapters": []}


def _assessment(results: Results) -> dict[str, Any]:
    chapters = [
        replace(each, listings=[*each.listings], charts=[*each.charts])
        for each in chapters_of(results)
    ]
    drawn = network_map(results, chapters)
    return {
        "chapters": chapters,
        "briefs": first_screen(chapters),
        "figures": _charts_of(chapters, results),
        "map": drawn and map_data(drawn, units_of(results)),
    }


def _charts_of(chapters: list[Chapter], results: Results) -> dict[str, Figure]:
    charts: dict[str, Figure] = {}
    for name, chart in (each for chapter in chapters for each in chapter.charts):
        if name in charts:
            raise ValueError(f"Two charts are called {name}.")
        charts[name] = from_now(chart) if present_time(results) else chart
    return charts


def all_figures(results: Results) -> dict[str, Figure]:
    """The report's charts and each layer of its map."""
    if "sweep" in results.summary:
        return sweep_figures(results.summary["sweep"])
    chapters = chapters_of(results)
    figures = _charts_of(chapters, results)
    if drawn := network_map(results, chapters):
        for layer in drawn.layers:
            figures[f"map: {layer.name}"] = map_figure(drawn, layer, units_of(results))
    return figures
