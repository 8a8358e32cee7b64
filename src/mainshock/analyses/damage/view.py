"""What breaks, in plain words."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from mainshock.analyses.damage.layers import damage_layers
from mainshock.analyses.damage.listings import damage_listings, likeliest_pipes
from mainshock.analyses.damage.outputs import DamageSummary
from mainshock.analyses.shared.ground_caveat import ground_caveat
from mainshock.core.ranking import ranked_rows
from mainshock.core.wording import amount, figure, percent, some
from mainshock.damage.models import MODELS
from mainshock.damage.vulnerability import SHAKING
from mainshock.display.chapter import NAMED, Answer, Brief, Chapter
from mainshock.display.units import Units
from mainshock.hazard.events import NO_LIQUEFACTION, ROCK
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
    assumed = _assumed_ground(damage, results)
    # The annual risk comes first and says the same. Without rock, the last column says enough.
    if ROCK in assumed and "risk" not in results.summary:
        essentials += ground_caveat(assumed)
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
    if np.count_nonzero([*causes.values()]) > 1:
        shares = (f"{cause.replace('_', ' ')} {figure(n)}" for cause, n in causes.items() if n)
        details.insert(1, f"By cause: {', '.join(shares)}.")
    if NO_LIQUEFACTION in assumed and ROCK not in assumed:
        alone = "" if _has_other_causes(damage) else "This is from shaking alone. "
        details.append(f"{alone}No liquefaction is counted, and it can give ten times the repairs.")
    return f"About {amount(repairs, 'repair')}", essentials, details


def _has_other_causes(damage: DamageSummary) -> bool:
    return any(n for cause, n in damage.get("by_cause", {}).items() if cause != SHAKING)


def _assumed_ground(damage: DamageSummary, results: Results) -> list[str]:
    """For the strongest earthquake. Results of the first release don't record it."""
    strongest = max(results.summary["earthquakes"], key=lambda each: each.get("mean_pgv_cm_s", 0))
    unrecorded = [NO_LIQUEFACTION] * (not _has_other_causes(damage) and "risk" not in results.study)
    return list(strongest.get("assumed_ground", unrecorded))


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
    assumed = _assumed_ground(damage, results)
    if ROCK in assumed:
        parts.append("the ground assumed to be rock")
    if not _has_other_causes(damage):
        parts.append("shaking alone, without liquefaction or other ground failure")
    elif NO_LIQUEFACTION in assumed:
        parts.append("the ground assumed not to liquefy")
    if "ageing_factor" in results.pipes and (top := results.pipes["ageing_factor"].max()) > 1:
        parts.append(f"aged pipes up to {figure(top)} times as weak")
    return "; ".join(parts) + "."
