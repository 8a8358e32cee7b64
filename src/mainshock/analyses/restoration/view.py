"""How long the outage lasts, in plain words."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple, cast

from mainshock.analyses.restoration.charts import restoration_charts
from mainshock.analyses.restoration.outputs import RestorationSummary
from mainshock.core.wording import amount, count, figure, percent, some
from mainshock.display.chapter import (
    FOR_HOW_LONG,
    WHO_LOSES_WATER,
    Answer,
    Brief,
    Chapter,
    in_appendix,
)
from mainshock.display.listing import Listing, duration
from mainshock.display.map_layers import node_layer
from mainshock.display.ranges import crews_text
from mainshock.display.units import Units
from mainshock.recovery.settings import EMPIRICAL
from mainshock.results.model import Results
from mainshock.results.summary import ENDS

_OF_NETWORK_METHOD = ("sampled", "lost_service_days_interval")
_NOTICEABLE = 0.01


class _Sentence(NamedTuple):
    text: str
    is_essential: bool = False
    """Whether the first screen has it too."""
    sequel: str = ""
    """What follows it in the full answer alone."""


def view(restoration: RestorationSummary, results: Results, units: Units) -> Iterator[Chapter]:
    if "recovery" not in results.summary:
        yield _chapter(restoration, results, units)
        return
    links = ["restoration"]
    if restoration["method"] == "network":
        # Those figures are the recovery's own, so only Porter's, which lie beside them, are shown.
        shared = {key: value for key, value in restoration.items() if key not in _OF_NETWORK_METHOD}
        restoration = cast("RestorationSummary", shared | restoration["empirical"])
        curve, links = results.empirical_restoration, ["empirical_restoration"]
        results = replace(results, restoration=curve, empirical_restoration=None)
    why = (
        "Porter's curve knows only the breaks for the length of pipe, and not where they are, or "
        "the network's tanks and pumps."
    )
    if results.summary["recovery"]["basis"] == EMPIRICAL:
        why = (
            "The recovery uses this curve too, but this is at the expected damage, and not the "
            "median or mean of the outcomes."
        )
    chapter = _chapter(restoration, results, units)
    chapter = replace(chapter, layers=lambda _: (), template="chapter.html", links=links)
    yield in_appendix(chapter, "Porter's restoration curve", why)


def _chapter(restoration: RestorationSummary, results: Results, units: Units) -> Chapter:
    headline, sentences = _answer(restoration, units)
    brief = " ".join(each.text for each in sentences if each.is_essential)
    name, note = "Days without water", "The mean, by the network model of restoration."
    return Chapter(
        "restoration",
        "How service comes back",
        place=40,
        answers=[Answer(FOR_HOW_LONG, headline, [each.text + each.sequel for each in sentences])],
        briefs=[
            _who_loses_water(restoration),
            Brief(FOR_HOW_LONG, headline, brief, _rests_on(restoration, results.study)),
        ],
        listings=_zone_listings(restoration),
        charts=restoration_charts(results),
        layers=lambda base: node_layer(base, "days_without_water", name, figure, note),
        template="restoration/chapter.html",
        links=["restoration", "empirical_restoration", "restoration_samples"],
        method="Restoration: crews, lifelines and the empirical curve of Porter (2016).",
    )


def _who_loses_water(restoration: RestorationSummary) -> Brief:
    headline = f"{percent(1 - restoration['lowest_service']).capitalize()} of services"
    text = "That is at the worst moment, at the expected damage."
    if sampled := restoration.get("sampled", {}).get("initial_service"):
        high, low = (percent(1 - sampled[end]) for end in ENDS)
        text += f" In nine outcomes in ten, {low} to {high} lose it at first."
    rests_on = "The breaks for the length of pipe. Without a joined network, it can't say who."
    return Brief(WHO_LOSES_WATER, headline, text, rests_on)


def _rests_on(restoration: RestorationSummary, study: dict[str, Any]) -> str:
    keys = study["restoration"]
    parts = [f"The {restoration['method']} model", f"{figure(keys['repair_hours'])} hours a repair"]
    if restoration["estimated"]:
        parts.append(f"the number of {' and '.join(restoration['estimated'])} is estimated")
    lifelines = count(len(study["lifelines"]), "other lifeline")
    parts.append(
        f"{lifelines} can slow the crews" if study["lifelines"] else "no shortage of fuel or power"
    )
    return "; ".join(parts) + "."


def _answer(restoration: RestorationSummary, units: Units) -> tuple[str, list[_Sentence]]:
    never = f"{restoration['horizon_days']:,.0f} days"
    days, last = restoration["days_to_full_service"], restoration["days_to_last_repair"]
    outage, lost = 1 - restoration["initial_service"], restoration["lost_service_days"]
    services, basis = f"{figure(restoration['services'], 3)} services", "At the expected damage"
    if "services" in restoration["estimated"]:
        services = f"an estimated {services}"
    if restoration["method"] == "network":
        average = ", on average" if "sampled" in restoration else ""
        basis = f"By the network's {restoration['service_from']}{average}"
    if max(outage * restoration["services"], lost) < 0.5 and days is not None:
        text = (
            f"{basis}, not one of {services} loses water. The repairs take "
            f"{_duration(last, never)} with {_crews(restoration)}."
        )
        headline = "Hardly any loss of service" if outage else "No loss of service"
        return headline, [_Sentence(text, is_essential=True), *_ranges(restoration, never)]
    when, worst_day = "at first", restoration["lowest_service_day"]
    if 1 - restoration["lowest_service"] > outage + _NOTICEABLE:
        outage = 1 - restoration["lowest_service"]
        when = f"at the worst, on day {figure(worst_day, 3)}"
        if days is not None and days < worst_day:
            days = restoration["full_service_after_lowest_day"] or last
    loss = (
        f"{basis}, {percent(outage)} of {services} lose water {when}, and "
        f"{'at least ' if days is None else ''}{figure(lost)} service-days are lost, with "
        f"{_crews(restoration)}."
    )
    price = units.money(restoration["cost_per_service_day"], 4)
    cost = f" At {price} per service-day, the loss is {units.money(restoration['cost'])}."
    sentences = [_Sentence(loss, is_essential=True, sequel=cost)]
    sentences += _particulars(restoration, days, never)
    headline = f"Not restored within {never}"
    if days is not None:
        headline = f"About {amount(days, 'day')} to full service"
    return headline, [*sentences, *_ranges(restoration, never)]


def _particulars(
    restoration: RestorationSummary, days: float | None, never: str
) -> Iterator[_Sentence]:
    if extra := restoration.get("service_days_lost_to_lifelines"):
        yield _Sentence(
            f"Shortages of other lifelines account for {figure(extra)} of those service-days."
        )
    if zones := restoration.get("zones"):
        each = (
            f"{name} {_duration(z['days_to_full_service'], never)}" for name, z in zones.items()
        )
        yield _Sentence(f"The time to full service, by zone: {some(each)}.")
    last = restoration["days_to_last_repair"]
    if days and (last is None or last > days * (1 + _NOTICEABLE)):
        yield _Sentence(f"The last repair is after {_duration(last, never)}.", is_essential=True)
    if restoration["method"] == "network":
        lost = figure(restoration["empirical"]["lost_service_days"])
        yield _Sentence(f"The empirical model gives {lost} service-days at the expected damage.")


def _ranges(restoration: RestorationSummary, never: str) -> Iterator[_Sentence]:
    sampled = restoration.get("sampled")
    if not sampled or (mean := sampled["lost_service_days"]["mean"]) < 0.5:
        return
    low, high = (sampled["days_to_full_service"][end] for end in ENDS)
    if low is not None and high != 0:
        span = f"{figure(low)} to {_duration(high, never)}"
        text = f"In nine outcomes in ten, full service returns after {span}."
        yield _Sentence(text, is_essential=True)
        yield from map(_Sentence, _why_outside(restoration))
    if interval := restoration.get("lost_service_days_interval"):
        span = " to ".join(map(figure, interval))
        yield _Sentence(f"The mean loss has a 95% interval of {span} service-days.")
    else:
        text = f"Over all outcomes, the mean loss is {figure(mean)} service-days."
        yield _Sentence(text, is_essential=True)


def _why_outside(restoration: RestorationSummary) -> Iterator[str]:
    """Where the repairs at the expected damage end outside the samples' range."""
    days, sampled = restoration["days_to_last_repair"], restoration["sampled"]
    low, high = (sampled["days_to_last_repair"][end] for end in ENDS)
    hours = restoration.get("mean_repair_hours")
    if not hours or days is None or low is None or high is None:
        return
    if (days < low and hours["expected"] < hours["sampled"]) or (
        days > high and hours["expected"] > hours["sampled"]
    ):
        yield (
            f"In those outcomes a repair averages {figure(hours['sampled'])} hours, by Porter's "
            f"sampled times. At the expected damage it takes {figure(hours['expected'])}."
        )


def _duration(days: float | None, horizon: str) -> str:
    return f"over {horizon}" if days is None else amount(days, "day")


def _crews(restoration: RestorationSummary) -> str:
    return crews_text(restoration["crews"], "crews" in restoration["estimated"])


def _zone_listings(restoration: RestorationSummary) -> Iterator[Listing]:
    zones = restoration.get("zones") or restoration.get("empirical", {}).get("zones", {})
    rows = [
        [
            name,
            figure(zone["services"], 3),
            percent(zone["initial_service"]),
            duration(zone["days_to_full_service"], 2),
            figure(zone["lost_service_days"]),
        ]
        for name, zone in zones.items()
    ]
    headers = ["Zone", "Services", "Service at first", "Days to full service", "Service-days lost"]
    yield Listing("By zone, in the empirical model at the expected damage", headers, rows)
