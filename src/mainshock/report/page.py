"""The report: one HTML file that needs no network."""

from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined

from mainshock.core.wording import percent
from mainshock.report.answers import answers, describe_inputs
from mainshock.report.curve import restoration_curve
from mainshock.report.network_map import network_map
from mainshock.report.tables import customer_tables, damage_tables
from mainshock.study.results import Results


def render_report(results: Results) -> str:
    summary, pipes, nodes = results.summary, results.pipes, results.nodes
    figures = {}
    if results.drawing is not None and pipes is not None and nodes is not None:
        figures["map"] = network_map(results.drawing, pipes, nodes)
    if results.restoration is not None:
        figures["curve"] = restoration_curve(results.restoration)
    has_customers = "reliability" in summary and nodes is not None
    environment = Environment(
        loader=PackageLoader("mainshock.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["percent"] = percent
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    plotly = files("plotly") / "package_data" / "plotly.min.js"
    return environment.get_template("report.html").render(
        summary=summary,
        inputs=describe_inputs(summary),
        answers=answers(results),
        figures=figures,
        damage_tables=[] if pipes is None else damage_tables(pipes),
        customer_tables=customer_tables(nodes) if has_customers and nodes is not None else [],
        provenance=results.study["provenance"],
        plotly=plotly.read_text(encoding="utf-8") if figures else "",
    )
