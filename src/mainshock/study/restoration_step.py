"""A study's restoration: its resources, its part of the summary, and what it assumes."""

from dataclasses import replace
from typing import Any

import pandas as pd

from mainshock.core import notes
from mainshock.core.estimates import finite_or_none, spread
from mainshock.core.wording import figure, percent
from mainshock.damage.expected import AFTERSLIP
from mainshock.damage.sampling import DamageSamples
from mainshock.network.model import Network, consumption_m3_s
from mainshock.restoration.empirical import System
from mainshock.restoration.lifelines import Lifeline
from mainshock.restoration.progress import HORIZON_DAYS, Progress, repair_progress
from mainshock.restoration.resources import estimate_crews, estimate_services
from mainshock.restoration.setbacks import Arrivals, arrivals
from mainshock.study.results import Findings
from mainshock.study.schema import RestorationSection, Study


def with_resources(settings: RestorationSection, network: Network | None) -> RestorationSection:
    """The settings, with estimates where they give no services or crews."""
    services, crews = settings.services, settings.crews
    if services is None:
        demand = float(consumption_m3_s(network.nodes).sum()) if network and network.model else 0.0
        services = estimate_services(demand, _length_km(settings, network))
    if crews is None:
        crews = estimate_crews(services)
    return settings.model_copy(update={"services": services, "crews": crews})


def recover(
    study: Study,
    network: Network | None,
    ledger: pd.DataFrame,
    damage: DamageSamples | None,
) -> Findings:
    """`ledger` is the expected damage of one sequence, as in `Expected`."""
    settings = with_resources(study.restoration, network)
    assert settings.services is not None
    lifelines = {name: section.lifeline(name) for name, section in study.lifelines.items()}
    _say_assumptions(settings, lifelines)
    progress = _progress(settings, [*lifelines.values()])
    system = System(
        _length_km(settings, network), settings.services, progress, settings.aftershock_rule
    )
    new = arrivals(
        ledger["day"], ledger["repairs"], ledger["breaks"], (ledger["cause"] == AFTERSLIP).tolist()
    )
    drawn = None if damage is None else arrivals(*vars(damage.timeline()).values())
    expected = system.restore(new, drawn)
    if len(new.days) > 1:
        _say_setbacks(system, new, expected.lost_service_days)
    figures = {name: value for name, value in vars(expected).items() if name != "curve"}
    # Porter's eq. 39, where the what-if is that every other lifeline works.
    unhindered = replace(system, progress=_progress(settings, [])).outcomes(new)
    summary: dict[str, Any] = {
        "method": settings.method,
        "services": settings.services,
        "crews": settings.model_dump(mode="json")["crews"],
        "estimated": [
            key for key in ("services", "crews") if getattr(study.restoration, key) is None
        ],
        "horizon_days": HORIZON_DAYS,
        **{name: finite_or_none(value) for name, value in figures.items()},
        "service_days_lost_to_lifelines": max(
            expected.lost_service_days - float(unhindered["lost_service_days"].item()), 0.0
        ),
    }
    if drawn is None:
        return Findings(summary, {"restoration": expected.curve})
    samples = system.outcomes(drawn)
    summary["sampled"] = {
        name: {"mean": finite_or_none(samples[name].mean())} | spread(samples[name])
        for name in figures
    }
    return Findings(summary, {"restoration": expected.curve, "samples": samples})


def _say_setbacks(system: System, new: Arrivals, lost_service_days: float) -> None:
    how = "multiplies the service by the fall that its breaks bring"
    if system.aftershock_rule == "restart":
        how = "sets the service afresh from the breaks left, as in Porter (2016), so it can jump up"
    notes.assume(f"Later damage adds to the repairs, and {how} (restoration.aftershock_rule).")
    first = system.outcomes(arrivals(0, new.repairs[0, 0], new.breaks[0, 0]))
    if (alone := first["lost_service_days"].item()) > 1.01 * lost_service_days:
        notes.warn(
            f"The sequence loses fewer service-days than its first day's damage alone, "
            f"{figure(alone, 3)}: Porter's curve starts afresh, and steeply, after each "
            "aftershock. Plan on the higher figure."
        )


def _length_km(settings: RestorationSection, network: Network | None) -> float:
    return network.length_km if network else settings.length_km or 0.0


def _progress(settings: RestorationSection, lifelines: list[Lifeline]) -> Progress:
    assert settings.crews is not None
    return repair_progress(
        settings.crews, settings.work_hours_per_day, settings.repair_hours, lifelines
    )


def _say_assumptions(settings: RestorationSection, lifelines: dict[str, Lifeline]) -> None:
    crews = settings.crews
    start = next((day for day, size in crews if size), 0) if isinstance(crews, list) else 0
    notes.assume(
        "Restoration follows Porter (2016): service at first depends on the breaks per km, and "
        "the repairs that restore most come first. Crews start "
        f"{f'on day {start:g}' if start else 'at once'}, work {settings.work_hours_per_day:g} "
        f"hours a day and take {settings.repair_hours:g} hours a repair."
    )
    if not lifelines:
        notes.assume("No shortage of fuel, power or parts slows the repairs ([lifelines]).")
    for name, lifeline in lifelines.items():
        if lifeline.recovery_per_day is not None:
            supply = f"it is out at first, and recovers at {lifeline.recovery_per_day:g} a day"
        elif lifeline.availability is not None:
            steps = (f"{percent(share)} from day {day:g}" for day, share in lifeline.availability)
            supply = f"its availability is {', '.join(steps)}"
        else:
            supply = "no outage of it is given, so it slows nothing"
        notes.assume(
            f"Without {name}, crews lose {percent(lifeline.reliance)} of their pace; {supply}."
        )
