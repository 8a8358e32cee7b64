"""What would shorten the outage, in plain words."""

from collections.abc import Callable, Iterator

from mainshock.analyses.what_ifs.outputs import WhatIfSummary
from mainshock.core.wording import amount, figure, percent
from mainshock.display.chapter import NAMED, Answer, Brief, Chapter
from mainshock.display.charts import fitted_to_outage, several_curves, with_aftershocks
from mainshock.display.listing import Listing, duration, listing_of, shade_of
from mainshock.display.ranges import with_interval
from mainshock.display.style import Figure
from mainshock.display.units import Units
from mainshock.results.model import Results
from mainshock.results.summary import Interval

_QUESTION = "What would shorten it?"
_MOVED = 0.02
_NIL = 0.001  # of the baseline's loss

_Ranked = list[tuple[str, WhatIfSummary]]


def view(what_ifs: dict[str, WhatIfSummary], results: Results, units: Units) -> Iterator[Chapter]:
    (_, baseline), *others = what_ifs.items()
    ranked = sorted(
        others, key=lambda pair: (-pair[1]["mean_service_days_saved"]["value"], pair[0])
    )
    # Stored results of the first release have no recovery, and nor has a comparison with them.
    by_recovery = "mean_lost_service_days" in baseline
    nil = max(_NIL * baseline.get("mean_lost_service_days", baseline["lost_service_days"]), 1e-9)
    headline = _headline(ranked, nil)
    details = [_saving(name, what_if, units) for name, what_if in ranked]
    details += _goals_moved(results)
    rests_on = "The same samples for each, and the cost of a lost service-day."
    briefs = []
    if by_recovery:
        rests_on = "The recovery with each change. What the change costs is left out."
        briefs = [Brief(_QUESTION, headline, " ".join(_in_brief(ranked, nil, units)), rests_on)]
    elif "recovery" in results.summary:
        details.insert(0, "These savings are by the restoration model, and not by the recovery.")
    yield Chapter(
        "what_ifs",
        "What would shorten it",
        place=60,
        terminal_place=75,
        answers=[Answer(_QUESTION, headline, details, rests_on)],
        briefs=briefs,
        listings=[_side_by_side(what_ifs, by_recovery, units), *_goal_listings(results)],
        charts=_charts(results, by_recovery),
        template="chapter.html" if by_recovery else "what_ifs/chapter.html",
        links=["what_ifs", "what_if_recovery", "what_if_goals"],
    )


def _is_sure(saved: Interval, nil: float) -> bool:
    return saved["value"] > nil and (saved["low"] or 0) > 0


def _headline(ranked: _Ranked, nil: float) -> str:
    savings = {name: what_if["mean_service_days_saved"] for name, what_if in ranked}
    sure = [name for name, saved in savings.items() if _is_sure(saved, nil)]
    if not sure:
        may_help = any(saved["value"] > nil for saved in savings.values())
        return "No sure saving" if may_help else "None of these"
    if len(ranked) == 1:
        return sure[0]
    return f"{sure[0]} {'saves most' if sure[0] == ranked[0][0] else 'is a sure saving'}"


def _saving(name: str, what_if: WhatIfSummary, units: Units) -> str:
    saved, money = what_if["mean_service_days_saved"], what_if["mean_money_saved"]["value"]
    value, low, high = saved["value"], saved["low"], saved["high"]
    average = " on average" if low != high else ""
    if figure(value) == "0":
        text = with_interval("saves nothing", low, high, figure)
    elif value > 0:
        days = with_interval(f"{amount(value, 'service-day')}{average}", low, high, figure)
        text = f"saves {days}, worth {units.money(money)}"
    else:
        days = f"{amount(-value, 'lost service-day')}{average}"
        days = with_interval(days, high and -high, low and -low, figure)
        text = f"adds {days}, at a cost of {units.money(-money)}"
    return f"{name}: {text}. {what_if.get('caveat', '')}".strip()


def _in_brief(ranked: _Ranked, nil: float, units: Units) -> Iterator[str]:
    """The best few, and every one that has a caveat."""
    shown = [pair for place, pair in enumerate(ranked) if place < NAMED or "caveat" in pair[1]]
    if any(_is_sampled(what_if["mean_service_days_saved"]) for _, what_if in shown):
        yield "Savings are means."
    for name, what_if in shown:
        saved, money = what_if["mean_service_days_saved"], what_if["mean_money_saved"]["value"]
        if _is_sure(saved, nil):
            text = f"{amount(saved['value'], 'service-day')}, or {units.money(money)}"
        elif saved["value"] < -nil and saved["high"] is not None and saved["high"] < 0:
            text = f"adds {amount(-saved['value'], 'lost service-day')}"
        else:
            text = "no sure saving" if abs(saved["value"]) > nil else "no saving"
        yield f"{name}: {text}. {what_if.get('caveat', '')}".strip()
    if rest := len(ranked) - len(shown):
        yield f"The chapter has {rest:,} more."


def _is_sampled(saved: Interval) -> bool:
    return saved["low"] != saved["high"]


def _side_by_side(what_ifs: dict[str, WhatIfSummary], by_recovery: bool, units: Units) -> Listing:
    def column(show: Callable[[WhatIfSummary], str]) -> list[str]:
        return [*map(show, what_ifs.values())]

    columns = {
        "What if": [*what_ifs],
        "Repairs": column(lambda each: figure(each["expected_repairs"], 3)),
    }
    if by_recovery:
        columns |= {
            "Median loss at the worst": column(lambda each: percent(each["median_peak_loss"])),
            "Median days to full service": column(
                lambda each: duration(each["median_days_to_full_service"], 2)
            ),
            "Mean service-days lost": column(lambda each: figure(each["mean_lost_service_days"])),
        }
    else:
        columns |= {
            "Days to full service": column(lambda each: duration(each["days_to_full_service"], 2)),
            "Service-days lost": column(lambda each: figure(each["lost_service_days"], 3)),
            "Saved": column(lambda each: figure(each["service_days_saved"])),
        }
    currency = f" ({units.currency})" if units.currency else ""
    columns |= {
        "Mean saved": column(lambda each: _cell(each["mean_service_days_saved"])),
        f"Mean money saved{currency}": column(lambda each: _cell(each["mean_money_saved"])),
    }
    return listing_of("Side by side", columns)


def _goals_moved(results: Results) -> Iterator[str]:
    """For each what-if, the goal whose chance it moves most."""
    if results.what_if_goals is None:
        return
    for name, goals in results.what_if_goals.groupby(level=0, sort=False):
        changes = goals["met_probability_change"].fillna(0).abs()
        if changes.max() >= _MOVED:
            goal = goals.iloc[int(changes.argmax())]
            after, before = goal["met_probability"], goal["met_probability_change"]
            before = round(after - before, 9)
            yield f'{name} moves "{goal["goal"]}" from {percent(before)} to {percent(after)}.'


def _goal_listings(results: Results) -> Iterator[Listing]:
    if results.what_if_goals is None:
        return
    table = results.what_if_goals.dropna(subset="met_probability")
    goals, shades = [*table["goal"].unique()], {}
    columns = {"Goal": goals}
    for column, (name, rows) in enumerate(table.groupby(level=0, sort=False), start=1):
        cells = [""] * len(goals)
        for goal, chance, days in rows[["goal", "met_probability", "days_to_meet_p50"]].to_numpy():
            cells[goals.index(goal)] = f"{percent(chance)} ({duration(days, 2)})"
            shades[goals.index(goal), column] = shade_of(chance)
        columns[f"{name} "] = cells
    title = "The chance of meeting each goal (and the median days until it is met)"
    yield listing_of(title, columns, shades=shades)


def _cell(estimate: Interval) -> str:
    ends = estimate["value"], estimate["low"], estimate["high"]
    value, low, high = ("unknown" if end is None else figure(end) for end in ends)
    return value if low == high != "unknown" else f"{value} ({low} to {high})"


def _charts(results: Results, by_recovery: bool) -> Iterator[tuple[str, Figure]]:
    if (table := results.what_if_recovery if by_recovery else results.what_if_curves) is None:
        return
    groups, earthquakes = table.groupby(level=0, sort=False), results.summary.get("earthquakes", [])
    curves = {str(name): rows.set_index("day")["service"] for name, rows in groups}
    if by_recovery:
        chart = several_curves(curves, "Mean services with water (%)", "hv")
        yield "what-ifs", fitted_to_outage(chart, [*curves.values()], earthquakes)
    else:
        yield "what-ifs", with_aftershocks(several_curves(curves), earthquakes)
