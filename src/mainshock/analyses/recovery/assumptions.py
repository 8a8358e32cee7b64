"""What a study's recovery assumes, and what it warns of."""

import math

import numpy as np
import pandas as pd

from mainshock.analyses.context import Context
from mainshock.analyses.recovery.basis import network_model
from mainshock.analyses.recovery.community import customers_of
from mainshock.analyses.recovery.simulation import samples_asked
from mainshock.analyses.shared.crew_notes import note_crews_and_lifelines
from mainshock.analyses.shared.damage import undamaged_facilities
from mainshock.core import notes
from mainshock.core.estimates import Estimate
from mainshock.core.limits import HORIZON_DAYS
from mainshock.core.units import HOUR
from mainshock.core.wording import amount, count, figure, percent, some
from mainshock.damage.fragilities import facility_kinds
from mainshock.recovery.following import SETTLING_DAYS
from mainshock.recovery.model import RecoveryModel
from mainshock.recovery.outcomes import RecoveryOutcomes, mean_loss
from mainshock.recovery.samples import is_precise
from mainshock.recovery.settings import CONNECTIVITY, EMPIRICAL, HYDRAULICS
from mainshock.recovery.undamaged import UndamagedRun
from mainshock.restoration.priorities import LOST_SERVICE
from mainshock.study.schema import Study

# The least and most ratio of the mean loss to the hydraulic one; see docs/validation.md.
_BASIS_ERRORS = {CONNECTIVITY: (0.01, 0.4), EMPIRICAL: (0.2, 8.0)}
_ERROR_WITH_SUPPLY_LIMIT = 0.09, 6.0
UNFINISHED, NO_POWER = "the repairs are not finished", "the power does not return"
NO_RETURN = "pressure does not return after the last repair"
_FIXES = {
    UNFINISHED: "Check the crews, and that every lifeline comes back.",
    NO_POWER: "Check lifelines.electricity.",
    NO_RETURN: "Check that the model can refill its tanks. A fixed inflow, given as a negative "
    "demand, has no water to spare for that.",
}
OF_SAMPLES = ("interpolated-recoveries", "unconverged-states", "recovery-unrestored")
"""The codes of the notes that count outcomes."""
_SHORT_OF_DEMAND, _FEW_UNCONVERGED, _NOTICEABLE = 0.9, 0.01, 0.01


def assumed_outages(context: Context) -> dict[str, float]:
    """The days of each facility that was found out of action, where they aren't given."""
    if context.exposure is None or not context.damage.is_observed:
        return {}
    failures, days = context.damage.facilities, context.study.restoration.facility_days
    if not len(rows := np.flatnonzero((failures.sample == 0) & ~failures.has_own_time)):
        return {}
    kinds = facility_kinds(context.studied_network).iloc[failures.number[rows]]
    return {
        f"{kind} {name}": float(usual if days is None else days)
        for (name, kind), usual in zip(kinds.items(), failures.outage_days[rows], strict=True)
    }


def _warn_of_assumed_outages(context: Context) -> None:
    if (outages := assumed_outages(context)) and context.study.restoration.facility_days is None:
        named = some(f"{name} for {amount(days, 'day')}" for name, days in outages.items())
        notes.warn(
            "facility-outages-assumed",
            f"These are taken as out for Hazus's time after extensive damage: {named}. Give the "
            "hours that each will still be out, in a column repair_hours.",
        )


def note_facilities(context: Context, basis: str) -> dict[str, int]:
    """By kind, those that the earthquakes can't damage for lack of a fragility."""
    exposure = context.exposure
    if exposure is None or not exposure.network.has_nodes:
        return {}
    has_failures = len(exposure.vulnerability.facilities) or len(context.damage.facilities.sample)
    if basis == EMPIRICAL and has_failures:
        notes.warn(
            "empirical-without-facilities",
            "Porter's curve has no tanks, pumps or plants, so their damage is left out.",
        )
    if context.damage.is_observed:
        _warn_of_assumed_outages(context)
        return {}
    kinds = {kind: n for kind, n in undamaged_facilities(exposure.vulnerability).items() if n}
    if named := [count(kinds[kind], kind) for kind in ("tank", "pump") if kind in kinds]:
        notes.warn(
            "facilities-left-undamaged",
            f"The recovery leaves {' and '.join(named)} undamaged, for lack of a class. One that "
            "fails can cost more than all the pipes. Give each its class (fragility.NAME.class).",
        )
    return kinds


def note_simulation(
    context: Context, basis: str, outcomes: RecoveryOutcomes, samples: pd.DataFrame
) -> None:
    """What holds for a scenario and for the annual risk alike."""
    study = context.study
    if basis != HYDRAULICS:
        _note_basis(study, basis)
    if basis != EMPIRICAL:
        note_field_work(study, network_model(context))
        _note_states(samples, outcomes)
        _warn_if_short(float(samples["undamaged_demand_met"].min()))
    if customers_of(context).people is None:
        notes.assume("people-per-service", "Each service supplies 3 people (customers.people).")
    _warn_of_unrestored(outcomes, samples)


def note_recovery(
    context: Context, basis: str, outcomes: RecoveryOutcomes, samples: pd.DataFrame
) -> None:
    study = context.study
    note_simulation(context, basis, outcomes, samples)
    notes.assume(
        "emergency-water",
        f"A person without water needs {study.customers.emergency_water_l_day:g} litres a day "
        "(customers.emergency_water_l_day). Two people who get half their demand count as one.",
    )
    _note_samples(study, outcomes, samples, is_paired=context.baseline is not None)


def basis_error(study: Study, basis: str) -> tuple[float, float]:
    has_limit = basis == CONNECTIVITY and study.recovery.supply_ratio is not None
    return _ERROR_WITH_SUPPLY_LIMIT if has_limit else _BASIS_ERRORS[basis]


def _note_basis(study: Study, basis: str) -> None:
    (low, high), ratio = basis_error(study, basis), study.recovery.supply_ratio
    error = (
        f"On public models, that gave {figure(low)} to {figure(high)} times the mean loss by "
        "hydraulics."
    )
    if basis == EMPIRICAL:
        how = "The recovery follows Porter's (2016) curve, which doesn't see where the damage is"
        notes.assume("recovery-basis", f"{how} (recovery.basis). {error}")
    elif ratio is None:
        notes.warn(
            "recovery-by-paths-alone",
            "The recovery counts only the customers who are cut off, and not the water that runs "
            f"out of leaks and breaks. {error} For a nearer figure, give an EPANET model, or the "
            "most that the sources can supply as a multiple of the demand (recovery.supply_ratio "
            "= 3, for example).",
        )
    else:
        notes.assume(
            "recovery-basis",
            f"In the recovery, the sources supply up to {ratio:g} times the mean demand, which "
            f"connected customers share with the leaks and breaks (recovery.supply_ratio). {error}",
        )
    if basis == CONNECTIVITY:
        notes.assume(
            "tanks-by-connectivity",
            "By connectivity, a tank is a source only if nothing can fill it, and no pump loses "
            "power.",
        )


def note_field_work(study: Study, model: RecoveryModel) -> None:
    keys, (small, large) = study.recovery, study.restoration.hours_by_size()
    note_crews_and_lifelines(study)
    notes.assume(
        "recovery-stages",
        f"Damage is reported after {amount(keys.find_hours, 'hour')}, and a sampled leak of under "
        f"2.5 L/s after {amount(keys.hidden_leak_hours, 'hour')}. A crew takes "
        f"{amount(keys.travel_hours, 'hour')} to get to a site, and "
        f"{amount(keys.valve_hours, 'hour')} to close each valve ([recovery]). A repair then takes "
        f"{figure(small, 3)} hours, or {figure(large, 3)} from 500 mm up "
        "(restoration.repair_hours).",
    )
    if keys.shut_off_for_leaks:
        notes.assume(
            "shut-off-for-leaks",
            "A leaking pipe is shut off until all its repairs are done, nights included. On a sole "
            "feed that can be most of the loss. If your crews clamp leaks under pressure, set "
            "recovery.shut_off_for_leaks to false.",
        )
    if study.restoration.valves_file is None:
        notes.assume(
            "no-valves-file",
            "Every pipe can be isolated on its own, which flatters the service during repairs "
            "(restoration.valves_file).",
        )
    if study.repair_order.measure != LOST_SERVICE:
        notes.assume(
            "recovery-own-order",
            f"The work list is by {study.repair_order.measure}, but the recovery orders its crews "
            "by lost service (repair_order.measure).",
        )
    if model.undamaged is not None:
        _note_hydraulics(model.undamaged)


def _note_hydraulics(undamaged: UndamagedRun) -> None:
    settings, layout = undamaged.simulation.settings, undamaged.simulation.layout
    hour = layout.clock_start_s / HOUR if settings.hour is None else settings.hour
    timing = "The model has no tanks, patterns or controls, so it is solved at each change."
    if not undamaged.is_steady:
        timing = (
            "It is an extended-period run with the model's tanks, patterns, controls and rules, "
            f"from {int(hour):02}:{round(hour % 1 * 60):02} (hydraulics.hour)."
        )
    notes.assume(
        "recovery-hydraulics",
        "In the recovery, a customer's service is the demand delivered, as a share of what the "
        "undamaged model delivers at that time. The analysis is pressure-driven, with full demand "
        f"from {figure(settings.required_pressure_m, 3)} m. {timing}",
    )
    if undamaged.cycle_s:
        notes.assume(
            "timers-repeat",
            "The model's timer controls run out, and it would then run dry. So its controls and "
            f"patterns are repeated every {amount(undamaged.cycle_s / HOUR, 'hour', 4)}.",
        )
    _warn_if_short(undamaged.least_met(0))


def _warn_if_short(met: float) -> None:
    if met < _SHORT_OF_DEMAND:
        notes.warn(
            "undamaged-model-falls-short",
            "Even undamaged, the model has days on which it meets under "
            f"{percent(_SHORT_OF_DEMAND)} of its demand. The recovery counts only the loss beyond "
            "that, so it may be far too low. Check that its pumps and controls fill the tanks.",
        )


def _note_states(samples: pd.DataFrame, outcomes: RecoveryOutcomes) -> None:
    if share := float(outcomes.selection.weight @ (samples["interpolated_loss_days"] > 0)):
        notes.assume(
            "interpolated-recoveries",
            f"In {percent(min(share, 1))} of outcomes the recovery is too long to solve in full. "
            "The hydraulics of one time then stand for the days around it, and who is cut off is "
            "still followed repair by repair (recovery.effort).",
        )
    if unconverged := int(samples["unconverged"].sum()):
        states = int(samples["states"].sum())
        (notes.warn if unconverged > _FEW_UNCONVERGED * states else notes.assume)(
            "unconverged-states",
            f"The hydraulics didn't converge in {unconverged:,} of the recovery's {states:,} time "
            "steps. In those, the service and the tanks stay as they were.",
        )


def _note_samples(
    study: Study, outcomes: RecoveryOutcomes, samples: pd.DataFrame, is_paired: bool
) -> None:
    if not outcomes.selection.pool_weight.any() or is_paired:
        return
    chosen = f", chosen by strata from {outcomes.pool:,}" if outcomes.pool > len(samples) else ""
    notes.assume(
        "recovery-samples",
        f"The recovery has {count(len(samples), 'sample')}{chosen} (recovery.samples).",
    )
    mean = mean_loss(outcomes.selection, samples)
    if is_precise(mean) or not mean.value:
        return
    doubt = doubt_about(mean)
    is_chosen = samples_asked(study) or len(samples) == study.simulation.samples
    (notes.assume if is_chosen else notes.warn)(
        "recovery-imprecise",
        f"After {count(len(samples), 'sample')}, the mean loss {doubt}. For a narrower interval, "
        "raise recovery.samples.",
    )


def doubt_about(mean: Estimate) -> str:
    if math.isinf(mean.high):
        return "is unknown"
    low, high = (figure(100 * each / mean.value) for each in (mean.low, mean.high))
    return f"could be {low}% to {high}% of the figure given"


def _warn_of_unrestored(outcomes: RecoveryOutcomes, samples: pd.DataFrame) -> None:
    for reason, fix in _FIXES.items():
        if not (share := float(outcomes.selection.weight @ (samples["unrestored"] == reason))):
            continue
        span = f"{HORIZON_DAYS:,.0f} days"
        if reason == NO_RETURN:
            span = f"{SETTLING_DAYS} days of the last repair"
        some_of = f" in {percent(share)} of outcomes" if share < 1 - 1e-9 else ""
        (notes.warn if share >= _NOTICEABLE else notes.assume)(
            "recovery-unrestored",
            f"Service is not restored within {span}{some_of}: {reason}. Lost service is counted "
            f"only that far. {fix}",
        )
