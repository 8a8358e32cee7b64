"""Every chart of some results, as Plotly figures."""

from collections.abc import Iterator

import pandas as pd

from mainshock.display.style import Figure
from mainshock.report.condition_parts import condition_figures
from mainshock.report.curve import (
    HAZUS_CURVES,
    hazus_curves,
    restoration_curves,
    several_curves,
    with_aftershocks,
)
from mainshock.report.labels import MEASURES, RULES
from mainshock.report.plan_parts import budget_curve, convergence_curves
from mainshock.report.service_tables import serviceability_curve
from mainshock.report.sweep_figures import sweep_figures
from mainshock.restoration.hazus import completed
from mainshock.results.model import Results


def charts(results: Results) -> Iterator[tuple[str, Figure]]:
    summary = results.summary
    if "sweep" in summary:
        yield from sweep_figures(summary["sweep"]).items()
    yield from _hazus_charts(results)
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
    if (trace := results.plan_convergence) is not None:
        yield "convergence", convergence_curves(trace, summary["plan"]["objective"])
    yield from condition_figures(results)


def _hazus_charts(results: Results) -> Iterator[tuple[str, Figure]]:
    if hazus := results.summary.get("hazus"):
        days = hazus["days"]
        curves = {
            name: pd.Series(each["service"], days) for name, each in hazus["counties"].items()
        }
        curves = {name: curve for name, curve in curves.items() if curve.min() < 1}
        yield "counties", hazus_curves(curves, days[0])
        if results.hazus is not None:
            given = results.hazus.filter(like="hazus_day_")
            given = given.rename(columns=lambda name: float(name.removeprefix("hazus_day_")))
            given = completed(given).T
            yield (
                "counties-as-given",
                hazus_curves({n: given[n] for n in curves if n in given}, days[0]),
            )
    if (table := results.hazus_comparison) is not None:
        curves = {label: table[key].dropna() for key, label in HAZUS_CURVES.items() if key in table}
        yield "beside-hazus", hazus_curves(curves, results.summary["hazus_comparison"]["days"][0])
