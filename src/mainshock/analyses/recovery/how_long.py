"""For how long, in plain words."""

from collections.abc import Iterator
from typing import Any

from mainshock.analyses.recovery.assumptions import NO_RETURN
from mainshock.analyses.recovery.outputs import MeanAndRange, RecoverySummary
from mainshock.analyses.recovery.statements import (
    Statement,
    answer_and_brief,
    has_loss,
    is_nobody,
    may_lose,
)
from mainshock.core.wording import amount, count, figure, percent, some
from mainshock.display.chapter import FOR_HOW_LONG, Answer, Brief
from mainshock.display.clock import clock_times, present_time, spoken
from mainshock.display.ranges import crews_text, elapsed, elapsed_range, with_interval
from mainshock.display.units import Units
from mainshock.results.model import Results

_NOTICEABLE = 0.01
_ROUNDING = 1e-9
# From these shares up, a later outage and the tail of the loss are on the first screen.
_LIKELY, _HEAVY_TAIL = 0.05, 0.25
_WORTH_SAYING = 0.001


def for_how_long(recovery: RecoverySummary, results: Results, units: Units) -> tuple[Answer, Brief]:
    full, is_sampled = recovery["days_to_full_service"], recovery["samples"] > 1
    spread = elapsed_range(full["p5"], full["p95"])
    statements = [
        *_times(recovery),
        *_unrestored(recovery, results),
        *_later_outages(recovery),
        *_afterslip(recovery, results),
    ]
    if full["p50"] is None:
        within = f" within {recovery['horizon_days']:,.0f} days"
        headline = "Not restored" + ("" if NO_RETURN in _reasons(results) else within)
    elif full["p50"]:
        headline = f"About {elapsed(full['p50'])} to full service"
    else:
        is_unsure = is_sampled and full["mean"] != 0
        headline = f"Service {'probably ' if is_unsure else ''}stays above 99%"
        if not has_loss(recovery):
            headline = "Probably no outage" if may_lose(recovery, results) else "No outage"
        spread = spread and f"full service after {spread}"
    statements += _loss_and_cost(recovery, units)
    rests_on = _resources(recovery, results.study)
    if now := present_time(results):
        rests_on += " Times and losses count from now."
        if full["p50"]:
            (time,) = clock_times(now, [full["p50"]], to_the_hour=is_sampled)
            statements.insert(0, Statement(f"That is at about {spoken(time)}."))
    if any(each["day"] for each in results.summary.get("earthquakes", [])):
        rests_on += " Days count from the first earthquake."
    return answer_and_brief(FOR_HOW_LONG, headline, spread, statements, rests_on)


def _after(days: MeanAndRange) -> str:
    spread = elapsed_range(days["p5"], days["p95"])
    median = "not reached" if days["p50"] is None else f"after {elapsed(days['p50'])}"
    return f"{median} ({spread})" if spread else median


def _times(recovery: RecoverySummary) -> Iterator[Statement]:
    full, most = recovery["days_to_full_service"], recovery["days_to_90_percent"]
    median = "In the median outcome, " if recovery["samples"] > 1 else ""

    def in_median(clause: str) -> str:
        return f"{median}{clause}" if median else clause[0].upper() + clause[1:]

    if full["p50"] == 0:
        if not is_nobody(recovery, recovery["peak_loss"]["p50"]):
            yield Statement("The few customers without water wait for a repair.")
    elif most["p50"] == 0:
        spread = elapsed_range(most["p5"], most["p95"])
        text = in_median("service stays above 90%")
        text += f" (nine outcomes in ten: {spread} to 90%)." if spread else "."
        yield Statement(f"{text} Full service is 99%.")
    else:
        back = "" if most["p50"] is None else "reached "
        yield Statement(in_median(f"90% service is {back}{_after(most)}. Full service is 99%."))
    last = recovery["days_to_last_repair"]
    if last["p50"] is None:
        yield Statement(in_median("the repairs are not finished."), False)
    elif last["p50"]:
        is_awaited = full["p50"] == 0 and not is_nobody(recovery, recovery["peak_loss"]["p50"])
        yield Statement(in_median(f"the last repair is done {_after(last)}."), is_awaited)


def _afterslip(recovery: RecoverySummary, results: Results) -> Iterator[Statement]:
    has_afterslip = results.summary["damage"].get("by_cause", {}).get("afterslip")
    if has_afterslip and recovery["days_to_last_repair"]["p50"]:
        yield Statement("Afterslip breaks pipes across the fault again, long afterwards.")


def _reasons(results: Results) -> list[str]:
    samples = results.recovery_samples
    return [] if samples is None else sorted({*samples["unrestored"].dropna()} - {""})


def _unrestored(recovery: RecoverySummary, results: Results) -> Iterator[Statement]:
    if (chance := recovery["unrestored_probability"]) >= _WORTH_SAYING:
        where = f"In {percent(chance)} of outcomes, service" if chance < 1 - 1e-9 else "Service"
        why = f": {', or '.join(reasons)}" if (reasons := _reasons(results)) else ""
        yield Statement(f"{where} is not restored{why}.", chance >= _NOTICEABLE)


def _later_outages(recovery: RecoverySummary) -> Iterator[Statement]:
    if not (chance := recovery["later_outage_probability"]):
        return
    where = f"In {percent(chance)} of outcomes, service" if chance < 1 - 1e-9 else "Service"
    text, end = (
        f"{where} returns, and later falls below 99% again.",
        recovery["days_to_end_of_outages"],
    )
    if chance >= 0.5 and end["p50"] is not None:
        text += f" The last such dip ends {_after(end)}."
    elif chance >= _LIKELY and end["p95"]:
        text += f" In one in twenty, the last such dip ends after {elapsed(end['p95'])} or more."
    yield Statement(text, chance >= _LIKELY)


def _loss_and_cost(recovery: RecoverySummary, units: Units) -> Iterator[Statement]:
    loss, cost = recovery["lost_service_days"], recovery["cost"]
    if (loss["mean"] or 0) < _ROUNDING:
        return
    mean = "mean " if recovery["samples"] > 1 else ""
    at_least = "at least " if recovery["unrestored_probability"] >= _NOTICEABLE else ""
    lost = with_interval(
        amount(loss["mean"] or 0, "service-day"), loss["low"], loss["high"], figure
    )
    yield Statement(
        f"The {mean}loss is {at_least}{lost}. A service-day is one service without water for a day."
    )
    price = f"{units.money(recovery['cost_per_service_day'], 4)} per service-day"
    if "cost_per_person_day" in recovery:
        price = f"{units.money(recovery['cost_per_person_day'], 4)} per person-day"
    yield Statement(f"At {price}, the {mean}cost is {at_least}{units.money(cost['mean'] or 0)}.")
    if tail := recovery["tail_share"]:
        text = f"The worst 1% of outcomes give {percent(min(tail, 1))} of that mean."
        yield Statement(text, tail >= _HEAVY_TAIL)


def _resources(recovery: RecoverySummary, study: dict[str, Any]) -> str:
    crews = crews_text(recovery["crews"], "crews" in recovery["estimated"])
    lifelines = len(study["lifelines"])
    parts = [
        crews[0].upper() + crews[1:],
        f"{figure(study['restoration']['repair_hours'])} hours a repair",
        f"{count(lifelines, 'other lifeline')} can slow the recovery"
        if lifelines
        else "no shortage of fuel or power",
    ]
    if outages := recovery.get("assumed_outage_days"):
        parts.append(some(f"{name} out for {elapsed(days)}" for name, days in outages.items()))
    if recovery["samples"] == 1 and recovery["pool"] > 1:
        parts.append("one sampled outcome alone (recovery.samples)")
    return "; ".join(parts) + "."
