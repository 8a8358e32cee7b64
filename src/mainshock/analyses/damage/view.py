"""What breaks, in plain words."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from mainshock.analyses.damage.layers import damage_layers
from mainshock.analyses.damage.listings import damage_listings, likeliest_pipes
from mainshock.analyses.damage.outputs import DamageSummary
from mainshock.core.ranking import ranked_rows
from mainshock.core.wording import amount, figure, percent, some
from mainshock.damage.models import MODELS
from mainshock.display.chapter import NAMED, Answer, Brief, Chapter
from mainshock.display.units import Units
from mainshock.results.model import Results

_QUESTION = "What breaks?"
_NOTABLE = 0.01
_BREAKDOWNS = ("repairs_by_day", "repairs_by_cause", "repairs_by_material", "repairs_by_diameter")


def view(damage: DamageSummary, results: Results, units: Units) -> Iterator[Chapter]:
    headline, essentials, details = _answer(damage, results)
    chapter = Chapter(
        "damage",
        "What breaks",
        place=10,
        answers=[Answer(_QUESTION, headline, [*details, *_facilities(results)])],
        briefs=[Brief(_QUESTION, headline, " ".join(essentials), _rests_on(damage, results))],
        listings=damage_listings(results, units),
        layers=partial(damage_layers, results, units),
        template="damage/chapter.html",
        links=["pipes", "repairs_by_event", "repair_density_by_event", *_BREAKDOWNS, "facilities"],
        method="Damage: repair rates, ground failure, fault crossings and sequences as in Porter "
        "(2016); the ageing factor of Fragiadakis et al.",
    )
    yield replace(chapter, answers=(), briefs=()) if "response" in results.summary else chapter


def _answer(damage: DamageSummary, results: Results) -> tuple[str, list[str], list[str]]:
    """The headline, the sentences for the first screen, and all of them."""
    repairs = damage["expected_repairs"]
    leaks, breaks = damage["expected_leaks"], damage["expected_breaks"]
    if results.pipes is None or damage.get("is_observed"):
        given = [f"{amount(leaks, 'leak', 4)} and {amount(breaks, 'break', 4)}, as given."]
        return amount(repairs, "repair", 6), given, given
    if not repairs:
        unshaken = ["The pipes aren't shaken."]
        return "No repairs", unshaken, unshaken
    sampled, network = damage["sampled"]["repairs"], results.summary["network"]
    essentials = [
        f"Expect {amount(leaks, 'leak')} and {amount(breaks, 'break')}.",
        f"Nine outcomes in ten have {figure(sampled['p5'])} to {figure(sampled['p95'])} repairs.",
    ]
    details = [
        *essentials,
        f"Likeliest on pipes {some(likeliest_pipes(results.pipes).index[:NAMED])}.",
    ]
    if share := network["default_material_share"]:
        material = network.get("default_material", "the default")
        details.append(
            f"{percent(share).capitalize()} of the length has no known material, and is taken as "
            f"{material}."
        )
    causes = damage.get("by_cause", {})
    if len(causes) > 1:
        shares = (f"{cause.replace('_', ' ')} {figure(n)}" for cause, n in causes.items() if n)
        details.insert(1, f"By cause: {', '.join(shares)}.")
    else:
        details.append(
            "This is from shaking alone: liquefaction or other ground failure would add more."
        )
    return f"About {amount(repairs, 'repair')}", essentials, details


def _facilities(results: Results) -> Iterator[str]:
    if results.facilities is not None:
        table = ranked_rows(results.facilities, results.facilities["failure_probability"])
        each = table[["kind", "failure_probability"]].itertuples()
        named = (f"{kind} {name} ({percent(chance)})" for name, kind, chance in each)
        yield f"Chances of failing: {some(named, NAMED)}."


def _rests_on(damage: DamageSummary, results: Results) -> str:
    summary, keys = results.summary, results.study["damage"]
    if results.pipes is None or damage.get("is_observed"):
        return "The damage is as given."
    parts = [
        f"The {keys['rate']} repair rates of {MODELS[keys['model']].citation}, uncertain about "
        "threefold"
    ]
    if (share := summary["network"]["default_material_share"]) > _NOTABLE:
        parts.append(
            f"{percent(share)} of the length assumed to be {summary['network']['default_material']}"
        )
    if len(damage.get("by_cause", {})) < 2:
        parts.append("shaking alone, without ground failure")
    if "ageing_factor" in results.pipes and (top := results.pipes["ageing_factor"].max()) > 1:
        parts.append(f"aged pipes up to {figure(top)} times as weak")
    return "; ".join(parts) + "."
