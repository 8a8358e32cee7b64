"""What lost service costs: by the service, or by the person."""

from mainshock.analyses.context import Context
from mainshock.analyses.recovery.community import people_of
from mainshock.core.arrays import FloatArray
from mainshock.recovery.outcomes import LOSS, RecoveryOutcomes


def service_costs(context: Context, outcomes: RecoveryOutcomes) -> tuple[FloatArray, float]:
    """By sample, the mean days without water; and what one such day costs in all."""
    study = context.study
    if (price := study.economics.person_day_price) is not None:
        return outcomes.details["days_for_each_person"], people_of(context) * price
    return outcomes.of(LOSS), context.resources.services * study.restoration.cost_per_service_day


def unit_values(context: Context, outcomes: RecoveryOutcomes) -> dict[str, float]:
    """Fields of a summary. Priced by the person, a service-day costs what it does on average."""
    study, weight = context.study, outcomes.selection.weight
    if (price := study.economics.person_day_price) is None:
        return {"cost_per_service_day": study.restoration.cost_per_service_day}
    days, daily = service_costs(context, outcomes)
    lost = float(weight @ outcomes.of(LOSS))
    per_service = daily / context.resources.services * (float(weight @ days) / lost if lost else 1)
    return {"cost_per_service_day": per_service, "cost_per_person_day": price}
