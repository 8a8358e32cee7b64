"""Service and the repairs remaining, through the recovery."""

from collections.abc import Iterator

from mainshock.analyses.recovery.outputs import RecoverySummary
from mainshock.display.charts import (
    SERVICE_AXIS,
    banded_traces,
    curve_figure,
    fitted_to_outage,
    spans_of,
    with_aftershocks,
)
from mainshock.display.style import Figure
from mainshock.results.model import Results


def recovery_charts(recovery: RecoverySummary, results: Results) -> Iterator[tuple[str, Figure]]:
    if (curve := results.recovery) is None:
        return
    earthquakes, is_sampled = results.summary.get("earthquakes", []), recovery["samples"] > 1
    shown = curve if is_sampled else curve[["service", "repairs_remaining"]]
    traces = banded_traces(shown, "service", "Mean" if is_sampled else "Service", 100, "hv")
    chart = curve_figure(traces, SERVICE_AXIS)
    yield "recovery", fitted_to_outage(chart, [curve["service_p5"], curve["service"]], earthquakes)
    if curve["repairs_remaining"].any():
        name = "Mean" if is_sampled else "Repairs remaining"
        chart = curve_figure(
            banded_traces(shown, "repairs_remaining", name, 1), "Repairs remaining"
        )
        most = curve["repairs_remaining_p95"]
        spans = spans_of([most if most.any() else curve["repairs_remaining"]], earthquakes)
        yield "recovery-repairs", with_aftershocks(chart, earthquakes, spans)
