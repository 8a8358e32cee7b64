"""What to repair first, in plain words."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from mainshock.analyses.reliability.listings import most_important
from mainshock.analyses.reliability.view import mains_backed_by_tanks
from mainshock.analyses.repair_order.listings import (
    MEASURE_NAMES,
    RULE_WORDS,
    order_charts,
    rule_listings,
    work_listings,
)
from mainshock.analyses.repair_order.outputs import RepairOrderSummary
from mainshock.core.wording import count, percent, some
from mainshock.damage.ticket_words import IN_PROGRESS
from mainshock.display.chapter import NAMED, Answer, Brief, Chapter, ids_of, in_appendix
from mainshock.display.listing import Listing
from mainshock.display.map_layers import BaseMap, MapLayer, Marks, Style
from mainshock.display.style import GREY, LINES
from mainshock.display.units import Units
from mainshock.restoration.priorities import (
    AS_LISTED,
    CONNECTED,
    LOST_SERVICE,
    MULTI_ATTRIBUTE,
    OF_KNOWN_DAMAGE,
)
from mainshock.results.model import Results
from mainshock.study.sections.repair_order import PROBABILITIES

_SAME_LOSS = 1e-9


def view(order: RepairOrderSummary, results: Results, units: Units) -> Iterator[Chapter]:
    if results.work_list is None:
        return
    why = _why_it_differs(order, results) if "recovery" in results.summary else ""
    answer = Answer("What to repair first?", *_answer(order, results, may_give_levels=not why))
    work, compared = [*work_listings(results)], [*rule_listings(order, results)]
    chapter = Chapter(
        "repair_order",
        "What to repair first",
        place=50,
        answers=[answer],
        briefs=_briefs(order, answer, results),
        listings=[*work, *compared],
        printed=_printed(work, compared, results),
        layers=partial(_layers, results.work_list),
        charts=order_charts(order, results.repair_curves),
        template="repair_order/chapter.html",
        links=["work_list", "crew_tasks", "repair_steps", "repair_sequences"],
        method="Order of repairs: a search from the repair index of Li et al. (2022).",
    )
    if order["measure"] == LOST_SERVICE:
        method = "Order of repairs: several rules are simulated, with those of Li et al. (2022)."
        chapter = replace(chapter, method=method)
    if why:
        orders = Chapter("rules", "", 50, listings=compared, charts=chapter.charts)
        yield in_appendix(orders, f"Orders of repair, by {MEASURE_NAMES[order['measure']]}", why)
        chapter = replace(chapter, listings=work, charts=())
    yield chapter


def _printed(work: list[Listing], compared: list[Listing], results: Results) -> list[Listing]:
    if "response" in results.summary:
        return work[:1]
    return [] if "restoration" in results.summary else [*work, *compared]


def _layers(work_list: pd.DataFrame, base: BaseMap) -> Iterator[MapLayer]:
    if "x" not in work_list or work_list.empty:
        return
    crews = work_list["crew"].str.partition(",")[0].replace("", "no crew")
    if crews.nunique() > len(LINES):
        crews[:] = "any crew"
    xy, codes = (
        base.geometry.in_metres(work_list[["x", "y"]].to_numpy()),
        pd.factorize(crews, True)[0],
    )
    by_pipe, ranks = np.zeros(len(base.pipes), dtype=np.int64), np.full(len(base.pipes), np.nan)
    rows = base.pipes.index.get_indexer(pd.Index(work_list["pipe"]))
    by_pipe[rows], ranks[rows] = codes + 1, work_list.index
    names = sorted(crews.unique())
    styles = [Style("No repair listed", GREY, 1)]
    styles += [
        Style(f"Pipe: {name}", colour, 4) for name, colour in zip(names, LINES, strict=False)
    ]
    marks = [
        Marks(Style(f"Repair: {name}", LINES[code], 10, "dot"), xy[codes == code])
        for code, name in enumerate(names)
    ]
    note = "By crew. Point at a pipe for its place in the order."
    yield MapLayer("Work list", note, False, styles, by_pipe, ranks, marks=marks, opens_map=True)


def _why_it_differs(order: RepairOrderSummary, results: Results) -> str:
    """Empty where its figures are the recovery's own, or aren't of customers without water."""
    if order["measure"] == LOST_SERVICE and "forecast" in results.summary.get("response", {}):
        return "This has only the damage reported so far, and the recovery adds the forecast."
    if order["measure"] not in OF_KNOWN_DAMAGE or _is_whole_recovery(order, results):
        return ""
    if order["sample"] is not None:
        return "This is one example outcome, and the recovery is over all outcomes."
    if order["measure"] == LOST_SERVICE:
        return "This takes all the damage up to one day as done on that day (reliability.day)."
    return "This measure changes only with each repair, and follows no tanks or shut-offs."


def _briefs(order: RepairOrderSummary, answer: Answer, results: Results) -> Iterator[Brief]:
    rests_on = (
        "One sampled outcome, to show the method: after an earthquake, give the damage found."
    )
    if _is_from_probabilities(order):
        rests_on = "Each pipe's probability of failure; no time for travel."
    elif order["sample"] is None and order["measure"] == LOST_SERVICE:
        rests_on = "The damage as found, with time to travel and to close valves."
    elif order["sample"] is None:
        rests_on = "The damage as found; no time for travel."
    text, reliability = answer.details[0], results.summary.get("reliability")
    if "recovery" in results.summary:
        text = " ".join([text, *_shut_offs(results.crew_tasks)])
    elif reliability and results.pipes is not None:
        if len(top := most_important(results.pipes).index[:NAMED]):
            text += f" Over all outcomes, those that matter most are {ids_of('pipe', top)}."
        if mains := mains_backed_by_tanks(reliability):
            text += f" Only a tank backs up {count(mains, 'main')}."
    yield Brief(answer.question, answer.headline, text, rests_on)


def _is_from_probabilities(order: RepairOrderSummary) -> bool:
    return order.get("start_from") == PROBABILITIES


def _answer(
    order: RepairOrderSummary, results: Results, may_give_levels: bool
) -> tuple[str, list[str]]:
    work_list, measure = results.work_list, MEASURE_NAMES[order["measure"]]
    assert work_list is not None
    outcome = "The damage" if order["sample"] is None else "One example outcome"
    if work_list.empty:
        if _is_from_probabilities(order):
            return "Nothing", ["No pipe has a chance of failure."]
        if results.facilities is not None:
            return "No pipe", [f"{outcome} has no leak or break. The list leaves out facilities."]
        return "Nothing", [f"{outcome} has no leak or break."]
    pipes, how = count(order["pipes"], "pipe"), _how_ordered(order)
    details = [
        f"{outcome} has {pipes} to repair{f', ordered {how}' if len(work_list) > 1 else ''}."
    ]
    if _is_from_probabilities(order):
        details = [f"From the probabilities of failure, the repairs of {pipes} are ordered {how}."]
    details += _shut_offs(results.crew_tasks)
    if may_give_levels and order["measure"] not in (CONNECTED, LOST_SERVICE) and "final" in order:
        details.append(
            f"The repairs take {measure} from {order['initial']:.3f} to {order['final']:.3f}; "
            f"undamaged, it is {order['undamaged']:.3f}."
        )
        if order["measure"] == MULTI_ATTRIBUTE and order["final"] > order["undamaged"] + 1e-9:
            details.append("It ends higher, because replaced pipes are new.")
    if len(work_list) > 1:
        details += _merits(order, "critical_file" in results.study.get("customers", {}))
    day = 0 if _is_whole_recovery(order, results) else _counted_to_day(results)
    start = f"day {day:g}" if day else "now" if "response" in results.summary else "the earthquake"
    details.append(f"The list's hours run from {start}.")
    if "ticket" not in work_list or not work_list["ticket"].any():
        return ids_of("Pipe", work_list["pipe"].drop_duplicates().head(NAMED)), details
    is_begun = work_list["status"] == IN_PROGRESS
    if is_begun.any() and order["measure"] == LOST_SERVICE:
        details.insert(1, f"Crews first finish {some(work_list['ticket'][is_begun], NAMED)}.")
        work_list = work_list if is_begun.all() else work_list[~is_begun]
    return ids_of("Ticket", work_list["ticket"].head(NAMED)), details


def _is_whole_recovery(order: RepairOrderSummary, results: Results) -> bool:
    """Whether the list is for all the damage that was found, each on its own day."""
    has_day = results.study["reliability"].get("day") is not None
    return order["measure"] == LOST_SERVICE and order["sample"] is None and not has_day


def _counted_to_day(results: Results) -> float:
    return float(results.summary.get("damage", {}).get("counted_to_day", 0))


def _how_ordered(order: RepairOrderSummary) -> str:
    how, measure = RULE_WORDS[order["rule"]][1], MEASURE_NAMES[order["measure"]]
    if order["measure"] in (CONNECTED, LOST_SERVICE):
        return how or "to restore the most customers soonest"
    return f"{how}, and measured by {measure}" if how else f"to raise {measure} soonest"


def _shut_offs(tasks: pd.DataFrame | None) -> Iterator[str]:
    """Those that come before any repair starts."""
    if tasks is not None:
        first = tasks["pipe"][(tasks["task"] == "shut off").cummin()].drop_duplicates()
        if len(first):
            yield f"Before any repair, shut off pipe{'s' * (len(first) > 1)} {some(first, NAMED)}."


def _merits(order: RepairOrderSummary, has_priority: bool) -> Iterator[str]:
    measure, is_simulated = MEASURE_NAMES[order["measure"]], order["measure"] == LOST_SERVICE
    if not order["loss"]:
        if is_simulated:
            yield "With this order, nobody loses water."
        else:
            yield (
                f"No order changes {measure}, so repairs that restore a supply come first, and "
                "then those that lose most water."
            )
        return
    if is_simulated:
        # The order of a file's rows is simulated too, but is no candidate.
        losses = [each["loss"] for rule, each in order["rules"].items() if rule != AS_LISTED]
        if order["loss"] <= min(losses) * (1 + _SAME_LOSS):
            weighted = ", with priority for critical customers" if has_priority else ""
            rules = count(len(losses), "rule")
            yield f"Of the {rules} simulated, none loses less service{weighted}."
            if order["rules"].get(AS_LISTED, order)["loss"] < order["loss"] * (1 - _SAME_LOSS):
                yield f'The order of your file loses less; set repair_order.rule to "{AS_LISTED}".'
        else:
            less = percent(1 - min(losses) / order["loss"])
            yield f"The best rule simulated loses {less} less service (repair_order.rule)."
    if order["gain_over_repair_index"] > _SAME_LOSS:
        less, what = (
            percent(order["gain_over_repair_index"]),
            "service" if is_simulated else measure,
        )
        yield f"This order loses {less} less {what} than Li's repair index would."
    if order["is_optimal"]:
        yield f"For {measure}, this order is optimal."
