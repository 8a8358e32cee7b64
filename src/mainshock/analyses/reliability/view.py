"""Who is cut off, and which pipes matter, in plain words."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import pandas as pd

from mainshock.analyses.reliability.islands import ISLANDS_FIX, islands_cause
from mainshock.analyses.reliability.listings import (
    connection_listings,
    importance_listings,
    likeliest_cut_off,
    most_important,
)
from mainshock.analyses.reliability.outputs import ReliabilitySummary
from mainshock.core.wording import count, percent, small_percent, some
from mainshock.display.chapter import (
    NAMED,
    WHO_LOSES_WATER,
    Answer,
    Brief,
    Chapter,
    ids_of,
    in_appendix,
)
from mainshock.display.map_layers import BaseMap, MapLayer, node_layer, pipe_layer
from mainshock.display.ranges import with_range
from mainshock.display.units import Units
from mainshock.reliability.methods import UNSAMPLED
from mainshock.results.model import Results
from mainshock.results.summary import Interval


def view(reliability: ReliabilitySummary, results: Results, units: Units) -> Iterator[Chapter]:
    if results.nodes is None:
        return
    if reliability.get("is_withheld"):
        yield _withheld(reliability["stranded_share"], "recovery" in results.summary)
        return
    answer = cut_off_answer(reliability, results.nodes)
    cuts = "Any repair" if results.study["reliability"]["cut_by"] == "repair" else "Only a break"
    rests_on = f"{cuts} cuts a pipe. Pressures aren't solved, and more may lose them."
    text = " ".join(answer.details[:2])
    chapter = Chapter(
        "reliability",
        "Who is cut off",
        place=30,
        terminal_place=15,
        answers=[answer],
        briefs=[Brief(WHO_LOSES_WATER, f"{answer.headline} is cut off", text, rests_on)],
        listings=connection_listings(reliability, results, units),
        layers=_layers,
        template="reliability/chapter.html",
        links=["nodes", "pairs", "paths"],
        method="Connection: exact where the network allows, and otherwise sampled; paths after "
        "Fragiadakis et al., and cut sets after Li et al. (2022).",
    )
    why = (
        "Connectivity counts only paths to a source before any repair, so it misses a loss of "
        "pressure, tanks that run dry, and pipes that crews shut off."
    )
    if "recovery" in results.summary:
        chapter = in_appendix(chapter, "Connectivity: who is cut off", why)
    yield chapter
    if results.pipes is not None and results.cut_sets is not None:
        yield _importance(reliability, results, results.pipes, units)


def _importance(
    reliability: ReliabilitySummary, results: Results, pipes: pd.DataFrame, units: Units
) -> Chapter:
    answer = _importance_answer(reliability, pipes)
    chapter = Chapter(
        "importance",
        "Which pipes matter",
        place=80,
        answers=[answer],
        listings=importance_listings(reliability, results, units),
        template="reliability/importance.html",
        links=["pipes", "cut_sets", "cut_set_groups"],
    )
    if "recovery" not in results.summary:
        return chapter
    title = "Which pipes matter for connectivity"
    if results.summary["damage"].get("is_observed"):
        why = (
            "This ranks the damage by paths alone, and the work list ranks it by all lost service."
        )
        return in_appendix(chapter, title, why)
    return replace(chapter, title=title, answers=[replace(answer, question=f"{title}?")])


def _withheld(stranded_share: float, has_recovery: bool) -> Chapter:
    """The recovery then says who loses water, by Porter's curve."""
    details = [
        f"{islands_cause(stranded_share)} So its paths can't show who the earthquake cuts off, or "
        "which pipes matter.",
        ISLANDS_FIX,
    ]
    question = "Which pipes matter?" if has_recovery else "Who is cut off?"
    answer = Answer(question, "Not known", details, "How the inventory's pipes are joined.")
    brief = Brief(question, answer.headline, " ".join(details), answer.rests_on)
    return Chapter("reliability", question.removesuffix("?"), 30, answers=[answer], briefs=[brief])


def _layers(base: BaseMap) -> Iterator[MapLayer]:
    note = "The demand that would stay connected, on average, if this pipe alone could not fail."
    yield from pipe_layer(
        base, "connected_demand_gain", "Demand gained if sound", small_percent, note
    )
    assert base.nodes is not None
    base = replace(base, nodes=base.nodes.assign(cut_off=1 - base.nodes["connected_probability"]))
    note = "Of losing every path to a source."
    yield from node_layer(base, "cut_off", "Chance of being cut off", percent, note)


def cut_off_answer(reliability: ReliabilitySummary, nodes: pd.DataFrame) -> Answer:
    lost = 1 - reliability["demand_connected"]["value"]
    anyone = reliability["all_connected"]
    worst = likeliest_cut_off(nodes)["connected_probability"].head(NAMED)
    if worst.empty:
        detail = "Every customer keeps a path to a source."
        if anyone["low"] < 1 - 1e-12:
            samples = count(reliability["samples"], "sample")
            detail = (
                f"No customer lost every path to a source in {samples}; "
                f"the chance of it is below {percent(1 - anyone['low'])}."
            )
        return Answer("Who is cut off?", "Probably nobody", [detail, *_on_tanks(reliability)])
    bad = 1 - reliability["sampled"]["demand_connected"]["p5"]
    headline, at_most, tail = percent(lost), "", ""
    if reliability["node_method"] == "paths":
        least = percent(1 - reliability["demand_connected"]["high"])
        headline, at_most = " to ".join(dict.fromkeys([least, headline])), "at most "
    if bad > lost:
        tail = f"; in one outcome in twenty, {percent(bad)}{' or more' if bad < 1 else ''} does"
    named = (f"{name} ({at_most}{percent(1 - connected)})" for name, connected in worst.items())
    chance = Interval(value=1 - anyone["value"], low=1 - anyone["high"], high=1 - anyone["low"])
    return Answer(
        "Who is cut off?",
        f"{headline.capitalize()} of demand",
        [
            f"On average that much loses every path to a source{tail}.",
            f"The chance that anyone is cut off is {with_range(chance, reliability['method'])}.",
            f"Likeliest at nodes {', '.join(named)}.",
            *_by_source(reliability),
            *_on_tanks(reliability),
            "Others may stay connected and still lose pressure.",
        ],
    )


def mains_backed_by_tanks(reliability: ReliabilitySummary) -> int:
    return reliability["backed_by_tanks"]["count"] if "backed_by_tanks" in reliability else 0


def _on_tanks(reliability: ReliabilitySummary) -> Iterator[str]:
    if mains_backed_by_tanks(reliability):
        yield "Customers who reach only a tank count as connected, though it will run dry."


def _backed_by_tanks(reliability: ReliabilitySummary) -> Iterator[str]:
    if mains := mains_backed_by_tanks(reliability):
        named = some([*reliability["backed_by_tanks"]["pipes"]][:NAMED])
        yield (
            f"That counts tanks as sources. Only a tank backs up {count(mains, 'main')} "
            f"({'such as ' if mains > NAMED else ''}{named}), so customers lose supply once it "
            "has drained."
        )


def _by_source(reliability: ReliabilitySummary) -> Iterator[str]:
    for node, named in list(reliability.get("nodes", {}).items())[:NAMED]:
        each = (f"{name} ({percent(pair['value'])})" for name, pair in named["sources"].items())
        yield (
            f"Node {node} stays connected with a chance of {percent(named['any_source']['value'])}"
            f"{f'; to each source, {some(each)}' if len(named['sources']) > 1 else ''}."
        )
    if "pairs" in reliability and (worst := reliability["pairs"].get("worst")):
        yield (
            f"The weakest pair{'' if reliability['pairs']['is_every_customer'] else ' of those'} "
            f"is source {worst['source']} and node {worst['node']}, joined with a chance of "
            f"{with_range(worst, worst['method'])}."
        )


def _importance_answer(reliability: ReliabilitySummary, pipes: pd.DataFrame) -> Answer:
    answer = partial(Answer, "Which pipes matter?", rests_on="Connection alone, without pressures.")
    top = most_important(pipes)["connected_demand_gain"].head(NAMED)
    on_tanks = [*_backed_by_tanks(reliability)]
    if top.empty:
        detail = "No one pipe, if it could not fail, would keep more demand connected."
        headline = "Those that only a tank backs up" if on_tanks else "None alone"
        return answer(headline, [detail, *on_tanks])
    details = [
        f"If {top.index[0]} could not fail, {small_percent(top.iloc[0])} more of the demand would "
        "stay connected on average."
    ]
    if reliability["node_method"] not in UNSAMPLED:
        details.append("This ranking is from the samples; more of them would sharpen it.")
    cuts = reliability["cut_sets"]
    alone = f"{count(cuts['counts']['1'], 'pipe')} can isolate customers alone"
    if cuts["ignores_directions"]:
        alone = f"Even if every link worked both ways, {alone}"
    if "2" in cuts["counts"]:
        alone += f", and {count(cuts['counts']['2'], 'pair')} of pipes together"
    return answer(ids_of("Pipe", top.index), [*details, f"{alone}.", *on_tanks])
