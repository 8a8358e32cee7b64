"""What to repair first: a work list for the crews, and how it compares with other orders."""

import copy
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from mainshock.condition.criticality import criticality
from mainshock.core import notes
from mainshock.core.arguments import from_keys
from mainshock.core.arrays import BoolArray, FloatArray, IntArray, require_range
from mainshock.core.errors import InputError
from mainshock.core.limits import HORIZON_DAYS
from mainshock.core.ranking import id_order, ranked
from mainshock.core.reuse import reusing
from mainshock.core.units import HOURS_PER_DAY, MM
from mainshock.core.wording import some
from mainshock.damage.observed import observed_damage
from mainshock.hazard.earthquake import ObservedDamage
from mainshock.hydraulics.settings import HydraulicSettings
from mainshock.network.model import Network, link_ends, per_pipe, require_nodes, rows_of
from mainshock.reliability.graph import demand_shares
from mainshock.restoration import metric_measures, order_tables
from mainshock.restoration.crews import LARGE_REPAIR_HOURS, REPAIR_HOURS, WORK_HOURS_PER_DAY, roster
from mainshock.restoration.jobs import Jobs, Workforce
from mainshock.restoration.lifelines import Supplies
from mainshock.restoration.measures import (
    AllConnectedMeasure,
    ClippedMeasure,
    ConnectedMeasure,
    LinkGraph,
    Measure,
)
from mainshock.restoration.ordering import OrderingProblem, ScoredOrder
from mainshock.restoration.priorities import (
    AGE,
    AS_LISTED,
    CONNECTED,
    MCS_TRM,
    MULTI_ATTRIBUTE,
    OF_KNOWN_DAMAGE,
    SERVICEABILITY,
    RepairPriorities,
    named_pipes,
    shares_by_pipe,
)
from mainshock.restoration.steps import StepList

HoursById = Mapping[Any, float] | pd.Series


@dataclass(frozen=True, repr=False)
class RepairOrder:
    rule: str
    work_list: pd.DataFrame
    rules: pd.DataFrame
    """Each order's `loss` and `resilience_obtained`, in days of the measure."""
    curves: pd.DataFrame
    """The measure by `day`, in a column for each rule."""
    steps: pd.DataFrame
    """By rule: the measure after each repair, as in Assad's Table 10."""
    sequences: pd.DataFrame | None
    """From the failure probabilities of a few pipes: every order, as in Li's Tables 8 to 12."""

    def __repr__(self) -> str:
        return f"<RepairOrder: {len(self.work_list):,} pipes, by {self.rule}>"


class RepairPlanner:
    """What orders of repair on one network share."""

    def __init__(
        self,
        network: Network,
        workforce: Workforce,
        priorities: RepairPriorities,
        shares: FloatArray | None = None,
        directions: IntArray | None = None,
    ) -> None:
        """`shares` of the customers are by node, and by default follow the demand."""
        self.network, self.workforce, self.priorities = network, workforce, priorities
        self.shares = demand_shares(require_nodes(network)) if shares is None else shares
        self._factors = priorities.by_node(network)
        weights = self.shares * self._factors
        weights /= weights.sum()
        self.layout = LinkGraph(network, weights, priorities.tanks_are_sources, directions)
        self._lasting = self.layout.once_tanks_empty()
        self._id_rank = np.argsort(id_order(network.pipes.index))
        critical = priorities.criticality
        critical = criticality(network).index if critical is None else critical
        self._ranks = {
            "diameter": network.pipes["diameter_m"].to_numpy(),
            "distance": -_distance_m(network, self.layout),
            "criticality": per_pipe(network, "criticality", critical),
        }
        if (years := network.pipes["install_year"]).notna().any():
            self._ranks[AGE] = -years.to_numpy()
        elif priorities.rule == AGE:
            raise InputError(
                "No pipe has an installation year, so the repairs can't be ordered by age.",
                "Give the pipes a column install_year, or use another repair_order.rule.",
            )

    def from_day(self, day: float) -> "RepairPlanner":
        later = copy.copy(self)
        later.workforce = self.workforce.from_day(day)
        return later

    def cuts(self, jobs: Jobs) -> BoolArray:
        """By job: whether its pipe carries no water."""
        return (jobs.breaks > 0) | (self.priorities.cut_by == "repair")

    def connected(self, jobs: Jobs, layout: LinkGraph | None = None) -> ConnectedMeasure:
        return ConnectedMeasure(layout or self.layout, jobs, self.cuts(jobs))

    def for_connected_demand(self, jobs: Jobs, layout: LinkGraph | None = None) -> OrderingProblem:
        """Among equals, the supply to tanks comes first: a tank is no backup for its main."""
        measure, lasting = self.connected(jobs, layout), self.connected(jobs, self._lasting)
        matters = len(lasting.parts.weight) > len(measure.parts.weight)
        return self._problem(jobs, measure, lasting if matters else None)

    def _problem(
        self, jobs: Jobs, measure: Measure, tie_breaker: Measure | None
    ) -> OrderingProblem:
        """Connected demand has every node's importance in it; a metric takes that of the ends."""
        factors = self._factors[self.layout.ends[jobs.pipe]].max(axis=1)
        weights = np.ones_like(factors) if isinstance(measure, ConnectedMeasure) else factors
        ranks = {rule: values[jobs.pipe] for rule, values in self._ranks.items()}
        ranks[AS_LISTED] = -np.arange(len(jobs.pipe), dtype=float)
        by_id, water_lost = np.argsort(self._id_rank[jobs.pipe]), jobs.opening_m2 / jobs.hours
        usual = ranked(by_id, water_lost, ranks["distance"], ranks["diameter"])
        if not (jobs.leaks + jobs.breaks).any():  # from probabilities, so nobody is known to be dry
            usual = ranked(usual, self.layout.weights[self.layout.ends[jobs.pipe]].sum(axis=1))
        return OrderingProblem(jobs, measure, tie_breaker, weights, self.workforce, ranks, usual)

    def _for_measure(
        self,
        jobs: Jobs,
        failure: FloatArray | None,
        hydraulics: HydraulicSettings,
        served: Measure | None,
    ) -> OrderingProblem:
        """Without chances of `failure` the damage is known, and connected demand breaks ties."""
        network, priorities, name = self.network, self.priorities, self.priorities.measure
        if name == CONNECTED:
            return self.for_connected_demand(jobs)
        if name == MCS_TRM and failure is not None:
            unclipped = metric_measures.cut_set_sum(network, jobs, failure, priorities)
            return self._problem(jobs, ClippedMeasure(unclipped), unclipped)
        if name == MCS_TRM:
            every = np.ones(len(jobs.pipe), dtype=bool)
            by_demand = ConnectedMeasure(self._lasting, jobs, every)
            return self._problem(jobs, AllConnectedMeasure(self.layout, jobs, every), by_demand)
        tie_breaker = None
        if failure is None:
            tie_breaker = self.connected(jobs, self._lasting)
            failure = np.isin(np.arange(len(network.pipes)), jobs.pipe).astype(float)
        measure: Measure
        if name == SERVICEABILITY and served is not None:
            measure = served
        elif name == MULTI_ATTRIBUTE:
            survival, critical = 1 - failure, self._ranks["criticality"]
            measure = metric_measures.multi_attribute(network, jobs, survival, critical, priorities)
        else:
            measure = metric_measures.weighted_metric(name, network, jobs, 1 - failure, hydraulics)
        return self._problem(jobs, measure, tie_breaker)

    def plan(
        self,
        damage: ObservedDamage,
        services: float,
        hydraulics: HydraulicSettings,
        failure: FloatArray | None = None,
        zones: Sequence[str] = ("",),
    ) -> RepairOrder:
        """For known leaks and breaks. With chances of `failure`, a metric starts from those."""
        pipes = damage.listed_pipes()
        jobs = self.workforce.jobs(pipes, damage.leaks[pipes], damage.breaks[pipes])
        return self._order(jobs, failure, services, hydraulics, zones)

    def plan_from_probabilities(
        self,
        failure: FloatArray,
        repairs: FloatArray,
        pipes: IntArray | None,
        hydraulics: HydraulicSettings,
        zones: Sequence[str] = ("",),
    ) -> RepairOrder:
        """As Li did: every pipe may have failed, and `pipes` are repaired; by default, all.

        `failure` and the expected `repairs` are by pipe.
        """
        if self.priorities.measure in OF_KNOWN_DAMAGE or self.priorities.with_serviceability:
            raise InputError(
                "Connected demand and serviceability need leaks and breaks, and these are "
                "probabilities of failure.",
                f'Use a metric as the measure, such as "{MCS_TRM}", and leave out '
                "with_serviceability.",
            )
        pipes = np.flatnonzero(failure) if pipes is None else pipes
        if len(safe := pipes[failure[pipes] == 0]):
            notes.warn(
                "pipes-cannot-fail",
                "These pipes have no chance of failure, so they are left out of the repairs: "
                f"{some(self.network.pipes.index[safe])}.",
            )
        pipes = pipes[failure[pipes] > 0]
        jobs = self.workforce.expected_jobs(pipes, repairs[pipes])
        return self._order(jobs, failure, None, hydraulics, zones)

    def _order(
        self,
        jobs: Jobs,
        failure: FloatArray | None,
        services: float | None,
        hydraulics: HydraulicSettings,
        zones: Sequence[str],
    ) -> RepairOrder:
        """`services` is None where no damage is known, so that no customers can be counted."""
        priorities, ids = self.priorities, self.network.pipes.index[jobs.pipe]
        with ExitStack() as stack, reusing():
            served = None
            if priorities.measure == SERVICEABILITY or priorities.with_serviceability:
                solving = metric_measures.serviceability(self.network, jobs, hydraulics)
                served = stack.enter_context(solving)
            problem = self._for_measure(jobs, failure, hydraulics, served)
            rule, scored = problem.compare(priorities.rule)
            work = self._work_list(problem, scored[rule], failure, services, zones)
            steps = order_tables.steps_table(problem.measure, scored, ids, served)
            sequences = None if failure is None else order_tables.sequences_table(problem, ids)
        warn_if_unfinished(scored[rule].timetable.finish)
        # The order of the rows mustn't set the time over which the orders are compared.
        compared = (each for name, each in scored.items() if name != AS_LISTED or name == rule)
        start, end_day = problem.measure.start, max(each.days.max(initial=0) for each in compared)
        rules = order_tables.rules_table(start, scored, end_day)
        curves = order_tables.curves_table(start, scored)
        return RepairOrder(rule, work, rules, curves, steps, sequences)

    def _work_list(
        self,
        problem: OrderingProblem,
        chosen: ScoredOrder,
        failure: FloatArray | None,
        services: float | None,
        zones: Sequence[str],
    ) -> pd.DataFrame:
        jobs, (crew, start, finish) = problem.jobs, chosen.timetable
        restored, after = np.zeros((2, len(jobs.pipe)))
        plain = copy.copy(self.layout)
        plain.weights = self.shares
        restored[chosen.finishing] = self.connected(jobs, plain).along(chosen.finishing)
        after[chosen.finishing] = problem.measure.start + chosen.gains.cumsum()
        restored[np.isinf(finish)], after[np.isinf(finish)] = 0, np.nan
        names = [
            f"{zones[z]} {n + 1}".strip() if n >= 0 else ""
            for z, n in zip(jobs.zone, crew, strict=True)
        ]
        gains = problem.measure.alone()
        columns = {
            "crew": pd.array(names, dtype=str),
            "pipe": self.network.pipes.index[jobs.pipe],
            "start_hour": start * HOURS_PER_DAY,
            "finish_hour": finish * HOURS_PER_DAY,
            "customers_restored": np.nan if services is None else services * restored,
            "leaks": np.nan if services is None else jobs.leaks,
            "breaks": np.nan if services is None else jobs.breaks,
            "diameter_mm": self._ranks["diameter"][jobs.pipe] / MM,
            "work_hours": jobs.hours,
            "gain_alone": gains,
            "repair_index": gains / jobs.hours * problem.importance,
            "measure_after": after,
        }
        if failure is not None:
            columns["failure_probability"] = failure[jobs.pipe]
        table = pd.DataFrame(columns).iloc[ranked(chosen.order, -start)]
        return table.set_axis(pd.RangeIndex(1, len(table) + 1, name="rank"))


def warn_if_unfinished(finish_times: FloatArray) -> None:
    if np.isinf(finish_times).any():
        notes.warn(
            "repairs-beyond-horizon",
            f"Some pipes are not repaired within {HORIZON_DAYS:,.0f} days. Check the crews, and "
            "that every lifeline comes back.",
        )


def _distance_m(network: Network, layout: LinkGraph) -> FloatArray:
    """By pipe: along the links, from the nearest source to its nearer end."""
    lengths = np.concatenate([network.pipes["length_m"], np.zeros(len(network.devices))]) + 1e-9
    shortest = np.argsort(lengths, kind="stable")
    links: IntArray = shortest[np.unique(layout.ends[shortest], axis=0, return_index=True)[1]]
    size = len(layout.weights)
    graph = csr_array((lengths[links], tuple(layout.ends[links].T)), shape=(size, size))
    reach = dijkstra(graph, directed=False, indices=np.flatnonzero(layout.is_source), min_only=True)
    return np.asarray(reach[link_ends(network.nodes, network.pipes)].min(axis=1))


def implied_repairs(failure: FloatArray) -> FloatArray:
    """The expected repairs, from Li's eq. 3. A pipe that is sure to fail is taken to need one."""
    return np.where(failure < 1, -np.log1p(-failure * (failure < 1)), 1.0)


def repair_order(
    network: Network,
    damage: pd.DataFrame | None = None,
    *,
    crews: float | StepList = 1,
    work_hours_per_day: float = WORK_HOURS_PER_DAY,
    repair_hours: float = REPAIR_HOURS,
    large_repair_hours: float = LARGE_REPAIR_HOURS,
    services: float = 1.0,
    failure_probability: ArrayLike | None = None,
    pipes: Iterable[object] | str | int | None = None,
    pipe_repair_hours: HoursById | None = None,
    **priorities: Any,
) -> RepairOrder:
    """Order the repairs in a table of `leaks` and `breaks` by pipe id.

    With `failure_probability`, a metric starts from those chances, as in Li et al. (2022). Then
    `damage` may be left out: `pipes` are repaired, or by default all. `pipe_repair_hours` gives
    the whole work on some pipes, by id. `priorities` are the fields of `RepairPriorities`, such as
    `measure`, `rule`, `importance`, `cut_by`, `reliability` and `tanks_are_sources`.
    """
    require_nodes(network)
    require_range("Hours of a repair", [repair_hours, large_repair_hours], 0.01)
    require_range("services", services)
    at_work = roster(crews, work_hours_per_day).each_crew(Supplies(), len(network.pipes))
    workforce = Workforce(network, [at_work], (repair_hours, large_repair_hours))
    if pipe_repair_hours is not None:
        workforce = workforce.with_pipe_hours(_hours_by_pipe(network, pipe_repair_hours))
    failure = None
    if failure_probability is not None:
        failure = shares_by_pipe(network, "failure_probability", failure_probability)
    if damage is None and failure is not None:
        by_cut_sets = from_keys(RepairPriorities, {"measure": MCS_TRM} | priorities)
        planner = RepairPlanner(network, workforce, by_cut_sets)
        rows = None if pipes is None else named_pipes(network, pipes)
        repairs = implied_repairs(failure)
        return planner.plan_from_probabilities(failure, repairs, rows, HydraulicSettings())
    if damage is None or pipes is not None:
        raise InputError(
            "The repairs aren't given in one of the two ways.",
            "Give damage as a DataFrame of leaks and breaks by pipe id. Or leave it out, and give "
            "failure_probability and any pipes.",
        )
    planner = RepairPlanner(network, workforce, from_keys(RepairPriorities, priorities))
    if failure is not None and planner.priorities.measure in OF_KNOWN_DAMAGE:
        notes.warn(
            "failure-probability-unused",
            f"The measure {planner.priorities.measure} doesn't use failure_probability.",
        )
        failure = None
    return planner.plan(observed_damage(network, damage), services, HydraulicSettings(), failure)


def _hours_by_pipe(network: Network, given: HoursById) -> FloatArray:
    by_id, hours = dict(given), np.full(len(network.pipes), np.nan)
    require_range("pipe_repair_hours", [*by_id.values()], open_low=True)
    hours[rows_of(network.pipes.index, by_id, "pipe")] = [*by_id.values()]
    return hours
