"""Who loses water, in plain words."""

from collections.abc import Iterator
from functools import partial
from typing import Any, cast

from mainshock.analyses.recovery.outputs import MeanAndRange, RecoverySummary
from mainshock.analyses.recovery.statements import (
    Statement,
    answer_and_brief,
    between,
    has_loss,
    is_nobody,
    may_lose,
)
from mainshock.core.units import HOURS_PER_DAY, LITRE
from mainshock.core.wording import amount, count, figure, percent
from mainshock.display.chapter import WHO_LOSES_WATER, Answer, Brief
from mainshock.display.clock import present_time
from mainshock.display.ranges import elapsed, part_of
from mainshock.display.units import Units
from mainshock.recovery.settings import CONNECTIVITY, EMPIRICAL, HYDRAULICS
from mainshock.results.model import Results

_BASES = {
    HYDRAULICS: "The model's hydraulics, followed through the repairs.",
    CONNECTIVITY: "Paths to a source, without pressures.",
    EMPIRICAL: "Porter's curve, which can't say who or where.",
}
_FACILITIES = {"reservoir": ("well or treatment plant", "wells or treatment plants")}
_FEW_BY_PORTER = (
    "Porter's curve gives almost no loss for so few breaks. It doesn't count the customers of a "
    "main that is shut off for its repair."
)
_HALF_A_SERVICE = 0.5
_NOTICEABLE = 0.01


def who_loses_water(
    recovery: RecoverySummary, results: Results, units: Units
) -> tuple[Answer, Brief]:
    peak = recovery["peak_loss"]
    spread = "" if is_nobody(recovery, peak["p95"]) else between(peak, percent)
    if not is_nobody(recovery, peak["p50"]):
        headline = f"{percent(peak['p50'] or 0).capitalize()} of services"
        statements = [*_customers(recovery), *_worst_moment(recovery, results)]
    elif recovery["basis"] == EMPIRICAL and results.summary["damage"]["expected_repairs"] >= 1:
        headline, statements = "Under 1% of services", [Statement(_FEW_BY_PORTER)]
    elif spread:
        headline, statements = "Probably nobody", [*_unlikely_loss(recovery, results)]
    else:
        headline = (
            "Hardly any loss of service" if may_lose(recovery, results) else "No loss of service"
        )
        statements = [*_unlikely_loss(recovery, results)]
    statements += _emergency_water(recovery, units)
    if recovery["basis"] == HYDRAULICS and has_loss(recovery):
        statements.append(Statement("A service that gets half its demand counts as half.", False))
    rests_on = " ".join(_basis(recovery))
    return answer_and_brief(WHO_LOSES_WATER, headline, spread, statements, rests_on)


def _services(recovery: RecoverySummary) -> str:
    estimated = "an estimated " if "services" in recovery["estimated"] else ""
    return f"{estimated}{amount(recovery['services'], 'service', 3)} (connections)"


def _part(whole: float, share: float | None) -> str:
    return part_of(whole, whole * (share or 0))


def _people_at_worst(recovery: RecoverySummary) -> MeanAndRange:
    """As shares of them all."""
    people = {
        end: (n or 0) / recovery["people"]
        for end, n in dict[str, Any](recovery["peak_people"]).items()
    }
    return cast("MeanAndRange", people)


def _people(recovery: RecoverySummary, share: float | None) -> str:
    number = _part(recovery["people"], share)
    estimated = "an estimated " if "people" in recovery["estimated"] else ""
    return f"{estimated}{number} {'person' if number == '1' else 'people'}"


def _customers(recovery: RecoverySummary) -> Iterator[Statement]:
    peak, of_people = recovery["peak_loss"], _people_at_worst(recovery)
    when = "At the worst moment" + (" of the median outcome" if recovery["samples"] > 1 else "")
    yield Statement(
        f"{when}, that is {_part(recovery['services'], peak['p50'])} of {_services(recovery)}, or "
        f"{_people(recovery, of_people['p50'])}."
    )
    if services := between(peak, partial(_part, recovery["services"])):
        people = between(of_people, partial(_part, recovery["people"]))
        yield Statement(
            f"In nine outcomes in ten, it is {services} services"
            f"{f', or {people} people' if people else ''}."
        )


def _emergency_water(recovery: RecoverySummary, units: Units) -> Iterator[Statement]:
    need = recovery["peak_emergency_water_m3_day"]
    if (high := need["p95"] or 0) >= LITRE:
        median, most = units.volume.say(need["p50"] or 0), units.volume.say(high)
        more = "" if median == most else f", or {most} in one outcome in twenty"
        yield Statement(f"On the worst day, they need {median} of emergency water{more}.")


def _worst_moment(recovery: RecoverySummary, results: Results) -> Iterator[Statement]:
    first, peak = recovery["initial_loss"]["p50"] or 0, recovery["peak_loss"]["p50"] or 0
    if peak < first + _NOTICEABLE:
        return
    is_now = present_time(results) is not None
    when = "Now" if is_now else "Just after the earthquake"
    yield Statement(f"{when}, the loss is {percent(first)}.", is_now)
    if results.recovery is not None:
        service = results.recovery["service_p50"].round(4)
        if 1 - service.min() > first + _NOTICEABLE:
            day = float(service.index[int(service.argmin())])
            when = "in the first hour" if day * HOURS_PER_DAY < 1 else f"after about {elapsed(day)}"
            yield Statement(f"The loss is greatest {when}.", day >= 1)


def _unlikely_loss(recovery: RecoverySummary, results: Results) -> Iterator[Statement]:
    """Where the median outcome has none."""
    peak, samples = recovery["peak_loss"], results.recovery_samples
    where = "Not"
    if recovery["samples"] > 1 and has_loss(recovery):
        where = "In the median outcome, not"
    elif recovery["pool"] > 1 and may_lose(recovery, results):
        where = f"In the {count(recovery['samples'], 'outcome')} simulated, not"
    yield Statement(f"{where} one of {_services(recovery)} loses water.")
    if samples is not None:
        is_lost = samples["peak_loss"] * recovery["services"] >= _HALF_A_SERVICE
        if chance := float(samples["weight"][is_lost].sum()):
            yield Statement(f"Some do in {percent(chance)} of outcomes.")
    if not is_nobody(recovery, peak["p95"]):
        yield Statement(
            f"In one outcome in twenty, the loss reaches "
            f"{_part(recovery['services'], peak['p95'])} services, or "
            f"{_people(recovery, _people_at_worst(recovery)['p95'])}."
        )


def _basis(recovery: RecoverySummary) -> Iterator[str]:
    yield _BASES[recovery["basis"]]
    if error := recovery.get("basis_error"):
        low, high = map(figure, error)
        yield f"On public models, it gave {low} to {high} times the mean loss by hydraulics."
    if recovery["basis"] == EMPIRICAL:
        yield "It leaves tanks, pumps, wells and treatment plants undamaged."
        return
    named = []
    for kind, number in recovery["undamaged_facilities"].items():
        one, several = _FACILITIES.get(kind, (kind, f"{kind}s"))
        named.append(f"{number:,} {one if number == 1 else several}")
    if named:
        yield f"Left undamaged for lack of a class: {', '.join(named)}."
