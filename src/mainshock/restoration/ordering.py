"""Orders of repair, by rule and by search (Li et al. 2022, eqs. 10 to 13).

repair index = gain in the measure / repair time x importance factor
loss         = sum over jobs of gain x importance factor x the day on which it is done
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mainshock.core.arrays import FloatArray, IntArray, require_range
from mainshock.core.compiled import kernel
from mainshock.core.errors import InputError
from mainshock.core.limits import HORIZON_DAYS
from mainshock.core.ranking import id_order, ranked
from mainshock.core.wording import some
from mainshock.restoration import trees
from mainshock.restoration.jobs import Jobs, Timetable, Workforce
from mainshock.restoration.measures import (
    AllConnectedMeasure,
    ConnectedMeasure,
    Measure,
    subset_sums,
)
from mainshock.restoration.priorities import (
    AS_LISTED,
    BEST,
    EXACT,
    GAIN,
    INDEX,
    RE_RANKED,
    SEARCH,
    SIMPLE_RULES,
)

# In parts visited: about a second.
FULL_EFFORT = 10_000_000
_REACH, _CREWS_IN_TURN = 30, 6
# Small enough to change no real choice, and well above rounding.
_TIE_WEIGHT = 1e-7


def repair_index(
    gain: ArrayLike, hours: ArrayLike, importance: ArrayLike = 1.0
) -> "pd.Series[float]":
    """Li's index, highest first, and then the quickest. A Series of gains keeps its ids."""
    require_range("hours", hours, open_low=True)
    require_range("importance", importance, open_low=True)
    require_range("gain", gain, -np.inf)
    ids = gain.index if isinstance(gain, pd.Series) else None
    gains = pd.Series(np.ravel(np.asarray(gain, dtype=float)), ids)
    if isinstance(hours, pd.Series):
        if len(missing := gains.index.difference(hours.index)):
            raise InputError(f"hours has no value for {some(missing)}.", "Index it like gain.")
        hours = hours.loc[gains.index]
    if isinstance(importance, pd.Series):
        importance = importance.reindex(gains.index, fill_value=1.0)
    for name, values in (("hours", hours), ("importance", importance)):
        if np.shape(values) not in ((), (1,), gains.shape):
            raise InputError(
                f"{name} has {np.size(values)} values for {len(gains)} gains.",
                "Give one number, or one for each gain.",
            )
    index = gains.to_numpy() * np.asarray(importance, dtype=float) / np.asarray(hours, dtype=float)
    order = ranked(id_order(gains.index), index, -np.broadcast_to(np.asarray(hours), index.shape))
    by_pipe: pd.Series[float] = pd.Series(index, gains.index, name="repair_index")
    return by_pipe.iloc[order]


def searched(
    measure: ConnectedMeasure, hours: FloatArray, usual: IntArray, speeds: FloatArray, effort: int
) -> IntArray:
    """Those that reconnect demand, then the rest as `usual`."""
    joining = usual[measure.parts.ends[usual, 0] != measure.parts.ends[usual, 1]]
    if not len(joining):
        return usual
    trials = effort // (len(measure.parts.weight) + len(hours) // 10) // 2
    parts, hours = trees.renumbered(measure.parts, hours, joining)
    starts = np.argsort(hours, kind="stable"), trees.greedy(parts, hours)
    improved = [
        trees.improve_tree(parts, hours, trees.spanning(parts, each), trials) for each in starts
    ]
    first = min(improved, key=lambda each: each[0])[1]
    if len(speeds) > 1 and len(first):
        first = _for_crews(parts, hours, first, np.sort(speeds)[::-1], effort)
    return _followed_by(joining[first], usual)


def _for_crews(
    parts: trees.IsolatedParts, hours: FloatArray, order: IntArray, speeds: FloatArray, effort: int
) -> IntArray:
    """The first crews join one at a time, so that each starts from the best order without it."""
    order = np.concatenate([order, np.setdiff1d(np.arange(len(hours)), order)[:_REACH]])
    most = min(len(speeds), len(order))
    for crews in sorted({*range(2, min(most, _CREWS_IN_TURN)), most}):
        trials = effort // len(order) // (2 + crews // 10)
        order = trees.improve_for_crews(parts, hours, order, speeds[:crews].copy(), _REACH, trials)

    def outcome(jobs: IntArray) -> list[float]:
        loss = trees.loss_with_crews(parts, hours, jobs, speeds[:most].copy())
        return [loss, trees.gains_along(parts, jobs).sum()]

    whole = outcome(order)  # jobs at the end that add nothing go back to their usual places
    while len(order) > 1 and np.allclose(outcome(order[:-1]), whole, rtol=1e-12, atol=0):
        order = order[:-1]
    return order


def _quickest_to_connect_all(
    measure: AllConnectedMeasure, hours: FloatArray, usual: IntArray
) -> IntArray:
    """The minimum spanning tree by hours, without its branches that reach no customer."""
    if not len(usual):
        return usual
    parts, hours = trees.renumbered(measure.parts, hours, usual)
    tree = trees.spanning(parts, np.argsort(hours, kind="stable"))
    return _followed_by(usual[np.sort(trees.best_on_tree(parts, hours, tree)[1])], usual)


def _followed_by(first: IntArray, usual: IntArray) -> IntArray:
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
class ScoredOrder:
    order: IntArray
    timetable: Timetable
    finishing: IntArray
    gains: FloatArray
    """Of the jobs as they finish."""
    days: FloatArray
    """When, but no later than the horizon."""
    loss: float


@dataclass(frozen=True)
class OrderingProblem:
    jobs: Jobs
    measure: Measure
    tie_breaker: Measure | None
    """Decides between orders that are equal by the measure."""
    importance: FloatArray
    workforce: Workforce
    ranks: dict[str, FloatArray]
    """By simple rule and job; the highest goes first."""
    usual: IntArray
    """The order of jobs that are equal in every other way."""
    effort: int = FULL_EFFORT

    @cached_property
    def _reconnecting(self) -> IntArray:
        """For jobs of equal gain. Breaks in series gain nothing alone, but mustn't come last."""
        order, hours, speeds = self.usual, self.jobs.hours, self.workforce.speeds()
        for measure in (self.tie_breaker, self.measure):
            if isinstance(measure, ConnectedMeasure):
                order = searched(measure, hours, order, speeds, self.effort)
        return order

    def order(self, rule: str) -> IntArray | None:
        """None where the rule doesn't apply."""
        hours, measure = self.jobs.hours, self.measure
        if rule in SIMPLE_RULES:
            return ranked(self.usual, self.ranks[rule]) if rule in self.ranks else None
        if rule == GAIN:
            return ranked(self._reconnecting, measure.alone() * self.importance)
        if rule == INDEX:
            return ranked(self._reconnecting, measure.alone() / hours * self.importance)
        if rule == RE_RANKED:
            return measure.re_ranked(hours / self.importance, self._reconnecting)
        if rule == SEARCH and isinstance(measure, AllConnectedMeasure):
            return _quickest_to_connect_all(measure, hours, self._reconnecting)
        if rule == SEARCH:
            return self._reconnecting if isinstance(measure, ConnectedMeasure) else None
        return self._exact() if len(hours) <= measure.most_for_exact else None

    def _exact(self) -> IntArray:
        days = hours = subset_sums(self.jobs.hours)
        crews = [crew for zone in self.workforce.crews for crew in zone]
        if len(crews) == 1:
            days = np.minimum(crews[0].day_of(hours), HORIZON_DAYS)
        gains = self.measure.by_subset()
        if self.tie_breaker is not None:
            lesser = self.tie_breaker.by_subset()
            gains = gains + lesser * _TIE_WEIGHT * (np.ptp(gains) or 1) / (np.ptp(lesser) or 1)
        return _best_of_subsets(gains, days, self.importance, self._reconnecting)

    def score(self, order: IntArray) -> ScoredOrder:
        timetable = self.workforce.timetable(self.jobs, order)
        finishing = ranked(order, -timetable.finish)
        gains = self.measure.along(finishing)
        days = np.minimum(np.sort(timetable.finish), HORIZON_DAYS)
        loss = float((gains * self.importance[finishing]) @ days)
        return ScoredOrder(order, timetable, finishing, gains, days, loss)

    def compare(self, wanted: str) -> tuple[str, dict[str, ScoredOrder]]:
        """The rule taken, and every one that applies."""
        rules = (EXACT, SEARCH, RE_RANKED, INDEX, GAIN, *SIMPLE_RULES)
        orders = {rule: self.order(rule) for rule in rules}
        scored = {rule: self.score(order) for rule, order in orders.items() if order is not None}
        if wanted == BEST:
            # The order of a file's rows is no reason for an order of repairs.
            wanted = self._best({rule: scored[rule] for rule in scored if rule != AS_LISTED})
        if wanted not in scored:
            raise InputError(
                f"The rule {wanted} doesn't apply to {len(self.jobs.pipe):,} pipes by this "
                "measure.",
                f"Use one of: {BEST}, {', '.join(scored)}.",
            )
        return wanted, scored

    def _best(self, scored: dict[str, ScoredOrder]) -> str:
        savings = [[-each.loss for each in scored.values()]]
        if (lesser := self.tie_breaker) is not None:
            losses = (lesser.along(each.finishing) @ each.days for each in scored.values())
            savings.append([-float(loss) for loss in losses])
        return str([*scored][ranked(np.arange(len(scored)), *savings)[0]])
