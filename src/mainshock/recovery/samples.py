"""The recovery on the network over samples of damage, in rounds until its mean is precise."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd

from mainshock.core.arrays import FloatArray, IntArray
from mainshock.core.batches import Portable, RunBatches, split
from mainshock.core.estimates import Estimate
from mainshock.recovery.community import Details, on_curve, stacked
from mainshock.recovery.comparison import RuleComparison, least_loss
from mainshock.recovery.effort import FEWEST_SAMPLES
from mainshock.recovery.model import RecoveryModel, Scheduler
from mainshock.recovery.outcomes import RecoveryOutcomes, curve_days, mean_loss
from mainshock.recovery.sample_damage import SampleDamage
from mainshock.recovery.strata import Selection, Strata, strata_for, whole_pool
from mainshock.restoration.priorities import RECONNECT, RESTORE_FLOW, SEARCH, SHUT_OFF_FIRST

PRECISION = 0.15
NEGLIGIBLE_DAYS = 0.003
"""For each customer. An error of less is not worth a long run."""
_FIRST_ROUNDS = (96, 48, 24, FEWEST_SAMPLES)
_LATER_ROUNDS = (24, 48, 96, 144, 192, 288, 432, 672, 1000)
MOST_SAMPLES = _LATER_ROUNDS[-1]
_SHORT_RUN_S, _BATCH_S, _MOST_IN_BATCH = 3.0, 0.5, 24
# The first rule loses least on most of the public models, so another must be clearly better.
_TRIED_RULES, _CLEARLY_BETTER = (RESTORE_FLOW, SHUT_OFF_FIRST, RECONNECT, "diameter"), 1.05
_STRATA_PER_TRIAL, _STRATA_PER_QUICK_TRIAL, _QUICK_RECOVERY_S = 12, 3, 0.1
# Samples with so few repairs recur, and are kept, in up to about 10 MB.
_FEW_REPAIRS, _KNOWN_VALUES = 3, 1_000_000


class Samples(Protocol):
    def __getitem__(self, number: int, /) -> SampleDamage: ...


class Pool(Protocol):
    """Samples of damage, from which some are simulated."""

    @property
    def seed(self) -> int: ...
    @property
    def is_observed(self) -> bool: ...
    @property
    def days(self) -> FloatArray: ...
    def __len__(self) -> int: ...
    def repairs_in(self, numbers: IntArray) -> IntArray: ...
    def taken(self, numbers: IntArray) -> Samples:
        """At least those, for the workers."""


class Candidates(NamedTuple):
    weights: FloatArray
    scores: FloatArray
    """By sample of the pool."""
    negligible_days: float = NEGLIGIBLE_DAYS
    are_mostly_undamaged: bool = False


class _Sampled(NamedTuple):
    figures: dict[str, float]
    service: FloatArray
    repairs_left: FloatArray
    node_days: FloatArray
    details: Details


class _RecoveryBatches:
    """Each task is a sample's number in the pool, and a rule."""

    def __init__(self, model: RecoveryModel, pool: Pool, tasks: list[tuple[int, str]]) -> None:
        self._model, self._tasks = model, tasks
        self._pool = pool.taken(np.array([number for number, _ in tasks]))
        self._days, self._known = curve_days(pool.days), dict[tuple[object, ...], _Sampled]()

    def run(self, batch: range) -> list[_Sampled]:
        return [self._sampled(*self._tasks[each]) for each in batch]

    def _sampled(self, number: int, rule: str) -> _Sampled:
        model, damage = self._model, self._pool[number]
        arrays = (*damage.pipes[:3], *damage.facilities, damage.power_days, *(damage.reports or ()))
        key = (rule, *(each.tobytes() for each in arrays))
        if key in self._known:
            return self._known[key]
        schedule = Scheduler(model.field, damage).schedule(rule)
        figures, history, details = model.simulate(damage, schedule)
        left = schedule.repairs_left(damage.pipes.day, self._days)
        service, details = history.means_from(self._days), on_curve(details, history, self._days)
        sampled = _Sampled(figures, service, left, history.node_days, details)
        recurs = damage.is_observed or len(damage.pipes.pipe) <= _FEW_REPAIRS
        if recurs and len(self._known) * (len(history.node_days) + len(left)) < _KNOWN_VALUES:
            self._known[key] = sampled
        return sampled


@dataclass(frozen=True)
class SampledRecovery:
    model: RecoveryModel
    pool: Pool
    run_batches: RunBatches

    def by_strata(
        self,
        candidates: Candidates,
        rule: str | None,
        samples: int | None,
        most: int,
        run_s: float | None = None,
    ) -> RecoveryOutcomes:
        """Without a number of `samples`: enough for `PRECISION`, within `most` and the effort."""
        weights, scores, negligible_days, are_mostly_undamaged = candidates
        effort, seed, size = self.model.effort, self.pool.seed, samples or 0
        run_s = run_s or effort.run_s
        for size in [samples] if samples else [min(each, most) for each in _FIRST_ROUNDS]:
            strata = Strata(weights, scores, strata_for(size), seed, are_mostly_undamaged)
            if self._likely_seconds(strata.select(size).sample) <= run_s:
                break
        selection = strata.select(size)
        tally = _Tally(self, rule or self._best_rule(selection))
        tally.add(selection)
        for larger in [] if samples else [min(each, most) for each in _LATER_ROUNDS]:
            if larger <= len(selection.sample):
                continue
            figures = tally.figures()
            spent = effort.seconds(*figures[["repairs", "states"]].to_numpy(float).T)
            tolerance = negligible_days if spent > _SHORT_RUN_S else 0
            is_too_long = spent * larger / len(selection.sample) > run_s
            if is_too_long or is_precise(mean_loss(selection, figures), tolerance):
                break
            tally.add(selection := strata.select(larger))
        return tally.outcomes(selection)

    def on(self, selection: Selection, rule: str | None) -> RecoveryOutcomes:
        """The samples that another study chose, so that the two can be paired."""
        tally = _Tally(self, rule or self._best_rule(selection))
        tally.add(selection)
        return tally.outcomes(selection)

    def _best_rule(self, selection: Selection) -> str:
        """By a few of the samples, from the strata that hold most of the mean loss."""
        if self.model.undamaged is None:
            return SHUT_OFF_FIRST if self.model.field.settings.supply_ratio else SEARCH
        strata, effort = int(selection.stratum.max()) + 1, self.model.effort
        is_quick = effort.recovery_s(self.pool.is_observed) <= _QUICK_RECOVERY_S
        trials = strata // (_STRATA_PER_QUICK_TRIAL if is_quick else _STRATA_PER_TRIAL)
        if not trials:
            return _TRIED_RULES[0]
        # The lowest third of the strata are for the percentiles, and lose little.
        rows = (strata * (1 + 2 * (np.arange(trials) + 0.5) / trials) / 3).astype(int)
        tasks = [
            (number, rule) for rule in _TRIED_RULES for number in selection.sample[rows].tolist()
        ]
        tried = self.simulate("Trying rules for the crews", tasks)
        losses = np.reshape(
            [self.model.weighted_loss(each.node_days) for each in tried], (-1, trials)
        )
        totals = losses @ np.bincount(selection.stratum, selection.weight)[rows]
        totals[0] /= _CLEARLY_BETTER
        return least_loss(dict(zip(_TRIED_RULES, totals, strict=True)))

    def _likely_seconds(self, numbers: IntArray) -> float:
        effort, repairs = self.model.effort, self.pool.repairs_in(numbers).astype(float)
        return effort.seconds(repairs, effort.likely_states(repairs, self.pool.is_observed))

    def simulate(self, stage: str, tasks: list[tuple[int, str]]) -> Iterator[_Sampled]:
        batches = _RecoveryBatches(self.model, self.pool, tasks)
        seconds = self._likely_seconds(np.array([number for number, _ in tasks]))
        size = int(np.clip(_BATCH_S * len(tasks) / seconds, 1, _MOST_IN_BATCH))
        job = Portable(batches.run, seconds)
        for batch in self.run_batches(stage, job, split(len(tasks), size)):
            yield from (_Sampled(*each) for each in batch)


class _Tally:
    """Days by node are summed by stratum, so memory hardly grows with the samples."""

    def __init__(self, recovery: SampledRecovery, rule: str) -> None:
        self._recovery, self._rule = recovery, rule
        self._samples, self._node_days = list[_Sampled](), dict[int, FloatArray]()

    def add(self, selection: Selection) -> None:
        """Those of its samples that are new."""
        new = slice(len(self._samples), None)
        tasks = [(number, self._rule) for number in selection.sample[new].tolist()]
        simulated = self._recovery.simulate("Simulating the recovery", tasks)
        for stratum, each in zip(selection.stratum[new].tolist(), simulated, strict=True):
            self._node_days[stratum] = self._node_days.get(stratum, 0) + each.node_days
            self._samples.append(each._replace(node_days=np.empty(0)))

    def figures(self) -> pd.DataFrame:
        return pd.DataFrame([each.figures for each in self._samples])

    def outcomes(self, selection: Selection) -> RecoveryOutcomes:
        pool = self._recovery.pool
        weights = dict(zip(selection.stratum.tolist(), selection.weight, strict=True))
        node_days = np.sum([weights[h] * days for h, days in self._node_days.items()], axis=0)
        service = np.array([each.service for each in self._samples])
        left = np.array([each.repairs_left for each in self._samples])
        curves = curve_days(pool.days), service, left
        details = stacked([each.details for each in self._samples])
        return RecoveryOutcomes(
            selection, self.figures(), *curves, len(pool), details, node_days, self._rule
        )


def is_precise(mean: Estimate, tolerance: float = NEGLIGIBLE_DAYS) -> bool:
    error = max(mean.high - mean.value, mean.value - mean.low)
    return error <= max(PRECISION * mean.value, tolerance)


def exact_outcome(comparison: RuleComparison) -> RecoveryOutcomes:
    """Of known damage, where nothing else varies. Its curve has every step."""
    figures, history, details = comparison.recoveries[comparison.rule]
    schedule, days = comparison.schedules[comparison.rule], history.days
    left = schedule.repairs_left(comparison.damage.pipes.day, days)
    curves = days, history.means_from(days)[None], left[None]
    selection, table = whole_pool(np.ones(1), is_exact=True), pd.DataFrame([figures])
    details = stacked([on_curve(details, history, days)])
    return RecoveryOutcomes(
        selection, table, *curves, 1, details, history.node_days, comparison.rule
    )
