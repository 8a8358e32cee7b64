"""A run's annual losses: in service-days, in repairs and in money."""

from typing import NamedTuple

from mainshock.analyses.context import Context
from mainshock.analyses.recovery.community import people_of
from mainshock.analyses.recovery.prices import service_costs
from mainshock.analyses.risk.simulation import RiskRun
from mainshock.core.arrays import FloatArray
from mainshock.core.estimates import Estimate
from mainshock.recovery.outcomes import LOSS, mean_loss
from mainshock.risk.annual import times


class AnnualLosses(NamedTuple):
    repairs: float
    repair_cost: float
    service_days: Estimate
    service_cost: Estimate
    person_days: Estimate

    @property
    def total(self) -> Estimate:
        return times(self.service_cost, 1, plus=self.repair_cost)


def annual_days(run: RiskRun, days: FloatArray) -> Estimate:
    """From the mean days without water in each outcome."""
    mean = mean_loss(run.outcomes.selection, run.outcomes.figures, days)
    return times(mean, run.pool.annual_rate)


def annual_losses(context: Context, run: RiskRun) -> AnnualLosses:
    repairs = float(run.survey.damage.repairs.sum())
    days, daily_cost = service_costs(context, run.outcomes)
    return AnnualLosses(
        repairs,
        repairs * context.study.economics.cost_per_repair,
        times(annual_days(run, run.outcomes.of(LOSS)), context.resources.services),
        times(annual_days(run, days), daily_cost),
        times(annual_days(run, run.outcomes.details["days_for_each_person"]), people_of(context)),
    )
