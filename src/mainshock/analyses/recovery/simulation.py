"""Simulating a study's recovery, once in a run, for each analysis that reads it."""

from dataclasses import replace

import numpy as np

from mainshock.analyses.context import Context, shared
from mainshock.analyses.recovery.basis import basis_of, network_model
from mainshock.analyses.recovery.community import assessed_goals, fire_requests
from mainshock.analyses.recovery.pairing import baseline_selection
from mainshock.analyses.recovery.reported import forecast_of, outstanding_damage, with_unreported
from mainshock.analyses.shared.resources import power_steps
from mainshock.core import notes
from mainshock.core.arrays import FloatArray
from mainshock.core.limits import HORIZON_DAYS
from mainshock.core.units import CM, HOURS_PER_DAY
from mainshock.damage.sampling import DamageSamples
from mainshock.damage.scatter import tail_heavy_scores
from mainshock.damage.sequences import day_of_most_repairs
from mainshock.hydraulics.power import NO_OUTAGE, Power, PowerSteps, power_within
from mainshock.recovery.comparison import RuleComparison, compare_rules
from mainshock.recovery.empirical import empirical_outcomes
from mainshock.recovery.field_reports import ReportDelays
from mainshock.recovery.outcomes import RecoveryOutcomes
from mainshock.recovery.sample_damage import DamagePool
from mainshock.recovery.samples import MOST_SAMPLES, Candidates, SampledRecovery, exact_outcome
from mainshock.recovery.scores import LossScores
from mainshock.recovery.settings import EMPIRICAL
from mainshock.recovery.strata import whole_pool
from mainshock.restoration.arrivals import Arrivals
from mainshock.restoration.empirical import EmpiricalRecovery
from mainshock.restoration.priorities import BEST
from mainshock.restoration.stochastic import RandomDraws
from mainshock.restoration.zone_arrivals import sampled_arrivals
from mainshock.study.schema import Study

# A pool's memory grows with its earthquakes and its time with its repairs, so both limit its size.
_POOL, _SMALLEST_POOL, _POOL_EARTHQUAKES, _POOL_REPAIRS = 10_000, 1000, 30_000, 2e7
_EMPIRICAL_SAMPLES = 4000


def samples_asked(study: Study) -> int | None:
    return study.recovery.samples or study.restoration.samples


def most_samples(study: Study) -> int:
    return min(MOST_SAMPLES, study.simulation.samples)


@shared
def outcomes_of(context: Context) -> RecoveryOutcomes:
    fire_requests(context)  # a wrong name is refused before any work is done, whatever the basis
    return _empirical(context) if basis_of(context) == EMPIRICAL else _on_network(context)


def pool_of(
    context: Context, damage: DamageSamples, report_hours: FloatArray | None = None
) -> DamagePool:
    """With the median `report_hours` of `Forecast.sample`, they have unreported damage too."""
    outstanding, forecast = outstanding_damage(context), forecast_of(context)
    if outstanding is not None and forecast is not None and report_hours is not None:
        field = network_model(context).field
        leaks = field.leak_area_m2, field.noticed_days
        delays = ReportDelays(forecast.discovery.hours, report_hours, damage.seed, *leaks)
        outstanding = replace(outstanding, delays=delays)
    return DamagePool(
        damage, _scenario_power(context), context.study.restoration.facility_days, outstanding
    )


def power_threshold_m_s(study: Study) -> float:
    """Among several earthquakes with rates, weaker ones bring no outage."""
    is_among_several = study.risk.has_file or len(study.earthquake) > 1
    return round(study.risk.power_outage_from_pgv_cm_s * CM, 12) if is_among_several else 0.0


def _scenario_power(context: Context) -> Power:
    """One that stands for the risk has the outage that it has there."""
    power, first = power_outage(context), context.events[0]
    if not (len(power.seconds) and first.stands_for_risk):
        return power
    if first.hazard.mean_pgv_m_s >= power_threshold_m_s(context.study):
        return power
    notes.assume(
        "scenario-keeps-power",
        "The scenario is too weak to cut the pumps' power (risk.power_outage_from_pgv_cm_s).",
    )
    return NO_OUTAGE


def power_outage(context: Context) -> Power:
    undamaged = network_model(context).undamaged
    is_powered = undamaged is not None and undamaged.simulation.needs_power.any()
    return power_within(_power_steps(context) if is_powered else None, HORIZON_DAYS * HOURS_PER_DAY)


def _power_steps(context: Context) -> PowerSteps | None:
    """A power cut of so many hours starts with the most damaging earthquake."""
    steps, exposure = power_steps(context.study, context.supplies, 0), context.exposure
    if not steps or not context.study.hydraulics.power_outage_hours or exposure is None:
        return steps
    start = HOURS_PER_DAY * day_of_most_repairs(exposure.expected.ledger, exposure.events)
    return [(start + hour, chance) for hour, chance in steps]


@shared
def observed_comparison(context: Context) -> RuleComparison:
    """Of the rules, on the damage that was found, with the median power cut."""
    pool = pool_of(context, context.damage)
    typical = int(np.argsort(pool.days_without_power(), kind="stable")[len(pool) // 2])
    rule = context.study.repair_order.rule
    return compare_rules(network_model(context), pool[typical], rule, context.workers.map)


def _on_network(context: Context) -> RecoveryOutcomes:
    study, rule = context.study, context.study.repair_order.rule
    if context.damage.is_observed:
        if pool_of(context, context.damage).is_exact and forecast_of(context) is None:
            return exact_outcome(observed_comparison(context))
        rule = observed_comparison(context).rule
    paired = baseline_selection(context.baseline, study)
    context.workers.show("Sampling damage", None)
    damage, weights, report_hours = _drawn(context, paired.pool if paired else _pool_size(context))
    pool = pool_of(context, damage, report_hours)
    recovery = SampledRecovery(network_model(context), pool, context.workers.map)
    chosen = None if rule == BEST else rule
    if paired:
        return recovery.on(paired.selection, chosen)
    candidates = Candidates(weights, LossScores(recovery.model)(pool))
    return recovery.by_strata(candidates, chosen, samples_asked(study), most_samples(study))


def _drawn(context: Context, size: int) -> tuple[DamageSamples, FloatArray, FloatArray | None]:
    """So many samples, with their weights and any `report_hours`."""
    assert context.exposure is not None
    scores = tail_heavy_scores(size, context.study.simulation.seed)
    damage = context.exposure.samples(context.study, scores)
    if forecast_of(context) is None:
        return damage, scores.weights, None
    damage, report_hours = with_unreported(context, damage)
    return damage, np.full(size, 1 / size), report_hours


def _pool_size(context: Context) -> int:
    limits = _POOL_EARTHQUAKES / len(context.events), _POOL_REPAIRS / _mean_repairs(context)
    usual = round(max(min(_POOL, *limits), _SMALLEST_POOL), -3)
    return max(int(usual), 4 * (samples_asked(context.study) or 0))


def _mean_repairs(context: Context) -> float:
    return max(float(context.summary["damage"]["expected_repairs"]), 1)


def _empirical(context: Context) -> RecoveryOutcomes:
    """It is quick, so every sample is followed."""
    study, exposure, keys = context.study, context.exposure, context.study.restoration
    size = study.recovery.samples or min(_EMPIRICAL_SAMPLES, 4 * study.simulation.samples)
    context.workers.show("Simulating the recovery", None)
    is_scattered = exposure is not None and study.damage.scatter and not context.damage.is_observed
    if exposure is not None and (is_scattered or forecast_of(context)):
        size = study.recovery.samples or min(size, max(_pool_size(context), _SMALLEST_POOL))
        (damage, weights, _), zones = _drawn(context, size), exposure.zone_of_pipe
        arrivals = sampled_arrivals(damage, exposure.network, zones, context.workers.map)
        selection = whole_pool(weights)
    else:
        expected, sampled = context.arrivals
        arrivals = [_first(size, each) for each in sampled or expected]
        size = len(arrivals[0].repairs)
        selection = whole_pool(np.full(size, 1 / size), is_exact=sampled is None)
    draws = RandomDraws(study.simulation.seed, size, keys.uncertain)
    recovery = EmpiricalRecovery(keys.model(), context.resources.zones, arrivals, draws)
    return empirical_outcomes(recovery, arrivals, selection, assessed_goals(context, EMPIRICAL))


def _first(samples: int, arrivals: Arrivals) -> Arrivals:
    names = ("repairs", "breaks", "large", "shaken")
    return replace(arrivals, **{name: getattr(arrivals, name)[:samples] for name in names})
