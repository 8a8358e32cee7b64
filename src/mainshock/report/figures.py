"""Every chart of some results, as Plotly figures."""

from collections.abc import Iterator

import pandas as pd

from mainshock.report.condition_parts import condition_figures
from mainshock.report.curve import restoration_curves, several_curves, with_aftershocks
from mainshock.report.labels import MEASURES, RULES
from mainshock.report.plan_parts import budget_curve
from mainshock.report.service_tables import serviceability_curve
from mainshock.report.style import Figure
from mainshock.report.sweep_figures import sweep_figures
from mainshock.study.results import Results


def charts(results: Results) -> Iterator[tuple[str, Figure]]:
    summary = results.summary
    if "sweep" in summary:
        yield from sweep_figures(summary["sweep"]).items()
    if hazus := summary.get("hazus"):
        curves = {n: pd.Series(c["service"], hazus["days"]) for n, c in hazus["counties"].items()}
        figure = several_curves({name: curve for name, curve in curves.items() if curve.min() < 1})
        figure["layout"]["xaxis"]["type"] = "log" if min(hazus["days"]) > 0 else "linear"
        yield "counties", figure
    if (samples := results.service_samples) is not None and samples["serviceability"].count() > 1:
        yield "serviceability", serviceability_curve(samples)
    if results.restoration is not None:
        both = restoration_curves(results.restoration, results.empirical_restoration)
        for name, figure in zip(("restoration", "repairs-remaining"), both, strict=True):
            yield name, with_aftershocks(figure, summary.get("earthquakes", []))
    if (orders := results.repair_curves) is not None and orders.nunique().max() > 1:
        measure = MEASURES[summary["repair_order"]["measure"]]
        changing = orders[orders.diff().ne(0).any(axis=1)]
        by_rule = {RULES[str(rule)].capitalize(): values for rule, values in changing.items()}
        yield "orders", several_curves(by_rule, f"{measure[0].upper()}{measure[1:]} (%)", "hv")
    if results.what_if_curves is not None:
        groups = results.what_if_curves.groupby(level=0, sort=False)
        figure = several_curves({str(n): each.set_index("day")["service"] for n, each in groups})
        yield "what-ifs", with_aftershocks(figure, summary.get("earthquakes", []))
    if "plan" in summary:
        yield "budget", budget_curve(summary["plan"])
    yield from condition_figures(results)
