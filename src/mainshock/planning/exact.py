"""Objectives that are a ratio of linear terms, and their proven optimum.

value = (top + gains . x) / (bottom + weights . x) + constant + per_new_pipe x new pipes

A ratio beats t only where top - t x bottom is positive, which is a knapsack (Dinkelbach 1967). The
last term, Assad's meshedness, is bounded over a range of counts of new pipes, and the range is
halved until the bound settles it.
"""

from dataclasses import dataclass, replace

import numpy as np

from mainshock.core.arrays import BoolArray, FloatArray
from mainshock.planning.knapsack import Quota, affordable, greedy, knapsack
from mainshock.planning.works import Choice

# A few candidates are solved to the last digit.
_TOLERANCE, _FEW, _TOLERANCE_OF_FEW = 2e-5, 25, 1e-10
ROUGHLY = 2e-3
"""Enough for a start, or for gains that are themselves estimates."""
_BITS_KEPT = 30


@dataclass(frozen=True)
class RatioObjective:
    top: float
    gains: FloatArray
    is_new: BoolArray
    bottom: float = 1.0
    weights: FloatArray | float = 0.0
    constant: float = 0.0
    per_new_pipe: float = 0.0

    def of(self, choices: BoolArray) -> FloatArray:
        """Of a choice, or of a row of them each."""
        bottom = self.bottom + choices @ np.broadcast_to(self.weights, self.gains.shape)
        extra = self.constant + self.per_new_pipe * (choices & self.is_new).sum(axis=-1)
        return np.asarray((self.top + choices @ self.gains) / bottom + extra)

    def values(self, choice: Choice) -> FloatArray:
        return self.of(choice[None])

    def alone(self) -> FloatArray:
        """Each candidate's gain, if nothing else is done."""
        ratio = (self.top + self.gains) / (self.bottom + self.weights)
        return np.asarray(ratio - self.top / self.bottom + self.per_new_pipe * self.is_new)

    def rounded(self) -> "RatioObjective":
        """Without the last digits, which follow the order of the rows and would break ties."""
        weights = np.broadcast_to(self.weights, self.gains.shape)
        top, bottom = _rounded(np.array([self.top, self.bottom])).tolist()
        gains, weights = _rounded(self.gains), _rounded(weights)
        return replace(self, top=top, gains=gains, bottom=bottom, weights=weights)

    def after(self, forced: Choice) -> "RatioObjective":
        """Of the other candidates, once those are done."""
        weights = np.broadcast_to(self.weights, self.gains.shape)
        return RatioObjective(
            self.top + self.gains[forced].sum(),
            self.gains[~forced],
            self.is_new[~forced],
            self.bottom + weights[forced].sum(),
            weights[~forced],
            self.constant + self.per_new_pipe * self.is_new[forced].sum(),
            self.per_new_pipe,
        )


def _rounded(values: FloatArray) -> FloatArray:
    fractions, exponents = np.frexp(values)
    return np.asarray(np.ldexp(np.round(np.ldexp(fractions, _BITS_KEPT)), exponents - _BITS_KEPT))


def optimum(
    objective: RatioObjective,
    cost: FloatArray,
    forced: Choice,
    budget: float,
    start: Choice,
    share: float = _TOLERANCE,
) -> tuple[Choice, float]:
    """A choice at least as good as `start`, and a value that none can exceed.

    The two should be within that `share` of the gain.
    """
    free, rest = ~forced, objective.rounded().after(forced)
    chosen, bound = _branch(rest, cost[free], budget - cost[forced].sum(), start[free], share)
    choice = forced.copy()
    choice[free] = chosen
    if not affordable(cost, choice, budget):  # by a last digit, summed in another order
        lower = budget * (1 - 1e-12) - cost[forced].sum()
        choice[free] = _branch(rest, cost[free], lower, start[free], share)[0]
    return choice, float(objective.of(choice)) + max(bound - float(rest.of(choice[free])), 0)


def _branch(
    ratio: RatioObjective, cost: FloatArray, budget: float, start: Choice, share: float
) -> tuple[Choice, float]:
    nothing = np.zeros_like(start)
    by_worth = greedy(ratio.alone(), cost, budget, nothing)
    best = max(start, by_worth, key=lambda choice: float(ratio.of(choice)))
    value, weights = float(ratio.of(best)), np.broadcast_to(ratio.weights, ratio.gains.shape)
    share = _TOLERANCE_OF_FEW if len(cost) <= _FEW else share
    tolerance = max(share * (value - float(ratio.of(nothing))), 1e-15 * abs(value))
    lightest = ratio.bottom + np.append(0, np.sort(weights[ratio.is_new]).cumsum())
    most = int((np.sort(cost[ratio.is_new]).cumsum() <= budget).sum())
    is_counted = bool(ratio.per_new_pipe and weights.any())
    bound, ranges, slope = value, [(0, most)], ratio.per_new_pipe
    while ranges:
        low, high = ranges.pop()
        # count x bottom <= high x bottom + least x (count - high), where bottom >= least.
        least, level = lightest[low], value - ratio.constant - slope * high
        gains = ratio.gains - level * weights + slope * least * ratio.is_new
        to_beat = level * ratio.bottom + slope * least * high - ratio.top
        quota = Quota(ratio.is_new, low, high) if is_counted else None
        solution = knapsack(gains, cost, budget, tolerance * least, quota, to_beat)
        ceiling = value + max(solution.bound - to_beat, 0) / least
        improves = solution.choice is not None and ratio.of(solution.choice) > value
        if improves:
            assert solution.choice is not None
            best, value = solution.choice, float(ratio.of(solution.choice))
        if ceiling > value + tolerance and is_counted and low < high:
            middle = (low + high) // 2
            halves = [(low, middle), (middle + 1, high)]
            ranges += halves if best[ratio.is_new].sum() > middle else halves[::-1]
        elif ceiling > value + tolerance and improves and weights.any():
            ranges.append((low, high))
        else:
            bound = max(bound, ceiling)
    return best, bound
