"""Orders of repair, by rule and by search (Li et al. 2022, eqs. 10 to 13).

repair index = gain in the measure / repair time x importance factor
loss         = sum over jobs of gain x importance factor x the day on which it is done
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mainshock.core.arrays import FloatArray, IntArray, require_range
from mainshock.core.compiled import kernel
from mainshock.core.errors import InputError
from mainshock.restoration import trees
from mainshock.restoration.jobs import Jobs, Timetable, Workforce
from mainshock.restoration.measures import Connected, Measure, by_index, subset_sums
from mainshock.restoration.steps import HORIZON_DAYS

BEST, INDEX, RE_RANKED, SEARCH, EXACT = "best", "repair-index", "re-ranked", "search", "exact"
SIMPLE_RULES = ("diameter", "distance", "criticality", "as-listed")
RULES = (BEST, INDEX, RE_RANKED, SEARCH, EXACT, *SIMPLE_RULES)
# In parts visited: about a second.
FULL_EFFORT = 10_000_000
_REACH = 30


def repair_index(
    gain: ArrayLike, hours: ArrayLike, importance: ArrayLike = 1.0
) -> "pd.Series[float]":
    """Li's index, highest first. A Series of gains keeps its ids."""
    require_range("hours", hours, open_low=True)
    require_range("importance", importance, open_low=True)
    require_range("gain", gain, -np.inf)
    gains = pd.Series(
        np.asarray(gain, dtype=float), gain.index if isinstance(gain, pd.Series) else None
    )
    if isinstance(hours, pd.Series):
        hours = hours.loc[gains.index]
    if isinstance(importance, pd.Series):
        importance = importance.reindex(gains.index, fill_value=1.0)
    index = gains.to_numpy() * np.asarray(importance, dtype=float) / np.asarray(hours, dtype=float)
    found: pd.Series[float] = pd.Series(index, gains.index, name="repair_index")
    return found.sort_values(ascending=False, kind="stable")


def searched(measure: Connected, jobs: Jobs, crews: int, effort: int) -> IntArray:
    """Those that reconnect demand, then the rest by the water that they lose."""
    parts, hours, usual = measure.parts, jobs.hours, jobs.by_water_lost()
    joining = usual[parts.ends[usual, 0] != parts.ends[usual, 1]]
    if not len(joining):
        return usual
    starts = [
        joining[np.argsort(hours[joining], kind="stable")],
        trees.greedy(parts, hours, joining),
    ]
    trials = effort // (len(parts.weight) + len(hours) // 10) // len(starts)
    found = [
        trees.improve_tree(parts, hours, trees.spanning(parts, each), trials) for each in starts
    ]
    first = min(found, key=lambda each: each[0])[1]
    if 1 < crews < len(hours) and len(first):
        spare = joining[~np.isin(joining, first)][:_REACH]
        first = np.concatenate([first, spare])
        first = trees.improve_for_crews(parts, hours, first, crews, _REACH, effort // len(first))
        if len(spare) and (useful := np.flatnonzero(measure.along(first))).size:
            first = first[: useful[-1] + 1]
    return np.concatenate([first, usual[~np.isin(usual, first)]])


@kernel
def _best_of_subsets(
    gains: FloatArray, days: FloatArray, weights: FloatArray, usual: IntArray
) -> IntArray:
    """The least loss of each subset is that of one job fewer, and that job's. Ties go as usual."""
    loss, last = np.full(len(gains), np.inf), np.zeros(len(gains), np.int64)
    loss[0] = 0
    for subset in range(1, len(gains)):
        for job in usual[::-1]:
            if subset >> job & 1:
                before = subset ^ (1 << job)
                trial = loss[before] + (gains[subset] - gains[before]) * weights[job] * days[subset]
                if trial + 1e-12 * abs(trial) < loss[subset]:
                    loss[subset], last[subset] = trial, job
    order, subset = np.empty(len(usual), np.int64), len(gains) - 1
    for place in range(len(usual) - 1, -1, -1):
        order[place] = last[subset]
        subset ^= 1 << order[place]
    return order


@dataclass(frozen=True)
class Judged:
    order: IntArray
    timetable: Timetable
    finishing: IntArray
    gains: FloatArray
    """Of the jobs as they finish."""
    days: FloatArray
    """When, but no later than the horizon."""
    loss: float


@dataclass(frozen=True)
class Problem:
    jobs: Jobs
    measure: Measure
    importance: FloatArray
    workforce: Workforce
    ranks: dict[str, FloatArray]
    """By simple rule and job; the highest goes first."""

    @property
    def crews(self) -> int:
        return sum(map(len, self.workforce.crews))

    def order(self, rule: str, effort: int = FULL_EFFORT) -> IntArray | None:
        """None where the rule doesn't apply."""
        jobs, measure, usual = self.jobs, self.measure, self.jobs.by_water_lost()
        if rule in SIMPLE_RULES:
            return by_index(self.ranks[rule], usual)
        if rule == INDEX:
            return by_index(measure.alone() / jobs.hours * self.importance, usual)
        if rule == RE_RANKED:
            return measure.re_ranked(jobs.hours / self.importance, usual)
        if rule == SEARCH:
            return (
                searched(measure, jobs, self.crews, effort)
                if isinstance(measure, Connected)
                else None
            )
        if len(usual) > measure.most_for_exact:
            return None
        days = hours = subset_sums(jobs.hours)
        if self.crews == 1:
            (crew,) = (crew for crews in self.workforce.crews for crew in crews)
            days = np.minimum(crew.day_of(hours), HORIZON_DAYS)
        return _best_of_subsets(measure.by_subset(), days, self.importance, usual)

    def judge(self, order: IntArray) -> Judged:
        timetable = self.workforce.timetable(self.jobs, order)
        finishing = order[np.argsort(timetable.finish[order], kind="stable")]
        gains, days = (
            self.measure.along(finishing),
            np.minimum(timetable.finish[finishing], HORIZON_DAYS),
        )
        loss = float((gains * self.importance[finishing]) @ days)
        return Judged(order, timetable, finishing, gains, days, loss)

    def compare(self, wanted: str) -> tuple[str, dict[str, Judged]]:
        """The rule taken, and every one that applies."""
        orders = {
            rule: self.order(rule) for rule in (EXACT, SEARCH, RE_RANKED, INDEX, *SIMPLE_RULES)
        }
        judged = {rule: self.judge(order) for rule, order in orders.items() if order is not None}
        if wanted == BEST:
            least = min(each.loss for each in judged.values())
            wanted = next(
                r for r, each in judged.items() if each.loss <= least + 1e-12 * abs(least)
            )
        if wanted not in judged:
            raise InputError(
                f"The rule {wanted} doesn't apply to {len(self.jobs.pipe):,} pipes by this "
                "measure.",
                f"Use one of: {BEST}, {', '.join(judged)}.",
            )
        return wanted, judged
