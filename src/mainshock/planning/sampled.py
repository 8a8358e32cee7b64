"""Each plan's share of common damage samples, and connected demand as an objective."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mainshock.core import notes
from mainshock.core.arrays import BoolArray, FloatArray, IntArray
from mainshock.core.batches import split
from mainshock.planning.scenarios import ScenarioDamage
from mainshock.planning.works import Choice, Works
from mainshock.reliability.failures import Failures, NodeFailure, failures_of
from mainshock.reliability.folding import fold
from mainshock.reliability.graph import Routing, supply_graph
from mainshock.reliability.importance import at_stake, list_arcs
from mainshock.reliability.reach import count_cut_off

# In events, for evaluating one plan after another; and in pipes times samples, for the gains.
WORK, SET_UP_WORK, _GAIN_WORK = 1e8, 1e5, 3e6
_RATES_AT_ONCE = 1_000_000


@dataclass(frozen=True)
class SampledRepairs:
    """A row for each repair, in order of sample, before replacement or after it."""

    sample: IntArray
    pipe: IntArray
    column: IntArray
    """Of `days`."""
    is_break: BoolArray
    is_after: BoolArray
    days: FloatArray
    is_afterslip: list[bool]

    def under(self, works: Works, choice: Choice) -> BoolArray:
        return _happens(works, choice, self.pipe, self.is_after)


def _happens(works: Works, choice: Choice, pipe: IntArray, is_after: BoolArray) -> BoolArray:
    """Parts beyond the pipes fail whatever is done."""
    renewed = np.append(works.renewed(choice), False)
    stays, place = np.append(works.present(choice), True) & ~renewed, np.minimum(pipe, works.pipes)
    return np.where(is_after, renewed[place], stays[place])


def sampled_repairs(draws: ScenarioDamage) -> SampledRepairs:
    before, after = draws.before.timeline(), draws.after.timeline()
    old, new = (each.repairs(range(len(each))) for each in (draws.before, draws.after))
    new = new._replace(column=new.column + len(before.days))
    columns: list[Any] = [*map(np.concatenate, zip(old[:4], new[:4], strict=True))]
    columns.append(np.arange(len(columns[0])) >= len(old.pipe))
    order = np.argsort(columns[0], kind="stable")
    sample, pipe, column, is_break, is_after = (each[order] for each in columns)
    days, slips = np.append(before.days, after.days), before.is_afterslip + after.is_afterslip
    return SampledRepairs(sample, pipe, column, is_break, is_after, days, slips)


@dataclass(frozen=True)
class ConnectivityRules:
    """What cuts a link, and the ways that water may take."""

    cut_by: str = "break"
    node_failure: NodeFailure = 0.0
    ways: Routing | None = None


class ConnectedDemand:
    rounds = 8

    def __init__(
        self, works: Works, draws: Sequence[ScenarioDamage], cuts: ConnectivityRules, effort: float
    ) -> None:
        self._works, self._samples = works, len(draws[0].before)
        self._weights = np.array([each.scenario.weight for each in draws])
        worst, rules = [each.at_worst() for each in draws], (cuts.cut_by, cuts.node_failure)
        self._failures = [
            [failures_of(works.whole, case, *rules) for case in (each.before, each.after)]
            for each in worst
        ]
        can_fail = np.any([case.chances.can_fail for pair in self._failures for case in pair], 0)
        can_fail[works.own_pipes : works.pipes] = True
        ways = cuts.ways or Routing()
        if ways.directions is not None:
            either = np.zeros(works.pipes - works.own_pipes, dtype=np.int64)
            ways = replace(ways, directions=np.insert(ways.directions, works.own_pipes, either))
        with notes.gather():  # these notes were made of the network as it is
            self._graph = supply_graph(works.whole, can_fail, ways)
        self._parts, self._folded = len(can_fail), fold(self._graph, len(can_fail))
        self._events = [self._listed(*pair) for pair in self._failures]
        work = sum(len(parts) for _, parts, _ in self._events) + SET_UP_WORK
        work += self._samples * len(draws) * (works.pipes - works.own_pipes + works.pipes / 100)
        self.allowance = int(effort * WORK / work) + 10
        self._gain_samples = int(np.clip(effort * _GAIN_WORK / works.pipes, 50, None))

    def _listed(self, before: Failures, after: Failures) -> tuple[IntArray, IntArray, BoolArray]:
        every, rows = range(self._samples), []
        for is_after, case in enumerate((before, after)):
            for counts, parts in case.locate(every):
                rows.append((np.repeat(every, counts), parts, np.full(len(parts), is_after > 0)))
        sample, part, flags = map(np.concatenate, zip(*rows, strict=True))
        order = np.argsort(sample, kind="stable")
        return sample[order], part[order], flags[order]

    def values(self, choice: Choice) -> FloatArray:
        works, samples, lost = self._works, self._samples, []
        absent = np.flatnonzero(~works.present(choice)).astype(np.int32)
        unbuilt = np.full(samples, len(absent)), np.tile(absent, samples)
        for sample, part, is_after in self._events:
            kept = _happens(works, choice, part, is_after)
            failed = np.bincount(sample[kept], minlength=samples), part[kept].astype(np.int32)
            lost.append(count_cut_off(self._folded, samples, [failed, unbuilt])[1])
        return np.clip(1 - self._graph.stranded_share - self._weights @ lost, 0, 1)

    def gains(self, choice: Choice, among: BoolArray) -> FloatArray:
        """By Birnbaum's importance, so that each sample informs every pipe."""
        works, arcs = self._works, list_arcs(self._graph)
        samples, gains = min(self._samples, self._gain_samples), np.zeros(len(works))
        absent = np.zeros(self._parts, dtype=bool)
        absent[: works.pipes] = ~works.present(choice)
        scenarios = zip(self._weights, self._failures, self._events, strict=True)
        for weight, pair, (sample, part, is_after) in scenarios:
            kept = _happens(works, choice, part, is_after)
            part, starts = part[kept], sample[kept].searchsorted(np.arange(samples + 1))
            for batch in split(samples, _RATES_AT_ONCE // works.pipes + 1):
                before, after = (np.exp(-case.rates_in(batch)[:, works.pipe]) for case in pair)
                changes = np.where(works.is_new, before, after - before)
                for number, change in zip(batch, changes, strict=True):
                    failed = absent.copy()
                    failed[part[starts[number] : starts[number + 1]]] = True
                    stakes = at_stake(arcs, self._graph.demand_share, failed)
                    gains += weight * change * stakes[works.pipe]
        return gains / samples
