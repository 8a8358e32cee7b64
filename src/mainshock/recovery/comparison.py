"""Choosing the order of work for known damage, by simulating each candidate."""

from dataclasses import dataclass

import numpy as np

from mainshock.core.batches import Portable, RunBatches, split
from mainshock.core.errors import InputError
from mainshock.core.ranking import ranked
from mainshock.recovery.history import ServiceHistory
from mainshock.recovery.model import RecoveryModel, Scheduler, SimulatedRecovery
from mainshock.recovery.sample_damage import SampleDamage
from mainshock.recovery.schedule import Schedule
from mainshock.restoration.priorities import (
    AS_LISTED,
    BEST,
    EXACT,
    GAIN,
    INDEX,
    RE_RANKED,
    SEARCH,
    SHUT_OFF_FIRST,
    SIMPLE_RULES,
    TASK_RULES,
)

# An example outcome isn't worth more than so many nominal seconds, and then has only two rules.
_EXAMPLE_S = 60.0
_REPAIR_RULES = (EXACT, SEARCH, RE_RANKED, INDEX, GAIN, *SIMPLE_RULES)


@dataclass(frozen=True)
class RuleComparison:
    """Each is by rule."""

    rule: str
    """The one that is issued."""
    damage: SampleDamage
    scheduler: Scheduler
    schedules: dict[str, Schedule]
    recoveries: dict[str, SimulatedRecovery]
    losses: dict[str, float]


@dataclass(frozen=True)
class _ScheduleBatches:
    model: RecoveryModel
    damage: SampleDamage
    schedules: list[Schedule]

    def run(self, batch: range) -> list[SimulatedRecovery]:
        return [self.model.simulate(self.damage, self.schedules[each]) for each in batch]


def compare_rules(
    model: RecoveryModel, damage: SampleDamage, wanted: str, run_batches: RunBatches
) -> RuleComparison:
    """Connectivity can't see what a running break costs, so by it every break is shut off first."""
    scheduler = Scheduler(model.field, damage)
    own = TASK_RULES if model.undamaged is not None else (SHUT_OFF_FIRST,)
    rules = [*own, *_REPAIR_RULES]
    if not damage.is_observed and len(rules) * _seconds_each(model, damage) > _EXAMPLE_S:
        rules = [own[0], INDEX]
    rules += {wanted} - {BEST, *rules}
    tried = {rule: scheduler.schedule(rule) for rule in rules}
    schedules = {rule: each for rule, each in tried.items() if rule not in scheduler.unusable}
    if wanted != BEST and wanted not in schedules:
        raise InputError(
            f"The rule {wanted} doesn't apply to {len(np.unique(damage.pipes.pipe)):,} pipes by "
            "this measure.",
            f"Use one of: {BEST}, {', '.join(schedules)}.",
        )
    candidates = [*schedules.items()]
    if model.field.routes_by_priority is not model.field.routes:
        # Where they lose water by low pressure, the order for everyone may serve them better.
        plain = Scheduler(model.field.without_priority(), damage)
        candidates += [(rule, plain.schedule(rule)) for rule in own if rule in schedules]
    recoveries, losses = dict[str, SimulatedRecovery](), dict[str, float]()
    simulated = _simulate(model, damage, [each for _, each in candidates], run_batches)
    for (rule, schedule), recovery in zip(candidates, simulated, strict=True):
        if (loss := model.weighted_loss(recovery.history.node_days)) < losses.get(rule, np.inf):
            schedules[rule], recoveries[rule], losses[rule] = schedule, recovery, loss
    if wanted == BEST:
        # The order of a file's rows is no reason for an order of repairs.
        wanted = least_loss({rule: loss for rule, loss in losses.items() if rule != AS_LISTED})
    return RuleComparison(wanted, damage, scheduler, schedules, recoveries, losses)


def _simulate(
    model: RecoveryModel, damage: SampleDamage, schedules: list[Schedule], run_batches: RunBatches
) -> list[SimulatedRecovery]:
    """Schedules that shut and reopen at the same times are simulated once."""
    keys = [np.append(each.shut_day, each.reopen_day).tobytes() for each in schedules]
    distinct = dict(zip(reversed(keys), reversed(schedules), strict=True))
    seconds = len(distinct) * _seconds_each(model, damage)
    job = Portable(_ScheduleBatches(model, damage, [*distinct.values()]).run, seconds)
    batches = run_batches("Comparing orders of repair", job, split(len(distinct), 1))
    simulated = {
        key: SimulatedRecovery(figures, ServiceHistory(*history), details)
        for key, ((figures, history, details),) in zip(distinct, batches, strict=True)
    }
    return [simulated[key] for key in keys]


def _seconds_each(model: RecoveryModel, damage: SampleDamage) -> float:
    repairs = np.array([len(damage.pipes.pipe)], dtype=float)
    return model.effort.seconds(repairs, model.effort.likely_states(repairs, damage.is_observed))


def least_loss(losses: dict[str, float]) -> str:
    """Of equals, the first."""
    return [*losses][int(ranked(np.arange(len(losses)), -np.array([*losses.values()]))[0])]
