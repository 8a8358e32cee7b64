"""Whether the service goals are met: a grid for a board."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from mainshock.analyses.goals.outputs import GRID_DAYS, GoalsSummary
from mainshock.core.wording import amount, count, percent
from mainshock.display.chapter import NAMED, Answer, Brief, Chapter
from mainshock.display.listing import Listing, listing_of, shade_of
from mainshock.display.ranges import elapsed
from mainshock.display.units import Units
from mainshock.results.model import Results

_QUESTION = "Are the goals met?"
_SURE, _MOST_PRINTED = 0.9, 25


def view(_: GoalsSummary, results: Results, units: Units) -> Iterator[Chapter]:
    if results.goals is None or (goals := results.goals.dropna(subset="met_probability")).empty:
        return
    samples = results.summary["recovery"]["samples"]
    is_sure = goals["met_probability"] >= _SURE
    verb = "is" if 1 in (is_sure.sum(), len(goals)) else "are"
    headline = f"{is_sure.sum()} of {count(len(goals), 'goal')} {verb} met"
    if samples > 1:
        headline += " in nine outcomes in ten"
    missed = goals[~is_sure].sort_values("met_probability", kind="stable")
    details = [_sentence(row, samples > 1) for _, row in missed.head(NAMED).iterrows()]
    if len(missed) > NAMED:
        details.append(f"The grid has {count(len(missed) - NAMED, 'more goal')} at risk.")
    details = details or [_sentence(row, samples > 1) for _, row in goals.head(NAMED).iterrows()]
    if unknown := len(results.goals) - len(goals):
        details.append(f"Not assessed: {count(unknown, 'goal')} more.")
    rests_on = "The utility's own goals, with days from the earthquake."
    if samples > 1:
        rests_on += f" The chances come from {count(samples, 'simulated outcome')}."
    yield Chapter(
        "goals",
        "Service goals",
        place=15,
        answers=[Answer(_QUESTION, headline, details)],
        briefs=[Brief(_QUESTION, headline, " ".join(details), rests_on)],
        listings=[_grid(goals, samples > 1, GRID_DAYS)],
        printed=[_grid(goals, samples > 1, ())] if len(goals) <= _MOST_PRINTED else [],
        template="goals/chapter.html",
        links=["goals"],
    )


def _time(days: float) -> str:
    return "no wait" if days == 0 else elapsed(days) if np.isfinite(days) else "never"


def _sentence(goal: "pd.Series[float]", is_sampled: bool) -> str:
    if is_sampled:
        return f"{goal['goal']}: {percent(goal['met_probability'])} chance."
    days = goal["days_to_meet_p50"]
    when = f", after {elapsed(days)}" if 0 < days < np.inf else ", never back" if days else ""
    return f"{goal['goal']}: {'met' if goal['met_probability'] else 'missed'}{when}."


def _grid(goals: pd.DataFrame, is_sampled: bool, days: tuple[int, ...]) -> Listing:
    def cells(column: str) -> list[str]:
        show = percent if is_sampled else lambda is_met: "yes" if is_met else "no"
        return ["past" if np.isnan(chance) else show(chance) for chance in goals[column]]

    columns = {
        "Goal": [*goals["goal"]],
        "Chance" if is_sampled else "Met": cells("met_probability"),
    }
    if is_sampled:
        ends = goals[["met_probability_low", "met_probability_high"]].to_numpy()
        columns |= {
            "95% interval": [f"{percent(low)} to {percent(high)}" for low, high in ends],
            "Met in half of outcomes": [*map(_time, goals["days_to_meet_p50"])],
            "In nine tenths": [*map(_time, goals["days_to_meet_p90"])],
        }
    else:
        columns["After"] = [*map(_time, goals["days_to_meet_p50"])]
    shaded = {1: "met_probability"}
    for day in days:
        shaded[len(columns)] = f"met_by_day_{day}"
        columns[f"By {amount(day, 'day', 3)}"] = cells(f"met_by_day_{day}")
    shades = {
        (row, column): shade_of(chance)
        for column, name in shaded.items()
        for row, chance in enumerate(goals[name])
        if not np.isnan(chance)
    }
    return listing_of("Each goal, with times from the earthquake", columns, shades=shades)
