"""The report: one HTML file that needs no network."""

from importlib.resources import files
from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from mainshock.report.answers import answers, describe_inputs, with_range
from mainshock.report.curve import restoration_curves, several_curves
from mainshock.report.labels import MEASURES, RULES
from mainshock.report.network_map import network_map
from mainshock.report.reliability_tables import importance_tables, metric_tables, source_tables
from mainshock.report.restoration_tables import (
    hazus_listing,
    order_tables,
    what_if_tables,
    zone_tables,
)
from mainshock.report.service_tables import service_tables, serviceability_curve
from mainshock.report.sweep_figures import sweep_figures, sweep_listing
from mainshock.report.tables import customer_tables, damage_tables
from mainshock.study.results import Results


def render_report(results: Results) -> str:
    summary = results.summary
    name = next((kind for kind in ("sweep", "hazus") if kind in summary), "report")
    parts = {"sweep": _sweep, "hazus": _hazus, "report": _assessment}[name](results)
    environment = Environment(
        loader=PackageLoader("mainshock.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["with_range"] = with_range
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    plotly = files("plotly") / "package_data" / "plotly.min.js"
    return environment.get_template(f"{name}.html").render(
        summary=summary,
        inputs=describe_inputs(summary),
        provenance=results.study["provenance"],
        plotly=plotly.read_text(encoding="utf-8") if parts["figures"] else "",
        **parts,
    )


def _assessment(results: Results) -> dict[str, Any]:
    summary, pipes, nodes = results.summary, results.pipes, results.nodes
    figures = {}
    if results.drawing is not None and pipes is not None:
        faults = [each["fault"] for each in summary["earthquakes"] if "fault" in each]
        figures["map"] = network_map(results.drawing, pipes, nodes, faults)
    if results.restoration is not None:
        figures["curve"], figures["remaining"] = restoration_curves(
            results.restoration, results.empirical_restoration
        )
    if (curves := results.repair_curves) is not None and curves.nunique().max() > 1:
        measure = MEASURES[summary["repair_order"]["measure"]]
        changing = curves[curves.diff().ne(0).any(axis=1)]
        by_rule = {RULES[str(rule)].capitalize(): values for rule, values in changing.items()}
        figures["orders"] = several_curves(by_rule, f"{measure[0].upper()}{measure[1:]} (%)", "hv")
    if results.what_if_curves is not None:
        groups = results.what_if_curves.groupby(level=0, sort=False)
        figures["what-ifs"] = several_curves(
            {str(n): each.set_index("day")["service"] for n, each in groups}
        )
    if (
        results.service_samples is not None
        and results.service_samples["serviceability"].count() > 1
    ):
        figures["serviceability"] = serviceability_curve(results.service_samples)
    reliability = summary.get("reliability")
    return {
        "answers": answers(results),
        "figures": figures,
        "damage_tables": damage_tables(results),
        "customer_tables": customer_tables(nodes, reliability)
        if reliability and nodes is not None
        else [],
        "service_tables": service_tables(results),
        "zone_tables": zone_tables(results),
        "order_tables": order_tables(results),
        "what_if_tables": what_if_tables(results),
        "importance_tables": importance_tables(results),
        "source_tables": source_tables(results),
        "metric_tables": metric_tables(summary["metrics"]) if "metrics" in summary else [],
    }


def _hazus(results: Results) -> dict[str, Any]:
    hazus = results.summary["hazus"]
    harmed = {
        n: pd.Series(c["service"], hazus["days"])
        for n, c in hazus["counties"].items()
        if min(c["service"]) < 1
    }
    figure = several_curves(harmed)
    figure["layout"]["xaxis"]["type"] = "log" if min(hazus["days"]) > 0 else "linear"
    return {"figures": {"counties": figure}, "counties": hazus_listing(hazus)}


def _sweep(results: Results) -> dict[str, Any]:
    charts = sweep_figures(results.summary["sweep"])
    return {
        "titles": list(charts),
        "figures": {f"chart-{place}": chart for place, chart in enumerate(charts.values(), 1)},
        "points": sweep_listing(results.summary["sweep"]),
    }
