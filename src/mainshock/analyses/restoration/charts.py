"""The curves of service and of repairs remaining."""

from collections.abc import Iterator
from itertools import cycle

from mainshock.display.charts import (
    SERVICE_AXIS,
    banded_traces,
    curve_figure,
    curve_trace,
    with_aftershocks,
)
from mainshock.display.style import LINES, Figure
from mainshock.results.model import Results

_ZONE = "service_in_"


def restoration_charts(results: Results) -> Iterator[tuple[str, Figure]]:
    curve, empirical = results.restoration, results.empirical_restoration
    if curve is None:
        return
    name = "At the expected damage"
    if empirical is not None:
        name = "Network model, mean" if "service_p5" in curve else "Network model"
    service = banded_traces(curve, "service", name, 100)
    zones = [column for column in curve.columns if column.startswith(_ZONE)]
    for column, colour in zip(zones, cycle(LINES[1:])):
        service.append(
            curve_trace(
                curve[column], column.removeprefix(_ZONE), line={"color": colour, "width": 1.5}
            )
        )
    if empirical is not None:
        line = {"color": LINES[1], "width": 2, "dash": "dash"}
        service.append(
            curve_trace(empirical["service"], "Empirical model, at the expected damage", line=line)
        )
    earthquakes = results.summary.get("earthquakes", [])
    yield "restoration", with_aftershocks(curve_figure(service, SERVICE_AXIS), earthquakes)
    remaining = curve_figure(
        banded_traces(curve, "repairs_remaining", name, 1), "Repairs remaining"
    )
    yield "repairs-remaining", with_aftershocks(remaining, earthquakes)
