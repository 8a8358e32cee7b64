"""A sweep's table, and its curves or surfaces."""

from itertools import cycle
from typing import Any

from mainshock.analyses.metrics.view import FLOW_METRICS, TOPOLOGICAL_METRICS
from mainshock.core.wording import figure
from mainshock.display.listing import Listing
from mainshock.display.style import LINES, RAMP, Figure, colour_scale, layout, plain

Row = dict[str, Any]

_LABELS = {
    **{f"metrics.{name}": label for name, label in (TOPOLOGICAL_METRICS | FLOW_METRICS).items()},
    "earthquake.pgv_cm_s": "Peak ground velocity (cm/s)",
    "earthquake.magnitude": "Magnitude",
    "earthquake.distance_km": "Distance (km)",
    "damage.ageing_factor": "Ageing factor k",
    "damage.expected_repairs": "Expected repairs",
    "reliability.all_connected": "Chance that everyone stays connected",
    "reliability.demand_connected": "Share of demand connected",
    "reliability.pairs.worst": "Reliability of the worst pair of source and node",
    "service.serviceability": "Serviceability",
    "service.fully_served": "Share of customers fully served",
    "hydraulics.resistance_k": "Resistance factor K (m, L/s)",
    "hydraulics.exponent_r": "Exponent r",
    "hydraulics.minimum_pressure_m": "Minimum pressure (m)",
    "recovery.lost_service_days": "Mean lost service-days",
    "recovery.days_to_full_service": "Mean days to full service",
    "recovery.days_to_full_service.p50": "Median days to full service",
    "recovery.peak_loss": "Mean share of services without water, at the worst",
    "recovery.peak_loss.p50": "Median share of services without water, at the worst",
    "restoration.crews": "Crews",
    "restoration.lost_service_days": "Lost service-days",
    "restoration.days_to_full_service": "Days to full service",
}
_SURFACE_FROM_VALUES = 3
_SHARED_AXES = {
    "Resilience metric": {f"metrics.{name}" for name in TOPOLOGICAL_METRICS},
    "Reliability": {"reliability.all_connected", "reliability.demand_connected"},
}
_DASHES = ("solid", "dash", "dot", "dashdot", "longdash")


def _plotted(sweep: dict[str, Any]) -> list[str]:
    return [name for name in sweep["fields"] if name not in sweep.get("not_plotted", [])]


def _is_mean(name: str, row: Row) -> bool:
    """A headline of the recovery is a median, so a sweep says where it gives the mean."""
    return name.startswith("recovery.") and f"{name}.low" in row


def sweep_listing(sweep: dict[str, Any]) -> Listing:
    keys, fields = sweep["keys"], _plotted(sweep)
    names = [name.partition(".")[2] or name for name in (*keys, *fields)]
    rows = [
        [*(str(row[key]) for key in keys), *(_cell(row, name) for name in fields)]
        for row in sweep["points"]
    ]
    headers = names if len(set(names)) == len(names) else [*keys, *fields]
    headers = [
        f"{header} (mean)" if _is_mean(name, sweep["points"][0]) else header
        for header, name in zip(headers, [*keys, *fields], strict=True)
    ]
    return Listing("Every point", headers, rows, text_columns=0)


def _cell(row: Row, name: str) -> str:
    if row[name] is None:
        return "none"
    low, high = _interval(row, name)
    is_sharp = high - low < 1e-4
    return figure(row[name], 4) + ("" if is_sharp else f" ({figure(low, 4)} to {figure(high, 4)})")


def _interval(row: Row, name: str) -> tuple[float, float]:
    """Without width where the point has none. A plan's gain has its own beside it."""
    for mark in "._":
        low, high = (row.get(f"{name}{mark}{end}") for end in ("low", "high"))
        if low is not None and high is not None:
            return low, high
    return row[name] or 0, row[name] or 0


def sweep_figures(sweep: dict[str, Any]) -> dict[str, Figure]:
    """Plotly figures, by title."""
    keys, fields, rows = sweep["keys"], _plotted(sweep), sweep["points"]
    if len(keys) == 2:
        return {_axis_label(name): _of_two_keys(keys, name, rows) for name in fields}
    charts: dict[str, list[str]] = {}
    for name in fields:
        shared = (title for title, names in _SHARED_AXES.items() if name in names)
        charts.setdefault(next(shared, _axis_label(name)), []).append(name)
    return {
        title: _curves(keys[0], title, [(_axis_label(name), name, rows) for name in names])
        for title, names in charts.items()
    }


def _of_two_keys(keys: list[str], name: str, rows: list[Row]) -> Figure:
    xs, ys = (list({str(row[key]): row[key] for row in rows}.values()) for key in keys)
    if min(len(xs), len(ys)) >= _SURFACE_FROM_VALUES and _are_numbers([*xs, *ys]):
        return _surface(keys, name, rows, sorted(xs), sorted(ys))
    along, across, levels = (*keys, ys)
    if (_are_numbers(ys), len(ys)) > (_are_numbers(xs), len(xs)):
        along, across, levels = keys[1], keys[0], xs
    series = [
        (f"{_axis_label(across)}: {level}", name, [row for row in rows if row[across] == level])
        for level in levels
    ]
    return _curves(along, _axis_label(name), series)


def _curves(key: str, title: str, series: list[tuple[str, str, list[Row]]]) -> Figure:
    data = []
    is_numeric = _are_numbers([row[key] for row in series[0][2]])
    for (label, name, rows), colour, dash in zip(series, cycle(LINES), cycle(_DASHES)):
        rows = sorted(rows, key=lambda row: row[key]) if is_numeric else rows
        trace = {
            "type": "scatter",
            "mode": "lines+markers" if is_numeric else "markers",
            "name": plain(label),
            "x": [row[key] if is_numeric else plain(row[key]) for row in rows],
            "y": [row[name] for row in rows],
            "line": {"color": colour, "dash": dash, "width": 2},
            "marker": {"color": colour, "size": 5 if is_numeric else 10},
        }
        if any(f"{name}.low" in row or f"{name}_low" in row for row in rows):
            spans = [(row[name] or 0, *_interval(row, name)) for row in rows]
            trace["error_y"] = {
                "array": [high - value for value, _, high in spans],
                "arrayminus": [value - low for value, low, _ in spans],
                "thickness": 1,
                "width": 0,
            }
        data.append(trace)
    frame = layout(plain(_axis_label(key)), plain(title))
    frame["xaxis"] |= {"type": "linear" if is_numeric else "category"}
    frame["yaxis"] |= {"rangemode": "tozero", "hoverformat": ".4~g"}
    frame["hoverlabel"] |= {"namelength": -1}
    return {"data": data, "layout": frame | {"hovermode": "x unified", "showlegend": len(data) > 1}}


def _surface(keys: list[str], name: str, rows: list[Row], xs: list[Any], ys: list[Any]) -> Figure:
    """Seen from above, as contours: unlike a perspective, they can be read off and printed."""
    values = {(row[keys[0]], row[keys[1]]): row[name] for row in rows}
    x_title, y_title = (plain(_axis_label(key)) for key in keys)
    trace = {
        "type": "contour",
        "x": xs,
        "y": ys,
        "z": [[values[x, y] for x in xs] for y in ys],
        "colorscale": colour_scale(RAMP),
        "reversescale": name.startswith(("reliability.", "metrics.")),  # darker is worse
        "contours": {"coloring": "heatmap", "showlabels": True, "labelfont": {"color": "white"}},
        "line": {"color": "white", "smoothing": 0},
        "hovertemplate": f"{x_title}: %{{x}}<br>{y_title}: %{{y}}<br>%{{z:.4~g}}<extra></extra>",
    }
    return {"data": [trace], "layout": layout(x_title, y_title) | {"showlegend": False}}


def _are_numbers(values: list[Any]) -> bool:
    return all(type(value) in (int, float) for value in values)


def _axis_label(name: str) -> str:
    """Other names stand as they are: they end in their unit."""
    return _LABELS.get(name, name)
