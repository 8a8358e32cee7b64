"""A study's damage, as expected and as sampled, and what it assumes."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mainshock.analyses.shared.network import pipe_table
from mainshock.core import notes
from mainshock.core.arrays import IntArray
from mainshock.core.estimates import Estimate
from mainshock.core.wording import count, figure, percent, some
from mainshock.damage.expected import ExpectedDamage, expect
from mainshock.damage.facilities import facility_pga_g
from mainshock.damage.fragilities import facility_kinds, restoration_days
from mainshock.damage.hazus_classes import STATES
from mainshock.damage.observed import OBSERVED
from mainshock.damage.sampling import DamageSamples, sample
from mainshock.damage.scatter import kept_by_truncation
from mainshock.damage.sequences import day_of_most_repairs, worst_hazard_by_pipe
from mainshock.damage.settings import DamageSection
from mainshock.damage.vulnerability import SHAKING, Vulnerability
from mainshock.hazard.earthquake import Hazard
from mainshock.hazard.events import Event
from mainshock.study.schema import Study

_CROSSING_MODELS = {
    "porter-2016": "breaks at 6 inches of slip, or with scatter at a lognormal capacity of about 4",
    "porter-2016-lognormal": "breaks at a lognormal capacity of about 4 inches of slip",
}


def expect_damage(
    vulnerability: Vulnerability, events: list[Event], study: Study, zones: IntArray | None
) -> ExpectedDamage:
    """With the pipes' attributes, and the worst hazard that each meets."""
    hazards = [event.hazard for event in events]
    modelled = [hazard for hazard in hazards if hazard.observed is None]
    if modelled:
        strongest = max(modelled, key=lambda each: each.shaking.pgv_m_s.max())
        vulnerability.warn_outside_records(strongest)
        _note_assumptions(vulnerability, hazards, study.damage)
    for hazard in modelled:
        facility_pga_g(hazard, vulnerability.facilities.index.to_numpy())  # refuses one without
    expected = expect(vulnerability, hazards, zones)
    pipes = pipe_table(vulnerability.network)
    worst: dict[str, Any] = {} if modelled else {"pgv_cm_s": np.nan}
    if (vulnerability.ageing != 1).any():
        worst["ageing_factor"] = vulnerability.ageing
    worst |= worst_hazard_by_pipe(modelled)
    return replace(expected, pipes=pipes.assign(**worst).join(expected.pipes))


def _note_assumptions(
    vulnerability: Vulnerability, hazards: list[Hazard], settings: DamageSection
) -> None:
    others = some(
        f"{percent(share)} in {name}" for name, share in settings.break_share_by_material.items()
    )
    notes.assume(
        "shaking-repair-rate",
        f"Repairs follow the {settings.rate} rate of {vulnerability.model.citation} (damage.rate), "
        f"and {percent(settings.break_share)} of those from shaking are "
        f"breaks{f' ({others})' if others else ''}, the rest leaks.",
    )
    failing = [
        hazard.ground
        for hazard in hazards
        if hazard.susceptibility or np.any([*hazard.ground.probabilities().values()])
    ]
    if failing:
        combined = "replaces that from shaking where the ground fails"
        if settings.combination == "maximum":
            combined = "holds where it exceeds that from shaking"
        is_pgd_assumed = any(
            each.displacement_m(cause) is None for each in failing for cause in each.probabilities()
        )
        moves = " Where no displacement is given, it is 6 inches." if is_pgd_assumed else ""
        notes.assume(
            "ground-failure-rate",
            f"The repair rate from ground failure {combined} (damage.combination), and "
            f"{percent(settings.ground_break_share)} of those repairs are breaks.{moves}",
        )
    crossed = [hazard.offsets for hazard in hazards if hazard.offsets is not None]
    if crossed:
        breaks = _CROSSING_MODELS.get(
            settings.fault_model, "breaks with the chance given by Eidinger (2001)"
        )
        again = ""
        if any(offsets.afterslip is not None for offsets in crossed):
            again = (
                f" Repaired after {settings.crossing_repair_days:g} days, it breaks once more if "
                "afterslip adds as much again (damage.crossing_repair_days)."
            )
        notes.assume(
            "fault-crossing-model", f"A pipe across the fault {breaks} (damage.fault_model).{again}"
        )
    if len(hazards) > 1:
        notes.assume(
            "independent-earthquakes",
            "Each earthquake damages the pipes as if it were the first (Porter 2016, 3.7).",
        )
    causes = {
        "liquefaction or landslides": failing,
        "fault rupture": crossed,
        "aftershocks": len(hazards) > 1,
    }
    left_out = "".join(f"from {name}, " for name, is_given in causes.items() if not is_given)
    fragile = vulnerability.facilities["kind"].value_counts(sort=False)
    undamaged = [f"{kind}s" for kind in ("tank", "pump") if kind not in fragile]
    notes.assume(
        "damage-not-counted",
        f"No damage is counted {left_out}{'or ' if left_out else ''}to "
        f"{', '.join(undamaged)}{' or ' if undamaged else ''}service "
        f"lines.{'' if failing else ' Where the ground fails, it can be many times as much.'}",
    )
    if len(fragile):
        notes.assume(
            "facility-fragilities",
            "The study's fragilities are for "
            f"{some(count(n, str(k)) for k, n in fragile.items())}. One that fails passes and "
            "gives no water. That affects who loses water, but not the number of repairs or the "
            "empirical restoration.",
        )
        _note_classes(vulnerability.facilities)


def _note_classes(facilities: pd.DataFrame) -> None:
    states = [STATES[each.out_from] for each in facilities["fragility"]]
    classed = facilities.assign(state=states)[facilities["class"] != ""]
    for (name, state), alike in classed.groupby(["class", "state"], sort=False):
        days = restoration_days("", str(name))[STATES.index(str(state)) :]
        ids = some(f"{kind} {each}" for kind, each in zip(alike["kind"], alike["id"], strict=True))
        notes.assume(
            "facility-classes",
            f'Hazus\'s class "{name}" is used for {ids}. Such a facility is out of service from '
            f"{state} damage, which is Mainshock's assumption "
            "(fragility.NAME.out_of_service_from). Hazus's mean time to restore it is then "
            f"{days[0]:g} days"
            f"{f', and {days[-1]:g} days after complete damage' if len(days) > 1 else ''}.",
        )


def undamaged_facilities(vulnerability: Vulnerability) -> dict[str, int]:
    """How many tanks, pumps and reservoirs have no fragility. A kind with none is left out."""
    kinds = facility_kinds(vulnerability.network).to_numpy()
    without = np.delete(kinds, vulnerability.facilities.index.to_numpy())
    counts = {kind: int((without == kind).sum()) for kind in ("tank", "pump", "reservoir")}
    return {kind: number for kind, number in counts.items() if number}


def draw_samples(vulnerability: Vulnerability, events: list[Event], study: Study) -> DamageSamples:
    settings, simulation, hazards = study.damage, study.simulation, [e.hazard for e in events]
    scatter = settings.scatter, settings.correlation_range_km
    damage = sample(vulnerability, hazards, simulation.samples, simulation.seed, *scatter)
    if damage.is_observed:
        return damage
    drawn = f"Ranges come from {count(simulation.samples, 'sample')} (seed {simulation.seed})"
    sigmas = {
        SHAKING if shock.cause == SHAKING else "ground failure": shock.log_sigma
        for shock in damage.shocks
        if shock.cause != OBSERVED
    }
    limit = settings.scatter_truncation_sigma
    if not settings.scatter:
        if limit is not None:
            notes.warn(
                "truncation-unused",
                "damage.scatter_truncation_sigma has no effect, since damage.scatter is false.",
            )
        notes.assume(
            "fixed-repair-rate",
            f"{drawn} at a fixed repair rate, so they understate the uncertainty.",
        )
        return damage
    varied = " and ".join(f"sigma {sigma:.3g} for {peril}" for peril, sigma in sigmas.items())
    shaking = "the shaking doesn't vary"
    if any(np.any(shock.breaks.log_variance) for shock in damage.shocks):
        shaking = (
            "so does the shaking, in correlated fields; they average more damage than is expected "
            "at the median shaking"
        )
    notes.assume(
        "repair-rate-scatter",
        f"{drawn}, in which the whole system's repair rate varies lognormally ({varied}), and "
        f"{shaking} (damage.scatter).",
    )
    if limit is not None:
        lower = " and ".join(
            f"from {peril} by {percent(1 - kept_by_truncation(sigma, limit))}"
            for peril, sigma in sigmas.items()
        )
        notes.assume(
            "truncated-scatter",
            f"The scatter of the repair rate is truncated at {limit:g} standard deviations "
            f"(damage.scatter_truncation_sigma). That lowers the samples' mean repairs {lower}, "
            "and usually their mean loss by more. The expected repairs are not lowered.",
        )
    model = vulnerability.model
    curves = {SHAKING: model.shaking, "ground failure": model.ground}
    if assumed := [peril for peril in sigmas if curves[peril].is_sigma_assumed]:
        notes.warn(
            "unpublished-scatter",
            f"No scatter is published with the rate for {' or '.join(assumed)} of "
            f"{model.citation}. The ranges assume that of ALA (2001), about the same mean.",
        )
    curve = model.shaking
    ratio = curve.mean / curve.median * kept_by_truncation(curve.log_sigma, limit)
    if settings.rate == "median" and ratio > 1:
        notes.warn(
            "median-rate-scatter",
            "Expected damage is at the median rate, but with scatter the samples average to the "
            f"{'truncated ' if limit else ''}mean rate, {ratio:.2f} times as high. Set "
            "damage.scatter = false to sample at the median.",
        )
    return damage


def note_stopping(width: float | None, what: str, samples: int, *estimates: Estimate) -> None:
    if width is None:
        return
    reached, used = max(each.high - each.low for each in estimates), count(samples, "sample")
    if reached <= width:
        notes.assume(
            "interval-width-reached",
            f"{what} is within a width of {width:g} on {used} (simulation.interval_width).",
        )
    else:
        notes.warn(
            "interval-width-missed",
            f"{what} has an interval {figure(reached)} wide after all {used}, and not the "
            f"{width:g} asked for. Raise simulation.samples.",
        )


def worst_day(ledger: pd.DataFrame, events: list[Event], study: Study) -> float:
    """That of the damage which decides who is cut off, and who loses pressure."""
    day = study.reliability.day
    if day is None:
        day = day_of_most_repairs(ledger, events)
    if ledger["day"].any():
        notes.assume(
            "damage-counted-until",
            "Who is cut off or loses pressure, and the work list, count the damage up to day "
            f"{day:g}, with none of it repaired (reliability.day). The work list's hours count "
            "from then.",
        )
    return day
