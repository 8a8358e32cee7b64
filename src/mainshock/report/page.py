"""The report: one HTML file that needs no network."""

from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from mainshock.core.wording import figure
from mainshock.display.units import units_of
from mainshock.report.answers import answers, describe_inputs, with_range
from mainshock.report.condition_parts import ageing_tables, condition_tables, criticality_tables
from mainshock.report.figures import charts
from mainshock.report.first_screen import first_screen
from mainshock.report.labels import METHODS
from mainshock.report.map_layers import network_map
from mainshock.report.map_views import map_data
from mainshock.report.order_parts import order_tables
from mainshock.report.plan_parts import plan_tables
from mainshock.report.reliability_tables import importance_tables, metric_tables, source_tables
from mainshock.report.restoration_tables import (
    hazus_comparison_tables,
    hazus_listing,
    what_if_tables,
    zone_tables,
)
from mainshock.report.service_tables import service_tables
from mainshock.report.sweep_figures import sweep_listing
from mainshock.report.tables import customer_tables, damage_tables
from mainshock.results.model import Results


def render_report(results: Results) -> str:
    summary, figures = results.summary, dict(charts(results))
    name = next((kind for kind in ("sweep", "hazus") if kind in summary), "report")
    parts: dict[str, Any] = {"map": None, "beside_hazus": hazus_comparison_tables(results)}
    if name == "sweep":
        parts |= {"titles": list(figures), "points": sweep_listing(summary["sweep"])}
        figures = {f"chart-{place}": chart for place, chart in enumerate(figures.values(), 1)}
    else:
        parts |= (
            {"counties": hazus_listing(summary["hazus"])}
            if name == "hazus"
            else _assessment(results)
        )
    environment = Environment(
        loader=PackageLoader("mainshock.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"with_range": with_range, "figure": figure}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    plotly = files("plotly") / "package_data" / "plotly.min.js"
    return environment.get_template(f"{name}.html").render(
        summary=summary,
        units=units_of(results),
        inputs=describe_inputs(summary, units_of(results)),
        methods=[text for section, text in METHODS.items() if section in summary],
        provenance=results.study["provenance"],
        figures=figures,
        plotly=plotly.read_text(encoding="utf-8") if figures else "",
        **parts,
    )


def _assessment(results: Results) -> dict[str, Any]:
    found, drawn, units = answers(results), network_map(results), units_of(results)
    metrics = results.summary.get("metrics", {})
    tables = {
        "damage": damage_tables(results),
        "reliability": [*customer_tables(results), *source_tables(results)],
        "service": service_tables(results),
        "restoration": zone_tables(results),
        "repair_order": order_tables(results),
        "what_ifs": what_if_tables(results),
        "plan": [*plan_tables(results)],
        "importance": importance_tables(results),
        "condition": [*condition_tables(results)],
        "criticality": [*criticality_tables(results)],
        "metrics": [*metric_tables(metrics, units), *ageing_tables(metrics)],
    }
    return {
        "briefs": first_screen(results, found),
        "answers": found,
        "tables": tables,
        "map": drawn and map_data(drawn, results, units),
    }
