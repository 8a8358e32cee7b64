"""A study's recovery: its summary and tables."""

from dataclasses import astuple
from typing import Any, cast

import numpy as np
import pandas as pd

from mainshock.analyses.context import Context, Findings
from mainshock.analyses.recovery import assumptions
from mainshock.analyses.recovery.basis import basis_of, require_joined, wanted_basis
from mainshock.analyses.recovery.community import customers_of, people_of
from mainshock.analyses.recovery.outputs import MeanAndRange, RecoverySummary
from mainshock.analyses.recovery.pairing import COLUMNS
from mainshock.analyses.recovery.prices import service_costs, unit_values
from mainshock.analyses.recovery.simulation import outcomes_of
from mainshock.core.arrays import FloatArray
from mainshock.core.estimates import Estimate, finite_or_none
from mainshock.core.limits import HORIZON_DAYS
from mainshock.core.units import LITRE
from mainshock.hydraulics.simulation import require_model
from mainshock.recovery.outcomes import LOSS, UNSEEN_LOSS, RecoveryOutcomes, is_damaged
from mainshock.recovery.settings import CONNECTIVITY, EMPIRICAL, HYDRAULICS

_WORST = 0.01
_TIMES = ("90_percent", "full_service", "end_of_outages", "last_repair")


def assess_recovery(context: Context) -> Findings[RecoverySummary]:
    study, basis, outcomes = context.study, basis_of(context), outcomes_of(context)
    services, (priced_days, daily_cost) = (
        context.resources.services,
        service_costs(context, outcomes),
    )
    people, litres_each = people_of(context), study.customers.emergency_water_l_day
    estimated = study.restoration.estimated() + ([] if customers_of(context).people else ["people"])
    selection, samples = outcomes.selection, samples_table(outcomes, services)
    unseen = UNSEEN_LOSS * selection.unseen(is_damaged(samples))
    is_out_again = samples["days_to_end_of_outages"] > samples["days_to_full_service"]
    summary: dict[str, Any] = {
        "basis": basis,
        "samples": len(samples),
        "pool": outcomes.pool,
        "unconverged": int(np.count_nonzero(samples.get("unconverged", []))),
        "services": services,
        "people": people,
        "crews": np.array(context.resources.crews).tolist(),
        "estimated": estimated,
        "rule": outcomes.rule,
        "currency": study.economics.currency,
        **unit_values(context, outcomes),
        "horizon_days": HORIZON_DAYS,
    }
    for name in ("initial_loss", "peak_loss"):
        mean = selection.mean_share(outcomes.of(name), unseen)
        summary[name] = _mean_and_range(mean, selection.percentiles(outcomes.of(name)))
    for name, mean_of, values, size in (
        ("lost_service_days", selection.mean, outcomes.of(LOSS), services),
        ("cost", selection.mean, priced_days, daily_cost),
        ("lost_person_days", selection.mean, outcomes.details["days_for_each_person"], people),
        ("peak_people", selection.mean_share, outcomes.details["peak_people"], people),
        (
            "peak_emergency_water_m3_day",
            selection.mean_share,
            outcomes.people_on_worst_day(),
            people * litres_each * LITRE,
        ),
    ):
        summary[name] = _mean_and_range(
            mean_of(values, unseen), selection.percentiles(values), size
        )
    for name in (f"days_to_{each}" for each in _TIMES):
        mean = selection.mean(outcomes.of(name), unseen)
        summary[name] = _mean_and_range(mean, selection.percentiles(outcomes.of(name)))
    summary |= {
        "later_outage_probability": min(float(selection.weight @ is_out_again), 1),
        "unrestored_probability": min(float(selection.weight @ (samples["unrestored"] != "")), 1),
        "tail_share": selection.share_of_worst(outcomes.of(LOSS), _WORST)
        if len(samples) > 1
        else None,
        "undamaged_facilities": assumptions.note_facilities(context, basis),
    }
    if basis != EMPIRICAL and (outages := assumptions.assumed_outages(context)):
        summary["assumed_outage_days"] = outages
    if basis != HYDRAULICS:
        summary["basis_error"] = [*assumptions.basis_error(study, basis)]
    assumptions.note_recovery(context, basis, outcomes, samples)
    tables = {"recovery": outcomes.curve(people, litres_each), "recovery_samples": samples}
    if context.in_full:
        tables["people_by_day"] = outcomes.people_by_day(people, litres_each)
    if outcomes.node_days is not None:
        days = np.where(context.planner.shares > 0, outcomes.node_days, np.nan)
        tables["nodes"] = pd.DataFrame({"days_without_water": days}, context.tables["nodes"].index)
    return Findings(cast("RecoverySummary", summary), tables)


def _mean_and_range(mean: Estimate, percentiles: FloatArray, size: float = 1.0) -> MeanAndRange:
    values = (finite_or_none(size * each) for each in (*astuple(mean), *percentiles.tolist()))
    return cast("MeanAndRange", dict(zip(MeanAndRange.__annotations__, values, strict=True)))


def samples_table(outcomes: RecoveryOutcomes, services: float) -> pd.DataFrame:
    figures = outcomes.figures.drop(columns="is_finished")
    figures.insert(2, "lost_service_days", services * figures[LOSS])
    figures = figures.astype({name: int for name in ("states", "unconverged") if name in figures})
    is_out = np.isinf(figures["days_to_end_of_outages"])
    reasons = np.where(
        outcomes.figures["is_finished"],
        assumptions.NO_RETURN,
        np.where(
            np.isinf(figures["days_to_last_repair"]), assumptions.UNFINISHED, assumptions.NO_POWER
        ),
    )
    figures["unrestored"] = pd.array(np.where(is_out, reasons, ""), dtype=str)
    chosen = pd.DataFrame(dict(zip(COLUMNS, outcomes.selection, strict=True)))
    return chosen.join(figures).rename_axis("sample")


def check_recovery(context: Context) -> None:
    """That the input allows the basis that the study asks for."""
    wanted = wanted_basis(context.study)
    if context.study.has_earthquake and wanted in (HYDRAULICS, CONNECTIVITY):
        require_joined(context)
        if wanted == HYDRAULICS:
            require_model(context.studied_network)
