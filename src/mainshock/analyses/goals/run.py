"""A study's service goals, against the samples of its recovery."""

import numpy as np
import pandas as pd

from mainshock.analyses import needs
from mainshock.analyses.context import Context, Findings
from mainshock.analyses.goals.outputs import GRID_DAYS, GoalsSummary
from mainshock.analyses.recovery.basis import basis_of
from mainshock.analyses.recovery.community import can_assess, goals_of
from mainshock.analyses.recovery.simulation import outcomes_of
from mainshock.core import notes
from mainshock.core.arrays import FloatArray
from mainshock.core.estimates import finite_or_none
from mainshock.core.wording import amount, figure, some
from mainshock.customers.settings import GoalSection
from mainshock.display.ranges import elapsed
from mainshock.recovery import community
from mainshock.recovery.community import Goal
from mainshock.recovery.history import HAS_WATER
from mainshock.recovery.outcomes import RecoveryOutcomes, is_damaged


def has_goals(context: Context) -> None:
    needs.require(
        context.study.goal and context.study.has_earthquake,
        "The study has no goals, or no earthquake.",
        "Add a [[goal]].",
    )


def assess_goals(context: Context) -> Findings[GoalsSummary]:
    outcomes, basis, study = outcomes_of(context), basis_of(context), context.study
    days, now = outcomes.details["goal_days"], study.response.elapsed_days
    assessed, rows = iter(np.where(days > 0, days + now, 0).T), []
    for keys, goal in zip(study.goal, goals_of(context), strict=True):
        is_assessed = can_assess(goal, basis)
        figures = _figures(
            outcomes, next(assessed) if is_assessed else np.zeros(len(days)), keys, now
        )
        rows.append(
            {"of": keys.of, "share": goal.share, "days": keys.days}
            | (figures if is_assessed else dict.fromkeys(figures, np.nan))
            | {"goal": goal_in_words(keys, goal)}
        )
    table = pd.DataFrame(rows).set_index("of")
    is_beyond_basis = table["days_to_meet_p50"].isna()
    if len(unknown := table["goal"][is_beyond_basis]):
        notes.warn(
            "goals-not-assessed",
            f"By the {basis} basis, these goals can't be assessed: {some(unknown, 12)}.",
        )
    if len(past := table["goal"][table["met_probability"].isna() & ~is_beyond_basis]):
        notes.warn(
            "goals-past",
            f"The time for these goals has passed, and the results start now: {some(past, 12)}. "
            "Their service may be back, but only your records can say whether that was in time.",
        )
    chances = enumerate(table["met_probability"], start=1)
    summary = GoalsSummary(met_probability={str(n): finite_or_none(p) for n, p in chances})
    return Findings(summary, {"goals": table})


def _figures(
    outcomes: RecoveryOutcomes, days: FloatArray, keys: GoalSection, now: float
) -> dict[str, float]:
    """`days` until the goal is met are by sample. They are 0 for any time up to `now`."""
    selection = outcomes.selection

    def is_met_by(day: float) -> FloatArray:
        is_unknown = (days == 0) & (day < now)
        return np.where(is_unknown, np.nan, community.is_in_time(days, day))

    unseen = selection.unseen(is_damaged(outcomes.figures))
    chance = selection.mean_share(is_met_by(keys.days), unseen)
    half, most = np.quantile(days, [0.5, 0.9], weights=selection.weight, method="inverted_cdf")
    return {
        "met_probability": round(chance.value, 12),
        "met_probability_low": chance.low,
        "met_probability_high": chance.high,
        "days_to_meet_p50": half,
        "days_to_meet_p90": most,
        **{f"met_by_day_{d}": round(float(selection.weight @ is_met_by(d)), 12) for d in GRID_DAYS},
    }


def goal_in_words(keys: GoalSection, goal: Goal) -> str:
    share, is_all = f"{figure(100 * goal.share, 4)}%", goal.share == 1
    subject = {
        community.OF_SYSTEM: f"{share} of the system",
        community.OF_AREA: f"{share} of {keys.of}",
        community.OF_CUSTOMER: keys.of if goal.share == HAS_WATER else f"{keys.of} at {share}",
        community.OF_CRITICAL: f"{'All' if is_all else f'{share} of'} critical customers",
        community.OF_FIRE: f"{'All' if is_all else f'{share} of'} fire flows",
    }[goal.kind]
    if not keys.days:
        return f"{subject} without a break"
    return (
        f"{subject} within {elapsed(keys.days) if keys.days < 1 else amount(keys.days, 'day', 4)}"
    )
