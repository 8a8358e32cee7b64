"""Service, people without water and the repairs remaining, through the recovery."""

from collections.abc import Iterator

import pandas as pd

from mainshock.analyses.recovery.outputs import RecoverySummary
from mainshock.core.units import LITRE
from mainshock.display.charts import (
    SERVICE_AXIS,
    banded_traces,
    curve_figure,
    fitted_to_outage,
    spans_of,
    with_aftershocks,
)
from mainshock.display.style import BLUE, INK, Figure
from mainshock.display.units import Units
from mainshock.results.model import Results

_NOTABLE, _MOST_BARS = 0.02, 120


def recovery_charts(
    recovery: RecoverySummary, results: Results, units: Units
) -> Iterator[tuple[str, Figure]]:
    if (curve := results.recovery) is None:
        return
    earthquakes, is_sampled = results.summary.get("earthquakes", []), recovery["samples"] > 1
    shown = curve if is_sampled else curve[["service", "repairs_remaining"]]
    traces = banded_traces(shown, "service", "Mean" if is_sampled else "Service", 100, "hv")
    chart = curve_figure(traces, SERVICE_AXIS)
    yield "recovery", fitted_to_outage(chart, [curve["service_p5"], curve["service"]], earthquakes)
    if (days := results.people_by_day) is not None and days["people_without_water"].max() >= 1:
        litres = results.study["customers"]["emergency_water_l_day"]
        yield "recovery-people", _people_chart(days, is_sampled, litres * LITRE, units)
    if curve["repairs_remaining"].any():
        name = "Mean" if is_sampled else "Repairs remaining"
        chart = curve_figure(
            banded_traces(shown, "repairs_remaining", name, 1), "Repairs remaining"
        )
        most = curve["repairs_remaining_p95"]
        spans = spans_of([most if most.any() else curve["repairs_remaining"]], earthquakes)
        yield "recovery-repairs", with_aftershocks(chart, earthquakes, spans)


def _people_chart(days: pd.DataFrame, is_sampled: bool, each_m3: float, units: Units) -> Figure:
    """A bar for each day. The second axis reads the same bars as emergency water."""
    low, median, high = (days[f"people_without_water_{end}"] for end in ("p5", "p50", "p95"))
    most = high if high.max() >= 1 else days["people_without_water"]
    mean = days["people_without_water"]
    shown = slice(min(max(mean.index[mean >= _NOTABLE * mean.max()].max() + 1, 7), _MOST_BARS))
    bars: Figure = {
        "type": "bar",
        "name": "Median outcome, and nine outcomes in ten" if is_sampled else "People",
        "x": days.index[shown].tolist(),
        "y": median.iloc[shown].round(1).tolist(),
        "marker": {"color": BLUE},
        "hovertemplate": "%{y:,.0f} people<extra></extra>",
    }
    if is_sampled:
        above, below = (
            (each.iloc[shown]).round(1).tolist() for each in (high - median, median - low)
        )
        bars["error_y"] = {"array": above, "arrayminus": below, "color": INK, "thickness": 1}
    chart, top = curve_figure([bars], "People without water"), 1.05 * float(most.max())
    frame = chart["layout"]
    frame["xaxis"] |= {"rangemode": "normal", "hoverformat": "d", "tickformat": "d"}
    frame["yaxis"] |= {"range": [0, top]}
    if each_m3:
        frame["yaxis2"] = {
            "title": {"text": f"Emergency water ({units.volume} a day)"},
            "range": [0, top * each_m3 / units.volume.size],
            **{"overlaying": "y", "side": "right", "showgrid": False, "automargin": True},
            "tickmode": "auto",
        }
        # Plotly draws an axis only if it has a trace.
        chart["data"].append(
            {"type": "scatter", "x": [1], "y": [None], "yaxis": "y2", "showlegend": False}
        )
    return chart
