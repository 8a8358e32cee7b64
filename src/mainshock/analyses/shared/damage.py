"""A study's damage: its tables, its part of the summary, and what it assumes."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mainshock.analyses.shared.earthquakes import Event
from mainshock.analyses.shared.network import pipe_table
from mainshock.core import notes
from mainshock.core.arrays import IntArray
from mainshock.core.estimates import Estimate
from mainshock.core.units import CM
from mainshock.core.wording import count, figure, percent, some
from mainshock.damage.expected import ExpectedDamage, expect
from mainshock.damage.facilities import facility_pga_g
from mainshock.damage.observed import OBSERVED
from mainshock.damage.sampling import DamageSamples, sample
from mainshock.damage.vulnerability import SHAKING, Vulnerability
from mainshock.hazard.earthquake import Hazard
from mainshock.study.schema import DamageSection, Study

_CROSSING_MODELS = {
    "porter-2016": "breaks at 6 inches of slip, or with scatter at a lognormal capacity of about 4",
    "porter-2016-lognormal": "breaks at a lognormal capacity of about 4 inches of slip",
}


def expect_damage(
    vulnerability: Vulnerability, events: list[Event], study: Study, zones: IntArray | None
) -> ExpectedDamage:
    """With the pipes' own columns, and the worst hazard that each meets."""
    hazards = [event.hazard for event in events]
    modelled = [hazard for hazard in hazards if hazard.observed is None]
    if modelled:
        vulnerability.warn_outside_records(
            max(modelled, key=lambda each: each.shaking.pgv_m_s.max())
        )
        _say_assumptions(vulnerability, hazards, study.damage)
    for hazard in modelled:
        facility_pga_g(hazard, vulnerability.facilities.index.to_numpy())  # refuses one without
    expected = expect(vulnerability, hazards, zones)
    pipes = pipe_table(vulnerability.network)
    worst: dict[str, Any] = {} if modelled else {"pgv_cm_s": np.nan}
    if (vulnerability.ageing != 1).any():
        worst["ageing_factor"] = vulnerability.ageing
    for hazard in modelled:
        for name, values in (
            ("pgv_cm_s", hazard.shaking.pgv_m_s / CM),
            ("pga_g", hazard.shaking.pga_g),
            ("liquefaction_probability", hazard.ground.liquefaction),
            ("landslide_probability", hazard.ground.landslide),
            ("pgd_m", hazard.ground.pgd_m),
        ):
            if values is not None and not np.isnan(values).any():
                worst[name] = np.maximum(worst.get(name, 0), hazard.sites.mean_by_pipe(values))
        if hazard.offsets is not None:
            crossed = np.bincount(hazard.offsets.pipe, minlength=len(pipes))
            worst["fault_crossings"] = np.maximum(worst.get("fault_crossings", 0), crossed)
    if any(hazard.shaking.pga_g is None for hazard in modelled):
        worst.pop("pga_g", None)
    return replace(expected, pipes=pipes.assign(**worst).join(expected.pipes))


def _say_assumptions(
    vulnerability: Vulnerability, hazards: list[Hazard], settings: DamageSection
) -> None:
    others = some(
        f"{percent(share)} in {name}" for name, share in settings.break_share_by_material.items()
    )
    notes.assume(
        f"Repairs follow the {settings.rate} rate of {vulnerability.model.citation} (damage.rate), "
        f"and {percent(settings.break_share)} of those from shaking are "
        f"breaks{f' ({others})' if others else ''}, the rest leaks."
    )
    failing = [hazard.ground for hazard in hazards if hazard.ground.probabilities()]
    if failing:
        combined = "replaces that from shaking where the ground fails"
        if settings.combination == "maximum":
            combined = "holds where it exceeds that from shaking"
        moves = " Where no displacement is given, it is 6 inches." * any(
            g.pgd_m is None for g in failing
        )
        notes.assume(
            f"The repair rate from ground failure {combined} (damage.combination), and "
            f"{percent(settings.ground_break_share)} of those repairs are breaks.{moves}"
        )
    crossed = [hazard.offsets for hazard in hazards if hazard.offsets is not None]
    if crossed:
        breaks = _CROSSING_MODELS.get(
            settings.fault_model, "breaks with the chance given by Eidinger (2001)"
        )
        again = (
            f" Repaired after {settings.crossing_repair_days:g} days, it breaks once more if "
            "afterslip adds as much again (damage.crossing_repair_days)."
        ) * any(offsets.afterslip is not None for offsets in crossed)
        notes.assume(f"A pipe across the fault {breaks} (damage.fault_model).{again}")
    if len(hazards) > 1:
        notes.assume(
            "Each earthquake damages the pipes as if it were the first (Porter 2016, 3.7)."
        )
    left_out = [
        name
        for name, is_given in (
            ("liquefaction or landslides", failing),
            ("fault rupture", crossed),
            ("aftershocks", len(hazards) > 1),
        )
        if not is_given
    ]
    fragile = vulnerability.facilities["kind"].value_counts(sort=False)
    sound = [f"{kind}s" for kind in ("tank", "pump") if kind not in fragile]
    notes.assume(
        "No damage is counted "
        f"{''.join(f'from {name}, ' for name in left_out)}{'or ' if left_out else ''}to "
        f"{', '.join(sound)}{' or ' if sound else ''}service "
        f"lines.{'' if failing else ' Where the ground fails, it can be many times as much.'}"
    )
    if len(fragile):
        notes.assume(
            "The study's fragilities are for "
            f"{some(count(n, str(k)) for k, n in fragile.items())}. One that fails passes and "
            "gives no water. That bears on who is cut off and on the pressures, but not on the "
            "repairs or the empirical restoration."
        )


def draw_samples(vulnerability: Vulnerability, events: list[Event], study: Study) -> DamageSamples:
    settings, simulation, hazards = study.damage, study.simulation, [e.hazard for e in events]
    damage = sample(
        vulnerability,
        hazards,
        simulation.samples,
        simulation.seed,
        settings.scatter,
        settings.correlation_range_km,
    )
    drawn = f"Ranges come from {count(simulation.samples, 'sample')} (seed {simulation.seed})"
    sigmas = {
        s.cause if s.cause in (SHAKING, OBSERVED) else "ground failure": s.log_sigma
        for s in damage.shocks
    }
    if damage.is_observed:
        return damage
    sigmas.pop(OBSERVED, None)
    if not settings.scatter:
        notes.assume(f"{drawn} at a fixed repair rate, so they understate the uncertainty.")
        return damage
    varied = " and ".join(f"sigma {sigma:.3g} for {peril}" for peril, sigma in sigmas.items())
    shaking = "the shaking doesn't vary"
    if any(np.any(shock.breaks.log_variance) for shock in damage.shocks):
        shaking = (
            "so does the shaking, in correlated fields; they average more damage than is expected "
            "at the median shaking"
        )
    notes.assume(
        f"{drawn}, in which the whole system's repair rate varies lognormally ({varied}), and "
        f"{shaking} (damage.scatter)."
    )
    model = vulnerability.model
    if assumed := [
        peril
        for peril in sigmas
        if (model.shaking if peril == SHAKING else model.ground).is_sigma_assumed
    ]:
        notes.warn(
            f"No scatter is published with the rate for {' or '.join(assumed)} of "
            f"{model.citation}. The ranges assume that of ALA (2001), about the same mean."
        )
    curve = model.shaking
    if settings.rate == "median" and curve.mean > curve.median:
        notes.warn(
            "Expected damage is at the median rate, but with scatter the samples average to the "
            f"mean rate, {curve.mean / curve.median:.2f} times as high. Set "
            "damage.scatter = false to sample at the median."
        )
    return damage


def say_stopping(width: float | None, what: str, samples: int, *estimates: Estimate) -> None:
    if width is None:
        return
    reached, used = max(each.high - each.low for each in estimates), count(samples, "sample")
    if reached <= width:
        notes.assume(
            f"{what} is within a width of {width:g} on {used} (simulation.interval_width)."
        )
    else:
        notes.warn(
            f"{what} has an interval {figure(reached)} wide after all {used}, and not the "
            f"{width:g} asked for. Raise simulation.samples."
        )


def typical_sequence(ledger: pd.DataFrame, events: list[Event]) -> pd.DataFrame:
    """The ledger of one sequence: where there are several, that with the median damage."""
    sequences = max(event.hazard.sequences for event in events)
    sequence = np.array([event.hazard.sequence for event in events])[ledger["earthquake"]]
    is_sampled = ledger["weight"] < 1
    if sequences == 1:
        return ledger
    totals = np.bincount(sequence[is_sampled], ledger["repairs"][is_sampled], sequences)
    chosen = np.argsort(totals, kind="stable")[sequences // 2]
    notes.assume(
        f"Restoration at the expected damage follows sequence {chosen + 1}, the median one."
    )
    return ledger.loc[np.asarray(~is_sampled | (sequence == chosen), dtype=np.bool_)]


def worst_day(ledger: pd.DataFrame, events: list[Event], study: Study) -> float:
    """That of the damage which decides who is cut off, and who loses pressure."""
    day = study.reliability.day
    if day is None:
        repairs = np.bincount(ledger["earthquake"], ledger["repairs"])
        day = events[np.where([each.is_listed for each in events], repairs, -1).argmax()].hazard.day
    if ledger["day"].any():
        notes.assume(
            "Who is cut off or loses pressure, and the work list, count the damage up to day "
            f"{day:g}, with none of it repaired (reliability.day). The work list's hours count "
            "from then."
        )
    return day
