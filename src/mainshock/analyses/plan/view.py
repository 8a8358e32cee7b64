"""What the budgets buy, in plain words."""

from collections.abc import Iterator
from functools import partial

from mainshock.analyses.plan.charts import plan_charts, plan_layers
from mainshock.analyses.plan.listings import OBJECTIVES, SHARES, gain_text, plan_listings, shown_as
from mainshock.analyses.plan.outputs import BudgetPlan, PlanSummary
from mainshock.core.wording import count, figure, money, percent
from mainshock.display.chapter import Answer, Brief, Chapter
from mainshock.display.units import Units
from mainshock.planning.settings import sense_of
from mainshock.results.model import Results

_NEARLY_ALL = 0.95


def view(summary: PlanSummary, results: Results, units: Units) -> Iterator[Chapter]:
    answer = Answer("What does the budget buy?", *_answer(summary, units))
    yield Chapter(
        "plan",
        "What the budget buys",
        place=70,
        answers=[answer],
        briefs=[
            Brief(answer.question, answer.headline, answer.details[0], _rests_on(results, units))
        ],
        listings=plan_listings(summary, results.plan, units),
        charts=plan_charts(summary, results),
        layers=partial(plan_layers, results.plan),
        template="plan/chapter.html",
        links=["plan", "plan_convergence"],
        method="Plans: the candidates and metrics of Farahmandfar and Piratla (2018) and Assad et "
        "al. (2019); integer programs by HiGHS, or a search on common random numbers.",
    )


def _rests_on(results: Results, units: Units) -> str:
    keys = results.study["plan"]
    rate = keys["replace_cost_per_mm_m"] * units.diameter.size * units.length.size
    cost = f"{figure(rate, 3)} per {units.diameter} of diameter and {units.length} of length"
    if keys["replace_cost_per_m"]:
        cost = "the study's table"
    text = f"New pipe is {keys['replacement_material']}; replacing costs {cost}."
    has_other_mean = "restoration" in results.summary and results.study["restoration"]["uncertain"]
    if keys["objective"] == "lost-service-days" and has_other_mean:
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


def _answer(summary: PlanSummary, units: Units) -> tuple[str, list[str]]:
    name, baseline, show = summary["objective"], summary["baseline"], shown_as(summary["objective"])
    plans = sorted(summary["plans"], key=lambda plan: -plan["budget"])
    details = []
    for plan in plans:
        interval = " with its 95% interval" if summary["samples"] and plan is plans[0] else ""
        spent = money(plan["budget"], 3)
        if plan["cost"] < _NEARLY_ALL * plan["budget"]:
            spent = f"Of {spent}, {money(plan['cost'], 3)}"
        details.append(
            plan["note"]
            or f"{spent} {_works(plan, units)}, and takes "
            f"{OBJECTIVES[name]} from {show(baseline)} to {show(plan['value'])}. The "
            f"gain{interval} is {gain_text(name, plan)}.{_pressure_change(summary, plan, units)}"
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
    start = 1 - baseline if name in SHARES else baseline
    is_loss = name in SHARES or sense_of(name) < 0
    verb = "lowers" if is_loss else "raises"
    change = f"by {percent(best['gain'] / start)}" if start > 0 else f"to {show(best['value'])}"
    outlay = best["budget"] if best["cost"] > _NEARLY_ALL * best["budget"] else best["cost"]
    return f"{money(outlay, 3)} {verb} {OBJECTIVES[name]} {change}", details
