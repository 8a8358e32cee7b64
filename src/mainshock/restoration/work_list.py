"""What to repair first: a work list for the crews, and how it compares with other orders."""

import copy
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from mainshock.condition.criticality import criticality
from mainshock.core import notes
from mainshock.core.arrays import FloatArray, IntArray, require_range
from mainshock.core.errors import require_choice
from mainshock.core.reuse import reusing
from mainshock.core.units import HOURS_PER_DAY, MM
from mainshock.damage.observed import observed_damage
from mainshock.hazard.earthquake import Observed
from mainshock.hydraulics.settings import Settings
from mainshock.network.model import Network, link_ends, per_pipe, require_nodes, rows_of
from mainshock.reliability.graph import demand_shares
from mainshock.resilience.multi_attribute import ROBUSTNESS_WEIGHT
from mainshock.restoration.crews import LARGE_REPAIR_HOURS, REPAIR_HOURS, WORK_HOURS_PER_DAY, roster
from mainshock.restoration.jobs import Jobs, Workforce
from mainshock.restoration.lifelines import Supplies
from mainshock.restoration.measures import Connected, Layout, Measure
from mainshock.restoration.metric_measures import CONNECTED, MEASURES, metric_measure
from mainshock.restoration.ordering import BEST, RULES, Judged, Problem
from mainshock.restoration.steps import HORIZON_DAYS, StepList

IMPORTANCE = {"residential": 1.0, "essential": 1.5, "critical": 2.0}  # Li et al. (2022), eq. 13


@dataclass(frozen=True)
class Priorities:
    """The keys of `[repair_order]`, and what cuts a pipe."""

    measure: str = CONNECTED
    rule: str = BEST
    importance: Mapping[Any, float | str] = field(default_factory=dict)
    cut_by: str = "break"
    criticality: ArrayLike | None = None
    """By pipe; by default from what the network says of it."""
    robustness_weight: float = ROBUSTNESS_WEIGHT

    def __post_init__(self) -> None:
        require_choice("The measure", self.measure, MEASURES)
        require_choice("The rule", self.rule, RULES)
        require_choice("cut_by", self.cut_by, ("break", "repair"))

    def by_node(self, network: Network) -> FloatArray:
        factors, given = np.ones(len(network.nodes)), list(self.importance.values())
        for word in given:
            if isinstance(word, str):
                require_choice("An importance", word.lower(), IMPORTANCE)
        values = [IMPORTANCE[each.lower()] if isinstance(each, str) else each for each in given]
        require_range("An importance", values, 0, 1e6, open_low=True)
        factors[rows_of(network.nodes.index, self.importance, "node")] = values
        return factors


@dataclass(frozen=True, repr=False)
class RepairOrder:
    rule: str
    work_list: pd.DataFrame
    rules: pd.DataFrame
    """Each order's `loss` and `resilience_obtained`, in days of the measure."""
    curves: pd.DataFrame
    """The measure by `day`, in a column for each rule."""

    def __repr__(self) -> str:
        return f"<RepairOrder: {len(self.work_list):,} pipes, by {self.rule}>"


class Planner:
    """What orders of repair on one network share."""

    def __init__(
        self,
        network: Network,
        workforce: Workforce,
        priorities: Priorities,
        shares: FloatArray | None = None,
    ) -> None:
        """`shares` of the customers are by node, and by default follow the demand."""
        self.network, self.workforce, self.priorities = network, workforce, priorities
        self.shares = demand_shares(require_nodes(network)) if shares is None else shares
        self._factors = priorities.by_node(network)
        weights = self.shares * self._factors
        self.layout = Layout(network, weights / weights.sum())
        critical = priorities.criticality
        critical = criticality(network).index if critical is None else critical
        self._ranks = {
            "diameter": network.pipes["diameter_m"].to_numpy(),
            "distance": -_distance_m(network, self.layout),
            "criticality": per_pipe(network, "criticality", critical),
        }

    def from_day(self, day: float) -> "Planner":
        later = copy.copy(self)
        later.workforce = self.workforce.from_day(day)
        return later

    def connected(self, jobs: Jobs, layout: Layout | None = None) -> Connected:
        cuts = (jobs.breaks > 0) | (self.priorities.cut_by == "repair")
        return Connected(layout or self.layout, jobs, cuts)

    def problem(self, jobs: Jobs, measure: Measure) -> Problem:
        """Connected demand has every node's importance in it; a metric takes that of the ends."""
        factors = self._factors[self.layout.ends[jobs.pipe]].max(axis=1)
        ranks = {rule: values[jobs.pipe] for rule, values in self._ranks.items()}
        ranks["as-listed"] = -np.arange(len(jobs.pipe), dtype=float)
        weights = np.ones_like(factors) if isinstance(measure, Connected) else factors
        return Problem(jobs, measure, weights, self.workforce, ranks)

    def plan(
        self,
        damage: Observed,
        services: float,
        hydraulics: Settings,
        failure: FloatArray | None = None,
        zones: Sequence[str] = ("",),
    ) -> RepairOrder:
        pipes = damage.listed_pipes()
        jobs = self.workforce.jobs(pipes, damage.leaks[pipes], damage.breaks[pipes])
        survival = (
            (damage.leaks + damage.breaks == 0).astype(np.float64)
            if failure is None
            else 1 - failure
        )
        with ExitStack() as stack, reusing():
            name, measure = self.priorities.measure, None
            if name != CONNECTED:
                assad = self._ranks["criticality"], self.priorities.robustness_weight
                measure = stack.enter_context(
                    metric_measure(name, self.network, jobs, survival, hydraulics, assad)
                )
            problem = self.problem(jobs, measure or self.connected(jobs))
            rule, judged = problem.compare(self.priorities.rule)
            work = self._work_list(problem, judged[rule], services, zones)
        if np.isinf(judged[rule].timetable.finish).any():
            notes.warn(
                f"Some pipes are not repaired within {HORIZON_DAYS:,.0f} days. Check the crews, "
                "and that every lifeline comes back."
            )
        return RepairOrder(rule, work, *_comparison(problem.measure.start, judged))

    def _work_list(
        self, problem: Problem, chosen: Judged, services: float, zones: Sequence[str]
    ) -> pd.DataFrame:
        jobs, (crew, start, finish) = problem.jobs, chosen.timetable
        restored, after = np.zeros((2, len(jobs.pipe)))
        plain = self.connected(jobs, Layout(self.network, self.shares))
        restored[chosen.finishing] = services * plain.along(chosen.finishing)
        after[chosen.finishing] = problem.measure.start + chosen.gains.cumsum()
        restored[np.isinf(finish)], after[np.isinf(finish)] = 0, np.nan
        names = [
            f"{zones[z]} {n + 1}".strip() if n >= 0 else ""
            for z, n in zip(jobs.zone, crew, strict=True)
        ]
        table = pd.DataFrame(
            {
                "crew": pd.array(names, dtype=str),
                "pipe": self.network.pipes.index[jobs.pipe],
                "start_hour": start * HOURS_PER_DAY,
                "finish_hour": finish * HOURS_PER_DAY,
                "customers_restored": restored,
                "leaks": jobs.leaks,
                "breaks": jobs.breaks,
                "diameter_mm": self._ranks["diameter"][jobs.pipe] / MM,
                "work_hours": jobs.hours,
                "gain_alone": problem.measure.alone(),
                "repair_index": problem.measure.alone() / jobs.hours * problem.importance,
                "measure_after": after,
            }
        )
        order = chosen.order[np.argsort(start[chosen.order], kind="stable")]
        return table.iloc[order].set_axis(pd.RangeIndex(1, len(order) + 1, name="rank"))


def _comparison(start: float, judged: dict[str, Judged]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Resilience is obtained up to the last repair of the slowest order (Li eq. 10)."""
    days = np.unique(np.concatenate([[0.0], *(each.days for each in judged.values())]))
    rows, curves = {}, {}
    for rule, each in judged.items():
        curves[rule] = (
            start + np.append(0, each.gains.cumsum())[each.days.searchsorted(days, "right")]
        )
        rows[rule] = {
            "loss": each.loss,
            "resilience_obtained": float(curves[rule][:-1] @ np.diff(days)),
            "days_to_last_repair": float(each.timetable.finish.max(initial=0)),
        }
    rules = pd.DataFrame.from_dict(rows, orient="index").rename_axis("rule")
    return rules, pd.DataFrame(curves, pd.Index(days, name="day"))


def _distance_m(network: Network, layout: Layout) -> FloatArray:
    """By pipe: along the links, from the nearest source to its nearer end."""
    lengths = np.concatenate([network.pipes["length_m"], np.zeros(len(network.devices))]) + 1e-9
    shortest = np.argsort(lengths, kind="stable")
    links: IntArray = shortest[np.unique(layout.ends[shortest], axis=0, return_index=True)[1]]
    size = len(layout.weights)
    graph = csr_array((lengths[links], tuple(layout.ends[links].T)), shape=(size, size))
    reach = dijkstra(graph, directed=False, indices=np.flatnonzero(layout.is_source), min_only=True)
    return np.asarray(reach[link_ends(network.nodes, network.pipes)].min(axis=1))


def repair_order(
    network: Network,
    damage: pd.DataFrame,
    *,
    crews: float | StepList = 1,
    work_hours_per_day: float = WORK_HOURS_PER_DAY,
    repair_hours: float = REPAIR_HOURS,
    large_repair_hours: float = LARGE_REPAIR_HOURS,
    services: float = 1.0,
    failure_probability: ArrayLike | None = None,
    **priorities: Any,
) -> RepairOrder:
    """Order the repairs in a table of `leaks` and `breaks` by pipe id.

    `priorities` are `measure`, `rule`, `importance` and `cut_by`. With `failure_probability`, a
    metric starts from those chances and not from the damage, as in Li et al. (2022).
    """
    require_range("Hours of a repair", [repair_hours, large_repair_hours], 0.01)
    found, failure = observed_damage(network, damage), None
    if failure_probability is not None:
        failure = per_pipe(network, "failure_probability", failure_probability)
        require_range("failure_probability", failure, 0, 1)
    at_work = roster(crews, work_hours_per_day).each_crew(Supplies(), len(network.pipes))
    workforce = Workforce(network, [at_work], (repair_hours, large_repair_hours))
    return Planner(network, workforce, Priorities(**priorities)).plan(
        found, services, Settings(), failure
    )
