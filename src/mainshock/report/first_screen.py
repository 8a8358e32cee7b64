"""The report's first screen: five answers in brief, each beside what it most depends on."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from mainshock.core.wording import count, figure, percent
from mainshock.damage.models import MODELS
from mainshock.display.units import units_of
from mainshock.report.answers import Answer
from mainshock.report.order_parts import is_from_probabilities
from mainshock.report.service_answer import when_solved
from mainshock.results.model import Results

_ROWS, _NOTABLE = 5, 0.01


@dataclass(frozen=True)
class Brief:
    section: str
    question: str
    headline: str
    text: str
    rests_on: str


def first_screen(results: Results, answers: dict[str, Answer]) -> list[Brief]:
    """An analysis that wasn't run makes room for one of the others."""
    found = [*_main(results, answers)]
    shown = {each.section for each in found} | {"reliability"} & {*answers}
    for name, answer in answers.items():
        if name not in shown and len(found) < _ROWS:
            text = " ".join(answer.details[:2])
            found.append(
                Brief(name, answer.question, answer.headline, text, _RESTS_ON.get(name, ""))
            )
    return found


_RESTS_ON = {
    "condition": "The log is complete in those years, and the future resembles them.",
    "criticality": "The weights of the factors, and their effect values.",
    "ageing": "The survival curves, and the weight given to robustness.",
    "importance": "Connection alone, without pressures.",
    "metrics": "Any repair cuts a pipe, and pipes fail independently.",
    "what_ifs": "The same samples for each, and the cost of a lost service-day.",
}


def _main(results: Results, answers: dict[str, Answer]) -> Iterator[Brief]:
    summary, study = results.summary, results.study
    if damage := answers.get("damage"):
        text = " ".join(each for each in damage.details if each.startswith(("Expect", "Nine")))
        yield Brief(
            "damage", damage.question, damage.headline, text or damage.details[0], _damage(results)
        )
    cut_off, service = answers.get("reliability"), answers.get("service")
    if service and (index := summary["service"]["serviceability"])["value"] is not None:
        found = summary["service"]
        when = when_solved(results).capitalize()
        text = (
            f"{when}, {_roughly(1 - found['fully_served']['value'])} customers lack full pressure."
        )
        if found["samples"] > 1:
            high, low = (1 - found["sampled"]["serviceability"][p] for p in ("p5", "p95"))
            text += (
                f" In nine outcomes in ten, {percent(low)} to {percent(high)} of demand goes unmet."
            )
        if (usual := 1 - found["undamaged"]["serviceability"]) > _NOTABLE:
            text += f" Even undamaged, {percent(usual)} does."
        if cut_off:
            text += f" Cut off altogether: {cut_off.headline.lower()}."
        pressure = units_of(results).pressure.say(found["required_pressure_m"], 3)
        rests_on = (
            f"Breaks run until crews come; full service needs {pressure}; the model is calibrated."
        )
        headline = f"{percent(1 - index['value']).capitalize()} of demand goes unmet"
        yield Brief("service", "Who loses water?", headline, text, rests_on)
    elif cut_off:
        cuts = "Any repair" if study["reliability"]["cut_by"] == "repair" else "Only a break"
        rests_on = f"{cuts} cuts a pipe. Pressures aren't solved, and more may lose them."
        yield Brief(
            "reliability",
            "Who loses water?",
            f"{cut_off.headline} is cut off",
            " ".join(cut_off.details[:2]),
            rests_on,
        )
    elif found := summary.get("restoration"):
        headline = f"{percent(1 - found['lowest_service']).capitalize()} of services"
        text = "That is at the worst moment, at the expected damage."
        if sampled := found.get("sampled", {}).get("initial_service"):
            low, high = (percent(1 - sampled[level]) for level in ("p95", "p5"))
            text += f" In nine outcomes in ten, {low} to {high} lose it at first."
        rests_on = "The breaks for the length of pipe. Without a joined network, it can't say who."
        yield Brief("restoration", "Who loses water?", headline, text, rests_on)
    if answer := answers.get("restoration"):
        text = " ".join(
            [
                answer.details[0].partition(" At ")[0],
                *(d for d in answer.details if d.startswith(("In nine", "The last", "Over all"))),
            ]
        )
        yield Brief(
            "restoration",
            answer.question,
            answer.headline,
            text,
            _restoration(summary["restoration"], study),
        )
    if answer := answers.get("repair_order"):
        is_sampled = summary["repair_order"]["sample"] is not None
        rests_on = (
            "One sampled outcome, to show the method: after an earthquake, give the damage found."
        )
        if not is_sampled:
            rests_on = "The damage as found; no time for travel."
        if is_from_probabilities(summary["repair_order"]):
            rests_on = "Each pipe's probability of failure; no time for travel."
        text = " ".join(answer.details[:1])
        if (important := answers.get("importance")) and important.headline.startswith("Pipe"):
            text += f" Over all outcomes, those that matter most are p{important.headline[1:]}."
        if mains := summary.get("reliability", {}).get("backed_by_tanks", {}).get("count"):
            text += f" Only a tank backs up {count(mains, 'main')}."
        yield Brief("repair_order", answer.question, answer.headline, text, rests_on)
    if answer := answers.get("plan"):
        keys = study["plan"]
        units = units_of(results)
        rate = keys["replace_cost_per_mm_m"] * units.diameter.size * units.length.size
        cost = (
            "the study's table"
            if keys["replace_cost_per_m"]
            else f"{figure(rate, 3)} per {units.diameter} of diameter and {units.length} of length"
        )
        rests_on = f"New pipe is {keys['replacement_material']}; replacing costs {cost}."
        has_other_mean = "restoration" in summary and study["restoration"]["uncertain"]
        if keys["objective"] == "lost-service-days" and has_other_mean:
            rests_on += " Only the damage varies here, so this mean differs from the one above."
        yield Brief("plan", answer.question, answer.headline, answer.details[0], rests_on)


def _roughly(share: float) -> str:
    return (
        "nearly all" if share > 0.99 else "hardly any" if share < 0.001 else f"{percent(share)} of"
    )


def _damage(results: Results) -> str:
    summary, keys = results.summary, results.study["damage"]
    if results.pipes is None or summary["damage"].get("is_observed"):
        return "The damage is as given."
    parts = [
        f"The {keys['rate']} repair rates of {MODELS[keys['model']].citation}, uncertain about "
        "threefold"
    ]
    if (share := summary["network"]["default_material_share"]) > _NOTABLE:
        parts.append(
            f"{percent(share)} of the length assumed to be {summary['network']['default_material']}"
        )
    if len(summary["damage"].get("by_cause", {})) < 2:
        parts.append("shaking alone, without ground failure")
    if "ageing_factor" in results.pipes and (top := results.pipes["ageing_factor"].max()) > 1:
        parts.append(f"aged pipes up to {figure(top)} times as weak")
    return "; ".join(parts) + "."


def _restoration(found: dict[str, Any], study: dict[str, Any]) -> str:
    keys = study["restoration"]
    parts = [f"The {found['method']} model", f"{figure(keys['repair_hours'])} hours a repair"]
    if found["estimated"]:
        parts.append(f"the number of {' and '.join(found['estimated'])} is estimated")
    lifelines = count(len(study["lifelines"]), "other lifeline")
    parts.append(
        f"{lifelines} can slow the crews" if study["lifelines"] else "no shortage of fuel or power"
    )
    return "; ".join(parts) + "."
