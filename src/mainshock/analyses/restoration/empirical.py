"""A study's empirical restoration: its part of the summary, and what it assumes."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mainshock.analyses.context import Findings
from mainshock.analyses.shared.crew_notes import note_crews_and_lifelines
from mainshock.core import notes
from mainshock.core.estimates import finite_or_none
from mainshock.core.limits import HORIZON_DAYS
from mainshock.core.wording import figure, percent, some
from mainshock.restoration.arrivals import Arrivals
from mainshock.restoration.empirical import EmpiricalModel, EmpiricalRecovery, warn_if_unrestored
from mainshock.restoration.lifelines import Supplies
from mainshock.restoration.stochastic import TIMES, RandomDraws, mean_hours
from mainshock.restoration.zones import Resources
from mainshock.results.summary import mean_and_spread
from mainshock.study.schema import Study

_CURVES = {
    "power": "the repairs that restore most come first",
    "proportional": "every repair restores as much",
    "serviceability-index": "service follows the breaks that are left",
}
_MUCH_LONGER = 1.1


def recover(
    study: Study, resources: Resources, expected: list[Arrivals], sampled: list[Arrivals] | None
) -> Findings[dict[str, Any]]:
    settings, zones = study.restoration, resources.zones
    model = settings.model()
    _note_assumptions(study)
    _note_large_pipes(study, expected)
    recovery = EmpiricalRecovery(model, zones, expected)
    figures = recovery.figures().iloc[0]
    warn_if_unrestored(figures["days_to_last_repair"], any(each.breaks.any() for each in expected))
    if len(expected[0].days) > 1:
        _note_setbacks(study, resources, expected, figures["lost_service_days"])
    # Porter's eq. 39, where the what-if is that every other lifeline works.
    unhindered = EmpiricalRecovery(
        model, [replace(zone, supplies=Supplies()) for zone in zones], expected
    )
    delay = figures["lost_service_days"] - unhindered.figures()["lost_service_days"].item()
    days, tables = recovery.curve_days(), {}
    summary: dict[str, Any] = {
        "method": "empirical",
        "services": resources.services,
        "crews": np.array(resources.crews).tolist(),
        "estimated": settings.estimated(),
        "horizon_days": HORIZON_DAYS,
        "cost_per_service_day": settings.cost_per_service_day,
        **summarised(figures, recovery.curve(days), study),
        "service_days_lost_to_lifelines": max(float(delay), 0.0),
    }
    if settings.zones:
        summary["zones"] = {
            zone.name: {"services": zone.services, "length_km": zone.length_km}
            | {name: finite_or_none(value) for name, value in table.iloc[0].items()}
            for zone, table in zip(zones, recovery.by_zone(), strict=True)
        }
    if sampled is None:
        return Findings(summary, {"restoration": recovery.curve(days)})
    random_draws = RandomDraws(study.simulation.seed, len(sampled[0].repairs), settings.uncertain)
    outcomes = EmpiricalRecovery(model, zones, sampled, random_draws)
    days = np.union1d(days, outcomes.curve_days())
    tables["samples"] = outcomes.figures().rename_axis("sample")
    summary["sampled"] = _spreads(tables["samples"], study)
    if TIMES in settings.uncertain:
        summary["mean_repair_hours"] = _mean_repair_hours(model, expected)
    varied = some(each.replace("_", " ") for each in settings.uncertain)
    notes.assume(
        "restoration-uncertainty",
        "Ranges of the empirical restoration allow for the "
        f"damage{f' and for the {varied}' if varied else ' alone'} (restoration.uncertain).",
    )
    return Findings(
        summary, tables | {"restoration": recovery.curve(days).join(outcomes.bands(days))}
    )


def summarised(
    figures: "pd.Series[float]", curve: pd.DataFrame, study: Study
) -> dict[str, float | None]:
    """With the cost, and the worst moment, which needn't be the first."""
    service = curve["service"]
    lowest = float(service.index[int(service.argmin())])
    is_back = (service.index >= lowest) & (service >= 1 - 1e-12)
    return {
        **{str(name): finite_or_none(value) for name, value in figures.items()},
        "cost": float(figures["lost_service_days"]) * study.restoration.cost_per_service_day,
        "lowest_service": float(service.min()),
        "lowest_service_day": lowest,
        "full_service_after_lowest_day": float(service.index[is_back][0])
        if is_back.any()
        else None,
    }


def _spreads(samples: pd.DataFrame, study: Study) -> dict[str, Any]:
    table = samples.assign(
        cost=samples["lost_service_days"] * study.restoration.cost_per_service_day
    )
    return {str(name): mean_and_spread(each) for name, each in table.items()}


def _note_setbacks(
    study: Study, resources: Resources, expected: list[Arrivals], lost: float
) -> None:
    restarts = study.restoration.aftershock_rule == "restart"
    how = "multiplies the service by the fall that its breaks bring"
    if restarts:
        how = "sets the service afresh from the breaks left, so it can jump up"
    notes.assume(
        "aftershock-rule",
        f"Later damage adds to the repairs, and {how} (restoration.aftershock_rule).",
    )
    if not restarts:
        return
    model = replace(study.restoration.model(), aftershock_rule="continuous")
    continuous = (
        EmpiricalRecovery(model, resources.zones, expected).figures()["lost_service_days"].item()
    )
    if continuous > 1.01 * lost:
        notes.warn(
            "restart-loses-less",
            'Under aftershock_rule = "restart" the curve starts afresh, and steeply, after each '
            f"aftershock, so more damage can lose less. The default rule loses "
            f"{figure(continuous, 3)} service-days, and this one {figure(lost, 3)}. Plan on the "
            "higher figure.",
        )


def _large_share(expected: list[Arrivals]) -> float:
    repairs = sum(new.repairs.sum() for new in expected)
    return float(sum(new.large.sum() for new in expected) / repairs) if repairs else 0.0


def _mean_repair_hours(model: EmpiricalModel, expected: list[Arrivals]) -> dict[str, float]:
    share, small, large = _large_share(expected), model.repair_hours, model.large_repair_hours
    by_size = {"expected": (small, large or small), "sampled": mean_hours(small, large)}
    return {name: float(np.dot(hours, [1 - share, share])) for name, hours in by_size.items()}


def _note_large_pipes(study: Study, expected: list[Arrivals]) -> None:
    settings, share = study.restoration, _large_share(expected)
    if not share:
        return
    small_hours, large_hours = settings.hours_by_size()
    start = f"Pipes of 500 mm or more have {percent(share)} of the repairs."
    if settings.large_repair_hours is not None:
        notes.assume(
            "large-pipe-hours",
            f"{start} Each takes {large_hours:g} hours (restoration.large_repair_hours).",
        )
        return
    matters = 1 + share * (large_hours / small_hours - 1) > _MUCH_LONGER
    (notes.warn if matters and settings.method == "empirical" else notes.assume)(
        "large-pipes-as-small",
        f"{start} At the expected damage, the empirical restoration gives them {small_hours:g} "
        f"hours like the rest, though they usually take about {figure(large_hours)}. Ranges of "
        "sampled repair times do allow for that. Set restoration.large_repair_hours to count it in "
        "both.",
    )


def _note_assumptions(study: Study) -> None:
    settings = study.restoration
    notes.assume(
        "empirical-restoration",
        "The empirical restoration follows Porter (2016): service at first depends on the breaks "
        f"per km, and {_CURVES[settings.curve]} (restoration.curve). A repair takes "
        f"{settings.repair_hours:g} hours, and a lost service-day costs "
        f"{settings.cost_per_service_day:,g} (restoration.cost_per_service_day).",
    )
    note_crews_and_lifelines(study)
