"""Who loses pressure, in plain words."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import pandas as pd

from mainshock.analyses.reliability.view import cut_off_answer
from mainshock.analyses.service.listings import (
    fire_listings,
    likeliest_dry,
    likeliest_low_pressure,
    service_charts,
    service_listings,
)
from mainshock.analyses.service.outputs import ServiceSummary
from mainshock.core.ranking import ranked_rows
from mainshock.core.wording import count, figure, percent, some
from mainshock.display.chapter import (
    NAMED,
    WHO_LOSES_WATER,
    Answer,
    Brief,
    Chapter,
    ids_of,
    in_appendix,
)
from mainshock.display.map_layers import node_layer
from mainshock.display.units import Unit, Units
from mainshock.results.model import Results
from mainshock.results.summary import ENDS

_NOTABLE_SHARE = 0.01
_SKEWED = 2


def view(service: ServiceSummary, results: Results, units: Units) -> Iterator[Chapter]:
    name, note = "Chance of low pressure", "Of falling below the required pressure."
    chapter = Chapter(
        "service",
        "Who loses pressure",
        place=20,
        answers=[Answer("Who loses pressure?", *_answer(service, results, units))],
        briefs=_briefs(service, results, units),
        listings=service_listings(service, results, units),
        charts=service_charts(results.service_samples),
        layers=lambda base: node_layer(base, "low_pressure_probability", name, percent, note),
        template="service/chapter.html",
        links=["nodes", "tanks", "fires", "service_samples"],
        method="Pressures: EPANET under pressure-driven demand, with the openings of Farahmandfar "
        "and Piratla (2018) and Assad et al. (2019).",
    )
    fires = fire_listings(service, results.fires, units.flow)
    if "recovery" not in results.summary:
        yield replace(chapter, listings=chain(chapter.listings, fires))
        return
    why = (
        f"Serviceability is the demand met {_when_solved(results)}, with every leak and break "
        "running, while the recovery follows the shut-offs, the repairs and the tanks to the end."
    )
    if results.fire_flow is not None:
        chapter = replace(chapter, listings=chain(chapter.listings, fires))
    yield in_appendix(chapter, "Serviceability before any repair", why)
    if (
        results.fire_flow is None
        and results.fires is not None
        and service["serviceability"]["value"] is not None
    ):
        answer = _fire_answer(service, results.fires, _when_solved(results))
        yield Chapter("fires", "Fire flows", 55, answers=[answer], listings=fires, links=["fires"])


def _fire_answer(service: ServiceSummary, fires: pd.DataFrame, when: str) -> Answer:
    chances = ranked_rows(fires, -fires["met_probability"])["met_probability"]
    details = [f"That is {when}, with every leak and break running."]
    if service["samples"] > 1:
        headline = f"A chance of {percent(chances.iloc[0])} at node {chances.index[0]}"
        if len(chances) > 1:
            details.append(f"That is the lowest chance of {count(len(chances), 'fire flow')}.")
    else:
        unmet = chances.index[chances < 1]
        headline = f"Not at {ids_of('node', unmet)}" if len(unmet) else "Yes"
    return Answer("Are fire flows met?", headline, details, "The model's hydraulics.")


def _briefs(service: ServiceSummary, results: Results, units: Units) -> Iterator[Brief]:
    if (met := service["serviceability"]["value"]) is None or results.nodes is None:
        return
    when, short = _when_solved(results).capitalize(), 1 - service["fully_served"]["value"]
    text = f"{when}, {_roughly(short)} customers lack full pressure."
    if service["samples"] > 1:
        sampled = service["sampled"]["serviceability"]
        low, high = percent(1 - sampled["p95"]), percent(1 - sampled["p5"])
        text += f" In nine outcomes in ten, {low} to {high} of demand goes unmet."
    if (usual := 1 - service["undamaged"]["serviceability"]) > _NOTABLE_SHARE:
        text += f" Even undamaged, {percent(usual)} does."
    if reliability := results.summary.get("reliability"):
        cut_off = cut_off_answer(reliability, results.nodes)
        text += f" Cut off altogether: {cut_off.headline.lower()}."
    pressure = units.pressure.say(service["required_pressure_m"], 3)
    rests_on = (
        f"Breaks run until crews come; full service needs {pressure}; the model is calibrated."
    )
    headline = f"{percent(1 - met).capitalize()} of demand goes unmet"
    yield Brief(WHO_LOSES_WATER, headline, text, rests_on)


def _roughly(share: float) -> str:
    if share > 0.99:
        return "nearly all"
    return "hardly any" if share < 0.001 else f"{percent(share)} of"


def _when_solved(results: Results) -> str:
    hours, day = (
        results.summary["service"]["hours"],
        results.summary["damage"].get("counted_to_day"),
    )
    if not day:
        return f"over the first {figure(hours, 3)} hours" if hours else "just after the earthquake"
    span = f"over {figure(hours, 3)} hours " if hours else ""
    return f"{span}on day {day:g}, with no earlier damage repaired"


def _answer(service: ServiceSummary, results: Results, units: Units) -> tuple[str, list[str]]:
    index, sampled = service["serviceability"], service["sampled"]
    if index["value"] is None or results.nodes is None:
        return "Not known", ["The hydraulics didn't converge."]
    details = [
        f"That is the serviceability {_when_solved(results)}; undamaged, it is "
        f"{percent(service['undamaged']['serviceability'])}."
    ]
    if service["samples"] > 1:
        low, high = (percent(sampled["serviceability"][end]) for end in ENDS)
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
        if service["samples"] > 1:
            details.append(f"Pressure is likeliest to be too low at {some(worst[:NAMED])}.")
        else:
            details.append(f"Pressure is too low at {some(worst, NAMED)}.")
    details += _cautions(results, service, units.flow)
    return f"{percent(index['value']).capitalize()} of demand is met", details


def _cautions(results: Results, service: ServiceSummary, flow: Unit) -> Iterator[str]:
    if results.tanks is not None:
        tanks = likeliest_dry(results.tanks)
        sooner = tanks["dry_hours_p50"] < 0.9 * tanks["undamaged_dry_hours"].fillna(float("inf"))
        times = tanks["dry_hours_p50"][sooner]
        for name, time in [*times[times == 0][:1].items(), *times[times > 0][:1].items()]:
            how = "In the median outcome, tank" if service["samples"] > 1 else "Tank"
            rate = "" if service["hours"] else ", at its first rate of outflow"
            state = f"runs dry in {figure(time)} hours{rate}" if time else "is empty from the start"
            yield f"{how} {name} {state}."
    if results.fires is not None:
        chances = ranked_rows(results.fires, -results.fires["met_probability"])["met_probability"]
        each = (f"{node} ({percent(chance)})" for node, chance in chances.items())
        yield f"The chance that a fire flow is met, by node: {some(each, NAMED)}."
    siphoned, supply = service["negative_pressure_flow_m3_s"], service["supply_m3_s"]
    if siphoned > _NOTABLE_SHARE * supply:
        usual = service["undamaged"]["negative_pressure_flow_m3_s"]
        before = f" ({flow.say(usual)} even undamaged)" if usual > _NOTABLE_SHARE * siphoned else ""
        yield (
            f"{flow.say(siphoned)} passes nodes at negative pressure{before}. Air may get in "
            "there and stop it, and dirty water may too."
        )
    if service["unconverged"]:
        yield f"{count(service['unconverged'], 'sample')} didn't converge; the range allows for it."
