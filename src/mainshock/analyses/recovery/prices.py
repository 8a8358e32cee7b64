"""What lost service costs: by the service, or by the person."""

from mainshock.analyses.context import Context
from mainshock.analyses.recovery.community import people_of
from mainshock.core import notes
from mainshock.core.arrays import FloatArray
from mainshock.recovery.outcomes import LOSS, RecoveryOutcomes
from mainshock.study.schema import Study
from mainshock.study.sections.restoration import RestorationSection


def service_costs(context: Context, outcomes: RecoveryOutcomes) -> tuple[FloatArray, float]:
    """By sample, the mean days without water; and what one such day costs in all."""
    study = context.study
    if (price := study.economics.person_day_price) is not None:
        return outcomes.details["days_for_each_person"], people_of(context) * price
    return outcomes.of(LOSS), context.resources.services * study.restoration.cost_per_service_day


def priced_by_the_service(context: Context) -> Study:
    """For the restoration, which has no people: each service has its share of them."""
    study = context.study
    if (price := study.economics.person_day_price) is None:
        return study
    price *= people_of(context) / context.resources.services
    restoration = study.restoration.model_copy(update={"cost_per_service_day": price})
    return study.model_copy(update={"restoration": restoration})


def unit_values(context: Context, outcomes: RecoveryOutcomes) -> dict[str, float]:
    """Fields of a summary. Priced by the person, a service-day costs what it does on average."""
    study, weight = context.study, outcomes.selection.weight
    if (price := study.economics.person_day_price) is None:
        return {"cost_per_service_day": study.restoration.cost_per_service_day}
    if study.restoration.cost_per_service_day != RestorationSection().cost_per_service_day:
        notes.warn(
            "service-day-price-unused",
            "restoration.cost_per_service_day is not used, since [economics] prices lost service "
            "by the person.",
        )
    days, daily = service_costs(context, outcomes)
    lost = float(weight @ outcomes.of(LOSS))
    per_service = daily / context.resources.services * (float(weight @ days) / lost if lost else 1)
    return {"cost_per_service_day": per_service, "cost_per_person_day": price}
