"""What the budgets buy, in plain words."""

from collections.abc import Iterator
from functools import partial
from itertools import chain

from mainshock.analyses.plan.charts import plan_charts, plan_layers
from mainshock.analyses.plan.listings import (
    OBJECTIVES,
    OWN_MEASURES,
    SHARES,
    gain_text,
    initial_loss,
    plans_listing,
    relative_gain_text,
    service_listing,
    shown_as,
    work_listings,
)
from mainshock.analyses.plan.outputs import BudgetPlan, PlanSummary
from mainshock.core.wording import count, percent
from mainshock.display.chapter import Answer, Brief, Chapter, in_appendix
from mainshock.display.units import Units
from mainshock.planning.settings import sense_of
from mainshock.results.model import Results

_NEARLY_ALL = 0.95


def view(summary: PlanSummary, results: Results, units: Units) -> Iterator[Chapter]:
    # Beside the recovery, another measure of loss is given only as a share, and by its name.
    has_recovery = "recovery" in results.summary
    is_relative = has_recovery and summary["objective"] in OWN_MEASURES
    answer = Answer("What does the budget buy?", *_answer(summary, units, is_relative))
    is_withheld = results.summary.get("reliability", {}).get("is_withheld", False)
    plans = [plans_listing(summary, units, is_relative)]
    service = [service_listing(summary, units, is_withheld)]
    works = work_listings(results.plan, units)
    yield Chapter(
        "plan",
        "What the budget buys",
        place=70,
        answers=[answer],
        briefs=[
            Brief(answer.question, answer.headline, answer.details[0], _rests_on(results, units))
        ],
        listings=chain(plans, [] if has_recovery else service, works),
        charts=plan_charts(summary, results, units, is_relative),
        layers=partial(plan_layers, results.plan),
        template="plan/chapter.html",
        links=["plan", "plan_convergence"],
        method="Plans: the candidates and metrics of Farahmandfar and Piratla (2018) and Assad et "
        "al. (2019); integer programs by HiGHS, or a search on common random numbers.",
    )
    if has_recovery:
        in_full = [plans_listing(summary, units)] if is_relative else []
        why = (
            "A search tries many plans, so it scores them by quicker measures: Porter's curve for "
            "lost service-days, and paths or pressures before any repair."
        )
        chapter = Chapter("plan_measures", "", 70, listings=[*in_full, *service])
        yield in_appendix(chapter, "The plans, by the papers' measures", why)


def _rests_on(results: Results, units: Units) -> str:
    keys = results.study["plan"]
    rate = keys["replace_cost_per_mm_m"] * units.diameter.size * units.length.size
    cost = f"{units.money(rate, 3)} per {units.diameter} of diameter and {units.length} of length"
    if keys["replace_cost_per_m"]:
        cost = "the study's table"
    text = f"New pipe is {keys['replacement_material']}; replacing costs {cost}."
    has_other_mean = "restoration" in results.summary and results.study["restoration"]["uncertain"]
    if "recovery" in results.summary:
        if keys["objective"] in OWN_MEASURES:
            text += " The gain isn't by the recovery."
    elif keys["objective"] == "lost-service-days" and has_other_mean:
        text += " Only the damage varies here, so this mean differs from the one above."
    return text


def _works(plan: BudgetPlan, units: Units) -> str:
    return " and ".join(
        f"{verb} {count(totals['pipes'], 'pipe')} ({units.distance.say(totals['length_m'] / 1000)})"
        for verb, totals in (("replaces", plan["replaced"]), ("adds", plan["added"]))
        if totals["pipes"]
    )


def _pressure_change(summary: PlanSummary, plan: BudgetPlan, units: Units) -> str:
    before, after = summary.get("baseline_mean_pressure_m"), plan.get("mean_pressure_m")
    if before is None or after is None:
        return ""
    was, becomes = units.pressure.say(before, 3), units.pressure.say(after, 3)
    return f" Mean pressure without damage goes from {was} to {becomes}." if was != becomes else ""


def _effect(summary: PlanSummary, plan: BudgetPlan, has_interval: bool, is_relative: bool) -> str:
    name, show = summary["objective"], shown_as(summary["objective"])
    if is_relative:
        fall = relative_gain_text(summary, plan, "95% interval: ")
        return f"The fall in {OWN_MEASURES[name]} is {fall}."
    interval = " with its 95% interval" if has_interval else ""
    return (
        f"That takes {OBJECTIVES[name]} from {show(summary['baseline'])} to {show(plan['value'])}. "
        f"The gain{interval} is {gain_text(name, plan)}."
    )


def _answer(summary: PlanSummary, units: Units, is_relative: bool) -> tuple[str, list[str]]:
    name, show = summary["objective"], shown_as(summary["objective"])
    plans = sorted(summary["plans"], key=lambda plan: -plan["budget"])
    details = []
    for plan in plans:
        has_interval = bool(summary["samples"]) and plan is plans[0]
        spent = units.money(plan["budget"], 3)
        if plan["cost"] < _NEARLY_ALL * plan["budget"]:
            spent = f"Of {spent}, {units.money(plan['cost'], 3)}"
        details.append(
            plan["note"]
            or f"{spent} {_works(plan, units)}. {_effect(summary, plan, has_interval, is_relative)}"
            f"{_pressure_change(summary, plan, units)}"
        )
    best = plans[0]
    if best["note"]:
        return "Nothing", details
    if best["bound"] is not None:
        basis = ", at today's criticality" if name == "multi-attribute" else ""
        gap = abs(best["bound"] - best["value"]) / (abs(best["gain"]) or 1)
        details.append(
            f"No plan gains {percent(max(gap, 1e-4))} more for that budget; that is proven{basis}."
        )
    if (best["gain_low"] or 0) <= 0:
        return "No sure gain", details
    start = initial_loss(summary)
    is_loss = name in SHARES or sense_of(name) < 0
    verb = "lowers" if is_loss else "raises"
    change = f"by {percent(best['gain'] / start)}" if start > 0 else f"to {show(best['value'])}"
    outlay = best["budget"] if best["cost"] > _NEARLY_ALL * best["budget"] else best["cost"]
    measure = (OWN_MEASURES if is_relative else OBJECTIVES)[name]
    return f"{units.money(outlay, 3)} {verb} {measure} {change}", details
