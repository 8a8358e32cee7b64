"""The chart and the map layers of the annual risk."""

from collections.abc import Iterator

from mainshock.core.units import HOURS_PER_DAY
from mainshock.core.wording import figure
from mainshock.display.map_layers import BaseMap, MapLayer, node_layer, pipe_layer
from mainshock.display.style import BLUE, Figure, layout, plain
from mainshock.display.units import Units
from mainshock.results.model import Results

_MANY_TIMES = 1000


def risk_charts(results: Results, units: Units) -> Iterator[tuple[str, Figure]]:
    if results.risk_curve is None:
        return
    loss = results.risk_curve["loss"]
    if len(loss := loss[loss > 0]) < 2:
        return
    years = loss.index.tolist()
    frame = layout(
        "Return period (years, log scale)",
        f"Loss in one earthquake ({plain(units.currency)}, log scale)",
    )
    frame["xaxis"] |= {"type": "log", "tickvals": years, "tickformat": ","}
    frame["yaxis"] |= {"type": "log", "tickformat": ",.0f", "minorloglabels": "complete"}
    frame["yaxis"]["title"]["standoff"] = 15
    frame["yaxis"]["dtick"] = 1 if loss.max() > _MANY_TIMES * loss.min() else "D2"
    trace = {
        "type": "scatter",
        "mode": "lines+markers",
        "x": years,
        "y": loss.round(2).tolist(),
        "line": {"color": BLUE, "width": 3},
        "hovertemplate": "Once in %{x:,} years: %{y:,.2r}<extra></extra>",
    }
    yield "loss-by-return-period", {"data": [trace], "layout": frame | {"showlegend": False}}


def risk_layers(units: Units, base: BaseMap) -> Iterator[MapLayer]:
    note = "The mean over all the earthquakes with rates."
    name = f"Annual risk: repairs per 100 {units.distance} a year"
    yield from pipe_layer(
        base, "annual_repairs_per_km", name, figure, note, 100 * units.distance.size
    )
    name = "Annual risk: hours without water a year"
    yield from node_layer(base, "annual_days_without_water", name, figure, note, HOURS_PER_DAY)
    name, note = (
        "Annual risk: each area's lost service",
        f"{note} Each node shows its whole area's.",
    )
    yield from node_layer(base, "area_annual_service_cost", name, units.money, note)
