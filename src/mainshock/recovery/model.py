"""One recovery: the crews' schedule for some damage, and the service that customers get from it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from mainshock.core.arrays import FloatArray, IntArray
from mainshock.recovery.community import REPORT_DAYS, Community, Details, whole_system
from mainshock.recovery.effort import Effort
from mainshock.recovery.field_work import FieldWork, Work
from mainshock.recovery.fire_flow import follow_fire_flows, undamaged_fire_flows
from mainshock.recovery.following import follow
from mainshock.recovery.history import FULL_SERVICE, ServiceHistory, ServiceRecorder
from mainshock.recovery.present_tanks import PresentTanks
from mainshock.recovery.return_times import Ending, MainOutage, ReturnTimes, outage_figures
from mainshock.recovery.routes import Routes
from mainshock.recovery.sample_damage import SampleDamage
from mainshock.recovery.schedule import Schedule, make_schedule
from mainshock.recovery.solving import DamagedNetwork
from mainshock.recovery.task_order import TaskOrders, Tasks
from mainshock.recovery.timeline import RepairTimeline
from mainshock.recovery.undamaged import UndamagedRun
from mainshock.recovery.water_balance import follow_balance
from mainshock.restoration.ordering import FULL_EFFORT
from mainshock.restoration.priorities import SEARCH

_SEARCH_EFFORT, _SEARCH_EFFORT_IF_OBSERVED = FULL_EFFORT // 200, FULL_EFFORT // 4


class SimulatedRecovery(NamedTuple):
    figures: dict[str, float]
    history: ServiceHistory
    details: Details


class Scheduler:
    """Schedules for one sample's damage. The rules share what they have worked out."""

    def __init__(self, field: FieldWork, damage: SampleDamage) -> None:
        self._field, self._damage = field, damage
        self.work: Work = field.work(damage)
        self._first: tuple[bytes, TaskOrders] | None = None
        self.unusable: set[str] = set()
        """The rules that didn't apply, and gave way to the search."""

    def orders(self, rows: IntArray) -> TaskOrders:
        if self._first is not None and self._first[0] == rows.tobytes():
            return self._first[1]
        effort = _SEARCH_EFFORT_IF_OBSERVED if self._damage.is_observed else _SEARCH_EFFORT
        orders = TaskOrders(self._field, self.work, rows, effort)
        self._first = self._first or (rows.tobytes(), orders)
        return orders

    def _order(self, rule: str) -> Callable[[IntArray], Tasks]:
        def tasks_for(rows: IntArray) -> Tasks:
            orders = self.orders(rows)
            if (tasks := orders.by_rule(rule)) is None:
                self.unusable.add(rule)
                tasks = orders.by_rule(SEARCH)
            assert tasks is not None
            return tasks

        return tasks_for

    def schedule(self, rule: str) -> Schedule:
        return make_schedule(self._field, self.work, self._damage.facilities, self._order(rule))


@dataclass(frozen=True)
class RecoveryModel:
    field: FieldWork
    routes: Routes
    """A node without one of these to a source has no water."""
    undamaged: UndamagedRun | None
    """None where service is by connectivity."""
    effort: Effort
    community: Community | None = None
    """What is reported beside the whole system. It changes nothing in a recovery."""
    tanks: PresentTanks | None = None
    """Where day 0 is some time after the earthquake."""

    def from_day(self, day: float) -> "RecoveryModel":
        return replace(self, field=self.field.from_day(day))

    def timeline(self, damage: SampleDamage, schedule: Schedule) -> RepairTimeline:
        pipes = damage.pipes
        cuts = pipes.is_break | (self.field.planner.priorities.cut_by == "repair")
        if self.undamaged is not None:
            closes = self.undamaged.simulation.openings.closes_when_broken
            cuts = pipes.is_break & closes[pipes.pipe]
        return RepairTimeline(self.field, damage, schedule, cuts)

    def simulate(self, damage: SampleDamage, schedule: Schedule) -> SimulatedRecovery:
        timeline, undamaged = self.timeline(damage, schedule), self.undamaged
        is_served = self.routes.usual if undamaged is None else undamaged.is_served
        shares, most_changes = self.field.planner.shares, self.effort.most_changes
        community = self.community or whole_system(shares)
        reported = community.people, community.groups
        recorder = ServiceRecorder(
            timeline, self.routes, shares, is_served, most_changes, *reported
        )
        ending, states, unconverged = Ending(timeline.is_finished), 0, 0
        sites, fire = community.fire_sites, undamaged_fire_flows(community.fire_sites)
        is_usual = damage.is_empty and not (self.tanks and self.tanks.levels)
        if is_usual or (undamaged is None and self.field.settings.supply_ratio is None):
            recorder.record(timeline.end_day or 1)
        elif undamaged is None:
            ends, outflow = (
                self.routes.graph.ends[damage.pipes.pipe],
                self.field.work(damage).outflow,
            )
            follow_balance(timeline, recorder, ends, outflow, self.field.settings.supply_ratio or 1)
        else:
            with undamaged.simulation.pool.lend() as engine:
                origin = self.tanks.origin(undamaged, engine, timeline) if self.tanks else None
                network = DamagedNetwork(undamaged, engine, timeline, recorder, origin, bool(sites))
                ending = follow(network, self.effort.most_states(damage.is_observed))
                if sites:
                    fire = follow_fire_flows(network, sites, ending, REPORT_DAYS)
            states, unconverged = network.states, network.unconverged
        history = recorder.history()
        if not timeline.is_finished:  # what is never repaired may be too slight to count
            ending = ending._replace(is_restored=history.last_day_service >= FULL_SERVICE)
        last_pipe = float(schedule.repaired_day.max(initial=0))
        system = ReturnTimes(history, timeline.setbacks, ending, MainOutage())
        figures = {
            **outage_figures(history, system, ending),
            "days_to_last_repair": float(damage.facilities.end.max(initial=last_pipe)),
            "days_to_last_pipe_repair": last_pipe,
            "repairs": len(damage.pipes.pipe),
            "breaks": int(damage.pipes.is_break.sum()),
            "failed_facilities": len(np.unique(damage.facilities.number)),
            "states": states,
            "unconverged": unconverged,
            "interpolated_loss_days": recorder.interpolated_days,
            "undamaged_demand_met": ending.undamaged_demand_met,
            "is_finished": timeline.is_finished,
        }
        details = community.details(recorder, system, timeline, ending, fire)
        return SimulatedRecovery(figures, history, details)

    def weighted_loss(self, node_days: FloatArray) -> float:
        """The mean days without water, with each customer weighted by its importance."""
        weights = self.field.routes_by_priority.graph.weights
        return float(weights @ node_days / weights.sum())
