"""Searching for a plan whose objective has to be simulated.

From the exact plans, and from each candidate's gain at the present plan, a knapsack proposes the
next. Swaps then refine it, but only where they gain by more than the sampling error, which keeps
the search from fitting its own samples. Where the plans are few, all are tried.
"""

import itertools
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Protocol

import numpy as np

from mainshock.core.arrays import BoolArray, FloatArray
from mainshock.planning.exact import ROUGHLY, RatioObjective, optimum
from mainshock.planning.knapsack import affordable, greedy
from mainshock.planning.works import Choice, Works

_FEW = 12
# Gains are worked out again for the candidates that so many budgets would buy.
_SHORTLIST_BUDGETS = 3.0


class Objective(Protocol):
    def values(self, choice: Choice) -> FloatArray:
        """By sample, or just one. More is better."""


class SimulatedObjective(Objective, Protocol):
    @property
    def rounds(self) -> int:
        """How often the gains are worth working out, for each budget."""

    @property
    def allowance(self) -> int:
        """How many plans are worth trying, for each budget."""

    def gains(self, choice: Choice, among: BoolArray) -> FloatArray:
        """By candidate: about the value with it less that without it, the rest being as chosen."""


class Search:
    def __init__(self, objective: SimulatedObjective, works: Works) -> None:
        self._objective, self._works = objective, works
        self._known: dict[bytes, float] = {}

    def value(self, choice: Choice) -> float:
        if (key := np.packbits(choice).tobytes()) not in self._known:
            self._known[key] = float(self._objective.values(choice).mean())
        return self._known[key]

    @cached_property
    def first_gains(self) -> FloatArray:
        return self._objective.gains(self._works.forced, ~self._works.forced)

    def best(self, budget: float, starts: Sequence[Choice]) -> tuple[Choice, bool]:
        """At least as good as each start; and whether every plan was tried."""
        if every := self._every_plan(budget):
            return max([*starts[:1], *every], key=self.value), True
        works, gains, rounds = self._works, self.first_gains, self._objective.rounds
        proposals = [self._proposal(gains, budget)]
        if rounds > 2:
            proposals.append(self._in_stages(budget))
        choice = max([*starts, *proposals], key=self.value)
        for turn in range(rounds):
            among = greedy(gains, works.cost, _SHORTLIST_BUDGETS * budget, choice)
            fresh = self._objective.gains(choice, among & ~works.forced)
            # Averaging keeps two pipes that back each other up from going in and out together.
            averaged = gains + (fresh - gains) / (turn + 2)
            capped = np.minimum(gains, np.abs(fresh) + gains * (fresh == 0))
            gains = np.where(among, averaged, capped)
            proposals = [self._proposal(g, budget) for g in (gains, np.where(among, fresh, 0))]
            choice = max([choice, *proposals], key=self.value)
        return self._swapped(choice, gains, budget), False

    def _every_plan(self, budget: float) -> list[Choice]:
        works = self._works
        free = np.flatnonzero(~works.forced & (works.cost <= budget))
        if len(free) > _FEW:
            return []
        plans = np.tile(works.forced, (2 ** len(free), 1))
        plans[:, free] = [*itertools.product((False, True), repeat=len(free))]
        plans = plans[np.argsort(plans @ works.cost, kind="stable")]
        within = [each for each in plans if affordable(works.cost, each, budget)]
        return within if len(within) <= 4 * self._objective.allowance else []

    def _proposal(self, gains: FloatArray, budget: float) -> Choice:
        works, objective = self._works, RatioObjective(0, gains, self._works.is_new)
        return optimum(objective, works.cost, works.forced, budget, works.forced, ROUGHLY)[0]

    def _in_stages(self, budget: float) -> Choice:
        works, choice, gains = self._works, self._works.forced, self.first_gains
        for share in np.linspace(0, 1, self._objective.rounds + 1)[1:]:
            order = np.argsort(-gains / (works.cost + 1e-9), kind="stable")
            order = order[~choice[order] & (gains[order] > 0)]
            order = order[works.cost[order] <= budget - works.cost[choice].sum()]
            spent = works.cost[choice].sum() + works.cost[order].cumsum()
            within_stage = order[spent - works.cost[order] < share * budget]
            among = np.isin(np.arange(len(works)), within_stage)
            choice = greedy(gains * among, works.cost, budget, choice)
            if share < 1:
                shortlist = greedy(gains, works.cost, _SHORTLIST_BUDGETS * budget, choice)
                gains = self._objective.gains(choice, shortlist & ~choice)
        return greedy(gains, works.cost, budget, choice)

    def _swapped(self, choice: Choice, gains: FloatArray, budget: float) -> Choice:
        objective, left = self._objective, self._objective.allowance
        if left < min(choice.sum(), len(choice) / 4):
            return choice
        values = objective.values(choice)
        while left > 0:
            for other in itertools.islice(self._neighbours(choice, gains, budget), left):
                left, others = left - 1, objective.values(other)
                change = others - values
                noise = 2.5 * change.std() / np.sqrt(len(change)) if len(change) > 1 else 0
                if change.mean() > noise + 1e-13:
                    choice, values = other, others
                    break
            else:
                break
        return choice

    def _neighbours(self, choice: Choice, gains: FloatArray, budget: float) -> Iterator[Choice]:
        """One candidate in and the least worth out, or one out; then topped up. Likeliest first."""
        works, cost = self._works, self._works.cost
        worth = gains / (cost + 1e-9)
        ranked = np.argsort(-worth, kind="stable")
        ins, outs = ranked[~choice[ranked]], ranked[(choice & ~works.forced)[ranked]][::-1]
        seen = {choice.tobytes()}
        in_turn = itertools.zip_longest(ins, outs)
        singles = (pair for put, taken in in_turn for pair in ((put, None), (None, taken)))
        for put, taken in itertools.chain(singles, itertools.product(ins[:30], outs[:30])):
            other = choice.copy()
            if taken is not None:
                other[taken] = False
            if put is not None:
                other[put] = True
                excess = cost[other].sum() - budget
                rest = outs[other[outs]]
                other[rest[cost[rest].cumsum() - cost[rest] < excess]] = False
            other = greedy(gains * ~choice, cost, budget, other)
            if affordable(cost, other, budget) and other.tobytes() not in seen:
                seen.add(other.tobytes())
                yield other
