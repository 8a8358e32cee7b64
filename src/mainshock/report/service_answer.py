"""Who loses pressure, in plain words."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from mainshock.core.ranking import ranked_rows
from mainshock.core.wording import count, figure, percent, some
from mainshock.display.units import units_of
from mainshock.results.model import Results

_NAMED = 3
_NOTABLE_SHARE = 0.01
_SKEWED = 2


def likeliest_low_pressure(nodes: pd.DataFrame) -> pd.DataFrame:
    at_risk = nodes[(nodes["low_pressure_probability"] > 0) & nodes["served_share"].notna()]
    return ranked_rows(at_risk, at_risk["low_pressure_probability"], at_risk["demand_m3_s"])


def likeliest_dry(tanks: pd.DataFrame) -> pd.DataFrame:
    return ranked_rows(tanks, -tanks["dry_hours_p50"], -tanks["dry_hours_p5"])


def when_solved(results: Results) -> str:
    hours, day = (
        results.summary["service"]["hours"],
        results.summary["damage"].get("counted_to_day"),
    )
    if not day:
        return f"over the first {figure(hours, 3)} hours" if hours else "just after the earthquake"
    span = f"over {figure(hours, 3)} hours " * bool(hours)
    return f"{span}on day {day:g}, with no earlier damage repaired"


def service_answer(results: Results) -> tuple[str, list[str]]:
    """The headline and the details."""
    service, units = results.summary["service"], units_of(results)
    index, sampled = service["serviceability"], service["sampled"]
    if index["value"] is None or results.nodes is None:
        return "Not known", ["The hydraulics didn't converge."]
    details = [
        f"That is the serviceability {when_solved(results)}; undamaged, it is "
        f"{percent(service['undamaged']['serviceability'])}."
    ]
    if service["samples"] > 1:
        low, high = (percent(sampled["serviceability"][level]) for level in ("p5", "p95"))
        details.append(
            f"It is a mean (95% interval: {percent(index['low'])} to {percent(index['high'])}); "
            f"nine outcomes in ten give {low} to {high}."
        )
    details.append(
        f"{percent(service['fully_served']['value']).capitalize()} of customers are fully served, "
        f"with {units.pressure.say(service['required_pressure_m'], 3)} of pressure. Leaks and "
        f"breaks lose {units.flow.say(service['water_lost_m3_s'])}."
    )
    median = sampled["water_lost_m3_s"]["p50"]
    if service["water_lost_m3_s"] > _SKEWED * median:
        details[-1] += f" A few outcomes raise that mean; the median is {units.flow.say(median)}."
    if len(worst := likeliest_low_pressure(results.nodes).index):
        details.append(
            f"Pressure is {'likeliest to be ' * (service['samples'] > 1)}too low at "
            f"{some(worst, _NAMED) if service['samples'] == 1 else some(worst[:_NAMED])}."
        )
    return f"{percent(index['value']).capitalize()} of demand is met", [
        *details,
        *_cautions(results, service),
    ]


def _cautions(results: Results, service: dict[str, Any]) -> Iterator[str]:
    if results.tanks is not None:
        tanks = likeliest_dry(results.tanks)
        sooner = tanks["dry_hours_p50"] < 0.9 * tanks["undamaged_dry_hours"].fillna(float("inf"))
        times = tanks["dry_hours_p50"][sooner]
        for name, time in [*times[times == 0][:1].items(), *times[times > 0][:1].items()]:
            how = "In the median outcome, " * (service["samples"] > 1)
            how += "tank" if how else "Tank"
            rate = "" if service["hours"] else ", at its first rate of outflow"
            fate = f"runs dry in {figure(time)} hours{rate}" if time else "is empty from the start"
            yield f"{how} {name} {fate}."
    if results.fires is not None:
        chances = ranked_rows(results.fires, -results.fires["met_probability"])["met_probability"]
        each = (f"{node} ({percent(chance)})" for node, chance in chances.items())
        yield f"The chance that a fire flow is met, by node: {some(each, _NAMED)}."
    siphoned, supply = service["negative_pressure_flow_m3_s"], service["supply_m3_s"]
    if siphoned > _NOTABLE_SHARE * supply:
        flow, usual = units_of(results).flow, service["undamaged"]["negative_pressure_flow_m3_s"]
        before = f" ({flow.say(usual)} even undamaged)" if usual > _NOTABLE_SHARE * siphoned else ""
        yield (
            f"{flow.say(siphoned)} passes nodes at negative pressure{before}. Air may get in "
            "there and stop it, and dirty water may too."
        )
    if service["unconverged"]:
        yield f"{count(service['unconverged'], 'sample')} didn't converge; the range allows for it."
