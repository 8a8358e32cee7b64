"""The recovery's two answers, in plain words."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple, cast

from mainshock.analyses.recovery.assumptions import NO_RETURN
from mainshock.analyses.recovery.outputs import MeanAndRange, RecoverySummary
from mainshock.core.units import HOURS_PER_DAY, LITRE
from mainshock.core.wording import amount, count, figure, percent, some
from mainshock.display.chapter import FOR_HOW_LONG, WHO_LOSES_WATER, Answer, Brief
from mainshock.display.clock import clock_times, present_time, spoken
from mainshock.display.ranges import crews_text, elapsed, elapsed_range, part_of, with_interval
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
_HALF_A_SERVICE, _NOTICEABLE, _ROUNDING = 0.5, 0.01, 1e-9
# From these shares up, a later outage and the tail of the loss are on the first screen.
_LIKELY, _HEAVY_TAIL = 0.05, 0.25
_WORTH_SAYING = 0.001


class _Statement(NamedTuple):
    text: str
    is_on_first_screen: bool = True


def _answer_and_brief(
    question: str, headline: str, spread: str, statements: list[_Statement], rests_on: str
) -> tuple[Answer, Brief]:
    """The terminal has no column for what an answer rests on, so it is the last detail there."""
    whole = f"{headline} (nine outcomes in ten: {spread})" if spread else headline
    details = [*(each.text for each in statements), f"Rests on: {rests_on}"]
    text = " ".join(each.text for each in statements if each.is_on_first_screen)
    return Answer(question, whole, details), Brief(question, headline, text, rests_on, spread)


def _has_loss(recovery: RecoverySummary) -> bool:
    return (recovery["peak_loss"]["mean"] or 0) > _ROUNDING


def _may_lose(recovery: RecoverySummary, results: Results) -> bool:
    """Samples without a loss don't rule one out, unless nothing can be damaged."""
    damage = results.summary["damage"]
    can_fail = damage["expected_repairs"] > 0 or results.facilities is not None
    return _has_loss(recovery) or (can_fail and recovery["pool"] > 1)


def _is_nobody(recovery: RecoverySummary, share: float | None) -> bool:
    return (share or 0) * recovery["services"] < _HALF_A_SERVICE


def _between(figures: MeanAndRange, show: Callable[[float], str]) -> str:
    """Empty where the ends read alike."""
    low, high = (show(round(end or 0, 9)) for end in (figures["p5"], figures["p95"]))
    return "" if low == high else f"{low} to {high}"


def who_loses_water(
    recovery: RecoverySummary, results: Results, units: Units
) -> tuple[Answer, Brief]:
    peak = recovery["peak_loss"]
    spread = "" if _is_nobody(recovery, peak["p95"]) else _between(peak, percent)
    if not _is_nobody(recovery, peak["p50"]):
        headline = f"{percent(peak['p50'] or 0).capitalize()} of services"
        statements = [*_customers(recovery), *_worst_moment(recovery, results)]
    elif recovery["basis"] == EMPIRICAL and results.summary["damage"]["expected_repairs"] >= 1:
        headline, statements = "Under 1% of services", [_Statement(_FEW_BY_PORTER)]
    elif spread:
        headline, statements = "Probably nobody", [*_unlikely_loss(recovery, results)]
    else:
        headline = (
            "Hardly any loss of service" if _may_lose(recovery, results) else "No loss of service"
        )
        statements = [*_unlikely_loss(recovery, results)]
    statements += _emergency_water(recovery, units)
    if recovery["basis"] == HYDRAULICS and _has_loss(recovery):
        statements.append(_Statement("A service that gets half its demand counts as half.", False))
    rests_on = " ".join(_basis(recovery))
    return _answer_and_brief(WHO_LOSES_WATER, headline, spread, statements, rests_on)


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


def _customers(recovery: RecoverySummary) -> Iterator[_Statement]:
    peak, of_people = recovery["peak_loss"], _people_at_worst(recovery)
    when = "At the worst moment" + (" of the median outcome" if recovery["samples"] > 1 else "")
    yield _Statement(
        f"{when}, that is {_part(recovery['services'], peak['p50'])} of {_services(recovery)}, or "
        f"{_people(recovery, of_people['p50'])}."
    )
    if services := _between(peak, partial(_part, recovery["services"])):
        people = _between(of_people, partial(_part, recovery["people"]))
        yield _Statement(
            f"In nine outcomes in ten, it is {services} services"
            f"{f', or {people} people' if people else ''}."
        )


def _emergency_water(recovery: RecoverySummary, units: Units) -> Iterator[_Statement]:
    need = recovery["peak_emergency_water_m3_day"]
    if (high := need["p95"] or 0) >= LITRE:
        median, most = units.volume.say(need["p50"] or 0), units.volume.say(high)
        more = "" if median == most else f", or {most} in one outcome in twenty"
        yield _Statement(f"On the worst day, they need {median} of emergency water{more}.")


def _worst_moment(recovery: RecoverySummary, results: Results) -> Iterator[_Statement]:
    first, peak = recovery["initial_loss"]["p50"] or 0, recovery["peak_loss"]["p50"] or 0
    if peak < first + _NOTICEABLE:
        return
    is_now = present_time(results) is not None
    when = "Now" if is_now else "Just after the earthquake"
    yield _Statement(f"{when}, the loss is {percent(first)}.", is_now)
    if results.recovery is not None:
        service = results.recovery["service_p50"].round(4)
        if 1 - service.min() > first + _NOTICEABLE:
            day = float(service.index[int(service.argmin())])
            when = "in the first hour" if day * HOURS_PER_DAY < 1 else f"after about {elapsed(day)}"
            yield _Statement(f"The loss is greatest {when}.", day >= 1)


def _unlikely_loss(recovery: RecoverySummary, results: Results) -> Iterator[_Statement]:
    """Where the median outcome has none."""
    peak, samples = recovery["peak_loss"], results.recovery_samples
    where = "Not"
    if recovery["samples"] > 1 and _has_loss(recovery):
        where = "In the median outcome, not"
    elif recovery["pool"] > 1 and _may_lose(recovery, results):
        where = f"In the {count(recovery['samples'], 'outcome')} simulated, not"
    yield _Statement(f"{where} one of {_services(recovery)} loses water.")
    if samples is not None:
        has_loss = samples["peak_loss"] * recovery["services"] >= _HALF_A_SERVICE
        if chance := float(samples["weight"][has_loss].sum()):
            yield _Statement(f"Some do in {percent(chance)} of outcomes.")
    if not _is_nobody(recovery, peak["p95"]):
        yield _Statement(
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


def for_how_long(recovery: RecoverySummary, results: Results, units: Units) -> tuple[Answer, Brief]:
    full, is_sampled = recovery["days_to_full_service"], recovery["samples"] > 1
    spread = elapsed_range(full["p5"], full["p95"])
    statements = [
        *_times(recovery),
        *_unrestored(recovery, results),
        *_later_outages(recovery),
        *_afterslip(recovery, results),
    ]
    if full["p50"] is None:
        within = f" within {recovery['horizon_days']:,.0f} days"
        headline = "Not restored" + ("" if NO_RETURN in _reasons(results) else within)
    elif full["p50"]:
        headline = f"About {elapsed(full['p50'])} to full service"
    else:
        is_unsure = is_sampled and full["mean"] != 0
        headline = f"Service {'probably ' if is_unsure else ''}stays above 99%"
        if not _has_loss(recovery):
            headline = "Probably no outage" if _may_lose(recovery, results) else "No outage"
        spread = spread and f"full service after {spread}"
    statements += _loss_and_cost(recovery, units)
    rests_on = _resources(recovery, results.study)
    if now := present_time(results):
        rests_on += " Times and losses count from now."
        if full["p50"]:
            (time,) = clock_times(now, [full["p50"]], to_the_hour=is_sampled)
            statements.insert(0, _Statement(f"That is at about {spoken(time)}."))
    if any(each["day"] for each in results.summary.get("earthquakes", [])):
        rests_on += " Days count from the first earthquake."
    return _answer_and_brief(FOR_HOW_LONG, headline, spread, statements, rests_on)


def _after(days: MeanAndRange) -> str:
    spread = elapsed_range(days["p5"], days["p95"])
    median = "not reached" if days["p50"] is None else f"after {elapsed(days['p50'])}"
    return f"{median} ({spread})" if spread else median


def _times(recovery: RecoverySummary) -> Iterator[_Statement]:
    full, most = recovery["days_to_full_service"], recovery["days_to_90_percent"]
    median = "In the median outcome, " if recovery["samples"] > 1 else ""

    def in_median(clause: str) -> str:
        return f"{median}{clause}" if median else clause[0].upper() + clause[1:]

    if full["p50"] == 0:
        if not _is_nobody(recovery, recovery["peak_loss"]["p50"]):
            yield _Statement("The few customers without water wait for a repair.")
    elif most["p50"] == 0:
        spread = elapsed_range(most["p5"], most["p95"])
        text = in_median("service stays above 90%")
        text += f" (nine outcomes in ten: {spread} to 90%)." if spread else "."
        yield _Statement(f"{text} Full service is 99%.")
    else:
        back = "" if most["p50"] is None else "reached "
        yield _Statement(in_median(f"90% service is {back}{_after(most)}. Full service is 99%."))
    last = recovery["days_to_last_repair"]
    if last["p50"] is None:
        yield _Statement(in_median("the repairs are not finished."), False)
    elif last["p50"]:
        is_awaited = full["p50"] == 0 and not _is_nobody(recovery, recovery["peak_loss"]["p50"])
        yield _Statement(in_median(f"the last repair is done {_after(last)}."), is_awaited)


def _afterslip(recovery: RecoverySummary, results: Results) -> Iterator[_Statement]:
    has_afterslip = results.summary["damage"].get("by_cause", {}).get("afterslip")
    if has_afterslip and recovery["days_to_last_repair"]["p50"]:
        yield _Statement("Afterslip breaks pipes across the fault again, long afterwards.")


def _reasons(results: Results) -> list[str]:
    samples = results.recovery_samples
    return [] if samples is None else sorted({*samples["unrestored"].dropna()} - {""})


def _unrestored(recovery: RecoverySummary, results: Results) -> Iterator[_Statement]:
    if (chance := recovery["unrestored_probability"]) >= _WORTH_SAYING:
        where = f"In {percent(chance)} of outcomes, service" if chance < 1 - 1e-9 else "Service"
        why = f": {', or '.join(reasons)}" if (reasons := _reasons(results)) else ""
        yield _Statement(f"{where} is not restored{why}.", chance >= _NOTICEABLE)


def _later_outages(recovery: RecoverySummary) -> Iterator[_Statement]:
    if not (chance := recovery["later_outage_probability"]):
        return
    where = f"In {percent(chance)} of outcomes, service" if chance < 1 - 1e-9 else "Service"
    text, end = (
        f"{where} returns, and later falls below 99% again.",
        recovery["days_to_end_of_outages"],
    )
    if chance >= 0.5 and end["p50"] is not None:
        text += f" The last such dip ends {_after(end)}."
    elif chance >= _LIKELY and end["p95"]:
        text += f" In one in twenty, the last such dip ends after {elapsed(end['p95'])} or more."
    yield _Statement(text, chance >= _LIKELY)


def _loss_and_cost(recovery: RecoverySummary, units: Units) -> Iterator[_Statement]:
    loss, cost = recovery["lost_service_days"], recovery["cost"]
    if (loss["mean"] or 0) < _ROUNDING:
        return
    mean = "mean " if recovery["samples"] > 1 else ""
    at_least = "at least " if recovery["unrestored_probability"] >= _NOTICEABLE else ""
    lost = with_interval(
        amount(loss["mean"] or 0, "service-day"), loss["low"], loss["high"], figure
    )
    yield _Statement(
        f"The {mean}loss is {at_least}{lost}. A service-day is one service without water for a day."
    )
    price = units.money(recovery["cost_per_service_day"], 4)
    yield _Statement(
        f"At {price} per service-day, the {mean}cost is {at_least}{units.money(cost['mean'] or 0)}."
    )
    if tail := recovery["tail_share"]:
        text = f"The worst 1% of outcomes give {percent(min(tail, 1))} of that mean."
        yield _Statement(text, tail >= _HEAVY_TAIL)


def _resources(recovery: RecoverySummary, study: dict[str, Any]) -> str:
    crews = crews_text(recovery["crews"], "crews" in recovery["estimated"])
    lifelines = len(study["lifelines"])
    parts = [
        crews[0].upper() + crews[1:],
        f"{figure(study['restoration']['repair_hours'])} hours a repair",
        f"{count(lifelines, 'other lifeline')} can slow the recovery"
        if lifelines
        else "no shortage of fuel or power",
    ]
    if outages := recovery.get("assumed_outage_days"):
        parts.append(some(f"{name} out for {elapsed(days)}" for name, days in outages.items()))
    if recovery["samples"] == 1 and recovery["pool"] > 1:
        parts.append("one sampled outcome alone (recovery.samples)")
    return "; ".join(parts) + "."
