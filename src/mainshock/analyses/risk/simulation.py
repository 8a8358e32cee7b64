"""Simulating the recovery from the next earthquake, whichever it is."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from mainshock.analyses.context import Context, open_context
from mainshock.analyses.recovery.basis import basis_of, network_model
from mainshock.analyses.recovery.community import assessed_goals
from mainshock.analyses.recovery.simulation import (
    most_samples,
    outcomes_of,
    power_outage,
    power_threshold_m_s,
    samples_asked,
)
from mainshock.analyses.shared.catalogue import catalogue_of
from mainshock.analyses.shared.listed import on_known_ground
from mainshock.core import notes
from mainshock.core.arrays import FloatArray
from mainshock.core.batches import in_order
from mainshock.hydraulics.power import NO_OUTAGE
from mainshock.recovery.empirical import empirical_outcomes
from mainshock.recovery.outcomes import RecoveryOutcomes
from mainshock.recovery.samples import Candidates, SampledRecovery
from mainshock.recovery.scores import LossScores
from mainshock.recovery.settings import EMPIRICAL
from mainshock.recovery.strata import whole_pool
from mainshock.restoration.empirical import EmpiricalRecovery
from mainshock.restoration.priorities import BEST
from mainshock.restoration.stochastic import RandomDraws
from mainshock.restoration.zone_arrivals import sampled_arrivals
from mainshock.risk.annual import corrected_by_group, spread_over_pool
from mainshock.risk.catalogue import Catalogue
from mainshock.risk.pool import Part, RiskPool, sizes_of_parts
from mainshock.risk.survey import Survey, survey
from mainshock.study.sections.response import ResponseSection

# A pool's time grows with its repairs, which limit its size.
_POOL, _SMALLEST_POOL, _POOL_REPAIRS = 20_000, 2000, 2e7
# For each customer, in a year. An error of less is not worth a long run.
_NEGLIGIBLE_DAYS = 1e-5
_KEPT_DETAILS = ("peak_people", "days_for_each_person", "goal_days")


@dataclass(frozen=True)
class RiskRun:
    pool: RiskPool
    survey: Survey
    outcomes: RecoveryOutcomes
    """Of the next earthquake."""
    scores: FloatArray | None = None
    """By sample of the pool, where only some were simulated."""

    def by_alternative(self, values: FloatArray) -> FloatArray:
        """Each one's part of the annual mean of those values of the outcomes."""
        selection, pool = self.outcomes.selection, self.pool
        parts: FloatArray = selection.weight * values
        alternative = pool.alternative[selection.sample]
        if self.scores is not None:
            weights, alternative = self.survey.weights, pool.alternative
            parts = spread_over_pool(selection, values, weights, self.scores)
            for groups in (pool.catalogue.sources[alternative], alternative):
                parts = corrected_by_group(parts, groups, weights, selection, values)
        by_alternative = np.bincount(alternative, parts, len(pool.sizes))
        return np.asarray(pool.annual_rate * by_alternative)


@contextmanager
def rated_context(context: Context) -> Iterator[Context]:
    """A scenario, sequence or tickets without rates must not shape the annual figures."""
    study = context.study
    if study.aftershocks is None and (study.has_rated_earthquakes or not study.earthquake):
        yield context
        return
    update = {
        "earthquake": study.earthquake if study.has_rated_earthquakes else [],
        "risk": study.risk if study.has_rated_earthquakes else on_known_ground(study.risk, study),
        "aftershocks": None,
        "response": ResponseSection(),
    }
    with open_context(study.model_copy(update=update), context.workers) as single:
        single.in_full = context.in_full
        with notes.gather():  # they would describe a scenario that the results don't have
            single.read_inputs()
        yield single
    notes.repeat(single.gathered)


def pool_size(context: Context) -> int:
    assert context.exposure is not None
    repairs = max(float(context.exposure.expected.pipes["expected_repairs"].sum()), 1)
    usual = max(min(_POOL, _POOL_REPAIRS / repairs, 20 * context.study.simulation.samples), 1)
    least = min(_SMALLEST_POOL, 20 * context.study.simulation.samples)
    return int(max(usual, least, 4 * (samples_asked(context.study) or 0)))


def risk_pool(context: Context, catalogue: Catalogue, size: int) -> RiskPool:
    study, exposure = context.study, context.exposure
    assert exposure is not None
    return RiskPool(
        catalogue,
        sizes_of_parts(catalogue, size),
        partial(exposure.draw, study),
        study.simulation.seed,
        NO_OUTAGE if basis_of(context) == EMPIRICAL else power_outage(context),
        power_threshold_m_s(study),
        study.restoration.facility_days,
    )


def simulate_risk(context: Context, is_the_scenario: bool) -> RiskRun:
    """With `is_the_scenario`, the one earthquake with a rate is the one that the recovery has."""
    assert context.network is not None
    pool = risk_pool(context, catalogue_of(context.network, context.study), pool_size(context))
    if not is_the_scenario:
        return simulate(context, pool)
    outcomes = outcomes_of(context)
    pool = replace(pool, sizes=np.array([outcomes.pool]))
    return RiskRun(pool, survey(pool, lambda _: None), outcomes)


def simulate(
    context: Context, pool: RiskPool, rule: str | None = None, run_s: float | None = None
) -> RiskRun:
    """With `run_s`, the nominal seconds that it may take, it has no more samples than fit."""
    if basis_of(context) == EMPIRICAL:
        return _by_empirical_curve(context, pool)
    study, model, parts = context.study, network_model(context), list[FloatArray]()
    score = LossScores(model)

    def visit(part: Part) -> None:
        parts.append(score(part.pool))
        context.workers.show("Sampling each earthquake", len(parts) / len(pool.sizes))

    surveyed = survey(pool, visit)
    scores, negligible = np.concatenate(parts), _NEGLIGIBLE_DAYS / pool.annual_rate
    candidates = Candidates(surveyed.weights, scores, negligible, are_mostly_undamaged=True)
    rule = rule or (None if study.repair_order.rule == BEST else study.repair_order.rule)
    asked, most = samples_asked(study), most_samples(study)
    if run_s is not None:
        asked, most = None, asked or most
    recovery = SampledRecovery(model, pool, context.workers.map)
    return RiskRun(pool, surveyed, recovery.by_strata(candidates, rule, asked, most, run_s), scores)


def _by_empirical_curve(context: Context, pool: RiskPool) -> RiskRun:
    """It is quick, so every sample is followed."""
    keys, exposure, parts = context.study.restoration, context.exposure, list[RecoveryOutcomes]()
    assert exposure is not None
    network, zones, goals = (
        exposure.network,
        exposure.zone_of_pipe,
        assessed_goals(context, EMPIRICAL),
    )

    def visit(part: Part) -> None:
        damage = part.pool.samples
        arrivals = sampled_arrivals(damage, network, zones, in_order)
        draws = RandomDraws(damage.seed, len(damage), keys.uncertain)
        recovery = EmpiricalRecovery(keys.model(), context.resources.zones, arrivals, draws)
        outcomes = empirical_outcomes(recovery, arrivals, whole_pool(part.weights), goals)
        details, no_curve = {n: outcomes.details[n] for n in _KEPT_DETAILS}, np.empty((0, 0))
        parts.append(replace(outcomes, service=no_curve, repairs_left=no_curve, details=details))
        context.workers.show("Sampling each earthquake", len(parts) / len(pool.sizes))

    surveyed = survey(pool, visit)
    outcomes = replace(
        parts[0],
        selection=whole_pool(surveyed.weights),
        figures=pd.concat([each.figures for each in parts], ignore_index=True),
        pool=len(pool),
        details={n: np.concatenate([each.details[n] for each in parts]) for n in _KEPT_DETAILS},
    )
    return RiskRun(pool, surveyed, outcomes)
